"""Taking in a log: it is in the store and the database, with its job, before anyone is told that it arrived."""

import datetime as dt
from collections.abc import Sequence
from pathlib import PureWindowsPath
from typing import IO, Any

from django.conf import settings
from django.db import transaction
from django.db.models import Sum
from django.template.defaultfilters import filesizeformat
from django.utils import timezone
from rest_framework.exceptions import APIException, Throttled

from gnss_commons.accounts.models import User
from gnss_commons.devices.models import CIRCUMSTANCE_FIELDS, Device
from gnss_commons.store import blobs
from gnss_commons.uploads import lifecycle
from gnss_commons.uploads.models import Status, Upload, UploadFile
from gnss_commons.uploads.results import replace_files

_PACKED_MAGIC = (b"\x1f\x8b", b"\x1f\x9d", b"BZ", b"PK")


class TooLarge(APIException):
    status_code = 413


def check_allowance(owner: User, size: int) -> None:
    """Raise TooLarge or Throttled, with a message for the volunteer, if they may not send this many bytes now."""
    if size > settings.MAX_UPLOAD_BYTES:
        limit = filesizeformat(settings.MAX_UPLOAD_BYTES)
        raise TooLarge({"file": [f"This is {filesizeformat(size)}; the limit is {limit}. Compress it, or split it."]})
    companions = UploadFile.objects.filter(upload__owner=owner).exclude(role=UploadFile.Role.TABLE)
    used = (
        (owner.uploads.aggregate(size=Sum("original__size"))["size"] or 0)
        + (companions.aggregate(size=Sum("blob__size"))["size"] or 0)
        + (owner.transfers.filter(upload=None).aggregate(size=Sum("length"))["size"] or 0)
    )
    if used + size > settings.QUOTA_BYTES:
        quota = f"Your uploads take {filesizeformat(used)} of your {filesizeformat(settings.QUOTA_BYTES)}."
        raise TooLarge({"file": [f"{quota} Withdraw some, or ask the operator for more room."]})
    hour_ago = timezone.now() - dt.timedelta(hours=1)
    recent = owner.uploads.filter(created__gt=hour_ago).order_by("-created").values_list("created", flat=True)
    if oldest := recent[settings.UPLOADS_PER_HOUR - 1 :].first():
        limit = f"You have sent {settings.UPLOADS_PER_HOUR} logs within an hour, which is the limit."
        raise Throttled((oldest - hour_ago).total_seconds(), limit)


def plain_name(name: str | None) -> str:
    """A file's name without folders or control characters."""
    return "".join(character for character in PureWindowsPath(name or "").name if character.isprintable())[-255:]


def stored(file: IO[bytes]) -> lifecycle.NamedBlob:
    return plain_name(getattr(file, "name", "")), blobs.put(file)


def _defaults(device: Device, name: str, growing: bool) -> dict[str, Any]:
    """The device's defaults or, for a log that has grown, what its owner made of its earlier part."""
    earlier = device.uploads.filter(growing=True, name=name, replaced_by=None).order_by("-created").first()
    day_and_more = dt.timedelta(hours=36)  # loggers name their files by the day, or use one name for ever
    if not growing or not earlier or timezone.now() - earlier.created > day_and_more:
        return {field: getattr(device, field) for field in CIRCUMSTANCE_FIELDS}
    kept = {field: getattr(earlier, field) for field in CIRCUMSTANCE_FIELDS}
    return {**kept, "visibility": "private"} if earlier.status == Status.WITHDRAWN else kept


def receive(
    device: Device,
    file: IO[bytes],
    name: str,
    *,
    truth_file: IO[bytes] | None = None,
    products: Sequence[IO[bytes]] = (),
    growing: bool = False,
    **fields: Any,
) -> tuple[Upload, bool]:
    """Store a log and queue its analysis. `fields` are valid values of `lifecycle.CORRECTABLE_FIELDS`.

    Returns the upload, and whether it is new. Bytes that this owner has sent before give that upload, corrected by
    whatever is given now.
    """
    file.seek(0)
    packed = file.read(2) in _PACKED_MAGIC
    original, name = blobs.put(file), plain_name(name)
    track = stored(truth_file) if truth_file else None
    own_products = [stored(product) for product in products]
    with transaction.atomic():
        User.objects.select_for_update(no_key=True).get(pk=device.owner_id)
        same_bytes = Upload.objects.live().filter(owner=device.owner_id, sha256=original.pk)
        if earlier := same_bytes.select_for_update(no_key=True).first():  # one being withdrawn is waited for
            return lifecycle.correct(earlier, truth_file=track, products=own_products, **fields), False
        upload = Upload.objects.create(
            owner_id=device.owner_id,
            device=device,
            equipment=device.history.all()[0],
            name=name,
            sha256=original.pk,
            original=original,
            packed=packed,
            growing=growing,
            **(_defaults(device, name, growing) | fields),
        )
        replace_files(upload, UploadFile.Role.TRUTH, [track] if track else [])
        replace_files(upload, UploadFile.Role.PRODUCT, own_products)
        lifecycle.queue_analysis(upload)
    return upload, True
