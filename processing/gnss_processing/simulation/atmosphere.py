"""The simulated ionosphere, a thin shell, and troposphere. Times are seconds from the log's start."""

from dataclasses import dataclass

import numpy as np

from gnss_processing.core.arrays import Floats
from gnss_processing.core.constants import EARTH_RADIUS_M, IONOSPHERE_M3_S2, SPEED_OF_LIGHT_MPS, TECU_PER_M2
from gnss_processing.core.navigation import IonosphereCoefficients
from gnss_processing.core.signals import L1_HZ

L1_M_PER_TECU = IONOSPHERE_M3_S2 * TECU_PER_M2 / L1_HZ**2
_PEAK_HOUR = 14.0


def _travelled_km(east_km: Floats, north_km: Floats, bearing_deg: float) -> Floats:
    return east_km * np.sin(np.radians(bearing_deg)) + north_km * np.cos(np.radians(bearing_deg))


@dataclass(frozen=True)
class Front:
    """A straight wall of extra electrons, whose leading edge crosses the ionosphere's centre at `at_s`."""

    at_s: float
    bearing_deg: float = 225.0  # where it is heading
    speed_mps: float = 400.0
    width_km: float = 100.0
    step_tecu: float = 30.0

    def tecu(self, east_km: Floats, north_km: Floats, time_s: Floats) -> Floats:
        behind_km = self.speed_mps * (time_s - self.at_s) / 1e3 - _travelled_km(east_km, north_km, self.bearing_deg)
        return self.step_tecu * np.clip(behind_km / self.width_km, 0, 1)


@dataclass(frozen=True)
class Wave:
    """A travelling disturbance that swells and fades over `duration_s`. Short ones raise ROTI."""

    at_s: float
    duration_s: float
    amplitude_tecu: float = 0.5
    wavelength_km: float = 200.0
    bearing_deg: float = 180.0
    speed_mps: float = 150.0

    def tecu(self, east_km: Floats, north_km: Floats, time_s: Floats) -> Floats:
        swell = np.sin(np.pi * np.clip((time_s - self.at_s) / self.duration_s, 0, 1)) ** 2
        along_km = _travelled_km(east_km, north_km, self.bearing_deg) - self.speed_mps * time_s / 1e3
        return self.amplitude_tecu * swell * np.sin(2 * np.pi * along_km / self.wavelength_km)


@dataclass(frozen=True, kw_only=True)
class Ionosphere:
    """The stations of one network must share this, with `centre` set, and their start."""

    vtec_tecu: float = 20.0  # the daily mean
    diurnal: float = 0.5  # the swing about it, as a share, highest at 14:00 local time
    east_tecu_per_100km: float = 0.0
    north_tecu_per_100km: float = 0.0
    curvature_tecu: float = 0.0  # added 100 km from the centre, and growing with the square of the distance
    disturbances: tuple[Front | Wave, ...] = ()
    centre: tuple[float, float] | None = None  # latitude and longitude; the receiver's by default
    shell_height_m: float = 450_000.0

    def vertical_tecu(self, lat_deg: Floats, lon_deg: Floats, time_s: Floats, start_of_day_s: float = 0.0) -> Floats:
        """The true vertical TEC. `start_of_day_s` is the time of day at which `time_s` is zero."""
        centre_lat, centre_lon = self.centre or (0.0, 0.0)
        km_per_deg = np.radians(EARTH_RADIUS_M / 1e3)
        east_km = ((lon_deg - centre_lon + 180) % 360 - 180) * km_per_deg * np.cos(np.radians(centre_lat))
        north_km = (lat_deg - centre_lat) * km_per_deg
        local_hour = (time_s + start_of_day_s) / 3600 + lon_deg / 15
        tecu = self.vtec_tecu * (1 + self.diurnal * np.cos((local_hour - _PEAK_HOUR) * np.pi / 12))
        tecu = tecu + (self.east_tecu_per_100km * east_km + self.north_tecu_per_100km * north_km) / 100
        tecu = tecu + self.curvature_tecu * (east_km**2 + north_km**2) / 1e4
        for disturbance in self.disturbances:
            tecu = tecu + disturbance.tecu(east_km, north_km, time_s)
        return np.maximum(tecu, 0.0)

    def pierce(self, receiver_m: Floats, towards: Floats) -> tuple[Floats, Floats, Floats]:
        """Latitude, longitude and slant factor where Earth-fixed unit lines of sight cross the shell."""
        radius_m = np.linalg.norm(receiver_m, axis=1) + self.shell_height_m
        along_m = np.einsum("ij,ij->i", receiver_m, towards)
        beyond_m = np.sqrt(along_m**2 + radius_m**2 - np.einsum("ij,ij->i", receiver_m, receiver_m))
        x, y, z = (receiver_m + (beyond_m - along_m)[:, None] * towards).T
        lat_deg = np.degrees(np.arctan2(z, np.hypot(x, y) * (1 - 0.00669438 * EARTH_RADIUS_M / radius_m)))
        return lat_deg, np.degrees(np.arctan2(y, x)), radius_m / beyond_m

    def broadcast(self, time_ns: int) -> tuple[IonosphereCoefficients, ...]:
        """Coefficients that, like real ones, follow the daily swing roughly and know of no disturbance."""
        peak_s = self.vtec_tecu * (1 + self.diurnal) * L1_M_PER_TECU / SPEED_OF_LIGHT_MPS
        amplitude_s = float(f"{max(0.9 * peak_s - 5e-9, 0.0):.3e}")
        return (
            IonosphereCoefficients("klobuchar-gps", time_ns, (amplitude_s, 0.0, 0.0, 0.0, 110_600.0, 0.0, 0.0, 0.0)),
            IonosphereCoefficients("nequick", time_ns, (min(round(60 + 3 * self.vtec_tecu), 400.0), 0.0, 0.0)),
        )


def troposphere_m(height_m: float, elevation_deg: Floats) -> Floats:
    """Slant delay of a standard atmosphere, with the mapping of Black and Eisner."""
    zenith_m = 2.306 * np.exp(-height_m / 8300) + 0.12 * np.exp(-height_m / 2200)
    return zenith_m * 1.001 / np.sqrt(0.002001 + np.sin(np.radians(elevation_deg)) ** 2)
