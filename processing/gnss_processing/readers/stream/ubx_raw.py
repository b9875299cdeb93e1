"""u-blox raw measurements (RXM-RAWX, RXM-RAW) and navigation subframes (RXM-SFRBX, RXM-SFRB)."""

import numpy as np

from gnss_processing.core.arrays import Ints
from gnss_processing.core.log import HALF_CYCLE_UNRESOLVED, LOST_LOCK, Log, Observations
from gnss_processing.core.navigation import Navigation
from gnss_processing.core.signals import BEIDOU, GALILEO, GLONASS, GPS, NAVIC, QZSS, SBAS, signal_id, system_of
from gnss_processing.readers import lnav
from gnss_processing.readers.dates import gps_from_week
from gnss_processing.readers.stream.frames import Frames, members
from gnss_processing.readers.stream.lock import lock_lost, previous_rows

_RAW, _SFRB, _SFRBX, _RAWX = 0x0210, 0x0211, 0x0213, 0x0215
_RAWX_HEAD = np.dtype([("tow_s", "<f8"), ("week", "<u2"), ("", "V1"), ("count", "u1"), ("status", "u1"), ("", "V3")])
_RAWX_SIGNAL = np.dtype([
    ("range_m", "<f8"), ("cycles", "<f8"), ("doppler_hz", "<f4"), ("gnss", "u1"), ("sv", "u1"), ("signal", "u1"),
    ("slot", "u1"), ("lock_ms", "<u2"), ("cn0", "u1"), ("range_sigma", "u1"), ("", "V2"), ("tracking", "u1"),
    ("", "V1"),
])  # fmt: skip
_RAW_HEAD = np.dtype([("tow_ms", "<i4"), ("week", "<i2"), ("count", "u1"), ("", "V1")])
_RAW_SIGNAL = np.dtype([
    ("cycles", "<f8"), ("range_m", "<f8"), ("doppler_hz", "<f4"), ("sv", "u1"), ("quality", "i1"), ("cn0", "i1"),
    ("lli", "u1"),
])  # fmt: skip
_SFRBX_BODY = np.dtype([("gnss", "u1"), ("sv", "u1"), ("signal", "u1"), ("", "V5"), ("words", "<u4", 10)])
_SFRB_BODY = np.dtype([("", "V1"), ("sv", "u1"), ("words", "<u4", 10)])
_RANGE_VALID, _PHASE_VALID, _HALF_CYCLE_VALID, _HALF_CYCLE_SUBTRACTED = 1, 2, 4, 8
_CLOCK_RESET = 2
_LONGEST_LOCK_S = 64.0

# By gnssId: the system, its first and last svId, what to take off, and RINEX codes by sigId.
_CONSTELLATIONS = {
    0: (GPS, 1, 32, 0, {0: "1C", 3: "2L", 4: "2S", 6: "5I", 7: "5Q"}),
    1: (SBAS, 120, 158, 100, {0: "1C"}),
    2: (GALILEO, 1, 36, 0, {0: "1C", 1: "1B", 3: "5I", 4: "5Q", 5: "7I", 6: "7Q", 8: "6B", 9: "6C", 10: "6A"}),
    3: (BEIDOU, 1, 63, 0, {0: "2I", 1: "2I", 2: "7I", 3: "7I", 4: "6I", 5: "1P", 6: "1D", 7: "5P", 8: "5D", 10: "6I"}),
    5: (QZSS, 1, 10, 0, {0: "1C", 1: "1Z", 4: "2S", 5: "2L", 8: "5I", 9: "5Q", 12: "1E"}),
    6: (GLONASS, 1, 32, 0, {0: "1C", 2: "2C"}),
    7: (NAVIC, 1, 14, 0, {0: "5A"}),
}
# The single numbering of older messages: first, last, system, what to take off.
_OLD_NUMBERS = (
    (1, 32, GPS, 0), (33, 64, BEIDOU, 27), (65, 96, GLONASS, 64), (120, 158, SBAS, 100), (159, 163, BEIDOU, 158),
    (193, 202, QZSS, 192), (211, 246, GALILEO, 210),
)  # fmt: skip


def _tables() -> tuple[Ints, Ints, Ints]:
    satellites, signals = np.zeros((256, 256), np.int16), np.zeros((NAVIC + 1, 256), np.int16)
    old = np.zeros(256, np.int16)
    for gnss, (system, first, last, offset, codes) in _CONSTELLATIONS.items():
        satellites[gnss, first : last + 1] = 100 * system + np.arange(first, last + 1) - offset
        signals[system, list(codes)] = [signal_id(code) for code in codes.values()]
    for first, last, system, offset in _OLD_NUMBERS:
        old[first : last + 1] = 100 * system + np.arange(first, last + 1) - offset
    return satellites, signals, old


