"""Invented constellations of the real ones' sizes. They depend on time alone, so all simulated logs share one sky."""

from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from scipy.interpolate import CubicSpline

from gnss_processing.core.arrays import Floats, Ints
from gnss_processing.core.constants import EARTH_ROTATION_RAD_S, SPEED_OF_LIGHT_MPS, WGS84_SEMI_MAJOR_M
from gnss_processing.core.navigation import MESSAGES, GlonassEphemerides, KeplerEphemerides
from gnss_processing.core.signals import satellite_id
from gnss_processing.core.time import BEIDOU_BEHIND_GPS_NS, HOUR_NS, MINUTE_NS, SECOND_NS, WEEK_NS, leap_seconds

_J2 = 1.08262575e-3  # GLONASS ICD 5.1
_GLONASS_CHANNELS = (1, -4, 5, 6, -2, -7, 0, -1, 4, -3, 3, 2)  # opposite satellites of a plane share one
_KNOT_S = 30  # a cubic through knots this far apart follows an orbit to 0.2 mm


@dataclass(frozen=True)
class Design:
    planes: int
    per_plane: int
    first_number: int
    sqrt_a: float
    inclination_deg: float
    gravity_m3_s2: float = 3.986004418e14
    earth_rad_s: float = EARTH_ROTATION_RAD_S
    message: str = "LNAV"
    behind_gps_ns: int = 0


DESIGNS = {
    "G": Design(6, 5, 1, 5153.7, 55.0, gravity_m3_s2=3.986005e14),
    "R": Design(3, 8, 1, 5050.6, 64.8, earth_rad_s=7.292115e-5),
    "E": Design(3, 8, 1, 5440.6, 56.0, message="INAV"),
    "C": Design(3, 8, 19, 5282.6, 55.0, earth_rad_s=7.292115e-5, message="D1D2", behind_gps_ns=BEIDOU_BEHIND_GPS_NS),
}


def _angle_rad(start_rad: float, rate_rad_s: float, time_ns: Ints) -> Floats:
    """In extended precision: decades of turns would otherwise cost a millimetre."""
    turned = start_rad + np.longdouble(rate_rad_s) * time_ns.astype(np.longdouble) / SECOND_NS
    return np.asarray((turned + np.pi) % (2 * np.pi) - np.pi, float)


@dataclass(frozen=True)
class Satellite:
    name: str
    design: Design
    node_rad: float
    anomaly_rad: float
    perigee_rad: float
    eccentricity: float
    clock_s: float
    group_delay_s: float
    channel: int

    @property
    def number(self) -> int:
        return satellite_id(self.name)

    @property
    def motion_rad_s(self) -> float:
        return float(np.sqrt(self.design.gravity_m3_s2) / self.design.sqrt_a**3)

    def states(self, time_ns: Ints) -> Floats:
        """Columns of Earth-fixed x, y and z, and the clock's offset with its relativistic part, all in metres."""
        design, clock_m = self.design, np.full(len(time_ns), self.clock_s * SPEED_OF_LIGHT_MPS)
        tilt, a_m, n = np.radians(design.inclination_deg), design.sqrt_a**2, self.motion_rad_s
        if self.name[0] == "R":  # users integrate these with J2, so the orbit is a circle perturbed to first order
            k, cos, sin = _J2 * (WGS84_SEMI_MAJOR_M / a_m) ** 2, np.cos(tilt), np.sin(tilt)
            u = _angle_rad(self.anomaly_rad, n * (1 + 1.5 * k * (4 * cos**2 - 1)), time_ns)
            node = _angle_rad(self.node_rad, -1.5 * n * k * cos - design.earth_rad_s, time_ns)
            node = node + 0.75 * k * cos * np.sin(2 * u)
            radius_m = a_m * (1 - 0.75 * k * (3 * cos**2 - 1) + k / 4 * sin**2 * np.cos(2 * u))
            tilt = tilt + 0.75 * k * cos * sin * np.cos(2 * u)
            u = u - k / 8 * (7 * cos**2 - 1) * np.sin(2 * u)
        else:
            e = self.eccentricity
            eccentric = mean = _angle_rad(self.anomaly_rad, n, time_ns)
            for _ in range(7):
                eccentric = mean + e * np.sin(eccentric)
            u = np.arctan2(np.sqrt(1 - e**2) * np.sin(eccentric), np.cos(eccentric) - e) + self.perigee_rad
            radius_m = a_m * (1 - e * np.cos(eccentric))
            node = _angle_rad(self.node_rad, -design.earth_rad_s, time_ns)
            clock_m -= 2 * np.sqrt(design.gravity_m3_s2 * a_m) * e * np.sin(eccentric) / SPEED_OF_LIGHT_MPS
        x, y = radius_m * np.cos(u), radius_m * np.sin(u)
        level = y * np.cos(tilt)
        sin_node, cos_node = np.sin(node), np.cos(node)
        return np.column_stack(
            [x * cos_node - level * sin_node, x * sin_node + level * cos_node, y * np.sin(tilt), clock_m]
        )

    def broadcast_error_m(self, time_s: Floats) -> Floats:
        """The slow range error that the navigation message leaves, the same for every receiver."""
        return 0.5 * np.sin(time_s / (3000 + 700 * abs(self.perigee_rad)) + self.anomaly_rad)


