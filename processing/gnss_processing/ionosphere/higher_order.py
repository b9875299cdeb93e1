"""What the ionosphere-free combination leaves behind, and its overbound (Schlüter and Hoque 2020).

The defaults are the paper's worst case: L1 and L5, a field of 0.6 gauss along the whole ray, a 350 km shell.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gnss_processing.core.arrays import Floats
from gnss_processing.core.constants import IONOSPHERE_M3_S2, TECU_PER_M2
from gnss_processing.core.signals import L1_HZ, L5_HZ

EXTREME_VTEC_TECU = 360.0  # the paper's vertical TEC at a probability of 1e-7
SIGMAS_AT_RISK = 5.33  # deviations that a normal error exceeds with a probability of 1e-7
LOWEST_ELEVATION_DEG = 3.0
WORST_FIELD_T = 6e-5
_SHELL_RATIO = 6378.1363 / (6378.1363 + 350)  # as in RTCA DO-229
_PROFILE_SHAPE = 0.66  # the integral of density squared over peak density times TEC


def overbound_sigma_m(elevation_deg: ArrayLike) -> Floats:
    """Equation 12: the deviation that bounds the L1/L5 combination's residual. Under 3 degrees it is held."""
    return np.asarray(40.0 / (261.0 + np.maximum(elevation_deg, LOWEST_ELEVATION_DEG) ** 2) + 0.018)


@dataclass(frozen=True, eq=False)
class HigherOrderTerms:
    """Sizes of the residuals in the ionosphere-free code range. Each one shortens that range."""

    second_order_m: Floats
    third_order_m: Floats
    bending_m: Floats  # the curved ray's excess length
    excess_tec_m: Floats  # the extra electrons along the curved ray

    @property
    def total_m(self) -> Floats:
        return self.second_order_m + self.third_order_m + self.bending_m + self.excess_tec_m


def higher_order_terms(
    vtec_tecu: ArrayLike,
    elevation_deg: ArrayLike,
    high_hz: float = L1_HZ,
    low_hz: float = L5_HZ,
    *,
    field_t: float = WORST_FIELD_T,
    scale_height_km: float = 70.0,
    peak_height_km: float = 350.0,
) -> HigherOrderTerms:
    """Equations 4 to 11 for a vertical TEC. `field_t` is the magnetic field's part along the ray."""
    vtec = np.maximum(vtec_tecu, 0.0)
    elevation_rad = np.radians(elevation_deg)
    slant_tecu = vtec / np.sqrt(1 - (_SHELL_RATIO * np.cos(elevation_rad)) ** 2)
    slant_per_m2 = slant_tecu * TECU_PER_M2
    peak_per_m3 = np.maximum(14e12 / 3.17e18 * (vtec * TECU_PER_M2 - 4.55e18) + 20e12, 0.0)
    spread_hz2 = high_hz**2 - low_hz**2
    inverse_spread = 1 / low_hz**2 - 1 / high_hz**2

    # Equations 6 and 7 without their frequency, turned from centimetres, MHz and GHz into metres and hertz.
    length_m_hz4 = 2.9344e7 * (1 / np.sqrt(1 - 0.8260 * np.cos(elevation_rad) ** 2) - 1) * slant_tecu**2 * 1e22
    extra_tecu_hz2 = 1.11e15 * np.exp(-2.184 * elevation_rad) * slant_tecu**2 / (scale_height_km * peak_height_km**0.3)
    return HigherOrderTerms(
        second_order_m=2.2566e12 * field_t * slant_per_m2 / (high_hz * low_hz * (high_hz + low_hz)),
        third_order_m=2437 * _PROFILE_SHAPE * peak_per_m3 * slant_per_m2 / (high_hz * low_hz) ** 2,
        bending_m=length_m_hz4 * inverse_spread / spread_hz2,
        excess_tec_m=IONOSPHERE_M3_S2 * TECU_PER_M2 * extra_tecu_hz2 * inverse_spread / spread_hz2,
    )
