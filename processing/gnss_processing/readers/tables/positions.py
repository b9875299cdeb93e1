"""A table of timed positions."""

import re

import numpy as np

from gnss_processing.core.arrays import Floats
from gnss_processing.core.flags import Flag, UnreadableFile
from gnss_processing.core.log import FIX_KINDS, SIMULATED_MARK, Fixes, Log
from gnss_processing.core.nmea_codes import KNOT_MPS
from gnss_processing.readers import providers
from gnss_processing.readers.dates import Hints
from gnss_processing.readers.heights import ellipsoidal
from gnss_processing.readers.notes import counted, noted
from gnss_processing.readers.tables import times
from gnss_processing.readers.tables.cells import angles_deg, blocks, numbers, spans_of
from gnss_processing.readers.tables.headers import Header, find_position_header
from gnss_processing.readers.text import HEAD_BYTES

_NUMERIC = (
    "height",
    "separation",
    "satellites",
    "hdop",
    "vdop",
    "pdop",
    "speed",
    "course",
    "accuracy",
    "vertical_accuracy",
)
_WORDS = ("provider", "validity", "north_south", "east_west")
_UNITS = {r"km/?h|kph": 1 / 3.6, r"mph": 0.44704, r"(?<![a-z])(?:kn|kts?)\b|knots": KNOT_MPS, r"ft\b|feet": 0.3048}
_NO_FIX = [b"no fix", b"nofix", b"none", b"invalid", b"void", b"v", b"false"]
_KINDS = {b"sps": "autonomous", b"2d": "autonomous", b"3d": "autonomous", b"dgps": "differential"}


def read(data: bytes, hints: Hints) -> Log:
    header = find_position_header(data[: 4 * HEAD_BYTES])
    if not header or not {"lat", "lon"} <= header.columns.keys():
        raise UnreadableFile(
            "The table's axes are ambiguous: name the columns x and y `lon` and `lat`, in whichever order they are."
        )
    columbus = header.title("lat") == "latitude n/s"  # these loggers write YYMMDD, km/h and heights above the sea
    parts: list[dict[str, np.ndarray]] = []
    damaged = 0
    for block in blocks(data, header):
        damaged += block.damaged
        if block.cells["lat"]:
            parts.append(_columns(block.cells, header))
    if not parts:
        raise UnreadableFile("The table has a header but no rows.")
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    time_ns, notes = times.resolve(columns["time"], header, hints, year_first=columbus)
    lat_deg = _signed(columns["lat"], columns["north_south"] == b"s", header.title("lat"))
    lon_deg = _signed(columns["lon"], columns["east_west"] == b"w", header.title("lon"))
    if (np.abs(lat_deg) > 90).sum() > len(lat_deg) / 2:
        raise UnreadableFile(
            "The table's latitudes lie beyond 90 degrees: the axes may be swapped, or not be in decimal degrees."
        )
    garbled = np.isinf([columns[name] for name in _NUMERIC]).any(axis=0) & np.isfinite(lat_deg + lon_deg)
    for name in _NUMERIC:
        columns[name][np.isinf(columns[name])] = np.nan
    height_m, height_notes = _heights(lat_deg, lon_deg, columns, header, columbus)
    validity = columns["validity"]
    fixes = Fixes.of(
        time_ns=time_ns,
        lat_deg=lat_deg,
        lon_deg=lon_deg,
        height_m=height_m,
        kind=np.select([validity == text for text in _KINDS], [FIX_KINDS.index(kind) for kind in _KINDS.values()]),
        satellites=columns["satellites"],
        hdop=columns["hdop"],
        vdop=columns["vdop"],
        pdop=columns["pdop"],
        speed_mps=columns["speed"] / (3.6 if columbus else 1),
        course_deg=columns["course"],
        claimed_horizontal_m=columns["accuracy"],
        claimed_vertical_m=columns["vertical_accuracy"],
    )
    no_fix, foreign = np.isin(validity, _NO_FIX) | columns["placeless"], providers.is_foreign(columns["provider"])
    if foreign.all():
        raise UnreadableFile("The table holds only network positions, and no GNSS fix.")
    return Log(
        "csv",
        fixes.take(~no_fix & ~foreign),
        no_fix_ns=time_ns[no_fix],
        notes=(
            *notes,
            *height_notes,
            *counted("damaged-records", damaged + garbled.sum()),
            *counted("other-fixes", foreign.sum()),
        ),
        simulated=SIMULATED_MARK.encode() in data[:4000],
    )


def _columns(cells: dict[str, list[str]], header: Header) -> dict[str, np.ndarray]:
    empty = [""] * len(cells["lat"])
    columns = {name: np.strings.lower(spans_of(cells.get(name, empty)).words(8)) for name in _WORDS}
    thousands = "." if "," in next(filter(None, cells["lat"]), "") else ","  # coordinates show the decimal mark
    for name in _NUMERIC:
        stated = f"{header.title(name)} {next(filter(None, cells.get(name, empty)), '')[:40].lower()}"
        scale = next((scale for unit, scale in _UNITS.items() if re.search(unit, stated)), 1)
        columns[name] = numbers(_without_thousands(cells.get(name, empty), thousands)) * scale
    return columns | {
        "time": times.parts_of(cells, header),
        "lat": angles_deg(cells["lat"]),
        "lon": angles_deg(cells["lon"]),
        "placeless": np.array([not lat and not lon for lat, lon in zip(cells["lat"], cells["lon"], strict=True)]),
    }


def _without_thousands(cells: list[str], mark: str) -> list[str]:
    grouped = re.compile(rf"-?[1-9]\d?\d?[{mark}]\d{{3}}")
    return [cell.replace(mark, "") if grouped.fullmatch(cell) else cell for cell in cells]


def _signed(angle: Floats, negative: np.ndarray, title: str) -> Floats:
    scale = 180 / np.pi if "rad" in title.replace("grad", "") else 1e-7 if title.endswith("e7") else 1
    return np.where(negative, -np.abs(angle), angle) * scale


def _heights(
    lat_deg: Floats, lon_deg: Floats, columns: dict[str, np.ndarray], header: Header, above_sea: bool
) -> tuple[Floats, tuple[Flag, ...]]:
    """An altitude or elevation is above the sea and a height above the ellipsoid, unless the name says otherwise."""
    title = header.title("height")
    android = "provider" in header.columns and re.fullmatch("altitude.?meters", title)  # its API's are ellipsoidal
    if android or re.search("ellips|hae|wgs.?84", title):
        return columns["height"], ()
    if above_sea or re.search("alt|ele|sl|sea|ortho|h.he", title) or "separation" in header.columns:
        return ellipsoidal(lat_deg, lon_deg, columns["height"], columns["separation"])
    return columns["height"], noted("height-assumed-ellipsoidal", np.isfinite(columns["height"]).any())
