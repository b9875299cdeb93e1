"""An upload's analysis in the store."""

import math
import re
from collections.abc import Collection, Iterable
from functools import partial
from typing import Any

from gnss_commons.store import blobs
from gnss_commons.store.models import Blob
from gnss_commons.uploads.models import Upload, UploadFile
from gnss_processing.core.analysis import Analysis
from gnss_processing.core.arrays import Json
from gnss_processing.core.results import RESULT_TABLES
from gnss_processing.writers.parquet import read_parquet, write_parquet

_NOT_FOR_POSTGRES = re.compile("[\0\ud800-\udfff]")


def storable(value: Any) -> Any:
    """JSON as PostgreSQL takes it: null for NaN and infinity, and U+FFFD for a NUL or half a surrogate pair."""
    if isinstance(value, dict):
        return {storable(key): storable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(storable, value))
    if isinstance(value, str):
        return _NOT_FOR_POSTGRES.sub("\ufffd", value)
    return None if isinstance(value, float) and not math.isfinite(value) else value


def store_tables(analysis: Analysis) -> dict[str, Blob]:
    """Store the tables that have rows. Returns them by file name."""
    return {
        f"{name}.parquet": blobs.put_written(partial(write_parquet, table))
        for name, table in analysis.tables.items()
        if len(table)
    }


def read_tables(report: Json, files: Iterable[tuple[str, Blob]], only: Collection[str] = RESULT_TABLES) -> Analysis:
    """An analysis from its report and its files by name. Tables not named in `only` are left empty."""
    tables = {}
    for file_name, blob in files:
        if (name := file_name.removesuffix(".parquet")) in only:
            with blobs.open_blob(blob) as file:
                tables[name] = read_parquet(RESULT_TABLES[name], file)
    return Analysis(report, **tables)  # type: ignore[arg-type]


def load_analysis(upload: Upload, only: Collection[str] = RESULT_TABLES) -> Analysis:
    """The whole, private analysis of an upload that has a report."""
    files = upload.files.filter(role=UploadFile.Role.TABLE).select_related("blob")
    return read_tables(upload.report or {}, [(file.name, file.blob) for file in files], only)


def replace_files(upload: Upload, role: str, files: Iterable[tuple[str, Blob]]) -> None:
    old = upload.files.filter(role=role)
    blobs.release(old.values_list("blob", flat=True))
    old.delete()
    UploadFile.objects.bulk_create(UploadFile(upload=upload, role=role, name=name, blob=blob) for name, blob in files)
