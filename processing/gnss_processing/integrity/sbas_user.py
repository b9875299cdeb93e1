"""The protection levels of a single-frequency SBAS user, by the equations of RTCA DO-229, appendix J."""

import numpy as np

from gnss_processing.core.arrays import Floats

APV1_HORIZONTAL_M, APV1_VERTICAL_M = 40.0, 50.0
K_HORIZONTAL, K_VERTICAL = 6.0, 5.33  # for an approach with vertical guidance
MASK_DEG = 5.0
LEAST_UDRE_VARIANCE_M2 = 0.4678  # that of a bound of 2.25 m
_ORBIT_M, _CLOCK_M = 3.0, 100.0  # deviations before the stations are heard
_STATION_RANGE_M = 0.5  # at the zenith


def satellite_covariance_m2(sight: Floats, elevation_deg: Floats) -> Floats:
    """How well the stations, with these Earth-fixed lines of sight, fix one satellite's orbit and clock."""
    design = np.column_stack([sight, np.ones(len(sight))]) * np.sin(np.radians(elevation_deg))[:, None] ** 0.5
    prior = np.diag(np.array([_ORBIT_M, _ORBIT_M, _ORBIT_M, _CLOCK_M]) ** -2)
    return np.linalg.inv(design.T @ design / _STATION_RANGE_M**2 + prior)


def local_variance_m2(elevation_deg: Floats) -> Floats:
    """The troposphere's residual, and an airborne receiver's noise and multipath."""
    troposphere_m = 0.12 * 1.001 / np.sqrt(0.002001 + np.sin(np.radians(elevation_deg)) ** 2)
    return troposphere_m**2 + 0.36**2 + (0.13 + 0.53 * np.exp(-elevation_deg / 10)) ** 2


def protection_levels_m(sight_enu: Floats, variance_m2: Floats) -> tuple[Floats, Floats]:
    """HPL and VPL by user, infinite without a fix. Arrays are by user and satellite; a NaN variance leaves one out."""
    design = np.concatenate([sight_enu, np.ones((*sight_enu.shape[:2], 1))], axis=2)
    weight = np.nan_to_num(1 / variance_m2)
    covariance = np.linalg.inv((design.transpose(0, 2, 1) * weight[:, None]) @ design + 1e-12 * np.eye(4))
    east, north, both = covariance[:, 0, 0], covariance[:, 1, 1], covariance[:, 0, 1]
    major = (east + north) / 2 + np.hypot((east - north) / 2, both)
    solved = np.count_nonzero(weight, axis=1) >= 4
    horizontal, vertical = np.sqrt(np.where(solved, np.abs([major, covariance[:, 2, 2]]), np.inf))
    return K_HORIZONTAL * horizontal, K_VERTICAL * vertical
