"""The grade of a log."""

from collections.abc import Iterable

from gnss_processing.core.flags import Flag
from gnss_processing.core.log import Log
from gnss_processing.core.options import Options
from gnss_processing.core.time import SECOND_NS
from gnss_processing.quality.errors import Errors

LEAST_DURATION_S = 100
LEAST_EPOCHS = 20
# Warnings that leave the errors against the truth, or the heading that they would be counted under, in doubt.
DOUBTS = frozenset({"truth-offset", "truth-height", "truth-time-offset", "truth-not-independent", "motion-mismatch"})


def is_short(log: Log) -> bool:
    time_ns = max(log.epochs_ns, log.fixes.time_ns, key=len)
    return len(time_ns) < LEAST_EPOCHS or bool(time_ns[-1] - time_ns[0] < LEAST_DURATION_S * SECOND_NS)


def grade(log: Log, options: Options, errors: Errors, flags: Iterable[Flag]) -> str:
    """One of `core.options.GRADES`."""
    flags = list(flags)
    if is_short(log) or any(flag.severity == "error" for flag in flags):
        return "casual"
    compared = max((entry["fixes"] for entry in errors.report.values() if entry["measures"] == "accuracy"), default=0)
    if compared >= LEAST_EPOCHS and not any(flag.code in DOUBTS for flag in flags):
        return "reference"
    return "casual" if options.environment == "unknown" and options.motion == "unknown" else "standard"
