"""What each environment does to signals and fixes. The figures are plausible inventions, not measurements."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from gnss_processing.core.arrays import Bools, Floats

MASK_DEG = 5.0


@dataclass(frozen=True)
class Surroundings:
    multipath_m: float  # deviation of the code's multipath at low elevation
    loss_db: float
    wall_deg: float  # elevation of the walls east and west
    slips_per_hour: float  # of each satellite, all of them flagged
    fix_m: float  # deviation of the receiver's own fixes, east and north

    def hidden(self, azimuth_deg: Floats, elevation_deg: Floats) -> Bools:
        wall = np.tan(np.radians(self.wall_deg)) * np.abs(np.sin(np.radians(azimuth_deg)))
        return np.tan(np.radians(elevation_deg)) < wall

    def cn0_dbhz(self, azimuth_deg: Floats, elevation_deg: Floats) -> Floats:
        """A hidden satellite arrives only by reflection, 10 dB weaker."""
        direct_dbhz = 36 + 14 * np.sin(np.radians(elevation_deg)) ** 0.7 - self.loss_db
        return direct_dbhz - 10 * self.hidden(azimuth_deg, elevation_deg)


SURROUNDINGS = {
    "open-sky": Surroundings(0.35, 0, 0, 0, 0.8),
    "airborne": Surroundings(0.3, 0, 0, 0, 0.8),
    "water": Surroundings(0.7, 0, 0, 0, 1.0),
    "rural": Surroundings(0.6, 1, 0, 0.1, 1.1),
    "unknown": Surroundings(0.6, 1, 0, 0.1, 1.5),
    "mountain": Surroundings(0.9, 1, 22, 0.3, 2.0),
    "suburban": Surroundings(1.2, 2, 12, 0.5, 1.8),
    "forest": Surroundings(3.0, 7, 0, 6, 4.0),
    "urban": Surroundings(2.5, 3, 30, 3, 3.5),
    "urban-canyon": Surroundings(5.0, 4, 55, 8, 9.0),
    "indoor": Surroundings(9.0, 15, 40, 30, 16.0),
}


def wander(random: np.random.Generator, count: int, interval_s: float, memory_s: float) -> Floats:
    """A stationary first-order Gauss-Markov series of unit deviation."""
    kept = np.exp(-interval_s / memory_s)
    steps = random.standard_normal(count)
    steps[1:] *= np.sqrt(1 - kept**2)
    return np.asarray(lfilter([1.0], [1.0, -kept], steps))
