"""The `Log`: what every reader makes of its format. Nothing downstream knows a file format."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from gnss_processing.core.arrays import Bools, Floats, Ints
from gnss_processing.core.flags import Flag
from gnss_processing.core.navigation import Navigation
from gnss_processing.core.table import Table, column, satellite_column, signal_column, time_column

FIX_KINDS = ("unknown", "autonomous", "sbas", "differential", "rtk-float", "rtk-fixed", "ppp", "dead-reckoning")
LOST_LOCK = 1  # bits of `Observations.lli`, as in RINEX
HALF_CYCLE_UNRESOLVED = 2
SIMULATED_MARK = "SIMULATED BY GNSS COMMONS"  # writers put it in a comment, and readers look for it
RADIUS_68_PER_SIGMA = 1.5096  # of a circular normal distribution: sqrt(-2 ln 0.32)


@dataclass(frozen=True, eq=False)
class Fixes(Table):
    """The device's own GNSS positions, in order of time, one per time."""

    time_ns: Ints = time_column("Time of the fix")
    lat_deg: Floats = column(float, "deg", "Geodetic latitude")
    lon_deg: Floats = column(float, "deg", "Longitude, east positive")
    height_m: Floats = column(float, "m", "Height above the ellipsoid")
    kind: Ints = column(np.uint8, "", "How the fix was made", FIX_KINDS)
    satellites: Floats = column(np.float32, "", "Satellites used")
    hdop: Floats = column(np.float32, "", "Horizontal dilution of precision")
    vdop: Floats = column(np.float32, "", "Vertical dilution of precision")
    pdop: Floats = column(np.float32, "", "Position dilution of precision")
    speed_mps: Floats = column(np.float32, "m/s", "Speed over ground")
    course_deg: Floats = column(np.float32, "deg", "Course over ground, clockwise from true north")
    claimed_horizontal_m: Floats = column(np.float32, "m", "Radius that the device says holds 68 % of its errors")
    claimed_vertical_m: Floats = column(np.float32, "m", "Height error that the device says holds 68 % of its errors")


@dataclass(frozen=True, eq=False)
class Observations(Table):
    """Raw measurements with RINEX's signs, in order of time, satellite and signal, one row for each."""

    time_ns: Ints = time_column("The receiver's time tag")
    satellite: Ints = satellite_column()
    signal: Ints = signal_column()
    pseudorange_m: Floats = column(float, "m", "Code range")
    phase_cycles: Floats = column(float, "cycles", "Carrier phase, growing with range")
    doppler_hz: Floats = column(float, "Hz", "Doppler shift, positive for an approaching satellite")
    cn0_dbhz: Floats = column(np.float32, "dB-Hz", "Carrier-to-noise density")
    lli: Ints = column(np.uint8, "", "The receiver's loss-of-lock bits: 1 lock lost, 2 half cycle unresolved")
    pseudorange_sigma_m: Floats = column(np.float32, "m", "The receiver's own deviation of the code range")


@dataclass(frozen=True, eq=False)
class Sightings(Table):
    """Satellites as the device lists them (NMEA GSV, Android Status, UBX NAV-SAT), in order of time."""

    time_ns: Ints = time_column("Time of the listing")
    satellite: Ints = satellite_column()
    signal: Ints = signal_column()
    azimuth_deg: Floats = column(np.float32, "deg", "Clockwise from north")
    elevation_deg: Floats = column(np.float32, "deg", "Above the horizon")
    cn0_dbhz: Floats = column(np.float32, "dB-Hz", "Carrier-to-noise density; missing if not tracked")
    used: Bools = column(bool, "", "Whether the device used it in its fix")


@dataclass(frozen=True, eq=False)
class Gains(Table):
    """The front end's automatic gain, which falls under jamming."""

    time_ns: Ints = time_column("Time of the reading")
    frequency_hz: Floats = column(float, "Hz", "Centre of the band")
    gain_db: Floats = column(np.float32, "dB", "Gain, from an arbitrary zero")


@dataclass(frozen=True, eq=False)
class Samples(Table):
    """One three-axis sensor, in order of time."""

    time_ns: Ints = time_column("Time of the sample, as near to GPS time as the file allows")
    x: Floats = column(np.float32, "", "First axis")
    y: Floats = column(np.float32, "", "Second axis")
    z: Floats = column(np.float32, "", "Third axis")


@dataclass(frozen=True, eq=False)
class Inertial:
    """Sensors in the device's own right-handed axes."""

    accelerometer: Samples = field(default_factory=Samples.of)  # specific force in m/s2: +9.8 upwards at rest
    gyroscope: Samples = field(default_factory=Samples.of)  # rad/s, anticlockwise positive
    magnetometer: Samples = field(default_factory=Samples.of)  # microtesla
    orientation: Samples = field(default_factory=Samples.of)  # yaw, roll and pitch in degrees


@dataclass(frozen=True)
class Receiver:
    """What the file says of its receiver: users' text, and not to be trusted."""

    marker: str = ""
    model: str = ""
    firmware: str = ""
    antenna: str = ""
    program: str = ""
    approximate_ecef_m: tuple[float, float, float] | None = None  # a header's position, which is never truth
    antenna_offset_enu_m: tuple[float, float, float] | None = None  # from the marker to the antenna


@dataclass(frozen=True)
class Member:
    """An unpacked file."""

    name: str
    data: bytes = field(repr=False)


def _no_times() -> Ints:
    return np.empty(0, np.int64)


@dataclass(frozen=True, eq=False)
class Log:
    format: str
    fixes: Fixes = field(default_factory=Fixes.of)
    observations: Observations = field(default_factory=Observations.of)
    sightings: Sightings = field(default_factory=Sightings.of)
    gains: Gains = field(default_factory=Gains.of)
    inertial: Inertial = field(default_factory=Inertial)
    no_fix_ns: Ints = field(default_factory=_no_times)  # epochs at which the device said that it had no fix
    clock_resets_ns: Ints = field(default_factory=_no_times)  # epochs at which it said that its clock restarted
    receiver: Receiver = field(default_factory=Receiver)
    glonass_channels: Mapping[int, int] = field(default_factory=dict)  # by satellite
    navigation: Navigation = field(default_factory=Navigation)  # broadcast data decoded from the log itself
    attachments: tuple[Member, ...] = ()  # files beside the log in its archive: its own products, perhaps
    notes: tuple[Flag, ...] = ()  # what was repaired, assumed or dropped
    simulated: bool = False

    @cached_property
    def epochs_ns(self) -> Ints:
        """The times of the raw measurements or, in a log without any, those with a fix or a report of none."""
        time_ns = self.observations.time_ns
        if len(time_ns):
            return time_ns[np.concatenate([[True], time_ns[1:] != time_ns[:-1]])]
        return np.union1d(self.fixes.time_ns, self.no_fix_ns)
