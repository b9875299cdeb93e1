"""Satellites in view (GSV) and in use (GSA)."""

import numpy as np

from gnss_processing.core.arrays import Ints
from gnss_processing.core.log import Sightings
from gnss_processing.core.nmea_codes import SIGNAL_IDS, SYSTEM_IDS, TALKERS
from gnss_processing.core.signals import BEIDOU, GALILEO, GLONASS, GPS, NAVIC, QZSS, SATELLITE_LIMIT, SBAS, signal_id
from gnss_processing.readers.spans import Fields, Spans

_NUMBER_LIMIT = 1000

# Makers number satellites beyond the standard's ranges in several ways: first, last, system, what to take off.
_SHARED_NUMBERS = (
    (1, 32, GPS, 0), (33, 64, SBAS, 13), (65, 96, GLONASS, 64), (120, 158, SBAS, 100), (201, 263, BEIDOU, 200),
    (193, 200, QZSS, 192), (301, 336, GALILEO, 300), (401, 463, BEIDOU, 400),
)  # fmt: skip
_OWN_NUMBERS = {
    GLONASS: ((1, 32, 0),),
    GALILEO: ((1, 36, 0), (101, 136, 100), (211, 246, 210)),
    BEIDOU: ((1, 63, 0), (101, 163, 100)),
    QZSS: ((1, 10, 0), (193, 202, 192)),
    NAVIC: ((1, 14, 0), (901, 914, 900)),
}


def _satellite_table() -> Ints:
    table = np.zeros((NAVIC + 1, _NUMBER_LIMIT), np.int16)
    for first, last, system, offset in _SHARED_NUMBERS:
        table[:, first : last + 1] = 100 * system + np.arange(first, last + 1) - offset
    for system, ranges in _OWN_NUMBERS.items():
        for first, last, offset in ranges:
            table[system, first : last + 1] = 100 * system + np.arange(first, last + 1) - offset
    return table


def _signal_table() -> Ints:
    table = np.zeros((NAVIC + 1, 256), np.int16)
    for system, codes in (SIGNAL_IDS | {SBAS: SIGNAL_IDS[GPS]}).items():
        table[system, ord(" ")] = signal_id(codes[0])
        for number, code in enumerate(codes):
            table[system, ord(f"{number:X}")] = signal_id(code)
    return table


_SATELLITES = _satellite_table()  # by the sentence's system (0 for mixed) and the number in it
_SIGNALS = _signal_table()  # by system and the character of the signal ID


def in_use(gsa: Fields, epoch: Ints) -> Ints:
    """Each epoch's satellites in use, as sorted `epoch * SATELLITE_LIMIT + satellite`."""
    standard = gsa.counts <= 20
    stated = np.array([SYSTEM_IDS.get(char - ord("0"), 0) for char in range(256)])[gsa[18].char()]
    system = _talker_systems(gsa)
    system = np.where(system > 0, system, stated * standard)  # after a talker of one system, the field is a signal
    keys = []
    for field in range(3, 15):
        satellite = _satellites(system, gsa[field])
        keys.append((epoch * SATELLITE_LIMIT + satellite)[(satellite > 0) & (epoch >= 0) & (field < gsa.counts - 3)])
    ordered = np.sort(np.concatenate(keys))
    return ordered[np.diff(ordered, prepend=-1) != 0]


def in_view(gsv: Fields, epoch: Ints, epochs_ns: Ints, used: Ints) -> Sightings:
    system = _talker_systems(gsv)
    signal_char = np.where((gsv.counts % 4 == 1), gsv.lines.char(gsv.lines.lengths - 1), ord(" "))
    signal_char[signal_char == ord(",")] = ord(" ")

    def across(offset: int) -> Spans:
        """One field of each of a sentence's four satellites, in the file's order."""
        parts = [gsv[field + offset] for field in range(4, 20, 4)]
        return Spans(
            gsv.lines.text,
            *(np.stack([getattr(part, name) for part in parts], 1).ravel() for name in ("starts", "ends")),
        )

    satellite = _satellites(np.repeat(system, 4), across(0))
    signal = _SIGNALS[satellite // 100, np.repeat(signal_char, 4)]
    rows = np.flatnonzero((signal > 0) & ((np.arange(7, 23, 4) < gsv.counts[:, None]) & (epoch >= 0)[:, None]).ravel())
    key = epoch[rows // 4] * SATELLITE_LIMIT + satellite[rows]
    order = np.argsort(key * 1000 + signal[rows], kind="stable")
    rows, key = rows[order], key[order]
    elevation_deg, azimuth_deg, cn0_dbhz = (across(offset).take(rows).floats() for offset in (1, 2, 3))
    return Sightings.of(
        time_ns=epochs_ns[epoch[rows // 4]],
        satellite=satellite[rows],
        signal=signal[rows],
        azimuth_deg=azimuth_deg,
        elevation_deg=elevation_deg,
        cn0_dbhz=cn0_dbhz,
        used=used[np.searchsorted(used, key).clip(max=len(used) - 1)] == key if len(used) else False,
    )


def _talker_systems(fields: Fields) -> Ints:
    table = np.zeros((256, 256), np.int8)
    for talker, system in TALKERS.items():
        table[ord(talker[0]), ord(talker[1])] = system
    return table[fields.lines.char(0), fields.lines.char(1)]


def _satellites(system: Ints, field: Spans) -> Ints:
    return _SATELLITES[system, field.integers().clip(0, _NUMBER_LIMIT - 1)]
