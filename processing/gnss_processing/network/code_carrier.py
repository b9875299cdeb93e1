"""Code-carrier divergence: the ionosphere delays the code by as much as it advances the phase."""

import numpy as np

from gnss_processing.core.arrays import Floats, Ints
from gnss_processing.core.constants import SPEED_OF_LIGHT_MPS
from gnss_processing.core.results import CheckedObservations
from gnss_processing.core.signals import GLONASS, GLONASS_CHANNEL_STEP_HZ, L1_HZ, band_of, frequency_hz, system_of
from gnss_processing.network.beat import change_per_s, epoch_medians, on_beat, ray_key

_CLOCK_MPS = 0.05  # divergence that all satellites share beyond this is the receiver's clock


def slant_divergence_mps(observations: CheckedObservations) -> tuple[Ints, Floats]:
    """Ascending ray keys, and the rate of the slant L1 delay by each satellite's most complete signal."""
    usable = np.flatnonzero(np.isfinite(observations.phase_cycles) & np.isfinite(observations.pseudorange_m))
    usable = usable[np.argsort(observations.satellite[usable], kind="stable")]
    keys: list[Ints] = [np.empty(0, np.int64)]
    rates = [np.empty(0)]
    for rows in np.split(usable, np.flatnonzero(np.diff(observations.satellite[usable])) + 1):
        if len(rows):
            one = observations.take(rows[observations.signal[rows] == np.bincount(observations.signal[rows]).argmax()])
            beats = on_beat(one.satellite, one.time_ns)
            arc, one = np.cumsum(one.slip, dtype=int)[beats], one.take(beats)
            code_mps, phase_hz = (
                change_per_s(each, one.time_ns, arc) for each in (one.pseudorange_m, one.phase_cycles)
            )
            carrier_hz = _carrier_hz(one, code_mps, phase_hz)
            keys.append(ray_key(one.satellite, one.time_ns))
            rates.append((code_mps - phase_hz * SPEED_OF_LIGHT_MPS / carrier_hz) / 2 * (carrier_hz / L1_HZ) ** 2)
    key, rate_mps = np.concatenate(keys), np.concatenate(rates)
    key, rate_mps = key[np.isfinite(rate_mps)], rate_mps[np.isfinite(rate_mps)]
    shared_mps = epoch_medians(key % (1 << 32), rate_mps)
    return key, rate_mps - np.where(np.abs(shared_mps) > _CLOCK_MPS, shared_mps, 0)


def _carrier_hz(one: CheckedObservations, code_mps: Floats, phase_hz: Floats) -> float:
    """A GLONASS channel is read off the cycles that go to a metre, so that published tables suffice."""
    satellite, signal = one.satellite[:1], one.signal[:1]
    nominal_hz = float(frequency_hz(satellite, signal, {int(satellite[0]): 0})[0])
    step_hz = GLONASS_CHANNEL_STEP_HZ.get(int(band_of(signal)[0]))
    if system_of(satellite)[0] != GLONASS or step_hz is None:
        return nominal_hz
    if not (quick := np.abs(code_mps) > 100).any():
        return np.nan
    seen_hz = np.median(phase_hz[quick] / code_mps[quick]) * SPEED_OF_LIGHT_MPS
    return nominal_hz + step_hz * float(np.clip(np.rint((seen_hz - nominal_hz) / step_hz), -7, 6))
