"""Tables as Parquet: UTC timestamps, names in place of codes, and null in place of NaN."""

from collections.abc import Sequence
from pathlib import Path
from typing import IO, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from gnss_processing.core.analysis import FORMAT_VERSION
from gnss_processing.core.arrays import Bools, Ints
from gnss_processing.core.signals import satellite_id, satellite_name, signal_id, signal_name
from gnss_processing.core.table import Column, Table
from gnss_processing.core.time import gps_from_utc, utc_from_gps

T = TypeVar("T", bound=Table)

_CODED = {"satellite": (satellite_name, satellite_id), "signal": (signal_name, signal_id)}
_ROW_GROUP_ROWS = 500_000


def public_name(name: str) -> str:
    """The name that a column has in files."""
    return "time" if name == "time_ns" else name


def arrow_type(name: str, described: Column) -> pa.DataType:
    if name == "time_ns":
        return pa.timestamp("ns", "UTC")
    if name in _CODED or described.labels or described.dtype.kind in "OU":
        return pa.string()
    return pa.from_numpy_dtype(described.dtype)


def arrow_schema(kind: type[Table]) -> pa.Schema:
    fields = [
        pa.field(public_name(name), arrow_type(name, c), metadata={"unit": c.unit, "meaning": c.meaning})
        for name, c in kind.columns().items()
    ]
    return pa.schema(fields, metadata={"gnss_commons_format_version": str(FORMAT_VERSION)})


def _texts(names: Sequence[str], indexes: Ints, missing: Bools | None = None) -> pa.Array:
    """Picked by NumPy: Arrow's `take` first imports its compute functions, which costs more than a day's tables."""
    padded = np.array([name.encode() for name in names], "S")
    offsets = np.zeros(len(indexes) + 1, np.int32)
    np.cumsum(np.strings.str_len(padded).astype(np.int32)[indexes], out=offsets[1:])
    characters = padded[indexes].view(np.uint8)
    valid = None if missing is None else pa.py_buffer(np.packbits(~missing, bitorder="little"))
    return pa.StringArray.from_buffers(
        len(indexes), pa.py_buffer(offsets), pa.py_buffer(characters[characters > 0]), valid
    )


def to_arrow(table: Table) -> pa.Table:
    arrays = []
    for name, described in table.columns().items():
        values = getattr(table, name)
        if name == "time_ns":
            arrays.append(pa.array(utc_from_gps(values), arrow_type(name, described)))
        elif name in _CODED:
            names = [_CODED[name][0](code) if code and n else "" for code, n in enumerate(np.bincount(values))]
            arrays.append(_texts(names, values, missing=values == 0))
        elif described.labels:
            arrays.append(_texts(described.labels, values))
        else:
            missing = np.isnan(values) if values.dtype.kind == "f" else None
            arrays.append(pa.array(values, arrow_type(name, described), mask=missing))
    return pa.Table.from_arrays(arrays, schema=arrow_schema(type(table)))


def from_arrow(kind: type[T], arrow: pa.Table) -> T:
    """The inverse of `to_arrow`. A column that the file lacks is missing; one that `kind` lacks is left out."""
    values = {}
    for name, described in kind.columns().items():
        if public_name(name) not in arrow.column_names:
            continue
        stored = arrow[public_name(name)].combine_chunks()
        if name == "time_ns":
            values[name] = gps_from_utc(stored.to_numpy(zero_copy_only=False))
        elif name in _CODED or described.labels:
            code = _CODED[name][1] if name in _CODED else described.labels.index
            encoded = stored.dictionary_encode(null_encoding="encode")
            codes = np.array([code(text) if text else 0 for text in encoded.dictionary.to_pylist()], int)
            values[name] = codes[encoded.indices.to_numpy()]
        else:
            values[name] = stored.to_numpy(zero_copy_only=False)
    return kind.of(**values)


def write_parquet(table: Table, target: Path | IO[bytes]) -> None:
    """Write a row group at a time, so that a long table is never in memory twice."""
    schema = arrow_schema(type(table))
    repeated = [field.name for field in schema if not pa.types.is_floating(field.type)]
    with pq.ParquetWriter(target, schema, compression="zstd", use_dictionary=repeated) as writer:
        for start in range(0, len(table), _ROW_GROUP_ROWS):
            writer.write_table(to_arrow(table.take(slice(start, start + _ROW_GROUP_ROWS))))


def read_parquet(kind: type[T], source: Path | IO[bytes]) -> T:
    return from_arrow(kind, pq.ParquetFile(source).read())
