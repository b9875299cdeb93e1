"""A statistic's normal scatter at one receiver: a exp(b el) + c exp(d el), as in Ahn et al. 2019."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import nnls

from gnss_processing.core.arrays import Floats

LEAST_SAMPLES = 20  # in all, and in each bin of elevation
_BIN_DEG = 5
_STEEP_PER_DEG = (-0.25, -0.16, -0.1, -0.06, -0.035)
_GENTLE_PER_DEG = (-0.02, -0.01, -0.005, 0.0, 0.005)
_SIGMAS_AT_80_PERCENT = 1.2816
_GROSS_MEDIANS = 12.0


@dataclass(frozen=True)
class Noise:
    a_mps: float
    b_per_deg: float
    c_mps: float
    d_per_deg: float
    lowest_deg: float  # the fit is held below the lowest bin

    def sigma_mps(self, elevation_deg: ArrayLike) -> Floats:
        held_deg = np.maximum(elevation_deg, self.lowest_deg)
        return self.a_mps * np.exp(self.b_per_deg * held_deg) + self.c_mps * np.exp(self.d_per_deg * held_deg)


def fit_noise(elevation_deg: Floats, values_mps: Floats) -> Noise | None:
    """Fit robust deviations about zero, so that the storm to be found doesn't raise its own threshold.

    Both amplitudes are kept positive. None if there are too few values.
    """
    known = np.isfinite(values_mps)
    if np.count_nonzero(known) < LEAST_SAMPLES:
        return None
    size_mps = np.maximum(np.abs(values_mps[known]), 1e-7)
    ordinary = size_mps <= _GROSS_MEDIANS * np.median(size_mps)
    size_mps, elevation_deg = size_mps[ordinary], elevation_deg[known][ordinary]
    band = (elevation_deg // _BIN_DEG).astype(int)
    bins = [band == each for each in np.flatnonzero(np.bincount(band) >= LEAST_SAMPLES)]
    if len(bins) < 4:
        return Noise(0.0, 0.0, float(np.percentile(size_mps, 80)) / _SIGMAS_AT_80_PERCENT, 0.0, 0.0)
    middle_deg = np.array([elevation_deg[rows].mean() for rows in bins], float)
    sigma_mps = np.array([np.percentile(size_mps[rows], 80) for rows in bins]) / _SIGMAS_AT_80_PERCENT
    weight = np.array([np.count_nonzero(rows) for rows in bins]) ** 0.25
    fits = []
    for slopes in product(_STEEP_PER_DEG, _GENTLE_PER_DEG):
        (a, c), misfit = nnls(np.exp(np.outer(middle_deg, slopes)) * (weight / sigma_mps)[:, None], weight)
        fits.append((misfit, Noise(float(a), slopes[0], float(c), slopes[1], float(middle_deg[0]))))
    return min(fits, key=lambda fit: fit[0])[1]
