"""Garmin's FIT activity files. Only times and positions are read: never heart rates or serial numbers."""

import io
from typing import Any

import fitdecode
import numpy as np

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


def read(data: bytes, hints: Hints) -> Log:
    rows, model, damaged = [], "", False
    options = {"check_crc": fitdecode.CrcCheck.READONLY, "error_handling": fitdecode.ErrorHandling.IGNORE}
    try:
        for frame in fitdecode.FitReader(io.BytesIO(_with_size(data)), processor=None, **options):
            if frame.frame_type == fitdecode.FIT_FRAME_CRC:
                damaged |= not frame.matched
            elif frame.frame_type == fitdecode.FIT_FRAME_DATA:
                values = {field.name: field.value for field in frame.fields if field.value is not None}
                if frame.name == "record":
                    rows.append([_number(values, names) for names in _COLUMNS])
                elif frame.name == "file_id":
                    if values.get("type") == "course":
                        raise UnreadableFile("The FIT file is a course, which is a planned route and not a recording.")
                    model = label(f"{values.get('manufacturer', '')} {values.get('garmin_product', '')}")
    except UnreadableFile:
        raise
    except Exception:  # the library meets damage with errors of many kinds, and no record can be found after it
        damaged = True
    timestamp, lat, lon, altitude_m, speed_mps, accuracy_m = np.array(rows).reshape(-1, len(_COLUMNS)).T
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


def _with_size(data: bytes) -> bytes:
    """A device that lost power leaves the size in the header at zero."""
    return data if any(data[4:8]) else data[:4] + max(len(data) - data[0], 0).to_bytes(4, "little") + data[8:]


def _number(values: dict[str, Any], names: tuple[str, ...]) -> float:
    return next((float(values[name]) for name in names if isinstance(values.get(name), int | float)), np.nan)
