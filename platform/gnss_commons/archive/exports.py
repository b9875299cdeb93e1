"""Tables in the formats that other programs read: GeoParquet, CSV and GeoJSON."""

import json
from collections.abc import Iterable
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet as pq

from gnss_processing.core.arrays import Floats
from gnss_processing.core.results import Positions
from gnss_processing.writers.parquet import to_arrow

BATCH_ROWS = 100_000
_WKB_POINT = np.dtype([("little_endian", "u1"), ("kind", "<u4"), ("x", "<f8"), ("y", "<f8")])
# What makes a spreadsheet read a cell as a formula, also in full width and after white space.
_FORMULA_START = r"^([\t\r\n]|[\s\p{Z}]*[-=+@＝＋－＠])"
_FORMULA_AFTER_BREAK = r"([;\t\r\n])(\s*[-=+@])"  # where the list separator is not the comma


def geo_metadata(kinds: Iterable[str]) -> dict[str, str]:
    """What makes a Parquet file GeoParquet 1.1, given a column `geometry` of WKB in longitude and latitude."""
    columns = {"geometry": {"encoding": "WKB", "geometry_types": list(kinds)}}
    return {"geo": json.dumps({"version": "1.1.0", "primary_column": "geometry", "columns": columns})}


def _points(lon_deg: Floats, lat_deg: Floats) -> pa.Array:
    points = np.ones(len(lon_deg), _WKB_POINT)
    points["x"], points["y"] = lon_deg, lat_deg
    fixed = pa.Array.from_buffers(pa.binary(_WKB_POINT.itemsize), len(points), [None, pa.py_buffer(points.tobytes())])
    return fixed.cast(pa.binary())


def write_geoparquet(positions: Positions, target: IO[bytes]) -> None:
    table = to_arrow(positions).append_column("geometry", _points(positions.lon_deg, positions.lat_deg))
    table = table.replace_schema_metadata(table.schema.metadata | geo_metadata(["Point"]))
    pq.write_table(table, target, compression="zstd", use_dictionary=["source", "kind"])


def _plain(column: pa.Array) -> pa.Array:
    """Times as ISO 8601, and text such that no spreadsheet runs it. Numbers are left alone, negative ones too."""
    if pa.types.is_timestamp(column.type):
        spaced = column.cast(pa.timestamp(column.type.unit)).cast(pa.string())
        return pc.binary_join_element_wise(pc.replace_substring(spaced, " ", "T"), "Z", "")
    if pa.types.is_string(column.type):
        words = column.dictionary_encode()
        safe = pc.replace_substring_regex(words.dictionary, _FORMULA_AFTER_BREAK, r"\1'\2")
        marked = pc.binary_join_element_wise("'", safe, "")
        return pc.if_else(pc.match_substring_regex(safe, _FORMULA_START), marked, safe).take(words.indices)
    return column


def _plain_batch(batch: pa.RecordBatch) -> pa.RecordBatch:
    return pa.record_batch({name: _plain(batch[name]) for name in batch.schema.names if name != "geometry"})


def write_csv(batches: Iterable[pa.RecordBatch], target: IO[bytes]) -> None:
    """UTF-8 with a header line; a missing value is an empty field."""
    for index, batch in enumerate(batches):
        pyarrow.csv.write_csv(_plain_batch(batch), target, pyarrow.csv.WriteOptions(include_header=index == 0))


def write_geojson(batches: Iterable[pa.RecordBatch], target: IO[bytes]) -> None:
    """One point a fix, with the ellipsoidal height as third coordinate where there is one, as RFC 7946 has it."""
    target.write(b'{"type":"FeatureCollection","features":[')
    separator = "\n"
    for batch in map(_plain_batch, batches):
        # By way of text, so that a 32-bit 0.9 doesn't become 0.8999999761581421.
        exact = [part.cast(pa.string()).cast(pa.float64()) if part.type == pa.float32() else part for part in batch]
        for fix in pa.record_batch(exact, batch.schema.names).to_pylist():
            place = [fix[name] for name in ("lon_deg", "lat_deg", "height_m") if fix[name] is not None]
            feature = {"type": "Feature", "geometry": {"type": "Point", "coordinates": place}, "properties": fix}
            target.write((separator + json.dumps(feature, separators=(",", ":"))).encode())
            separator = ",\n"
    target.write(b"\n]}\n")
