"""A satellite's delay of one code against its clock: from the broadcast records, refined by published biases."""

import numpy as np

from gnss_processing.core.arrays import Floats, Ints
from gnss_processing.core.signals import BEIDOU, GALILEO, GLONASS, GPS, QZSS, SATELLITE_LIMIT, frequency_hz, signal_id
from gnss_processing.ionosphere.satellite_biases import BiasLinks
from gnss_processing.products import Products, States
from gnss_processing.products.group_delays import group_delay_s

# The two codes whose ionosphere-free combination a precise clock refers to, by the IGS's convention.
CLOCK_SIGNALS = {
    system: (signal_id(first), signal_id(second))
    for system, first, second in (
        (GPS, "1W", "2W"), (GLONASS, "1P", "2P"), (GALILEO, "1C", "5Q"), (BEIDOU, "2I", "6I"), (QZSS, "1C", "2L"),
    )
}  # fmt: skip
_LARGEST_CIVIL_BIAS_M = 10.0
_FEWEST_DIFFERENCES = 20


def code_delay_s(products: Products, states: States, satellite: Ints, signal: Ints, time_ns: int) -> Floats:
    """NaN where it isn't known."""
    delay_s = group_delay_s(products, states, satellite, signal)
    if not len(products.biases):
        return delay_s
    links = BiasLinks().add_published(products.biases, time_ns)
    pair = satellite.astype(np.int64) * 1000 + signal
    counts = np.bincount(pair)
    table = np.array([_published_s(links, *divmod(int(each), 1000)) for each in np.flatnonzero(counts)])
    within_band_s, from_first_s, first_s, first = table[(np.cumsum(counts > 0) - 1)[pair]].T
    # Published biases have a datum of their own, so they stand in only where the broadcast record has nothing.
    broadcast_first_s = group_delay_s(products, states, satellite, first.astype(np.int64))
    first_s = np.where(np.isnan(broadcast_first_s) & states.precise, first_s, broadcast_first_s)
    return np.where(np.isnan(delay_s), first_s + from_first_s, delay_s + np.nan_to_num(within_band_s))


def _published_s(links: BiasLinks, satellite: int, signal: int) -> tuple[float, float, float, int]:
    """The code against the clock's code on its band; against the clock's first code; that against a precise clock.

    Last comes that first code itself.
    """
    if satellite // 100 not in CLOCK_SIGNALS or not signal:
        return np.nan, np.nan, np.nan, 0
    first, second = CLOCK_SIGNALS[satellite // 100]

    def bias_s(code: int, against: int) -> float:
        known = links.chain(satellite, code, against, guess=True)
        return np.nan if known is None else 1e-9 * known.bias_ns

    own_band = next((code for code in (first, second) if code // 100 == signal // 100), signal)
    first_hz, second_hz = frequency_hz(
        np.array(satellite), np.array([first, second]), {100 * GLONASS + satellite % 100: 0}
    )
    return (
        bias_s(signal, own_band),
        bias_s(signal, first),
        bias_s(first, second) / (1 - (first_hz / second_hz) ** 2),
        first,
    )


def civil_code_bias_m(satellite: Ints, longer_m: Floats) -> Floats:
    """By row, its satellite's mean of `longer_m`: the C/A code minus the P(Y) code that GPS's clocks refer to.

    A receiver that tracks both tells this better than a published bias does. It is 0 where that isn't so.
    """
    bias_m = np.zeros(SATELLITE_LIMIT)
    sound = np.abs(longer_m) < _LARGEST_CIVIL_BIAS_M
    counts = np.bincount(satellite[sound], minlength=SATELLITE_LIMIT)
    known = counts >= _FEWEST_DIFFERENCES
    if known.any():
        bias_m[known] = np.bincount(satellite[sound], longer_m[sound], SATELLITE_LIMIT)[known] / counts[known]
        bias_m[known] -= bias_m[known].mean()  # the receiver's share, which the other satellites have too
    return bias_m[satellite]
