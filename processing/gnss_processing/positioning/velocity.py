"""Velocity from Doppler shifts."""

from dataclasses import dataclass

import numpy as np

from gnss_processing.core.arrays import Bools, Floats
from gnss_processing.core.flags import Flag
from gnss_processing.core.log import Observations
from gnss_processing.positioning.geometry import Geometry
from gnss_processing.positioning.ranges import Ranges
from gnss_processing.positioning.weighting import Measurements, noise_shape

_NOISE_LIMITS_MPS = (0.01, 2.0)
_GROUND_SPEED_MPS = 30.0
_REVERSED = Flag(
    "doppler-reversed",
    "info",
    "The Doppler shifts have the wrong sign, and were reversed for the velocities. The tables keep them as recorded.",
    "Tell the maker of the program that wrote the file: a satellite that approaches has a positive shift.",
)


@dataclass(frozen=True, eq=False)
class Velocities:
    enu_mps: Floats  # by epoch; NaN where the shifts give none
    rates: Measurements | None = None
    noise_mps: float = np.nan
    flags: tuple[Flag, ...] = ()

    @property
    def passing_mps(self) -> Floats:
        """How fast reflectors go by: the speed, up to what is usual near the ground, and 0 where it isn't known."""
        return np.minimum(np.nan_to_num(np.linalg.norm(self.enu_mps, axis=1)), _GROUND_SPEED_MPS)


def measure_velocities(observations: Observations, ranges: Ranges, geometry: Geometry, visible: Bools) -> Velocities:
    """One oscillator drives all systems, so they share a clock drift."""
    if np.isnan(observations.doppler_hz).all():
        return Velocities(np.full((len(ranges.epochs_ns), 3), np.nan))
    rate_mps = np.where(visible, -ranges.main.in_metres(observations.doppler_hz), np.nan)
    is_reversed = _runs_against(rate_mps, geometry.modelled_mps, ranges)
    value_mps = (-rate_mps if is_reversed else rate_mps) - geometry.modelled_mps
    group = np.zeros(len(value_mps), np.int64)
    shape = noise_shape(geometry.sin_elevation, ranges.main.cn0_dbhz)
    rates = Measurements(
        ranges.starts, ranges.satellite, geometry.design, group, group, value_mps, np.zeros(len(group)), shape
    )
    noise_mps = rates.estimate_noise(*_NOISE_LIMITS_MPS)
    fit = rates.adjust(noise_mps)
    enu_mps = np.where(fit.consistent[:, None], fit.estimate, np.nan)
    return Velocities(enu_mps, rates, float(noise_mps[0]), (_REVERSED,) if is_reversed else ())


def _runs_against(rate_mps: Floats, modelled_mps: Floats, ranges: Ranges) -> bool:
    """Satellites' range rates differ by hundreds of m/s, so the sign shows between neighbouring rows of an epoch."""
    measured, modelled = np.diff(rate_mps), np.diff(modelled_mps)
    pairs = (np.diff(ranges.epoch) == 0) & np.isfinite(measured)
    return bool(2 * (pairs & (np.abs(measured + modelled) < 0.1 * np.abs(modelled))).sum() > pairs.sum())
