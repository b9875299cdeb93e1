"""Satellites and signals as small integers, and their carrier frequencies.

A satellite is `100 * system + number` with the number as RINEX 3 writes it: G05 is 105, S20 (PRN 120) is 620.
A signal is `100 * band + attribute` with A as 1: 1C is 103. Zero means unknown in both.
"""

from collections.abc import Mapping

import numpy as np

from gnss_processing.core.arrays import Floats, Ints

SYSTEM_LETTERS = "GRECJSI"
GPS, GLONASS, GALILEO, BEIDOU, QZSS, SBAS, NAVIC = range(1, 8)
SYSTEM_NAMES = {"G": "GPS", "R": "GLONASS", "E": "Galileo", "C": "BeiDou", "J": "QZSS", "S": "SBAS", "I": "NavIC"}
SATELLITE_LIMIT = 800  # every satellite's integer is below this, so an array of this length maps them all

L1_HZ = 1575.42e6
L2_HZ = 1227.60e6
L5_HZ = 1176.45e6

# By system and band, from the observation-code tables of RINEX 4.01. GLONASS bands 1 and 2 give channel 0.
_CARRIERS_HZ = {
    GPS: {1: L1_HZ, 2: L2_HZ, 5: L5_HZ},
    GLONASS: {1: 1602e6, 2: 1246e6, 3: 1202.025e6, 4: 1600.995e6, 6: 1248.06e6},
    GALILEO: {1: L1_HZ, 5: L5_HZ, 6: 1278.75e6, 7: 1207.14e6, 8: 1191.795e6},
    BEIDOU: {1: L1_HZ, 2: 1561.098e6, 5: L5_HZ, 6: 1268.52e6, 7: 1207.14e6, 8: 1191.795e6},
    QZSS: {1: L1_HZ, 2: L2_HZ, 5: L5_HZ, 6: 1278.75e6},
    SBAS: {1: L1_HZ, 5: L5_HZ},
    NAVIC: {1: L1_HZ, 5: L5_HZ, 9: 2492.028e6},
}
GLONASS_CHANNEL_STEP_HZ = {1: 562_500.0, 2: 437_500.0}


def satellite_id(name: str) -> int:
    """105 from "G05"."""
    if len(name) < 2 or name[0] not in SYSTEM_LETTERS or not name[1:].strip().isdecimal() or int(name[1:]) > 99:
        raise ValueError(f"Expected a satellite such as G05, but got {name!r}.")
    return 100 * (SYSTEM_LETTERS.index(name[0]) + 1) + int(name[1:])


def satellite_name(satellite: int) -> str:
    """The name G05 from 105."""
    return f"{SYSTEM_LETTERS[satellite // 100 - 1]}{satellite % 100:02d}"


def signal_id(code: str) -> int:
    """103 from "1C"."""
    if len(code) != 2 or code[0] not in "123456789" or not "A" <= code[1] <= "Z":
        raise ValueError(f"Expected a RINEX 3 signal such as 1C, but got {code!r}.")
    return 100 * int(code[0]) + ord(code[1]) - ord("A") + 1


def signal_name(signal: int) -> str:
    """The code 1C from 103."""
    return f"{signal // 100}{chr(signal % 100 + ord('A') - 1)}"


def system_of(satellite: Ints) -> Ints:
    return satellite // 100


def band_of(signal: Ints) -> Ints:
    return signal // 100


def frequency_hz(satellite: Ints, signal: Ints, glonass_channels: Mapping[int, int]) -> Floats:
    """Carrier frequencies; NaN for an unknown band, and for a GLONASS FDMA signal whose channel isn't given."""
    table = np.full((SATELLITE_LIMIT, 10), np.nan)
    for system, carriers in _CARRIERS_HZ.items():
        table[100 * system : 100 * (system + 1), list(carriers)] = list(carriers.values())
    channel = np.full(SATELLITE_LIMIT, np.nan)
    channel[list(glonass_channels)] = list(glonass_channels.values())
    glonass = slice(100 * GLONASS, 100 * (GLONASS + 1))
    for band, step_hz in GLONASS_CHANNEL_STEP_HZ.items():
        table[glonass, band] += channel[glonass] * step_hz
    return table[satellite, band_of(signal)]
