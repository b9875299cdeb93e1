"""Android's constellations, satellite numbers and carrier frequencies as satellites and signals."""

import numpy as np

from gnss_processing.core.arrays import Floats, Ints
from gnss_processing.core.signals import (
    BEIDOU,
    GALILEO,
    GLONASS,
    GLONASS_CHANNEL_STEP_HZ,
    GPS,
    NAVIC,
    QZSS,
    SBAS,
    band_of,
    frequency_hz,
    signal_id,
    system_of,
)  # fmt: skip
from gnss_processing.readers.android.rows import Rows

# By ConstellationType: the system, its first and last Svid, and what to take off. A GLONASS Svid from 93 up is a
# frequency channel, which two satellites share.
_CONSTELLATIONS = {
    1: (GPS, 1, 32, 0), 2: (SBAS, 120, 158, 100), 3: (GLONASS, 1, 32, 0), 4: (QZSS, 193, 202, 192),
    5: (BEIDOU, 1, 63, 0), 6: (GALILEO, 1, 36, 0), 7: (NAVIC, 1, 14, 0),
}  # fmt: skip

# For each band the tracking modes that RINEX has, the usual one first. The first band is the usual one too.
_MODES = {
    GPS: {1: "CSLXPW", 2: "LSXCPW", 5: "QIX"},
    GLONASS: {1: "CP", 2: "CP"},
    GALILEO: {1: "CBXAZ", 5: "QIX", 7: "QIX", 8: "QIX", 6: "CBXAZ"},
    BEIDOU: {2: "IQX", 1: "PDX", 5: "PDX", 7: "IQXDPZ", 6: "IQX"},
    QZSS: {1: "CSLXZE", 2: "LSX", 5: "QIX"},
    SBAS: {1: "C", 5: "IQX"},
    NAVIC: {5: "ABCX", 1: "PDX", 9: "ABCX"},
}
_BAND_WIDTH_HZ = 5e6  # either side of the centre; it takes in every GLONASS channel


def satellites(rows: Rows) -> Ints:
    """0 where the row names none."""
    table = np.zeros((10, 256), np.int16)
    for constellation, (system, first, last, offset) in _CONSTELLATIONS.items():
        table[constellation, first : last + 1] = 100 * system + np.arange(first, last + 1) - offset
    return table[rows.integers("constellationtype").clip(0, 9), rows.integers("svid").clip(0, 255)]


def signals(satellite: Ints, carrier_hz: Floats, code_type: Ints) -> Ints:
    """The usual signal where there is no frequency; 0 where the frequency is of no band."""
    signal = np.zeros(len(satellite), np.int16)
    for system, bands in _MODES.items():
        rows = np.flatnonzero(system_of(satellite) == system)
        stated_hz = carrier_hz[rows]
        for number, (band, modes) in enumerate(bands.items()):
            on_band = rows[
                (np.abs(stated_hz - _centre_hz(system, band)) < _BAND_WIDTH_HZ) | (~(stated_hz > 0) & (number == 0))
            ]
            by_char = np.full(256, signal_id(f"{band}{modes[0]}"))
            by_char[list(modes.encode())] = [signal_id(f"{band}{mode}") for mode in modes]
            signal[on_band] = by_char[code_type[on_band]]
    return signal


def glonass_channels(satellite: Ints, signal: Ints, carrier_hz: Floats) -> dict[int, int]:
    rows = (system_of(satellite) == GLONASS) & (band_of(signal) == 1) & (carrier_hz > 0)
    channel = np.rint((carrier_hz[rows] - _centre_hz(GLONASS, 1)) / GLONASS_CHANNEL_STEP_HZ[1])
    found = {int(each): int(np.median(channel[satellite[rows] == each])) for each in np.unique(satellite[rows])}
    return {each: number for each, number in found.items() if -7 <= number <= 6}


def _centre_hz(system: int, band: int) -> float:
    return float(frequency_hz(np.array(100 * system + 1), np.array(100 * band), {100 * GLONASS + 1: 0}))
