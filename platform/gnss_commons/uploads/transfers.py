"""Logs that arrive in parts."""

import datetime as dt
import shutil
from typing import IO, Any

from django.conf import settings
from django.db import transaction
from django.utils import timezone
from rest_framework.exceptions import APIException, Throttled

from gnss_commons.accounts.models import User
from gnss_commons.store import blobs
from gnss_commons.uploads import intake
from gnss_commons.uploads.models import Transfer, TransferPart

KEPT_FOR = dt.timedelta(days=2)  # since the last part
_HOUR = dt.timedelta(hours=1)


class WrongOffset(APIException):
    status_code = 409
    default_detail = "Upload-Offset is not where this transfer stands. Ask with HEAD, and go on from there."


class WrongContent(APIException):
    status_code = 460
    default_detail = "The bytes that arrived don't have the announced SHA-256. Start a new transfer."


def begin(owner: User, length: int, metadata: dict[str, str]) -> Transfer:
    """A new transfer or, for a file announced with its hash, the one that broke off earlier."""
    unfinished = Transfer.objects.filter(owner=owner, length=length, metadata=metadata, upload=None)
    if "sha256" in metadata and (earlier := unfinished.first()):
        return earlier
    intake.check_allowance(owner, length)
    lately = owner.transfers.filter(upload=None, expires__gt=timezone.now() + KEPT_FOR - _HOUR)
    if lately.count() >= settings.UPLOADS_PER_HOUR:  # they count as uploads only once they are finished
        raise Throttled(_HOUR.total_seconds(), "You have too many unfinished transfers. Finish or delete some.")
    return Transfer.objects.create(owner=owner, length=length, metadata=metadata, expires=timezone.now() + KEPT_FOR)


def add_part(transfer: Transfer, part: IO[bytes], size: int) -> Transfer:
    blob = blobs.put(part)
    with transaction.atomic():
        _advance(transfer, offset=transfer.offset + size)
        TransferPart.objects.create(transfer=transfer, offset=transfer.offset - size, blob=blob)
    return transfer


def finish(transfer: Transfer, last_part: IO[bytes], fields: dict[str, Any]) -> Transfer:
    """The offset reaches the length only once the upload exists, so a client never takes a lost log for delivered."""
    with blobs.scratch_file() as whole:
        for part in transfer.parts.select_related("blob"):
            whole.writelines(blobs.chunks(part.blob))
        last_part.seek(0)
        shutil.copyfileobj(last_part, whole)
        whole.seek(0)
        if (announced := transfer.metadata.get("sha256")) and blobs.digest(whole)[0] != announced.lower():
            discard(transfer)
            raise WrongContent
        upload, _ = intake.receive(file=whole, name=transfer.metadata.get("filename", ""), **fields)
    with transaction.atomic():
        whose = {"device": transfer.metadata["device"]}  # the rest can hold a position, which a withdrawal must remove
        _advance(transfer, offset=transfer.length, upload=upload, metadata=whose)
        _drop_parts(transfer)
    return transfer


def _advance(transfer: Transfer, **changes: Any) -> None:
    unmoved = Transfer.objects.filter(pk=transfer.pk, offset=transfer.offset)
    if not unmoved.update(expires=timezone.now() + KEPT_FOR, **changes):
        raise WrongOffset
    transfer.refresh_from_db()


def _drop_parts(transfer: Transfer) -> None:
    blobs.release(transfer.parts.values_list("blob", flat=True))
    transfer.parts.all().delete()


@transaction.atomic
def discard(transfer: Transfer) -> None:
    _drop_parts(transfer)
    transfer.delete()


def expire() -> None:
    for transfer in Transfer.objects.filter(expires__lt=timezone.now()):
        discard(transfer)