SATELLITES, SIGNALS, OLD_SATELLITES = _tables()  # by gnssId and svId; by system and sigId; by the single number


def repeated(frames: Frames, head: np.dtype, body: np.dtype) -> tuple[np.ndarray, Ints, np.ndarray]:
    """The heads of messages that have a `count` of bodies, each body's message, and the bodies."""
    frames = frames.take(frames.sizes == head.itemsize + body.itemsize * frames.structs(head)["count"].astype(int))
    heads = frames.structs(head)
    message, place = members(heads["count"])
    return heads, message, frames.structs(body, frames.starts[message] + head.itemsize + place * body.itemsize)


def read_measurements(frames: Frames) -> Log:
    heads, message, rows = repeated(frames.of(_RAWX), _RAWX_HEAD, _RAWX_SIGNAL)
    if not len(rows):
        return Log("ubx", observations=_old_measurements(frames))
    epochs_ns = gps_from_week(heads["week"], heads["tow_s"])
    time_ns, tracking = epochs_ns[message], rows["tracking"].copy()
    satellite = SATELLITES[rows["gnss"], rows["sv"]]
    signal = SIGNALS[system_of(satellite), rows["signal"]]
    phased = (tracking & _PHASE_VALID > 0) & (rows["cycles"] != 0)
    previous = previous_rows(time_ns, satellite, signal, phased)
    lost = lock_lost(time_ns, previous, rows["lock_ms"] / 1000, _LONGEST_LOCK_S) | (rows["lock_ms"] == 0)
    lost |= (tracking ^ tracking[previous]) & _HALF_CYCLE_SUBTRACTED > 0
    observations = Observations.of(
        time_ns=time_ns,
        satellite=satellite,
        signal=signal,
        pseudorange_m=np.where(tracking & _RANGE_VALID, rows["range_m"], np.nan),
        phase_cycles=np.where(phased, rows["cycles"], np.nan),
        doppler_hz=rows["doppler_hz"],
        cn0_dbhz=rows["cn0"],
        lli=phased * (LOST_LOCK * lost + HALF_CYCLE_UNRESOLVED * (tracking & _HALF_CYCLE_VALID == 0)),
        pseudorange_sigma_m=np.where(
            tracking & _RANGE_VALID, (0.01 * 2.0 ** np.arange(16))[rows["range_sigma"] & 15], np.nan
        ),
    )
    glonass = (system_of(satellite) == GLONASS) & (rows["slot"] <= 13)
    channel = np.full(100 * (GLONASS + 1), -1)
    channel[satellite[glonass]] = rows["slot"][glonass]
    return Log(
        "ubx",
        observations=observations if signal.all() else observations.take(signal > 0),
        clock_resets_ns=epochs_ns[heads["status"] & _CLOCK_RESET > 0],
        glonass_channels={int(each): int(channel[each]) - 7 for each in np.flatnonzero(channel >= 0)},
    )


def _old_measurements(frames: Frames) -> Observations:
    heads, message, rows = repeated(frames.of(_RAW), _RAW_HEAD, _RAW_SIGNAL)
    satellite = OLD_SATELLITES[rows["sv"]]
    return Observations.of(
        time_ns=gps_from_week(heads["week"], heads["tow_ms"] / 1000)[message],
        satellite=satellite,
        signal=SIGNALS[system_of(satellite), 0],
        pseudorange_m=np.where(rows["range_m"] != 0, rows["range_m"], np.nan),
        phase_cycles=np.where(rows["cycles"] != 0, rows["cycles"], np.nan),
        doppler_hz=rows["doppler_hz"],
        cn0_dbhz=rows["cn0"],
        lli=rows["lli"] & (LOST_LOCK | HALF_CYCLE_UNRESOLVED),
    ).take(satellite > 0)


def read_navigation(frames: Frames, near_ns: int) -> Navigation:
    """The receiver has checked parity already. SFRBX leaves the parity bits in; SFRB takes them out."""
    new = frames.take((frames.types == _SFRBX) & (frames.sizes == _SFRBX_BODY.itemsize)).structs(_SFRBX_BODY)
    old = frames.of(_SFRB, _SFRB_BODY.itemsize).structs(_SFRB_BODY)
    new = new[new["signal"] == 0]
    satellite = np.concatenate([SATELLITES[new["gnss"], new["sv"]], OLD_SATELLITES[old["sv"]]])
    words = np.concatenate([new["words"] >> 6, old["words"]])
    legacy = np.isin(system_of(satellite), (GPS, QZSS))
    octets = words[legacy].astype(">u4").view(np.uint8).reshape(-1, 10, 4)[:, :, 1:].tobytes()
    subframes = (int.from_bytes(octets[at : at + 30]) for at in range(0, len(octets), 30))
    return lnav.decode(zip(satellite[legacy].tolist(), subframes, strict=True), near_ns)
