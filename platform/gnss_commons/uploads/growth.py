"""Loggers send the same file again as it grows. The longest version replaces the others."""

from typing import Any

from django.db.models import QuerySet

from gnss_commons.devices.models import Device
from gnss_commons.uploads import lifecycle
from gnss_commons.uploads.models import Status, Upload, UploadFile


def _other_versions(upload: Upload) -> QuerySet[Upload]:
    if not upload.growing or upload.start is None:
        return Upload.objects.none()
    same = Upload.objects.filter(device=upload.device_id, growing=True, name=upload.name, start=upload.start)
    return same.live().exclude(pk=upload.pk).exclude(report=None).order_by("created")


def inherit_review(upload: Upload) -> None:
    """A curator's decision on the earlier part holds for the grown log."""
    for earlier in _other_versions(upload).filter(created__lt=upload.created):
        upload.held |= earlier.held
        upload.approved_codes = sorted({*upload.approved_codes, *earlier.approved_codes})


def take_turn(upload: Upload) -> None:
    """Call first in the transaction, so that two versions that finish together see each other."""
    if upload.growing:
        Device.objects.select_for_update(no_key=True).filter(pk=upload.device_id).first()


def keep_longest(upload: Upload) -> None:
    *shorter, longest = sorted(
        [*_other_versions(upload), upload], key=lambda version: ((version.report or {})["epochs"], version.created)
    )
    for version in reversed(shorter):
        _hand_on(version, longest)
        lifecycle.withdraw(version, replaced_by=longest)


def _hand_on(version: Upload, longest: Upload) -> None:
    """The truth, note and products that the owner gave to one version hold for the log."""
    longest = lifecycle.locked(longest)
    if longest.status == Status.WITHDRAWN:
        return
    files = list(version.files.select_related("blob"))
    given: dict[str, Any] = {"note": longest.note or version.note}
    if not longest.truth and not longest.files.filter(role=UploadFile.Role.TRUTH).exists():
        track = next(((file.name, file.blob) for file in files if file.role == UploadFile.Role.TRUTH), None)
        given |= {"truth": version.truth, "truth_file": track}
    products = [(file.name, file.blob) for file in files if file.role == UploadFile.Role.PRODUCT]
    lifecycle.correct(longest, products=products, **given)
