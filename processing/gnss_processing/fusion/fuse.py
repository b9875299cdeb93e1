"""The source `fused`: a log's fixes joined with its inertial sensors, or the reason why they can't be."""

from dataclasses import dataclass

from gnss_processing.core.arrays import Json
from gnss_processing.core.log import Log
from gnss_processing.core.options import Options
from gnss_processing.core.results import Positions


@dataclass(frozen=True, eq=False)
class Fusion:
    positions: Positions
    report: Json


def fuse(log: Log, positions: Positions, options: Options) -> Fusion:
    reason = "Inertial rows are not fused yet." if len(log.inertial.accelerometer) else "The log has no inertial rows."
    return Fusion(Positions.of(), {"used": False, "reason": reason})
