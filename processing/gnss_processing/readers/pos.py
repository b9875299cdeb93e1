"""RTKLIB's solution files, in each of its forms of time and position."""

import re

import numpy as np

from gnss_processing.core.arrays import Floats
from gnss_processing.core.flags import UnreadableFile
from gnss_processing.core.geodesy import ecef_from_enu, ecef_from_geodetic, enu_axes, enu_from_ecef, geodetic_from_ecef
from gnss_processing.core.log import FIX_KINDS, RADIUS_68_PER_SIGMA, SIMULATED_MARK, Fixes, Log, Receiver
from gnss_processing.core.time import HOUR_NS
from gnss_processing.readers.dates import Hints, calendar_ns, day_seconds, gps_from_utc_ns, gps_from_week
from gnss_processing.readers.heights import ellipsoidal
from gnss_processing.readers.notes import counted, noted
from gnss_processing.readers.spans import Fields, Spans, is_digit
from gnss_processing.readers.text import HEAD_BYTES, label

_QUALITIES = ("unknown", "rtk-fixed", "rtk-float", "sbas", "differential", "autonomous", "ppp", "dead-reckoning")
_COLUMN_LINE = re.compile(rb"(?m)^[%#] +(GPST|UTC|JST)[ ,;\t]+(latitude\(d'|latitude|x-ecef|e-baseline).*")
_AS_BLANKS = bytes.maketrans(b"/:,;", b"    ")
_AHEAD_OF_UTC_NS = {b"UTC": 0, b"JST": 9 * HOUR_NS}
_SHORTEST_ROW = 25
_VELOCITY_AFTER_QUALITY = 10  # fields: the count of satellites, six deviations, age and ratio lie between


def read(data: bytes, hints: Hints) -> Log:
    head = data[:HEAD_BYTES]
    if b"height=Tokyo" in head:
        raise UnreadableFile("The solution is in the Tokyo datum; export it from RTKLIB in WGS 84.")
    columns = _COLUMN_LINE.search(head)
    scale, form = columns.groups() if columns else (b"GPST", b"")
    lines = Spans.lines(data.translate(_AS_BLANKS))
    lines = lines.take(is_digit(lines.char(0)) | is_digit(lines.char(1)))
    fields = lines.take(lines.lengths >= _SHORTEST_ROW).split(" ", 30)
    usual = np.bincount(fields.counts, minlength=1).argmax()
    whole = fields.counts == usual
    fields = fields.take(whole)

    if re.search(rb"(?m)^ ?\d{4}/\d", head):
        year, month, day, hour, minute, second = (fields[column].floats() for column in range(6))
        time_ns, first = calendar_ns(year, month, day, day_seconds(hour, minute, second)), 6
    else:
        time_ns, first = gps_from_week(fields[0].floats(), fields[1].floats()), 2
    if scale in _AHEAD_OF_UTC_NS:
        time_ns = gps_from_utc_ns(time_ns - _AHEAD_OF_UTC_NS[scale])
    if not form and len(fields) and np.median(np.abs(_three(fields, first)).max(axis=1)) > 1e6:
        form = b"x-ecef"
    lat_deg, lon_deg, height_m = _places(fields, first, form, head)
    geodetic = form not in (b"x-ecef", b"e-baseline")
    notes = noted("time-scale-assumed", not columns) + noted(
        "height-assumed-ellipsoidal", geodetic and b"height=" not in head
    )
    if geodetic and b"/geodetic" in head:  # RTKLIB's word for above the geoid
        height_m, notes = ellipsoidal(lat_deg, lon_deg, height_m)

    first += 7 if form == b"latitude(d'" else 3
    quality = np.nan_to_num(fields[first].floats(), nan=-1)
    sigma_m, velocity_mps = _three(fields, first + 2), _three(fields, first + _VELOCITY_AFTER_QUALITY)
    if form == b"x-ecef":
        sigma_m, velocity_mps = (
            _local_sigmas(sigma_m, _three(fields, first + 5), lat_deg, lon_deg),
            enu_from_ecef(velocity_mps, lat_deg, lon_deg),
        )
    east_mps, north_mps = velocity_mps.T[[1, 0] if geodetic else [0, 1]]
    kinds = np.array([FIX_KINDS.index(kind) for kind in _QUALITIES])
    fixes = Fixes.of(
        time_ns=time_ns,
        lat_deg=lat_deg,
        lon_deg=lon_deg,
        height_m=height_m,
        kind=kinds[np.where((quality > 0) & (quality < len(kinds)), quality, 0).astype(int)],
        satellites=fields[first + 1].floats(),
        speed_mps=np.hypot(east_mps, north_mps),
        course_deg=np.degrees(np.arctan2(east_mps, north_mps)) % 360,
        claimed_horizontal_m=np.hypot(sigma_m[:, 0], sigma_m[:, 1]) * RADIUS_68_PER_SIGMA / np.sqrt(2),
        claimed_vertical_m=sigma_m[:, 2],
    )
    program = re.search(rb"(?m)^% program *:(.*)", head)
    return Log(
        "pos",
        fixes.take(quality != 0),
        no_fix_ns=time_ns[quality == 0],
        receiver=Receiver(program=label(program[1]) if program else ""),
        notes=notes
        + counted(
            "damaged-records", len(lines) - len(fields) + (np.isnan(height_m) & np.isfinite(lat_deg + lon_deg)).sum()
        ),
        simulated=SIMULATED_MARK.encode() in head,
    )


def _three(fields: Fields, first: int) -> Floats:
    return np.stack([fields[first + offset].floats() for offset in range(3)], axis=1)


def _places(fields: Fields, first: int, form: bytes, head: bytes) -> tuple[Floats, Floats, Floats]:
    values = _three(fields, first)
    if form == b"x-ecef":
        return geodetic_from_ecef(values)
    if form == b"e-baseline":
        base = re.search(rb"% ref pos *: *(-?\d+\.\d+)[ ,]+(-?\d+\.\d+)[ ,]+(-?\d+\.\d+)", head)
        if not base or abs(float(base[1])) > 90:
            raise UnreadableFile(
                "The solution is a baseline, and its header doesn't give the base's latitude and longitude."
            )
        lat_deg, lon_deg, height_m = map(float, base.groups())
        return geodetic_from_ecef(
            ecef_from_geodetic(lat_deg, lon_deg, height_m) + ecef_from_enu(values, lat_deg, lon_deg)
        )
    if form == b"latitude(d'":
        return _sexagesimal(fields, first), _sexagesimal(fields, first + 3), fields[first + 6].floats()
    return values[:, 0], values[:, 1], values[:, 2]


def _sexagesimal(fields: Fields, first: int) -> Floats:
    angle_deg = np.abs(_three(fields, first)) @ [1, 1 / 60, 1 / 3600]
    return np.where(np.strings.startswith(fields[first].words(12), b"-"), -angle_deg, angle_deg)  # -0 has a sign too


def _local_sigmas(sigma_m: Floats, cross_m: Floats, lat_deg: Floats, lon_deg: Floats) -> Floats:
    """From Earth-fixed deviations and the signed roots of the covariances xy, yz and zx."""
    terms = np.concatenate([sigma_m**2, cross_m * np.abs(cross_m)], axis=1)
    covariance, axes = terms[:, [[0, 3, 5], [3, 1, 4], [5, 4, 2]]], enu_axes(lat_deg, lon_deg)
    return np.sqrt(np.einsum("nij,njk,nik->ni", axes, covariance, axes))
