"""A declared motion or environment that the data contradicts."""

from collections.abc import Iterator

from gnss_processing.core.flags import Flag
from gnss_processing.quality.checks.evidence import Evidence

# Speeds that such a log doesn't keep up for a tenth of its time.
FASTEST_MPS = {"pedestrian": 7.0, "bicycle": 25.0, "road": 75.0, "rail": 130.0, "marine": 40.0}
PARKED_S = 600.0
CLEAR_SKY = ("open-sky", "water")
CLEAR_SKY_LEAST_DBHZ = 30.0
INDOOR_MOST_DBHZ = 44.0
INDOOR_FASTEST_MPS = 15.0


def check_motion(evidence: Evidence) -> Iterator[Flag]:
    motion, declared = evidence.errors.motion, evidence.options.motion
    if motion is None or declared == "unknown":
        return
    if declared == "static":
        found = "it moves" if motion.state == "moving" else None
    elif motion.state == "moving" and motion.fast_mps > FASTEST_MPS.get(declared, float("inf")):
        found = f"it moves at {motion.fast_mps * 3.6:.0f} km/h or more for a tenth of the time"
    else:
        found = "it stands still" if motion.state == "still" and evidence.quality["duration_s"] > PARKED_S else None
    if found:
        message = f"The log's motion is given as {declared}, but {found}."
        yield Flag("motion-mismatch", "warning", message, "Correct the motion in the log's description.")


def check_environment(evidence: Evidence) -> Iterator[Flag]:
    declared, motion = evidence.options.environment, evidence.errors.motion
    strongest_dbhz = evidence.quality["cn0_top4_dbhz"]
    found = None
    if strongest_dbhz is not None and declared in CLEAR_SKY and strongest_dbhz < CLEAR_SKY_LEAST_DBHZ:
        found = f"even its strongest satellites average only {strongest_dbhz:.0f} dB-Hz, as under a roof"
    elif strongest_dbhz is not None and declared == "indoor" and strongest_dbhz > INDOOR_MOST_DBHZ:
        found = f"its strongest satellites average {strongest_dbhz:.0f} dB-Hz, as under an open sky"
    elif motion is not None and declared == "indoor" and motion.state == "moving":
        found = "it moves at the speed of traffic" if motion.fast_mps > INDOOR_FASTEST_MPS else None
    elif motion is not None and declared == "airborne" and motion.state == "still":
        found = "it stands still" if evidence.quality["duration_s"] > PARKED_S else None
    if found:
        message = f"The log's environment is given as {declared}, but {found}."
        yield Flag("environment-mismatch", "warning", message, "Correct the environment, or the antenna's placing.")
