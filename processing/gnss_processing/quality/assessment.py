"""The report's sections on errors, availability and quality, and the flags that the checks raise."""

from dataclasses import dataclass
from typing import Any

from gnss_processing.core.arrays import Json
from gnss_processing.core.flags import Flag
from gnss_processing.core.log import Log
from gnss_processing.core.options import Options
from gnss_processing.core.results import Positions, Sky
from gnss_processing.quality.availability import measure_availability
from gnss_processing.quality.errors import Errors
from gnss_processing.quality.motion import split_by_source
from gnss_processing.quality.slips import Slips


@dataclass(frozen=True, eq=False)
class Assessment:
    sections: Json
    flags: tuple[Flag, ...]


def assess(
    log: Log, options: Options, products: Any, positions: Positions, sky: Sky, slips: Slips, errors: Errors
) -> Assessment:
    sections = {
        "errors": errors.report,
        "no_errors_reason": errors.no_errors_reason,
        "availability": measure_availability(log, split_by_source(positions)),
    }
    return Assessment(sections, ())
