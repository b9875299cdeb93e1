"""The inertial rows, brought to GPS time."""

import numpy as np

from gnss_processing.core.arrays import Ints
from gnss_processing.core.log import Inertial, Samples
from gnss_processing.core.time import MINUTE_NS
from gnss_processing.readers.android.rows import Rows
from gnss_processing.readers.dates import LAST_NS, NO_TIME, gps_from_unix_ns


def read_inertial(by_type: dict[str, Rows], uptime_ns: Ints, time_ns: Ints) -> Inertial:
    """`uptime_ns` and `time_ns` are the phone's uptime and GPS time at GNSS epochs, which tie the two together."""
    tied = (uptime_ns > 0) & (uptime_ns < LAST_NS) & (time_ns != NO_TIME)
    uptime_ns, time_ns = uptime_ns[tied], time_ns[tied]

    def sensor(*names: str) -> Samples:
        rows = max((by_type[name] for name in names), key=len)
        x, y, z = (rows.floats(axis) - np.nan_to_num(rows.floats(f"bias{axis}")) for axis in "xyz")
        return Samples.of(time_ns=_times(rows, uptime_ns, time_ns), x=x, y=y, z=z)

    return Inertial(
        sensor("Accel", "UncalAccel"), sensor("Gyro", "UncalGyro"), sensor("Mag", "UncalMag"), sensor("OrientationDeg")
    )


def _times(rows: Rows, tie_uptime_ns: Ints, tie_time_ns: Ints) -> Ints:
    """Uptime is exact to the sample. The phone's UTC can be a second or more off, so it is the second choice."""
    wall_ns = gps_from_unix_ns(rows.integers("utctimemillis", 6))
    uptime_ns = rows.integers("elapsedrealtimenanos")
    running = (uptime_ns > 0) & (uptime_ns < LAST_NS)
    if running.any() and len(tie_time_ns):
        time_ns = uptime_ns.clip(0, LAST_NS) + _middle(tie_time_ns - tie_uptime_ns)
        if tie_time_ns.min() - MINUTE_NS < _middle(time_ns[running]) < tie_time_ns.max() + MINUTE_NS:
            return np.where(running, time_ns, NO_TIME)
    if (running := running & (wall_ns != NO_TIME)).any():
        time_ns = uptime_ns.clip(0, LAST_NS) + _middle((wall_ns - uptime_ns.clip(0))[running])
        return np.where(running & (np.abs(time_ns - wall_ns) < MINUTE_NS), time_ns, wall_ns)
    return wall_ns


def _middle(values: Ints) -> int:
    """A median that stays an exact integer."""
    return int(np.partition(values, len(values) // 2)[len(values) // 2])
