"""Making a release, and taking one down."""

import json
import shutil
import uuid
import zipfile
from functools import partial
from typing import IO, Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Max
from django.utils import timezone

from gnss_commons.archive import changes
from gnss_commons.archive.filters import Filters, select
from gnss_commons.archive.models import Dataset, DatasetFile, Release, ReleaseFile
from gnss_commons.archive.releases import metadata, tables
from gnss_commons.jobs.kinds import Hopeless
from gnss_commons.store import blobs
from gnss_commons.store.models import Blob

_TRIES = 3
_NOTHING = "No real dataset passes these filters."


def _chosen(selection: dict[str, Any]) -> Any:
    return select(Filters.read(selection)).filter(simulated=False)


@transaction.atomic
def announce(name: str, selection: dict[str, Any] | None = None, **fields: Any) -> Release:
    """Record the next version of the release of that name, still to be built."""
    selection = selection or {}
    if unknown := selection.keys() - Filters().fields.keys():
        raise ValidationError({"selection": f"There is no filter named {min(unknown)!a}."})
    if not _chosen(selection).exists():
        raise ValidationError({"selection": _NOTHING})
    changes.take_turn()
    last = Release.objects.filter(name=name.lower()).aggregate(version=Max("version"))["version"] or 0
    release = Release(name=name.lower(), version=last + 1, selection=selection, **fields)
    release.full_clean(exclude=["selection", "frozen"])
    release.save()
    return release


def _members(release: Release) -> list[Dataset]:
    """One copy of each log: an open one if there is any."""
    ranked = _chosen(release.selection).order_by("fingerprint", "-visibility", "-counted", "created")
    copies = ranked.distinct("fingerprint").only("start", "end", "credit")
    return sorted(copies, key=lambda dataset: (dataset.start, dataset.pk))


def _tables_of(ids: list[uuid.UUID]) -> Any:
    return DatasetFile.objects.filter(dataset__in=ids, name__endswith=".parquet")


def _state(ids: list[uuid.UUID]) -> tuple[set, set]:
    """What a withdrawal, a privacy zone or a change of visibility or credit would alter."""
    datasets = Dataset.objects.filter(pk__in=ids).values_list("pk", "visibility", "credit")
    return set(datasets), set(_tables_of(ids).values_list("dataset", "blob"))


def _write_zip(release: Release, files: dict[str, Blob], target: IO[bytes]) -> None:
    with zipfile.ZipFile(target, "w") as packed:
        for path, blob in files.items():
            entry = zipfile.ZipInfo(path, release.created.timetuple()[:6])
            entry.file_size, entry.external_attr = blob.size, 0o644 << 16
            with packed.open(entry, "w") as member, blobs.open_blob(blob) as content:
                shutil.copyfileobj(content, member)


def _make_files(release: Release, members: list[Dataset]) -> dict[str, Blob]:
    ids, months = [dataset.pk for dataset in members], {dataset.pk: f"{dataset.day:%Y-%m}" for dataset in members}
    sources = [
        tables.Source(file.name.removesuffix(".parquet"), months[file.dataset_id], file.dataset_id, file.blob)
        for file in _tables_of(ids).select_related("blob").order_by("dataset__start", "dataset")
    ]
    data = [*tables.list_datasets(ids), *tables.partition(sources)]
    credits = sorted({dataset.credit for dataset in members})
    contents = metadata.Contents(credits, members[0].start, max(dataset.end for dataset in members), data)
    texts = {
        "README.md": metadata.read_me(release),
        "datapackage.json": json.dumps(metadata.data_package(release, contents), indent=1, ensure_ascii=False),
        "datacite.json": json.dumps(metadata.datacite(release, contents), indent=1, ensure_ascii=False),
    }
    files = {path: blobs.put(text.encode()) for path, text in texts.items()} | {file.path: file.blob for file in data}
    files["SHA256SUMS"] = blobs.put("".join(f"{blob.sha256}  {path}\n" for path, blob in files.items()).encode())
    return files | {f"{release}.zip": blobs.put_written(partial(_write_zip, release, files))}


def build(release_id: str | int) -> None:
    """Freeze an announced release. If an owner takes something back meanwhile, begin again without it."""
    unbuilt = Release.objects.filter(pk=release_id, frozen=None, problem="")
    for _ in range(_TRIES):
        if not (release := unbuilt.first()):
            return
        if not (members := _members(release)):
            raise Hopeless(_NOTHING)
        ids, release.datasets = [dataset.pk for dataset in members], len(members)
        before = _state(ids)
        files = _make_files(release, members)
        with transaction.atomic():
            changes.take_turn()
            if len(before[0]) == len(ids) and _state(ids) == before:
                if unbuilt.update(frozen=timezone.now(), datasets=len(ids)):
                    ReleaseFile.objects.bulk_create(ReleaseFile(release=release, path=p, blob=files[p]) for p in files)
                return
    raise Hopeless("Its datasets kept changing while it was being built.")


def give_up(release_id: str | int, reason: str) -> None:
    Release.objects.filter(pk=release_id, frozen=None).update(problem=reason)


@transaction.atomic
def take_down(release: Release) -> None:
    """Delete the files. The record stays, so that its version is never given to other content."""
    changes.take_turn()
    blobs.release(release.files.values_list("blob", flat=True))
    release.files.all().delete()
    Release.objects.filter(pk=release.pk).update(problem="Taken down by a curator.")
