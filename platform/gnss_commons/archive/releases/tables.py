"""A release's data files: the list of its datasets, and their tables partitioned by month."""

import itertools
import json
import uuid
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from operator import attrgetter
from typing import IO

import pyarrow as pa
import pyarrow.parquet as pq
from django.conf import settings

from gnss_commons.archive import exports
from gnss_commons.archive.dictionary import DATASET_ID, DATASETS, TABLES, Entry
from gnss_commons.archive.models import Dataset
from gnss_commons.store import blobs
from gnss_commons.store.models import Blob

PART_BYTES = 256 << 20
_DATASETS_AT_ONCE = 500
_ONLY_IN_PARQUET = ("report", "geometry")


@dataclass(frozen=True)
class DataFile:
    path: str
    blob: Blob
    meaning: str
    columns: tuple[Entry, ...]


@dataclass(frozen=True)
class Source:
    """One dataset's file of one table."""

    stem: str
    month: str
    dataset: uuid.UUID
    blob: Blob


def _schema(columns: Sequence[Entry], geometry_kinds: Sequence[str] = ()) -> pa.Schema:
    spatial = any(entry.name == "geometry" for entry in columns)
    return pa.schema([entry.field for entry in columns], exports.geo_metadata(geometry_kinds) if spatial else None)


def _row(dataset: Dataset) -> dict[str, object]:
    fields = {entry.name: getattr(dataset, entry.name, None) for entry in DATASETS.columns}
    return {name: None if value == "" else value for name, value in fields.items()} | {
        "id": str(dataset.pk),
        "cell": dataset.cell_name,
        "origin": dataset.origin or settings.PUBLIC_URL,
        "report": json.dumps(dataset.report),
        "geometry": dataset.footprint and bytes(dataset.footprint.wkb),
    }


def list_datasets(ids: Sequence[uuid.UUID]) -> list[DataFile]:
    schema = _schema(DATASETS.columns)
    plain = tuple(entry for entry in DATASETS.columns if entry.name not in _ONLY_IN_PARQUET)

    def write_parquet(target: IO[bytes]) -> None:
        with pq.ParquetWriter(target, schema, compression="zstd") as writer:
            for first in range(0, len(ids), _DATASETS_AT_ONCE):
                some = Dataset.objects.filter(pk__in=ids[first : first + _DATASETS_AT_ONCE]).order_by("start", "id")
                writer.write_table(pa.Table.from_pylist([_row(dataset) for dataset in some], schema))

    def write_csv(target: IO[bytes]) -> None:
        with blobs.open_blob(parquet) as file:
            exports.write_csv(pq.ParquetFile(file).iter_batches(columns=[entry.name for entry in plain]), target)

    parquet = blobs.put_written(write_parquet)
    return [
        DataFile("datasets.parquet", parquet, DATASETS.meaning, DATASETS.columns),
        DataFile("datasets.csv", blobs.put_written(write_csv), DATASETS.meaning, plain),
    ]


def _batches(source: Source, schema: pa.Schema) -> Iterator[pa.RecordBatch]:
    """A file written before a column was added gives nulls in it."""
    with blobs.open_blob(source.blob) as file:
        for batch in pq.ParquetFile(file).iter_batches(exports.BATCH_ROWS):
            given = dict(zip(batch.schema.names, batch, strict=True))
            given[DATASET_ID.name] = pa.repeat(str(source.dataset), len(batch))
            columns = [given.get(field.name, pa.nulls(len(batch))).cast(field.type) for field in schema]
            yield pa.record_batch(columns, schema=schema)


def _write_part(left: list[Source], schema: pa.Schema, target: IO[bytes]) -> None:
    """Take sources off the end of the list until the part is full."""
    repeated = [field.name for field in schema if pa.types.is_string(field.type)]
    with pq.ParquetWriter(target, schema, compression="zstd", use_dictionary=repeated) as writer:
        while left and target.tell() < PART_BYTES:
            for batch in _batches(left.pop(), schema):
                writer.write_batch(batch)


def partition(sources: Sequence[Source]) -> Iterator[DataFile]:
    """Files such as positions/month=2015-03/part-0000.parquet. No dataset is split between two."""
    place = attrgetter("stem", "month")
    for (stem, month), group in itertools.groupby(sorted(sources, key=place), place):
        columns, left, numbers = (DATASET_ID, *TABLES[stem].columns), list(group)[::-1], itertools.count()
        while left:
            blob = blobs.put_written(partial(_write_part, left, _schema(columns, ["Point"])))
            yield DataFile(
                f"{stem}/month={month}/part-{next(numbers):04d}.parquet", blob, TABLES[stem].meaning, columns
            )
