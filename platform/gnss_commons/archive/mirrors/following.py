"""Following other instances.

An instance offers only its own datasets, never those that it mirrors. So nothing comes back to its origin, and a
withdrawal can't be undone by a third instance that has yet to hear of it.
"""

import json
import logging
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import urlencode, urlsplit

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import DataError, IntegrityError, connection, transaction
from django.utils import timezone
from pyarrow import ArrowException
from rest_framework import exceptions

from gnss_commons.archive import publishing
from gnss_commons.archive.mirrors.copying import copy
from gnss_commons.archive.models import Mirror
from gnss_commons.jobs.queue import enqueue
from gnss_commons.products.download import Client, DownloadError

logger = logging.getLogger(__name__)

_LOOPBACK = ("127.0.0.1", "localhost", "::1")
_LOCKS = 2  # the first of the pair of numbers that locks a mirror; `changes` has 1
_PAGE = 100
_MALFORMED = (
    ValueError, TypeError, LookupError, AttributeError, ArithmeticError, ArrowException, exceptions.ValidationError,
    DataError, IntegrityError,
)  # fmt: skip


def add(url: str) -> Mirror:
    url = url.strip().rstrip("/").removesuffix("/api/v1")
    mirror = Mirror.objects.filter(url=url).first() or Mirror(url=url)
    mirror.clean_fields(exclude=["pending", "synced"])
    parts = urlsplit(url)
    if parts.scheme not in ("http", "https") or parts.username or parts.query or parts.fragment:
        raise ValidationError("Give the instance's plain address, such as https://gnss.example.org.")
    mirror.save()
    return mirror


@contextmanager
def _alone(mirror: Mirror) -> Iterator[None]:
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_lock(%s, %s)", [_LOCKS, mirror.pk])
        try:
            yield
        finally:
            cursor.execute("SELECT pg_advisory_unlock(%s, %s)", [_LOCKS, mirror.pk])


def remove(mirror: Mirror) -> None:
    """Stop following, and drop the copies, since their withdrawal would never be heard of."""
    with _alone(mirror):
        for dataset_id in list(mirror.datasets.values_list("pk", flat=True)):
            with transaction.atomic():
                publishing.remove(dataset_id)
        Mirror.objects.filter(pk=mirror.pk).delete()


def _read_feed(mirror: Mirror, client: Client) -> tuple[list[str], str, bool]:
    """The next ids to look at, the cursor after them, and whether more follow."""
    query = urlencode({"cursor": mirror.cursor, "limit": _PAGE})
    try:
        page = json.loads(client.get(f"{mirror.url}/api/v1/changes/?{query}"))
        ids = [str(uuid.UUID(change["id"])) for change in page["results"]]
        if page["from_start"]:  # it may have lost datasets along with its history
            ids += map(str, mirror.datasets.values_list("pk", flat=True))
        return ids, str(page["cursor"])[:80], bool(page["next"]) and page["cursor"] != mirror.cursor
    except _MALFORMED:
        raise DownloadError("its list of changes is not that of a GNSS Commons instance") from None


def _round(mirror: Mirror) -> list[str]:
    """Returns the faults. A dataset at fault is tried again next time, and holds up no other."""
    if settings.OFFLINE and urlsplit(mirror.url).hostname not in _LOOPBACK:
        raise DownloadError("this instance is offline")
    client, again, more = Client([mirror.url], total_s=1800), list(mirror.pending), True
    faults: dict[str, str] = {}
    while more:
        ids, cursor, more = _read_feed(mirror, client)
        for dataset_id in dict.fromkeys([*ids, *again]):
            try:
                copy(mirror, client, uuid.UUID(dataset_id))
                faults.pop(dataset_id, None)
            except DownloadError as error:
                faults[dataset_id] = str(error)
            except _MALFORMED:
                logger.warning("A mirrored dataset is malformed", exc_info=True)
                faults[dataset_id] = "its record or its tables are malformed"
        mirror.cursor, mirror.pending, again = cursor, list(faults), []
        mirror.save(update_fields=["cursor", "pending"])
    mirror.synced = timezone.now()
    return [f"Dataset {dataset_id}: {cause}." for dataset_id, cause in faults.items()]


def sync(mirror_id: str | int) -> Mirror | None:
    """Copy what has changed since the last time. What went wrong is left in the mirror's `problem`."""
    with _alone(Mirror(pk=int(mirror_id))):
        if not (mirror := Mirror.objects.filter(pk=mirror_id).first()):
            return None
        try:
            faults = _round(mirror)
        except DownloadError as error:
            faults = [f"Nothing more could be copied: {error}."]
        mirror.problem = "\n".join(faults[:20])
        mirror.save(update_fields=["synced", "problem"])
        return mirror


def sync_all() -> None:
    for mirror_id in Mirror.objects.values_list("pk", flat=True):
        enqueue("sync-mirror", mirror_id)
