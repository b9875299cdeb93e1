"""Observables from Android's GnssClock and GnssMeasurement fields."""

from dataclasses import dataclass

import numpy as np

from gnss_processing.core.arrays import Bools, Floats, Ints
from gnss_processing.core.constants import SPEED_OF_LIGHT_MPS
from gnss_processing.core.flags import Flag
from gnss_processing.core.log import HALF_CYCLE_UNRESOLVED, LOST_LOCK, Observations
from gnss_processing.core.signals import BEIDOU, GALILEO, GLONASS, SBAS, frequency_hz, system_of
from gnss_processing.core.time import BEIDOU_BEHIND_GPS_NS, DAY_NS, HOUR_NS, SECOND_NS, WEEK_NS, leap_seconds
from gnss_processing.readers.android import signals
from gnss_processing.readers.android.rows import Rows
from gnss_processing.readers.dates import LAST_NS, NO_TIME, nearest
from gnss_processing.readers.notes import counted, noted

# Bits of GnssMeasurement.State.
_CODE_LOCK, _SUBFRAME_SYNC, _TOW_DECODED, _MSEC_AMBIGUOUS = 1, 4, 8, 16
_GLO_STRING_SYNC, _GLO_TOD_DECODED, _GAL_E1BC_CODE_LOCK, _GAL_E1C_2ND_CODE_LOCK = 64, 128, 1024, 2048
_GAL_E1B_PAGE_SYNC, _SBAS_SYNC, _TOW_KNOWN, _GLO_TOD_KNOWN = 4096, 8192, 16384, 32768
# Bits of AccumulatedDeltaRangeState.
_ADR_VALID, _ADR_RESET, _ADR_SLIP, _ADR_HALF_RESOLVED, _ADR_HALF_REPORTED = 1, 2, 4, 8, 16

_MS_NS = 1_000_000
_METRES_PER_NS = SPEED_OF_LIGHT_MPS / SECOND_NS
_WORST_TIME_SIGMA_NS = 500  # beyond this the chip is searching, not tracking (as in Google's own analysis tools)
_SYNC_PERIOD_NS = 100 * _MS_NS  # every partial synchronisation that we use repeats at a multiple of this
_MIDDLE_TRAVEL_NS = 105 * _MS_NS  # signals travel for 64 to 140 ms
_CLOCK_STEP_NS = _MS_NS
_LARGEST_DRIFT_NS = 5 * _MS_NS


@dataclass(frozen=True, eq=False)
class Raw:
    observations: Observations
    time_ns: Ints  # of every row; NO_TIME where its clock isn't set
    resets_ns: Ints
    glonass_channels: dict[int, int]
    notes: tuple[Flag, ...]


def read_raw(rows: Rows, known_channels: dict[int, int]) -> Raw:
    time_ns, drift_ns, resets_ns = _clock(rows)
    satellite, carrier_hz = signals.satellites(rows), rows.floats("carrierfrequencyhz")
    signal = signals.signals(satellite, carrier_hz, rows.spans("codetype").char())
    channels = known_channels | signals.glonass_channels(satellite, signal, carrier_hz)
    wavelength_m = SPEED_OF_LIGHT_MPS / frequency_hz(satellite, signal, channels)
    named = (time_ns != NO_TIME) & (signal > 0)

    # A measurement is made TimeOffsetNanos after its epoch, and is carried back to it along the range rate.
    offset_ns = np.nan_to_num(rows.floats("timeoffsetnanos"))
    rate_mps = rows.floats("pseudorangeratemeterspersecond")
    since_epoch_m = np.nan_to_num(rate_mps) * offset_ns / SECOND_NS
    sigma_ns = rows.floats("receivedsvtimeuncertaintynanos")
    travel_ns = _travel_ns(rows, time_ns, drift_ns, system_of(satellite), named & ~(sigma_ns > _WORST_TIME_SIGMA_NS))
    pseudorange_m = (travel_ns + offset_ns) * _METRES_PER_NS - since_epoch_m

    adr_state, adr_m = rows.integers("accumulateddeltarangestate").clip(0), rows.floats("accumulateddeltarangemeters")
    phase_cycles = np.where((adr_state & _ADR_VALID > 0) & (adr_m != 0), (adr_m - since_epoch_m) / wavelength_m, np.nan)
    lli = LOST_LOCK * (adr_state & (_ADR_RESET | _ADR_SLIP) > 0)
    lli += HALF_CYCLE_UNRESOLVED * (adr_state & (_ADR_HALF_REPORTED | _ADR_HALF_RESOLVED) == _ADR_HALF_REPORTED)
    observations = Observations.of(
        time_ns=time_ns,
        satellite=satellite,
        signal=signal,
        pseudorange_m=pseudorange_m,
        phase_cycles=phase_cycles,
        doppler_hz=-rate_mps / wavelength_m,
        cn0_dbhz=rows.floats("cn0dbhz"),
        lli=lli * np.isfinite(phase_cycles),
        pseudorange_sigma_m=np.where(np.isfinite(pseudorange_m) & (sigma_ns > 0), sigma_ns * _METRES_PER_NS, np.nan),
    )
    notes = (
        *counted("untimed-records", (time_ns == NO_TIME).sum()),
        *counted("unresolved-measurements", ((time_ns != NO_TIME) & np.isnan(pseudorange_m)).sum()),
        *noted("frequency-assumed", named.any() and not (carrier_hz > 0).any()),
        *noted("rounded-clock", named.any() and b"E" in rows.spans("fullbiasnanos")[int(named.argmax())].upper()),
    )
    return Raw(observations.take(named), time_ns, resets_ns, channels, notes)


