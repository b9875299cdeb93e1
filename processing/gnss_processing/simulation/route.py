"""Where the antenna truly is: at rest, or on a level figure of eight."""

from dataclasses import dataclass

import numpy as np

from gnss_processing.core.arrays import Floats, Ints
from gnss_processing.core.geodesy import ecef_from_enu, geodetic_from_ecef
from gnss_processing.core.log import Fixes, Inertial, Samples
from gnss_processing.core.time import SECOND_NS
from gnss_processing.simulation.faults import Spoofing
from gnss_processing.simulation.scenario import Scenario

_SPEEDS_MPS = {"pedestrian": 1.4, "bicycle": 5.0, "road": 14.0, "rail": 30.0, "marine": 5.0, "air": 60.0}
_LAP_S = 900.0
_GRAVITY_MPS2 = 9.80665


@dataclass(frozen=True, eq=False)
class Route:
    """Vectors are east, north and up from the scenario's position."""

    scenario: Scenario
    time_ns: Ints
    time_s: Floats

    def enu(self, derivative: int = 0) -> Floats:
        """Metres, or their first or second derivative in time."""
        rate = 2 * np.pi / _LAP_S
        size_m = _SPEEDS_MPS.get(self.scenario.motion, 0.0) / rate
        east = size_m * rate**derivative * np.sin(rate * self.time_s + derivative * np.pi / 2)
        north = size_m / 2 * (2 * rate) ** derivative * np.sin(2 * rate * self.time_s + derivative * np.pi / 2)
        return np.column_stack([east, north, np.zeros_like(east)])

    def apparent_enu_m(self) -> Floats:
        """Where the signals say that the antenna is."""
        enu_m = self.enu()
        for spoofing in self.scenario.faults_of(Spoofing):
            enu_m[spoofing.during(self.time_s)] += spoofing.offset_enu_m
        return enu_m

    def rotated(self, enu: Floats) -> Floats:
        return ecef_from_enu(enu, self.scenario.position.lat_deg, self.scenario.position.lon_deg)

    def fixes(self, enu_m: Floats, velocity_mps: Floats, **columns: object) -> Fixes:
        lat_deg, lon_deg, height_m = geodetic_from_ecef(self.scenario.position.ecef_m + self.rotated(enu_m))
        east, north, _ = velocity_mps.T
        return Fixes.of(
            time_ns=self.time_ns,
            lat_deg=lat_deg,
            lon_deg=lon_deg,
            height_m=height_m,
            speed_mps=np.hypot(east, north),
            course_deg=np.degrees(np.arctan2(east, north)) % 360,
            **columns,
        )


def inertial(scenario: Scenario, start_ns: int, random: np.random.Generator) -> Inertial:
    """A phone's sensors, with their biases, on a level body whose x points forwards, y left and z up."""
    if not scenario.inertial_hz:
        return Inertial()
    time_s = np.arange(0, scenario.duration_s, 1 / scenario.inertial_hz)
    route = Route(scenario, start_ns + np.rint(time_s * SECOND_NS).astype(np.int64), time_s)
    (east, north, zero), (east_mps2, north_mps2, _) = route.enu(1).T, route.enu(2).T
    speed_mps = np.maximum(np.hypot(east, north), 1e-9)
    forward, left = (
        (east * east_mps2 + north * north_mps2) / speed_mps,
        (east * north_mps2 - north * east_mps2) / speed_mps,
    )

    def sensor(axes: list[Floats], bias: float, white: float) -> Samples:
        errors = scenario.noise * (random.normal(0, bias, (3, 1)) + random.normal(0, white, (3, len(time_s))))
        x, y, z = np.array(axes) + errors
        return Samples.of(time_ns=route.time_ns, x=x, y=y, z=z)

    return Inertial(
        sensor([forward, left, zero + _GRAVITY_MPS2], 0.03, 0.05), sensor([zero, zero, left / speed_mps], 1e-3, 2e-3)
    )
