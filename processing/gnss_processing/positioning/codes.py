"""Pseudoranges as measurements of position, on one carrier or free of the ionosphere, with their error budgets."""

from dataclasses import dataclass

import numpy as np

from gnss_processing.core.arrays import Bools, Floats
from gnss_processing.core.signals import BEIDOU, GLONASS, L1_HZ, SATELLITE_LIMIT
from gnss_processing.core.time import SECOND_NS
from gnss_processing.ionosphere.corrections import correction
from gnss_processing.ionosphere.higher_order import overbound_sigma_m
from gnss_processing.ionosphere.shell import mapping_factor
from gnss_processing.positioning.code_biases import CLOCK_SIGNALS
from gnss_processing.positioning.geometry import Geometry
from gnss_processing.positioning.ranges import Carrier, Ranges
from gnss_processing.positioning.troposphere import slant_factor
from gnss_processing.positioning.weighting import Measurements, noise_shape
from gnss_processing.products import Products
from gnss_processing.products.propagation import is_beidou_geostationary

CODE_NOISE_LIMITS_M = (0.2, 20.0)
BIAS_MEMORY_S = 3600.0  # for how long an error of orbit, clock or atmosphere stays much the same

# Usual range errors of orbit and clock, by system, in metres. GLONASS's holds its channels' code biases too.
_SIGNAL_IN_SPACE_M = np.array([np.nan, 0.6, 2.0, 0.4, 0.7, 1.0, np.nan, 2.0])
_BEIDOU_2_M, _GEOSTATIONARY_M = 1.2, 2.0
_NOMINAL_ACCURACY_M = 4.0  # a broadcast accuracy up to this tells nothing; a worse one is a warning
_UNKNOWN_GROUP_DELAY_M = 2.0
_ZENITH_TROPOSPHERE_M = 0.12  # RTCA DO-229

# What a model leaves of the ionosphere: metres at the zenith on L1, and a share of its own correction.
_IONOSPHERE_LEFT = {"klobuchar": (0.2, 0.2), "nequick": (0.2, 0.15), "gim": (0.2, 0.08)}
_UNCORRECTED_M = 2.0
_CLOCK_BAND = np.array([CLOCK_SIGNALS.get(system, (0, 0))[1] // 100 for system in range(8)])


@dataclass(frozen=True, eq=False)
class Budget:
    """By row, what the code and carrier measurements have in common."""

    visible: Bools  # chosen, above the mask, and at an epoch with a rough position
    variance_m2: Floats  # of orbit, clock and troposphere
    ionosphere_m: Floats  # the model's delay on L1; 0 where it has none
    ionosphere_sigma_m: Floats
    driver: str
    uncorrected_reason: str


def draw_budget(ranges: Ranges, geometry: Geometry, visible: Bools, products: Products, model: str) -> Budget:
    rays = geometry.rays
    modelled = correction(model, products, rays if visible.all() else rays.take(visible))
    delay_m = np.full(len(rays), np.nan)
    delay_m[visible] = modelled.l1_delay_m
    corrected = np.isfinite(delay_m) & (model in _IONOSPHERE_LEFT)
    zenith_m, share = _IONOSPHERE_LEFT.get(model, (0.0, 0.0))
    delay_m = np.where(corrected, delay_m, 0)
    sigma_m = np.where(corrected, zenith_m, _UNCORRECTED_M) * mapping_factor(rays.elevation_deg) + share * delay_m
    troposphere_m = _ZENITH_TROPOSPHERE_M * slant_factor(geometry.sin_elevation)
    variance_m2 = _signal_in_space_m(ranges, products) ** 2 + troposphere_m**2
    return Budget(visible, variance_m2, delay_m, sigma_m, modelled.driver, modelled.reason)


def one_frequency(ranges: Ranges, geometry: Geometry, budget: Budget, carrier: Carrier) -> Measurements:
    # A GLONASS satellite whose channel is unknown is within 0.3 % of the band's centre.
    factor = np.nan_to_num(carrier.ionosphere_factor, nan=(L1_HZ / 1602e6) ** 2)
    value_m = carrier.code_m - geometry.modelled_m - factor * budget.ionosphere_m
    uncalibrated = ~carrier.calibrated & (ranges.system != GLONASS)
    known_m2 = budget.variance_m2 + (factor * budget.ionosphere_sigma_m) ** 2 + uncalibrated * _UNKNOWN_GROUP_DELAY_M**2
    group = ranges.system + 8 * carrier.band
    shape = noise_shape(geometry.sin_elevation, carrier.cn0_dbhz)
    value_m[~budget.visible] = np.nan
    return Measurements(ranges.starts, ranges.satellite, geometry.design, group, group, value_m, known_m2, shape)


def ionosphere_free(ranges: Ranges, geometry: Geometry, budget: Budget) -> Measurements:
    """The combination of two carriers. Each pair of bands has its own clock, which takes up the receiver's biases."""
    main, second = ranges.main, ranges.second
    share = second_share(ranges)
    value_m = main.code_m + share * (second.code_m - main.code_m) - geometry.modelled_m
    value_m[~budget.visible] = np.nan
    # Group delays cancel between the bands that the clock refers to, whether we know them or not.
    clock_pair = second.band == _CLOCK_BAND[ranges.system]
    uncalibrated = ~(main.calibrated & second.calibrated) & ~clock_pair
    known_m2 = budget.variance_m2 + overbound_sigma_m(geometry.rays.elevation_deg) ** 2
    known_m2 += uncalibrated * _UNKNOWN_GROUP_DELAY_M**2
    # Semi-codeless tracking reports a C/N0 far below its quality, so the main carrier's stands for both.
    shape = noise_shape(geometry.sin_elevation, main.cn0_dbhz) * ((1 - share) ** 2 + share**2)
    group = ranges.system + 8 * second.band
    return Measurements(ranges.starts, ranges.satellite, geometry.design, group, group, value_m, known_m2, shape)


def rank(codes: Measurements, noise_m: Floats, ranges: Ranges) -> Measurements:
    """The codes, with each satellite's modelled error scaled by its residuals as far as the log's length allows."""
    steps_s = np.diff(ranges.epochs_ns) / SECOND_NS
    return codes.ranked(noise_m, np.minimum(steps_s / BIAS_MEMORY_S, 1).sum())


def second_share(ranges: Ranges) -> Floats:
    """The second carrier's coefficient in the ionosphere-free combination: -1.55 for L1 with L2."""
    ratio = ranges.main.frequency_hz / ranges.second.frequency_hz
    fdma = (ranges.system == GLONASS) & (ranges.main.band == 1) & (ranges.second.band == 2)
    return 1 / (1 - np.where(fdma, 9 / 7, ratio) ** 2)


def _signal_in_space_m(ranges: Ranges, products: Products) -> Floats:
    every = np.arange(SATELLITE_LIMIT)
    by_satellite = _SIGNAL_IN_SPACE_M[every // 100]
    by_satellite[100 * BEIDOU : 100 * BEIDOU + 19] = _BEIDOU_2_M
    by_satellite[is_beidou_geostationary(every)] = _GEOSTATIONARY_M
    stated_m = np.append(products.navigation.kepler.accuracy_m, np.nan)
    excess = np.fmax(stated_m / _NOMINAL_ACCURACY_M, 1) ** 2
    record = np.where((ranges.system == GLONASS) | ranges.states.precise, -1, ranges.states.record)
    return by_satellite[ranges.satellite] * np.minimum(excess, 25)[record]
