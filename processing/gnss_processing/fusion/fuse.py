"""The source `fused`: a log's fixes joined with its inertial sensors, or the reason why they can't be."""

from dataclasses import dataclass

from gnss_processing.core.arrays import Json
from gnss_processing.core.log import Log
from gnss_processing.core.options import Options
from gnss_processing.core.results import RECEIVER, SMOOTHED, SOURCES, SPP, Positions
from gnss_processing.quality.motion import judge_motion, split_by_source


@dataclass(frozen=True, eq=False)
class Fusion:
    positions: Positions  # empty where the sensors can't help
    report: Json


def fuse(log: Log, positions: Positions, options: Options) -> Fusion:
    """Fuse the device's own fixes or, where it logged few, our solution."""
    if not len(log.inertial.accelerometer) and not len(log.inertial.gyroscope):
        return _declined("The log has no inertial rows.")
    by_source = split_by_source(positions)
    motion = judge_motion(by_source)
    if motion is None:
        return _declined("The log has too few fixes to join the sensors to.")
    if motion.state == "still" or (motion.state == "unclear" and options.motion == "static"):
        return _declined("The log stands still, where sensors would only hide the scatter that it is meant to show.")
    most = max(map(len, by_source.values()))
    source = next(each for each in (RECEIVER, SMOOTHED, SPP) if len(by_source.get(each, ())) >= most / 2)

    # Imported here so that the many logs without sensors don't wait for the compiled filters to load.
    from gnss_processing.fusion.joining import CannotHelp, join

    try:
        fused, figures = join(log.inertial, by_source[source])
    except CannotHelp as reason:
        return _declined(str(reason))
    return Fusion(fused, {"used": True, "reason": None, "source": SOURCES[source], **figures})


def _declined(reason: str) -> Fusion:
    return Fusion(Positions.of(), {"used": False, "reason": reason})
