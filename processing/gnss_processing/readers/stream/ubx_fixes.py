"""A u-blox receiver's own solutions (NAV-PVT, or NAV-SOL of older ones) and its list of satellites."""

import dataclasses
import re

import numpy as np

from gnss_processing.core.arrays import Bools, Floats, Ints
from gnss_processing.core.geodesy import enu_from_ecef, geodetic_from_ecef
from gnss_processing.core.log import FIX_KINDS, Fixes, Log, Receiver, Sightings
from gnss_processing.core.signals import system_of
from gnss_processing.core.time import SECOND_NS, WEEK_NS
from gnss_processing.readers.dates import NO_TIME, calendar_ns, day_seconds, gps_from_utc_ns, gps_from_week, nearest
from gnss_processing.readers.notes import counted
from gnss_processing.readers.stream.frames import Frames
from gnss_processing.readers.stream.ubx_raw import OLD_SATELLITES, SATELLITES, SIGNALS, repeated
from gnss_processing.readers.text import label

_DOP, _SOL, _PVT, _HPPOSLLH, _SVINFO, _SAT, _MON_VER = 0x0104, 0x0106, 0x0107, 0x0114, 0x0130, 0x0135, 0x0A04
_PVT_BODY = np.dtype([
    ("tow_ms", "<u4"), ("year", "<u2"), ("calendar", "u1", 5), ("valid", "u1"), ("", "V4"), ("nano", "<i4"),
    ("type", "u1"), ("flags", "u1"), ("", "V1"), ("satellites", "u1"), ("lon", "<i4"), ("lat", "<i4"),
    ("height_mm", "<i4"), ("", "V4"), ("accuracy_mm", "<u4", 2), ("", "V12"), ("speed_mm_s", "<i4"),
    ("course", "<i4"), ("", "V8"), ("pdop", "<u2"),
])  # fmt: skip
_SOL_BODY = np.dtype([
    ("tow_ms", "<u4"), ("nano", "<i4"), ("week", "<i2"), ("type", "u1"), ("flags", "u1"), ("ecef_cm", "<i4", 3),
    ("", "V4"), ("velocity_cm_s", "<i4", 3), ("", "V4"), ("pdop", "<u2"), ("", "V1"), ("satellites", "u1"),
])  # fmt: skip
_DOP_BODY = np.dtype([("tow_ms", "<u4"), ("", "V6"), ("vdop", "<u2"), ("hdop", "<u2")])
_HPPOSLLH_BODY = np.dtype([
    ("", "V3"), ("invalid", "u1"), ("tow_ms", "<u4"), ("coarse", "<i4", 3), ("", "V4"), ("fine", "i1", 3),
])  # fmt: skip
_SAT_HEAD = np.dtype([("tow_ms", "<u4"), ("", "V1"), ("count", "u1"), ("", "V2")])
_SAT_BODY = np.dtype([
    ("gnss", "u1"), ("sv", "u1"), ("cn0", "u1"), ("elevation", "i1"), ("azimuth", "<i2"), ("", "V2"), ("flags", "<u4"),
])  # fmt: skip
_SVINFO_HEAD = np.dtype([("tow_ms", "<u4"), ("count", "u1"), ("", "V3")])
_SVINFO_BODY = np.dtype([
    ("", "V1"), ("sv", "u1"), ("flags", "u1"), ("", "V1"), ("cn0", "u1"), ("elevation", "i1"), ("azimuth", "<i2"),
    ("", "V4"),
])  # fmt: skip
_DEAD_RECKONING, _TWO_D, _TIME_ONLY = 1, 2, 5
_FIX_OK, _DIFFERENTIAL, _FLOAT, _FIXED = 1, 2, 64, 128
_MS_NS = 1_000_000


def read_fixes(frames: Frames, near_ns: int | None) -> tuple[Log, Ints]:
    """The log, and the epochs at which the receiver only repeated a position that it was given, as a base does."""
    solutions = frames.of(_PVT, _PVT_BODY.itemsize)
    layout, convert = _PVT_BODY, _from_pvt
    if not len(solutions):
        solutions, layout, convert = frames.of(_SOL, _SOL_BODY.itemsize), _SOL_BODY, _from_sol
    rows = solutions.structs(layout)
    fixes = convert(rows)
    fixed = (rows["flags"] & _FIX_OK > 0) & (rows["type"] >= _DEAD_RECKONING) & (rows["type"] < _TIME_ONLY)
    held = rows["type"] == _TIME_ONLY
    fixes.kind[rows["type"] == _DEAD_RECKONING] = FIX_KINDS.index("dead-reckoning")

    dops, found = _at_epochs(frames.of(_DOP, _DOP_BODY.itemsize).structs(_DOP_BODY), rows["tow_ms"])
    fixes.hdop[found], fixes.vdop[found] = dops["hdop"] / 100, dops["vdop"] / 100
    fine = frames.of(_HPPOSLLH, _HPPOSLLH_BODY.itemsize).structs(_HPPOSLLH_BODY)
    fine, found = _at_epochs(fine[fine["invalid"] & 1 == 0], rows["tow_ms"])
    exact = fine["coarse"] * [1e-7, 1e-7, 1e-3] + fine["fine"] * [1e-9, 1e-9, 1e-4]
    fixes.lon_deg[found], fixes.lat_deg[found], fixes.height_m[found] = exact.T
    fixes.height_m[rows["type"] == _TWO_D] = np.nan

    timed = fixes.time_ns != NO_TIME
    near_ns = int(np.median(fixes.time_ns[timed])) if timed.any() else near_ns
    log = Log(
        "ubx",
        fixes.take(fixed),
        no_fix_ns=fixes.time_ns[~fixed & ~held],
        receiver=_receiver(frames),
        notes=counted("other-fixes", held.sum()) + counted("untimed-records", (~fixed & ~timed).sum()),
    )
    if near_ns is not None:
        log = dataclasses.replace(log, sightings=_sightings(frames, near_ns, rows["tow_ms"], fixes.time_ns))
    return log, fixes.time_ns[held]


