"""What owners and curators can do to an upload. Each function locks it, and returns it as it then stands."""

import datetime as dt
from collections.abc import Sequence
from typing import Any

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone

from gnss_commons.devices.models import CIRCUMSTANCE_FIELDS
from gnss_commons.jobs.models import Job, Lane, Priority
from gnss_commons.jobs.queue import enqueue
from gnss_commons.store import blobs
from gnss_commons.store.models import Blob
from gnss_commons.uploads.followers import FOLLOWERS
from gnss_commons.uploads.models import Status, Upload, UploadFile
from gnss_commons.uploads.results import replace_files

CORRECTABLE_FIELDS = (*CIRCUMSTANCE_FIELDS, "truth", "date", "note")
NamedBlob = tuple[str, Blob]

_PACKING_RATIO = 6  # about what gzip gains on logs


def locked(upload: Upload) -> Upload:
    return Upload.objects.select_for_update(no_key=True).get(pk=upload.pk)


def _locked_live(upload: Upload) -> Upload:
    upload = locked(upload)
    if upload.status == Status.WITHDRAWN:
        raise ValidationError("This upload has been withdrawn, and its files are gone.")
    return upload


def set_status(upload: Upload, status: Status, reason: str = "") -> None:
    if upload.status != status:
        upload.changed = timezone.now()
    upload.status, upload.reason = status, reason


def unlist(upload: Upload) -> None:
    """Take a locked upload out of public view. The caller saves it."""
    for follower in reversed(FOLLOWERS):
        follower.retract(upload)
    upload.listed = False


def queue_analysis(
    upload: Upload, priority: Priority = Priority.AWAITED, delay: dt.timedelta = dt.timedelta(0)
) -> None:
    """Have a worker analyse the upload. It keeps its status and its dataset until the worker is done."""
    size = upload.original.size * (_PACKING_RATIO if upload.packed else 1) if upload.original else 0
    quick = priority == Priority.AWAITED and size <= settings.QUICK_LOG_BYTES
    lane = Lane.QUICK if quick else Lane.SLOW
    enqueue("analyse", upload.pk, party=upload.owner_id, lane=lane, priority=priority, delay=delay)


def start_over(upload: Upload, priority: Priority = Priority.AWAITED) -> Upload:
    """Save a locked upload and queue it, making any analysis that is under way void."""
    upload.revision += 1
    set_status(upload, Status.QUEUED)
    upload.save()
    queue_analysis(upload, priority)
    return upload


@transaction.atomic
def correct(
    upload: Upload, *, truth_file: NamedBlob | None = None, products: Sequence[NamedBlob] = (), **fields: Any
) -> Upload:
    """Change any of CORRECTABLE_FIELDS, set the reference track or add products, and analyse again if that matters.

    Giving `truth`, even blank, removes a reference track. A rejected upload goes back to review.
    """
    upload = _locked_live(upload)
    if unknown := fields.keys() - set(CORRECTABLE_FIELDS):
        raise TypeError(f"{', '.join(sorted(unknown))} can't be corrected.")
    tracks = list(upload.files.filter(role=UploadFile.Role.TRUTH).values_list("blob", flat=True))
    new_tracks = [truth_file] if truth_file else []
    if truth_file:
        fields["truth"] = ""
    changed = {name for name, value in fields.items() if getattr(upload, name) != value}
    for name in changed:
        setattr(upload, name, fields[name])
    if "truth" in fields and tracks != [blob.pk for _, blob in new_tracks]:
        replace_files(upload, UploadFile.Role.TRUTH, new_tracks)
        changed.add("truth")
    for name, blob in products:
        if upload.files.get_or_create(role=UploadFile.Role.PRODUCT, blob=blob, defaults={"name": name})[1]:
            changed.add("products")

    if changed <= {"note"}:
        upload.save()
        return upload
    if "visibility" in changed:
        unlist(upload)
    if changed & {"truth", "date", "products"}:
        upload.approved_codes = []
    return start_over(upload)


@transaction.atomic
def reanalyse(upload: Upload, priority: Priority = Priority.AWAITED) -> Upload:
    return start_over(_locked_live(upload), priority)


@transaction.atomic
def approve(upload: Upload) -> Upload:
    """Accept the upload's present error flags, and have a worker publish it."""
    upload = _locked_live(upload)
    if upload.status not in (Status.IN_REVIEW, Status.REJECTED):
        raise ValidationError(f"Only an upload in review or rejected can be approved; this one is {upload.status}.")
    upload.approved_codes, upload.held = upload.error_codes, False
    return start_over(upload)


@transaction.atomic
def reject(upload: Upload, reason: str) -> Upload:
    """Keep the upload from the public, whatever its owner corrects, until a curator approves it."""
    upload = _locked_live(upload)
    if not reason.strip():
        raise ValidationError("Give the volunteer a reason.")
    unlist(upload)
    upload.revision += 1
    upload.held = True
    set_status(upload, Status.REJECTED, reason)
    upload.save()
    return upload


@transaction.atomic
def withdraw(upload: Upload, replaced_by: Upload | None = None) -> Upload:
    """Delete the upload's files, results and place, and leave a tombstone."""
    upload = locked(upload)
    if upload.status == Status.WITHDRAWN:
        return upload
    reason = "Replaced by a longer version of the same log." if replaced_by else "Withdrawn by its owner."
    set_status(upload, Status.WITHDRAWN, reason)
    upload.replaced_by = replaced_by
    unlist(upload)
    blobs.release([upload.original_id, *upload.files.values_list("blob", flat=True)])
    upload.files.all().delete()
    upload.original, upload.report, upload.truth, upload.note = None, None, "", ""
    upload.revision += 1
    upload.save()
    Job.objects.filter(subject=str(upload.pk), state=Job.State.FAILED).delete()
    enqueue("sweep-files")
    return upload