def _clock(rows: Rows) -> tuple[Ints, Ints, Ints]:
    """Each row's time tag, how far that has drifted from the phone's best GPS time, and the times of restarts.

    The phone estimates its clock's bias anew at each epoch, but counts phase against the free-running clock. Holding
    the bias for as long as that clock runs unbroken keeps code, phase and Doppler consistent with each other.
    """
    hardware_ns, full_bias_ns = rows.integers("timenanos"), rows.integers("fullbiasnanos")
    full_bias_ns = -np.abs(full_bias_ns)  # some early chips gave it the wrong sign
    sound = (hardware_ns > -LAST_NS) & (hardware_ns < LAST_NS) & (full_bias_ns > -LAST_NS)
    fine_ns = np.rint(np.nan_to_num(rows.floats("biasnanos")).clip(-1e12, 1e12)).astype(np.int64)
    bias_ns = np.where(sound, full_bias_ns, 0) + fine_ns
    best_ns = np.where(sound, hardware_ns, 0) - bias_ns
    order = np.flatnonzero(sound & (best_ns > 52 * WEEK_NS) & (best_ns < LAST_NS))
    time_ns, drift_ns = np.full(len(rows), NO_TIME, np.int64), np.zeros(len(rows), np.int64)
    if not len(order):
        return time_ns, drift_ns, time_ns[:0]
    order = order[np.argsort(best_ns[order], kind="stable")]
    bias_ns, count = bias_ns[order], rows.integers("hardwareclockdiscontinuitycount")[order]
    restart = np.concatenate([[True], (np.abs(np.diff(bias_ns)) > _CLOCK_STEP_NS) | (count[1:] != count[:-1])])
    drifted = np.abs(bias_ns - _held(bias_ns, restart)) // _LARGEST_DRIFT_NS
    restart[1:] |= np.diff(drifted) != 0
    drift_ns[order] = bias_ns - _held(bias_ns, restart)
    time_ns[order] = best_ns[order] + drift_ns[order]
    return time_ns, drift_ns, time_ns[order][restart][1:]


def _held(values: Ints, restart: Bools) -> Ints:
    return values[restart][np.cumsum(restart) - 1]


def _travel_ns(rows: Rows, time_ns: Ints, drift_ns: Ints, system: Ints, usable: Bools) -> Floats:
    """Time tag minus time of transmission; NaN where the state bits leave it ambiguous."""
    state, sent_ns = rows.integers("state").clip(0), rows.integers("receivedsvtimenanos")
    rows.garbled |= (sent_ns < 0) & (rows.spans("receivedsvtimenanos").char() != ord("-"))
    glonass, galileo = system == GLONASS, system == GALILEO
    # Chips that have decoded the time often leave the bit for code lock unset, but not those that only know it.
    decoded = state & np.where(glonass, _GLO_TOD_DECODED, _TOW_DECODED) > 0
    locked = decoded | (state & (_CODE_LOCK | _GAL_E1BC_CODE_LOCK | _GAL_E1C_2ND_CODE_LOCK) > 0)
    usable = usable & locked & (state & _MSEC_AMBIGUOUS == 0) & (sent_ns >= 0) & (sent_ns < WEEK_NS + DAY_NS)
    whole = usable & (decoded | (state & np.where(glonass, _GLO_TOD_KNOWN, _TOW_KNOWN) > 0))
    synchronised = np.select(
        [glonass, galileo, system == SBAS],
        [_GLO_STRING_SYNC, _GAL_E1C_2ND_CODE_LOCK | _GAL_E1B_PAGE_SYNC, _SBAS_SYNC],
        _SUBFRAME_SYNC,
    )
    system_ns = time_ns - BEIDOU_BEHIND_GPS_NS * (system == BEIDOU)
    system_ns[glonass] += 3 * HOUR_NS - leap_seconds(time_ns[glonass]) * SECOND_NS
    travel_ns = nearest(system_ns - np.where(usable, sent_ns, 0), DAY_NS, 0)

    # The travel times of an epoch share the clock's error, so one that stands far from the rest is a false decode.
    epochs_ns, epoch = np.unique(time_ns, return_inverse=True)
    typical_ns = _medians(travel_ns[whole], epoch[whole], len(epochs_ns))[epoch]
    whole &= (np.abs(travel_ns - typical_ns) < _SYNC_PERIOD_NS) & (np.abs(travel_ns) < 10 * SECOND_NS)
    clock_known = np.abs(typical_ns - drift_ns - _MIDDLE_TRAVEL_NS) < _SYNC_PERIOD_NS / 2
    partial = usable & ~whole & ~decoded & clock_known & (state & synchronised > 0)
    resolved_ns = nearest(travel_ns, _SYNC_PERIOD_NS, _MIDDLE_TRAVEL_NS + drift_ns)
    return np.select([whole, partial], [travel_ns, resolved_ns], np.nan)


def _medians(values: Ints, group: Ints, groups: int) -> Floats:
    counts = np.bincount(group, minlength=groups)
    ordered = np.append(values[np.lexsort((values, group))], np.nan)
    return ordered[np.where(counts, np.cumsum(counts) - counts + counts // 2, -1)]
