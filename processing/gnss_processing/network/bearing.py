"""The direction of a disturbance by de-weighted least squares (Ahn et al. 2019, section 2.4)."""

import numpy as np

from gnss_processing.core.arrays import Floats

_GROUND_RECEIVERS = 4


def _normal_variance_m2(elevation_deg: Floats) -> Floats:
    """The paper's equation 18: GBAS designators AAD-B and GAD-C."""
    multipath_m = 0.13 + 0.53 * np.exp(-elevation_deg / 10)
    noise_m = 0.11 + 0.13 * np.exp(-elevation_deg / 4)
    ground_m = np.where(elevation_deg >= 35, 0.15 + 0.84 * np.exp(-elevation_deg / 15.5), 0.24)
    return multipath_m**2 + noise_m**2 + ground_m**2 / _GROUND_RECEIVERS + 0.04**2


def bearing_deg(
    azimuth_deg: Floats, elevation_deg: Floats, excess_mps: Floats, sigma_mps: Floats, damping: float = 1.0
) -> float:
    """Where the satellites' excess over the other stations pulls the position, with suspects weighted up.

    Undamped, the solution meets each suspect's value exactly and slides along whatever direction the calm
    satellites hold least, far off the bearing. `damping` is a share of the normal matrix's trace.
    """
    azimuth, elevation = np.radians(azimuth_deg), np.radians(elevation_deg)
    sight = np.column_stack(
        [np.cos(elevation) * np.sin(azimuth), np.cos(elevation) * np.cos(azimuth), np.sin(elevation)]
    )
    weighted = sight.T * (1 / _normal_variance_m2(elevation_deg) + (excess_mps / sigma_mps) ** 2)
    normal = weighted @ sight
    east, north, _ = np.linalg.lstsq(normal + damping * np.trace(normal) * np.eye(3), weighted @ np.abs(excess_mps))[0]
    return float(np.degrees(np.arctan2(east, north)) % 360)
