"""How much later than its clock says a satellite sends each band's code.

A pseudorange is the range, plus c * (receiver clock - satellite clock + group delay), plus the atmosphere.
"""

import numpy as np

from gnss_processing.core.arrays import Floats, Ints
from gnss_processing.core.navigation import KeplerEphemerides
from gnss_processing.core.signals import BEIDOU, GALILEO, GLONASS, band_of, frequency_hz, system_of
from gnss_processing.products.container import Products
from gnss_processing.products.navigation_records import FNAV
from gnss_processing.products.states import States

_BANDS = np.arange(10)
_B1I_SHARE = 1561.098**2 / (1561.098**2 - 1268.52**2)  # in the combination with B3I that precise clocks refer to
_LAST_BEIDOU_2 = 18


def group_delay_s(products: Products, states: States, satellite: Ints, signal: Ints) -> Floats:
    """Delays against `states.clock_s`, from the broadcast records; NaN where those don't tell, as for GLONASS."""
    broadcast, precise_shift = _delays_by_record(products.navigation.kepler)
    record = np.where(system_of(satellite) == GLONASS, -1, states.record)
    delay_s = broadcast[record, band_of(signal)]
    return delay_s + np.where(states.precise, precise_shift[record], 0) if states.precise.any() else delay_s


def _delays_by_record(records: KeplerEphemerides) -> tuple[Floats, Floats]:
    """Delays by record and band, and what to add to them for a precise clock. A last row of NaN serves record -1."""
    system, tgd1, tgd2 = system_of(records.satellite), records.tgd1_s, records.tgd2_s
    carriers_hz = frequency_hz(records.satellite[:, None], 100 * _BANDS, {})
    excess = (carriers_hz[:, 1:2] / carriers_hz) ** 2 - 1
    delay_s = np.full((len(records) + 1, len(_BANDS)), np.nan)
    shift_s = np.zeros(len(records) + 1)

    rows = np.flatnonzero((system != GALILEO) & (system != BEIDOU))
    delay_s[rows, 1] = tgd1[rows]
    delay_s[rows, 2] = tgd1[rows] * (1 + excess[rows, 2])

    # An I/NAV clock is that of E1 with E5b; an F/NAV clock, like a precise one, is that of E1 with E5a.
    rows = np.flatnonzero(system == GALILEO)
    e1_s = np.where((records.message == FNAV) | np.isnan(tgd2), tgd1, tgd2)[rows]
    delay_s[rows, 1] = e1_s
    delay_s[rows, 5] = e1_s + excess[rows, 5] * tgd1[rows]
    delay_s[rows, 7] = e1_s + excess[rows, 7] * tgd2[rows]
    shift_s[rows] = tgd1[rows] - e1_s

    # A broadcast clock is that of B3I. B1C is within a nanosecond or two of B1I, but for a common offset.
    rows = np.flatnonzero((system == BEIDOU) & np.isfinite(tgd1))
    delay_s[rows, 6] = 0
    delay_s[rows, 1] = delay_s[rows, 2] = tgd1[rows]
    delay_s[rows, 7] = np.where(records.satellite[rows] % 100 <= _LAST_BEIDOU_2, tgd2[rows], np.nan)
    shift_s[rows] = -_B1I_SHARE * tgd1[rows]
    return delay_s, shift_s
