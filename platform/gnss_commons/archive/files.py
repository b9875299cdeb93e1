"""An open dataset's files. The Parquet tables are stored at publication; all others are derived from those."""

import gzip
import uuid
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import partial
from typing import IO

import pyarrow.parquet as pq
from django.db import transaction

from gnss_commons.archive import exports
from gnss_commons.archive.disclosure import Disclosure
from gnss_commons.archive.models import Dataset, DatasetFile
from gnss_commons.store import blobs
from gnss_commons.store.models import Blob
from gnss_commons.uploads.results import read_tables
from gnss_processing.core.analysis import Analysis
from gnss_processing.core.log import Log, Receiver
from gnss_processing.core.results import RESULT_TABLES, CheckedObservations
from gnss_processing.writers.parquet import read_parquet, write_parquet
from gnss_processing.writers.rinex import long_name, write_rinex

RINEX = "observations.rnx.gz"
MEDIA_TYPES = {
    "parquet": "application/vnd.apache.parquet",
    "csv": "text/csv; charset=utf-8",
    "geojson": "application/geo+json",
    "json": "application/json",
    "gz": "application/gzip",
    "zip": "application/zip",
    "md": "text/markdown; charset=utf-8",
}


def media_type(name: str) -> str:
    return MEDIA_TYPES.get(name.rpartition(".")[2], "text/plain; charset=utf-8")


def store_tables(public: Disclosure, whole: dict[str, Blob]) -> dict[str, Blob]:
    """Store the public tables by file name. Where nothing is cut out, the upload's own files serve."""
    if public.visibility != "open":
        return {}
    stored = {}
    for stem, table in public.analysis.tables.items():
        name, write = f"{stem}.parquet", exports.write_geoparquet if stem == "positions" else write_parquet
        if len(table):
            reusable = not public.trimmed and write is write_parquet
            stored[name] = whole[name] if reusable else blobs.put_written(partial(write, table))  # type: ignore[arg-type]
    return stored


def load_analysis(dataset: Dataset, only: Collection[str] = RESULT_TABLES) -> Analysis:
    """A dataset's public report and tables. An obscured one has no tables."""
    tables = dataset.files.filter(name__endswith=".parquet").select_related("blob")
    return read_tables(dataset.report, [(file.name, file.blob) for file in tables if file.blob], only)


def public_log(dataset: Dataset, observations: CheckedObservations) -> Log:
    """An open dataset's raw measurements as a log, with what its header may say."""
    said = dataset.header["receiver"]
    receiver = Receiver(**{key: tuple(part) if isinstance(part, list) else part for key, part in said.items()})  # type: ignore[arg-type]
    channels = {int(satellite): channel for satellite, channel in dataset.header["glonass_channels"].items()}
    return Log(
        dataset.report["format"],
        observations=observations,
        receiver=receiver,
        glonass_channels=channels,
        simulated=dataset.simulated,
    )


def _write_rinex(dataset: Dataset, source: IO[bytes], target: IO[bytes]) -> None:
    with gzip.GzipFile("", "wb", compresslevel=6, fileobj=target, mtime=0) as packed:
        write_rinex(public_log(dataset, read_parquet(CheckedObservations, source)), packed)  # type: ignore[arg-type]


def _from_batches(write: Callable[..., None], _: Dataset, source: IO[bytes], target: IO[bytes]) -> None:
    write(pq.ParquetFile(source).iter_batches(exports.BATCH_ROWS), target)


@dataclass(frozen=True)
class Derived:
    source: str
    write: Callable[[Dataset, IO[bytes], IO[bytes]], None]
    in_advance: bool = True  # or only once someone asks, since it is many times the size of its source


DERIVED = {
    RINEX: Derived("observations.parquet", _write_rinex),
    "positions.geojson": Derived("positions.parquet", partial(_from_batches, exports.write_geojson)),
    **{
        f"{stem}.csv": Derived(f"{stem}.parquet", partial(_from_batches, exports.write_csv), stem == "positions")
        for stem in RESULT_TABLES
    },
}


def derivable(tables: Collection[str]) -> list[str]:
    return [name for name, derived in DERIVED.items() if derived.source in tables]


def ready(file: DatasetFile) -> Blob:
    """The file's content, derived now if need be. Raises DoesNotExist if its dataset is replaced meanwhile."""
    if file.blob:
        return file.blob
    derived, dataset = DERIVED[file.name], file.dataset
    source = dataset.files.select_related("blob").get(name=derived.source).blob
    with blobs.open_blob(source) as table:  # type: ignore[arg-type]
        blob = blobs.put_written(partial(derived.write, dataset, table))
    with transaction.atomic():
        file = DatasetFile.objects.select_for_update().get(pk=file.pk)
        file.blob = file.blob or blob  # the first of two to finish wins, so a checksum once given holds
        file.save()
    return file.blob


def derive_in_advance(dataset_id: str) -> None:
    for file in DatasetFile.objects.filter(dataset=uuid.UUID(dataset_id), blob=None):
        try:
            if DERIVED[file.name].in_advance:
                ready(file)
        except (Dataset.DoesNotExist, DatasetFile.DoesNotExist):
            return


def rinex_name(dataset_id: uuid.UUID, public: Disclosure) -> str:
    """The standard long name. A log without a marker name takes its station's four characters from its id."""
    if public.visibility != "open" or not len(public.analysis.observations):
        return ""
    station = public.header["receiver"]["marker"] or dataset_id.hex
    return long_name(Log("", observations=public.analysis.observations), station) + ".gz"


def download_name(dataset: Dataset, name: str) -> str:
    return dataset.rinex_name if name == RINEX else f"{dataset.pk}-{name}"
