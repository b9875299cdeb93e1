"""The numbers and letters by which NMEA 0183 names kinds of fix, constellations and signals."""

from gnss_processing.core.signals import BEIDOU, GALILEO, GLONASS, GPS, NAVIC, QZSS

KNOT_MPS = 1852 / 3600

# GGA's quality. 7 means a manual position, but some phones give it to real fixes.
QUALITY_KINDS = {
    1: "autonomous", 2: "differential", 3: "autonomous", 4: "rtk-fixed", 5: "rtk-float", 6: "dead-reckoning",
    7: "unknown", 9: "sbas",
}  # fmt: skip
# The mode of RMC, GLL and GNS.
MODE_KINDS = {
    "A": "autonomous", "D": "differential", "P": "autonomous", "R": "rtk-fixed", "F": "rtk-float",
    "E": "dead-reckoning",
}  # fmt: skip

TALKERS = {
    "GP": GPS,
    "GL": GLONASS,
    "GA": GALILEO,
    "GB": BEIDOU,
    "BD": BEIDOU,
    "GQ": QZSS,
    "QZ": QZSS,
    "GI": NAVIC,
    "NC": NAVIC,
}
SYSTEM_IDS = {1: GPS, 2: GLONASS, 3: GALILEO, 4: BEIDOU, 5: QZSS, 6: NAVIC}

# RINEX codes by the signal ID of NMEA 4.11, from 0, which stands for the usual signal.
SIGNAL_IDS = {
    GPS: ("1C", "1C", "1W", "1M", "2W", "2S", "2L", "5I", "5Q", "1L"),
    GLONASS: ("1C", "1C", "1P", "2C", "2P"),
    GALILEO: ("1C", "5Q", "7Q", "8Q", "6A", "6C", "1A", "1C"),
    BEIDOU: ("2I", "2I", "2Q", "1P", "1A", "5P", "7D", "8X", "6I", "6Q", "6A", "7I", "7Q"),
    QZSS: ("1C", "1C", "1S", "1L", "1Z", "2S", "2L", "5I", "5Q", "6S", "6E"),
    NAVIC: ("5A", "5A", "9A", "5B", "9B", "1P"),
}
