"""Putting datasets into the archive and taking them out."""

import datetime as dt
import hashlib
import uuid
from collections.abc import Callable
from functools import partial
from typing import Any

from django.utils import timezone

from gnss_commons.archive import changes, disclosure, files
from gnss_commons.archive.disclosure import Disclosure
from gnss_commons.archive.models import Dataset, DatasetFile, Tombstone
from gnss_commons.devices.models import CIRCUMSTANCE_FIELDS
from gnss_commons.jobs.queue import enqueue
from gnss_commons.store import blobs
from gnss_commons.store.models import Blob
from gnss_commons.uploads.followers import Publication
from gnss_commons.uploads.models import Upload
from gnss_processing.core.arrays import Json
from gnss_processing.core.results import SOURCES
from gnss_processing.core.signals import SYSTEM_LETTERS

# Each does its slow work at once, and returns what saves the result once the dataset's row is there.
Summariser = Callable[[Disclosure], Callable[[Dataset], None]]
SUMMARISERS: list[Summariser] = []

_DERIVE_AFTER = dt.timedelta(minutes=1)  # by then a volunteer's batch of uploads has had the workers


def _from_report(report: Json) -> dict[str, Any]:
    storm_class = (report.get("space_weather") or {}).get("storm_class")
    compared = report.get("corrections") or {}
    models = compared["models"] if compared.get("reference") in ("point", "track") else {}
    corrections = {name: [m["fixes"], m["mean_m"], m["sd_m"]] for name, m in models.items() if m["mean_m"] is not None}
    return {"report": report, "storm_class": storm_class or "unknown", "corrections": corrections or None}


def _from_disclosure(public: Disclosure) -> dict[str, Any]:
    analysis, report = public.analysis, public.analysis.report
    source = SOURCES[analysis.positions.source.min()] if len(analysis.positions) else ""
    errors = report["errors"].get(source, {})
    fields = _from_report(report) | {
        "visibility": public.visibility,
        "trimmed": public.trimmed,
        "footprint": public.footprint,
        "cell": public.cell,
        "header": public.header,
        "start": dt.datetime.fromisoformat(report["start"]),
        "end": dt.datetime.fromisoformat(report["end"]),
        "epochs": report["epochs"],
        "grade": report["grade"],
        "simulated": bool(report.get("simulated")),
        "source": source,
        "reference": errors.get("reference", ""),
        "horizontal_p95_m": (errors.get("horizontal_m") or {}).get("p95"),
    }
    return fields | ({"constellations": report["systems"]} if report.get("systems") else {})


def stage(
    dataset_id: uuid.UUID, public: Disclosure, tables: dict[str, Blob], described: dict[str, Any]
) -> Callable[..., None]:
    """Do the slow work for a dataset. What is returned saves it, with any further fields, inside a transaction."""
    fields = described | _from_disclosure(public) | {"rinex_name": files.rinex_name(dataset_id, public)}
    summaries = [summarise(public) for summarise in SUMMARISERS]

    def save(**late_fields: Any) -> None:
        changes.take_turn()
        before = Dataset.objects.filter(pk=dataset_id).values_list("visibility", "fingerprint").first()
        dataset, _ = Dataset.objects.update_or_create(
            pk=dataset_id, defaults=fields | late_fields | {"updated": timezone.now()}
        )
        _drop_files(dataset)
        listed = {**tables, **dict.fromkeys(files.derivable(tables))}
        DatasetFile.objects.bulk_create(DatasetFile(dataset=dataset, name=name, blob=listed[name]) for name in listed)
        for save_summary in summaries:
            save_summary(dataset)
        Tombstone.objects.filter(pk=dataset_id).delete()
        changes.note(dataset_id, shared=not dataset.origin and "open" in (public.visibility, before and before[0]))
        for fingerprint in {dataset.fingerprint, *(before[1:] if before else ())}:
            _count_once(fingerprint)
        if tables:
            enqueue("derive-files", dataset_id, delay=_DERIVE_AFTER)

    return save


def _is_shared(dataset: Dataset) -> bool:
    return dataset.visibility == "open" and not dataset.origin


def _drop_files(dataset: Dataset) -> None:
    blobs.release(dataset.files.values_list("blob", flat=True))
    dataset.files.all().delete()


def _count_once(fingerprint: str) -> None:
    """Of the copies of one log, count one: with independent truth if any has it, our own if any is, the first."""
    copies = Dataset.objects.filter(fingerprint=fingerprint).only("reference", "origin", "created", "counted")
    ranked = sorted(
        copies, key=lambda copy: (copy.reference not in ("point", "track"), bool(copy.origin), copy.created, copy.pk)
    )
    for rank, copy in enumerate(ranked):
        if copy.counted != (rank == 0):
            Dataset.objects.filter(pk=copy.pk).update(counted=rank == 0)
            changes.note(copy.pk, shared=False)


def remove(dataset_id: uuid.UUID, tombstone: Tombstone | None = None) -> None:
    """Take a dataset out, if it is in, inside the caller's transaction."""
    if not Dataset.objects.filter(pk=dataset_id).exists():
        return
    changes.take_turn()
    for dataset in Dataset.objects.filter(pk=dataset_id).only("visibility", "fingerprint", "origin"):
        _drop_files(dataset)
        changes.note(dataset_id, shared=_is_shared(dataset))
        dataset.delete()
        _count_once(dataset.fingerprint)
        if tombstone:
            tombstone.save()


def amend(dataset: Dataset, report: Json, **fields: Any) -> None:
    """Change a dataset's report, and fields that its tables don't depend on, inside the caller's transaction."""
    changes.note(dataset.pk, shared=_is_shared(dataset))
    Dataset.objects.filter(pk=dataset.pk).update(updated=timezone.now(), **_from_report(report), **fields)


def prepare(publication: Publication) -> Callable[[], None]:
    upload, hardware = publication.upload, publication.upload.equipment
    if not (public := disclosure.disclose(publication)):
        return partial(retract, upload)
    make, model = " ".join(hardware.make.split()), " ".join(hardware.model.split())
    described = {name: getattr(upload, name) for name in CIRCUMSTANCE_FIELDS} | {
        "device_class": hardware.device_class,
        "device_model": model if model.casefold().startswith(make.casefold()) else f"{make} {model}".strip(),
        "antenna": hardware.antenna,
        "augmentation": hardware.augmentation,
        "constellations": "".join(letter for letter in SYSTEM_LETTERS if letter in hardware.constellations),
        "device_key": hashlib.sha256(upload.device_id.bytes).hexdigest()[:32],
        "fingerprint": upload.sha256,
    }
    save = stage(upload.pk, public, files.store_tables(public, publication.tables), described)
    return lambda: save(credit=Upload.objects.select_related("owner").get(pk=upload.pk).owner.credit)


def retract(upload: Upload) -> None:
    tombstone = Tombstone(id=upload.pk, reason=upload.reason, replaced_by=upload.replaced_by_id)
    remove(upload.pk, tombstone if disclosure.leaves_tombstone(upload) else None)


def refresh(upload: Upload) -> None:
    if dataset := Dataset.objects.filter(pk=upload.pk).first():
        amend(dataset, disclosure.refreshed_report(dataset, upload), credit=upload.owner.credit)