def _from_pvt(rows: np.ndarray) -> Fixes:
    month, day, hour, minute, second = rows["calendar"].T.astype(float)
    stated_ns = gps_from_utc_ns(calendar_ns(rows["year"].astype(float), month, day, day_seconds(hour, minute, second)))
    # Its UTC is whole seconds out until it has heard the leap seconds, but its time of week is right.
    time_ns = stated_ns + rows["nano"]
    time_ns = nearest(time_ns, SECOND_NS, nearest(rows["tow_ms"].astype(np.int64) * _MS_NS, WEEK_NS, time_ns))
    return Fixes.of(
        time_ns=np.where((stated_ns != NO_TIME) & (rows["valid"] & 3 == 3), time_ns, NO_TIME),
        lat_deg=rows["lat"] / 1e7,
        lon_deg=rows["lon"] / 1e7,
        height_m=rows["height_mm"] / 1000,
        kind=_kinds(rows["flags"]),
        satellites=rows["satellites"],
        pdop=rows["pdop"] / 100,
        speed_mps=rows["speed_mm_s"] / 1000,
        course_deg=rows["course"] / 1e5,
        claimed_horizontal_m=rows["accuracy_mm"][:, 0] / 1000,
        claimed_vertical_m=rows["accuracy_mm"][:, 1] / 1000,
    )


def _from_sol(rows: np.ndarray) -> Fixes:
    lat_deg, lon_deg, height_m = geodetic_from_ecef(rows["ecef_cm"] / 100)
    east_mps, north_mps, _ = enu_from_ecef(rows["velocity_cm_s"] / 100, lat_deg, lon_deg).T
    seconds: Floats = rows["tow_ms"] / 1000 + rows["nano"] / 1e9
    return Fixes.of(
        time_ns=gps_from_week(np.where(rows["flags"] & 12 == 12, rows["week"], 0), seconds),
        lat_deg=lat_deg,
        lon_deg=lon_deg,
        height_m=height_m,
        kind=_kinds(rows["flags"] & _DIFFERENTIAL),
        satellites=rows["satellites"],
        pdop=rows["pdop"] / 100,
        speed_mps=np.hypot(east_mps, north_mps),
        course_deg=np.degrees(np.arctan2(east_mps, north_mps)) % 360,
    )


def _kinds(flags: Ints) -> Ints:
    names = {_FIXED: "rtk-fixed", _FLOAT: "rtk-float", _DIFFERENTIAL: "differential"}
    kinds = [FIX_KINDS.index(name) for name in names.values()]
    return np.select([flags & bit > 0 for bit in names], kinds, FIX_KINDS.index("autonomous"))


def _at_epochs(rows: np.ndarray, tow_ms: Ints) -> tuple[np.ndarray, Bools]:
    """The rows that have the given times of week, and which times have one."""
    rows = rows[np.argsort(rows["tow_ms"], kind="stable")]
    found = np.isin(tow_ms, rows["tow_ms"])
    return rows[np.searchsorted(rows["tow_ms"], tow_ms[found])], found


def _sightings(frames: Frames, near_ns: int, fix_tow_ms: Ints, fix_ns: Ints) -> Sightings:
    heads, message, rows = repeated(frames.of(_SAT), _SAT_HEAD, _SAT_BODY)
    satellite, used = SATELLITES[rows["gnss"], rows["sv"]], rows["flags"] & 8 > 0
    if not len(rows):
        heads, message, rows = repeated(frames.of(_SVINFO), _SVINFO_HEAD, _SVINFO_BODY)
        satellite, used = OLD_SATELLITES[rows["sv"]], rows["flags"] & 1 > 0
    time_ns = nearest(heads["tow_ms"].astype(np.int64) * _MS_NS, WEEK_NS, near_ns)
    solved = np.empty(len(fix_ns), [("tow_ms", "u4"), ("time_ns", "i8")])
    solved["tow_ms"], solved["time_ns"] = fix_tow_ms, fix_ns
    solved, found = _at_epochs(solved, heads["tow_ms"])
    time_ns[found] = solved["time_ns"]
    return Sightings.of(
        time_ns=time_ns[message],
        satellite=satellite,
        signal=SIGNALS[system_of(satellite), 0],
        azimuth_deg=np.where(np.abs(rows["elevation"].astype(int)) <= 90, rows["azimuth"], np.nan),
        elevation_deg=rows["elevation"],
        cn0_dbhz=rows["cn0"],
        used=used,
    ).take(satellite > 0)


def _receiver(frames: Frames) -> Receiver:
    versions = frames.of(_MON_VER, 40)
    if not len(versions):
        return Receiver()
    model, firmware = (re.search(key + rb"=([^\0]*)", versions[0]) for key in (b"MOD", b"FWVER"))
    return Receiver(
        model=label(b"u-blox " + (model[1] if model else b"")),
        firmware=label(firmware[1] if firmware else versions[0][:30]),
    )
