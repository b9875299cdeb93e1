"""The result of analysing one log."""

from dataclasses import dataclass, field

from gnss_processing.core.arrays import Json
from gnss_processing.core.results import (
    RESULT_TABLES,
    CheckedObservations,
    PositionErrors,
    Positions,
    Sky,
    StationVtec,
    Tec,
)
from gnss_processing.core.table import Table

ALGORITHM_VERSION = 1  # raised whenever a change gives other figures for the same input
FORMAT_VERSION = 1  # of stored reports and tables

# The parts of a report from which no position can be worked out. Any other part is treated as if it gave one away.
PLACELESS_REPORT_KEYS = (
    "format_version", "algorithm_version", "format", "simulated", "start", "end", "epochs", "interval_s", "grade",
    "flags", "errors", "no_errors_reason", "availability", "systems", "positioning", "quality", "integrity", "fusion",
    "vtec_tecu", "ionosphere", "space_weather", "corrections",
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class Analysis:
    """The report, as plain JSON values, and the per-epoch tables. A table that the log can't yield is empty."""

    report: Json
    positions: Positions = field(default_factory=Positions.of)
    errors: PositionErrors = field(default_factory=PositionErrors.of)
    observations: CheckedObservations = field(default_factory=CheckedObservations.of)
    sky: Sky = field(default_factory=Sky.of)
    tec: Tec = field(default_factory=Tec.of)
    station_vtec: StationVtec = field(default_factory=StationVtec.of)

    @property
    def tables(self) -> dict[str, Table]:
        return {name: getattr(self, name) for name in RESULT_TABLES}
