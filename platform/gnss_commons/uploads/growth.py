"""Loggers send the same file again as it grows. The longest version replaces the others."""

from django.db.models import QuerySet

from gnss_commons.devices.models import Device
from gnss_commons.uploads import lifecycle
from gnss_commons.uploads.models import Upload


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
    for version in shorter:
        lifecycle.withdraw(version, replaced_by=longest)
