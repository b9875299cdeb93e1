"""The grade of a log."""

from collections.abc import Iterable

from gnss_processing.core.flags import Flag
from gnss_processing.core.log import Log
from gnss_processing.core.options import Options
from gnss_processing.core.time import SECOND_NS
from gnss_processing.quality.errors import Errors

LEAST_DURATION_S = 120
LEAST_EPOCHS = 30
# Warnings that leave the errors against the truth in doubt.
DOUBTS = frozenset(
    {"truth-offset", "truth-height", "truth-time-offset", "truth-not-independent", "truth-coverage", "motion-mismatch"}
)


def grade(log: Log, options: Options, errors: Errors, flags: Iterable[Flag]) -> str:
    """One of `core.options.GRADES`."""
    flags = list(flags)
    times_ns = max(log.epochs_ns, log.fixes.time_ns, key=len)
    short = len(times_ns) < LEAST_EPOCHS or times_ns[-1] - times_ns[0] < LEAST_DURATION_S * SECOND_NS
    if short or any(flag.severity == "error" for flag in flags):
        return "casual"
    if errors.reference in ("point", "track") and not any(flag.code in DOUBTS for flag in flags):
        return "reference"
    return "casual" if options.environment == "unknown" and options.motion == "unknown" else "standard"
