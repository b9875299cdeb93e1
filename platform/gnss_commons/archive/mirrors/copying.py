"""Bringing one mirrored dataset in line with its origin."""

import hashlib
import json
import uuid
from typing import Any

from django.db import transaction
from rest_framework import serializers

from gnss_commons.archive import disclosure, publishing
from gnss_commons.archive.models import Dataset, DatasetFile, Mirror, Tombstone
from gnss_commons.products.download import Client, DownloadError, NotThere
from gnss_commons.store import blobs
from gnss_commons.store.models import Blob
from gnss_commons.uploads.models import Upload
from gnss_commons.uploads.results import read_tables
from gnss_processing.core.analysis import FORMAT_VERSION
from gnss_processing.core.results import RESULT_TABLES

_MOST_FILE_BYTES = 8 << 30


class Described(serializers.ModelSerializer):
    """What is taken on the origin's word. Footprint, cell and histograms are worked out here, from the tables."""

    class Meta:
        model = Dataset
        fields = (
            "created", "environment", "motion", "use_case", "weather", "antenna_placement", "device_class",
            "device_model", "antenna", "constellations", "augmentation", "credit",
        )  # fmt: skip


def _fetch(client: Client, url: str, sha256: str, size: int) -> Blob:
    with blobs.scratch_file() as file:
        client.save(url, file, limit_bytes=min(size, _MOST_FILE_BYTES))
        file.seek(0)
        if blobs.digest(file)[0] != sha256:
            raise DownloadError(f"{url.rpartition('/')[2]} does not have the SHA-256 that its origin gives")
        return blobs.put(file)


def _import(mirror: Mirror, client: Client, dataset_id: uuid.UUID, record: dict[str, Any]) -> None:
    report, provenance, checksums = record["report"], record["provenance"], record["checksums"]
    if report["format_version"] > FORMAT_VERSION:
        raise DownloadError("it is in a later format than this instance reads")
    described = Described(data=record)
    described.is_valid(raise_exception=True)
    # Only this dataset's own files are reused: a hash from outside must never open any other file of the store.
    held = {file.blob_id: file.blob for file in DatasetFile.objects.filter(dataset=dataset_id).select_related("blob")}
    wanted = {name: checksums[name] for stem in RESULT_TABLES if (name := f"{stem}.parquet") in checksums}
    folder = f"{mirror.url}/api/v1/datasets/{dataset_id}/files/"
    try:
        tables = {
            name: held.get(said["sha256"]) or _fetch(client, folder + name, said["sha256"], said["bytes"])
            for name, said in wanted.items()
        }
    except DownloadError:
        with transaction.atomic():
            publishing.remove(dataset_id)  # the old copy may hold what its owner has since cut out
        raise
    analysis = read_tables(report, tables.items())
    public = disclosure.as_open(
        analysis, provenance["header"], static=record["motion"] == "static", trimmed=bool(record["trimmed"])
    )
    fields = described.validated_data | {
        "mirror": mirror,
        "origin": mirror.url,
        "fingerprint": provenance["original_sha256"] or dataset_id.hex,
        "device_key": hashlib.sha256(f"{mirror.url} {provenance['device_key']}".encode()).hexdigest()[:32],
    }
    save = publishing.stage(dataset_id, public, tables, fields)
    with transaction.atomic():
        save()


def _is_anothers(mirror: Mirror, dataset_id: uuid.UUID) -> bool:
    """No origin may change what is ours, or another origin's."""
    return (
        Upload.objects.filter(pk=dataset_id).exists()
        or Dataset.objects.filter(pk=dataset_id).exclude(mirror=mirror).exists()
        or Tombstone.objects.filter(pk=dataset_id).exists()
    )


def copy(mirror: Mirror, client: Client, dataset_id: uuid.UUID) -> None:
    """Copy, update or remove the dataset. Raises DownloadError, or whatever a malformed record leads to."""
    if _is_anothers(mirror, dataset_id):
        return None
    tombstone = None
    try:
        record = json.loads(client.get(f"{mirror.url}/api/v1/datasets/{dataset_id}/"))
    except NotThere as error:
        if error.status not in (404, 410):
            raise
        tombstone = Tombstone(id=dataset_id, reason="Withdrawn at its origin.") if error.status == 410 else None
    else:
        if record["visibility"] == "open":
            return _import(mirror, client, dataset_id, record)
    with transaction.atomic():
        return publishing.remove(dataset_id, tombstone)
