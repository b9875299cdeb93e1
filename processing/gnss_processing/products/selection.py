"""Which broadcast record serves a satellite at a time."""

import numpy as np

from gnss_processing.core.arrays import Bools, Floats, Ints
from gnss_processing.core.navigation import GlonassEphemerides, KeplerEphemerides
from gnss_processing.core.signals import BEIDOU, GALILEO, GPS, QZSS, system_of
from gnss_processing.core.time import SECOND_NS
from gnss_processing.products.navigation_records import CNAV, FNAV

# How long before and after its reference time a record is used, in seconds. A Galileo orbit is fitted to the hours
# after that time and decays within minutes before it; the others are fitted about it.
_REACH_S = {GPS: (7260, 7260), GALILEO: (1800, 10_800), BEIDOU: (3660, 7260), QZSS: (3660, 7260)}
_GLONASS_REACH_S = 1860
_GALILEO_BEST_AGE_S = 1200
_NEW_UPLOAD_S = 600  # GPS marks a fresh upload by a reference time a little before the one that it replaces
_QZSS_HEALTH_BITS = 0b101110  # one of the other two, for L1 C/A and L1 C/B, is always set
_WORST_ACCURACY_M = 100.0
_SECONDS_BITS = 34


def choose_kepler(records: KeplerEphemerides, satellite: Ints, time_ns: Ints) -> Ints:
    """The row of `records` for each satellite and time, or -1. F/NAV and CNAV serve where nothing else does."""
    system = system_of(records.satellite)
    reach_s = np.array([_REACH_S.get(code, _REACH_S[GPS]) for code in range(8)])[system]
    best_age_s = np.where(system == GALILEO, _GALILEO_BEST_AGE_S, 0)
    reserve = (records.message == FNAV) | (records.message >= CNAV)
    current = ~_superseded(records, ~reserve & (system == GPS))
    chosen = _nearest(records.satellite, records.toe_ns, ~reserve & current, best_age_s, reach_s, satellite, time_ns)
    if reserve.any():
        rest = np.flatnonzero(chosen < 0)
        chosen[rest] = _nearest(
            records.satellite, records.toe_ns, reserve, best_age_s, reach_s, satellite[rest], time_ns[rest]
        )
    return chosen


def choose_glonass(records: GlonassEphemerides, satellite: Ints, time_ns: Ints) -> Ints:
    count = len(records)
    reach_s = np.full((count, 2), _GLONASS_REACH_S)
    return _nearest(
        records.satellite, records.toe_ns, np.ones(count, bool), np.zeros(count, int), reach_s, satellite, time_ns
    )


def kepler_healthy(records: KeplerEphemerides) -> Bools:
    """No health bit is set, and the accuracy, where stated, is one that the system stands behind."""
    health = np.where(system_of(records.satellite) == QZSS, records.health & _QZSS_HEALTH_BITS, records.health)
    return (health == 0) & ~((records.accuracy_m < 0) | (records.accuracy_m > _WORST_ACCURACY_M))


def time_key(satellite: Ints, time_ns: Ints) -> Ints:
    """One integer that sorts by satellite, then by second."""
    return (satellite.astype(np.int64) << _SECONDS_BITS) + time_ns // SECOND_NS


def _superseded(records: KeplerEphemerides, among: Bools) -> Bools:
    rows = np.flatnonzero(among & (records.transmitted_ns > 0))
    key = time_key(records.satellite[rows], records.toe_ns[rows])
    distinct, first, same = np.unique(key, return_index=True, return_inverse=True)
    sent_ns = records.transmitted_ns[rows[first]]
    replaced = np.append(False, (np.diff(distinct) < _NEW_UPLOAD_S) & (np.diff(sent_ns) < 0))
    superseded = np.zeros(len(records), bool)
    superseded[rows] = replaced[same]
    return superseded


def _nearest(
    owner: Ints, toe_ns: Ints, among: Bools, best_age_s: Ints, reach_s: Floats, satellite: Ints, time_ns: Ints
) -> Ints:
    """Each record serves from halfway to the one before until halfway to the next, as far as it reaches."""
    rows = np.flatnonzero(among)
    if not len(rows):
        return np.full(len(satellite), -1)
    toe, first = np.unique(time_key(owner[rows], toe_ns[rows]), return_index=True)
    rows = rows[first]
    best, opens, closes = toe + best_age_s[rows], toe - reach_s[rows, 0], toe + reach_s[rows, 1]
    opens[1:] = np.maximum(opens[1:], np.minimum((best[:-1] + best[1:]) // 2, closes[:-1]))
    key = time_key(satellite, time_ns)
    at = np.searchsorted(opens, key, side="right") - 1
    return np.where((at >= 0) & (key <= closes[at]), rows[at], -1)