@cache
def satellites(system: str) -> tuple[Satellite, ...]:
    design, random = DESIGNS[system], np.random.default_rng(ord(system))
    count = design.planes * design.per_plane
    made = []
    for index in range(count):
        plane, slot = divmod(index, design.per_plane)
        perigee_rad = 0.0 if system == "R" else round(random.uniform(-3, 3), 6)
        made.append(
            Satellite(
                name=f"{system}{design.first_number + index:02d}",
                design=design,
                node_rad=2 * np.pi * plane / design.planes + ord(system),
                anomaly_rad=2 * np.pi * (slot / design.per_plane + plane / count) - perigee_rad,
                perigee_rad=perigee_rad,
                eccentricity=round(random.uniform(0.001, 0.012 if system == "G" else 0.002), 6),
                clock_s=round(random.uniform(-3e-4, 3e-4), 9),
                group_delay_s=0.0 if system == "R" else round(random.normal(0, 4e-9), 11),
                channel=_GLONASS_CHANNELS[4 * plane + slot % 4] if system == "R" else 0,
            )
        )
    return tuple(made)


@lru_cache(maxsize=128)
def trajectory(satellite: Satellite, start_ns: int, duration_s: float) -> CubicSpline:
    """`Satellite.states` as a function of seconds from the start."""
    knots_s = _KNOT_S * np.arange(-4, int(duration_s // _KNOT_S) + 6)
    return CubicSpline(knots_s, satellite.states(start_ns + knots_s * SECOND_NS))


def _reference_times_ns(start_ns: int, end_ns: int, step_ns: int) -> Ints:
    return step_ns * np.arange(start_ns // step_ns, end_ns // step_ns + 2)


def kepler_records(satellite: Satellite, start_ns: int, end_ns: int) -> KeplerEphemerides:
    design = satellite.design
    own_ns = _reference_times_ns(start_ns - MINUTE_NS, end_ns, 2 * HOUR_NS if satellite.name[0] == "G" else HOUR_NS)
    toe_ns = own_ns + design.behind_gps_ns
    return KeplerEphemerides.of(
        **{name: 0 for name, described in KeplerEphemerides.columns().items() if described.dtype.kind == "f"}
        | {
            "satellite": satellite.number,
            "message": MESSAGES.index(design.message),
            "toc_ns": toe_ns,
            "toe_ns": toe_ns,
            "transmitted_ns": toe_ns - (2 * HOUR_NS if satellite.name[0] == "G" else 0),
            "issue": own_ns // HOUR_NS % 32,
            "accuracy_m": 3.12 if satellite.name[0] == "E" else 2.0,
            "fit_hours": 4.0,
            "af0_s": satellite.clock_s,
            "tgd1_s": satellite.group_delay_s,
            "tgd2_s": 0.0 if satellite.name[0] == "G" else satellite.group_delay_s,
            "sqrt_a": design.sqrt_a,
            "eccentricity": satellite.eccentricity,
            "m0_rad": _angle_rad(satellite.anomaly_rad, satellite.motion_rad_s, toe_ns),
            "omega0_rad": _angle_rad(satellite.node_rad, -design.earth_rad_s, toe_ns - own_ns % WEEK_NS),
            "perigee_rad": satellite.perigee_rad,
            "i0_rad": np.radians(design.inclination_deg),
        }
    )


def glonass_records(satellite: Satellite, start_ns: int, end_ns: int) -> GlonassEphemerides:
    quarter_past_ns = _reference_times_ns(start_ns - 15 * MINUTE_NS, end_ns, 30 * MINUTE_NS) + 15 * MINUTE_NS
    toe_ns = quarter_past_ns + SECOND_NS * leap_seconds(quarter_past_ns)
    x, y, z, _ = satellite.states(toe_ns).T
    vx, vy, vz, _ = ((satellite.states(toe_ns + SECOND_NS // 4) - satellite.states(toe_ns - SECOND_NS // 4)) * 2).T
    return GlonassEphemerides.of(
        satellite=satellite.number, toe_ns=toe_ns, channel=satellite.channel, clock_s=satellite.clock_s, clock_drift=0,
        x_m=x, y_m=y, z_m=z, vx_mps=vx, vy_mps=vy, vz_mps=vz, ax_mps2=0, ay_mps2=0, az_mps2=0,
    )  # fmt: skip
