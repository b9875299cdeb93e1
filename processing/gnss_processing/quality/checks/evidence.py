"""What a check may look at."""

from dataclasses import dataclass

from gnss_processing.core.arrays import Ints, Json
from gnss_processing.core.flags import Flag, Severity
from gnss_processing.core.log import Log
from gnss_processing.core.options import Options
from gnss_processing.core.results import Positions
from gnss_processing.quality.errors import Errors
from gnss_processing.quality.reception import Reception


@dataclass(frozen=True, eq=False)
class Evidence:
    log: Log
    options: Options
    by_source: dict[int, Positions]
    errors: Errors
    reception: Reception
    quality: Json  # the report's section
    clock_jumps_ns: Ints
    duty_cycled_ns: Ints


def flag_at(time_ns: Ints, code: str, severity: Severity, message: str, advice: str) -> Flag:
    """A flag that reaches from the first to the last of the epochs concerned, and counts them."""
    return Flag(code, severity, message, advice, int(time_ns.min()), int(time_ns.max()), len(time_ns))


def distance_text(distance_m: float) -> str:
    """Two significant digits: enough to judge by, and too coarse to find a place from a known one."""
    rounded_m = float(f"{distance_m:.2g}")
    return f"{rounded_m / 1000:g} km" if rounded_m >= 1000 else f"{rounded_m:g} m"
