"""Garmin's FIT activity files. Only times and positions are read: never heart rates or serial numbers."""

import io
import itertools
from typing import Any

import fitdecode
import numpy as np

from gnss_processing.core.arrays import Floats
from gnss_processing.core.flags import UnreadableFile
from gnss_processing.core.log import Fixes, Log, Receiver
from gnss_processing.core.time import SECOND_NS
from gnss_processing.readers.dates import NO_TIME, Hints, gps_from_unix_ns
from gnss_processing.readers.heights import ellipsoidal
from gnss_processing.readers.notes import counted
from gnss_processing.readers.text import label

_UNIX_AT_FIT_EPOCH_S = 631_065_600  # 1989-12-31
_FIRST_TIMESTAMP = 0x10000000  # smaller ones count from when the device was switched on
_SEMICIRCLE_DEG = 180 / 2**31
_COLUMNS = (
    ("timestamp",), ("position_lat",), ("position_long",), ("enhanced_altitude", "altitude"),
    ("enhanced_speed", "speed"), ("gps_accuracy",),
)  # fmt: skip
_ENCODINGS = {
    "timestamp": ("u4", 1, 0), "position_lat": ("i4", 1, 0), "position_long": ("i4", 1, 0),
    "enhanced_altitude": ("u4", 5, 500), "altitude": ("u2", 5, 500), "enhanced_speed": ("u4", 1000, 0),
    "speed": ("u2", 1000, 0), "gps_accuracy": ("u1", 1, 0),
}  # fmt: skip
_MOST_DEFINITIONS = 100
_FASTEST_MPS = 300
_LONGEST_S = 7 * 86_400


def read(data: bytes, hints: Hints) -> Log:
    rows, definitions, model, damaged = [], [], "", False
    options = {"check_crc": fitdecode.CrcCheck.READONLY, "error_handling": fitdecode.ErrorHandling.IGNORE}
    try:
        for frame in fitdecode.FitReader(io.BytesIO(_with_size(data)), processor=None, **options):
            if frame.frame_type == fitdecode.FIT_FRAME_CRC:
                damaged |= not frame.matched
            elif frame.frame_type == fitdecode.FIT_FRAME_DEFINITION and frame.name == "record":
                definitions.append(frame)
            elif frame.frame_type == fitdecode.FIT_FRAME_DATA:
                values = {field.name: field.value for field in frame.fields if field.value is not None}
                if frame.name == "record":
                    rows.append([_number(values, names) for names in _COLUMNS])
                elif frame.name == "file_id":
                    if values.get("type") == "course" and not rows:
                        raise UnreadableFile("The FIT file is a course, which is a planned route and not a recording.")
                    model = label(f"{values.get('manufacturer', '')} {values.get('garmin_product', '')}")
    except UnreadableFile:
        raise
    except Exception:  # the library meets damage with errors of many kinds
        damaged = True
    table = np.array(rows).reshape(-1, len(_COLUMNS))
    timestamp, lat, lon, altitude_m, speed_mps, accuracy_m = (
        _salvaged(data, table, definitions) if damaged else table
    ).T
    placed = np.isfinite(lat + lon)
    if not placed.any() and not damaged:
        raise UnreadableFile("The FIT file holds no positions, as from an indoor activity.")
    timed = (timestamp >= _FIRST_TIMESTAMP) & (timestamp < 2**32)
    unix_ns = (np.where(timed, timestamp, 0).astype(np.int64) + _UNIX_AT_FIT_EPOCH_S) * SECOND_NS
    lat_deg, lon_deg = lat * _SEMICIRCLE_DEG, lon * _SEMICIRCLE_DEG
    height_m, notes = ellipsoidal(lat_deg, lon_deg, altitude_m)
    fixes = Fixes.of(
        time_ns=np.where(timed, gps_from_unix_ns(unix_ns), NO_TIME),
        lat_deg=lat_deg,
        lon_deg=lon_deg,
        height_m=height_m,
        speed_mps=speed_mps,
        claimed_horizontal_m=accuracy_m,
    )
    notes += counted("damaged-records", damaged)
    return Log("fit", fixes.take(placed), no_fix_ns=fixes.time_ns[~placed], receiver=Receiver(model=model), notes=notes)


def _salvaged(data: bytes, table: Floats, definitions: list[Any]) -> Floats:
    """The records of a damaged file. FIT has no marks to resynchronise on, and what follows damage is misread.

    So records are sought at every byte, and known by a time and place within reach of the first ones.
    """
    early = table[np.isfinite(table[:, :3]).all(axis=1)][:5, :3]
    found = [_candidates(data, each) for each in definitions[:_MOST_DEFINITIONS]]
    if not len(early) or any(each is None for each in found):
        return table
    rows = np.concatenate([each for each in found if each is not None])
    offsets = np.abs(rows[:, :3] - np.median(early, axis=0))
    reach_deg = (1000 + _FASTEST_MPS * offsets[:, 0]) / 111_000
    rows = rows[(offsets[:, 0] < _LONGEST_S) & (offsets[:, 1:].max(axis=1) * _SEMICIRCLE_DEG < reach_deg)]
    return rows[np.unique(rows[:, 0], return_index=True)[1]]


def _candidates(data: bytes, definition: Any) -> Floats | None:
    """Whatever starts like a record of this definition, read as one; None if those have no time of their own."""
    sizes = [field.size for field in definition.all_field_defs]
    offsets = dict(
        zip((field.name for field in definition.field_defs), itertools.accumulate([1, *sizes]), strict=False)
    )
    if "timestamp" not in offsets:
        return None
    text = np.frombuffer(data + bytes(4), np.uint8)
    at = np.flatnonzero(text[: max(len(data) - sum(sizes), 0)] == definition.local_mesg_num)
    rows = np.full((len(at), len(_COLUMNS)), np.nan)
    for column, names in enumerate(_COLUMNS):
        if name := next((name for name in names if name in offsets), None):
            kind, divisor, base = _ENCODINGS[name]
            dtype = np.dtype(definition.endian + kind)
            values = text[(at + offsets[name])[:, None] + np.arange(dtype.itemsize)].view(dtype)[:, 0]
            rows[:, column] = np.where(values == np.iinfo(dtype).max, np.nan, values / divisor - base)
    return rows


def _with_size(data: bytes) -> bytes:
    """A device that lost power leaves the size in the header at zero."""
    return data if any(data[4:8]) else data[:4] + max(len(data) - data[0], 0).to_bytes(4, "little") + data[8:]


def _number(values: dict[str, Any], names: tuple[str, ...]) -> float:
    return next((float(values[name]) for name in names if isinstance(values.get(name), int | float)), np.nan)
