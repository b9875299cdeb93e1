"""Putting files into the store, getting them out, and deleting those that nothing needs."""

import datetime as dt
import hashlib
import io
import shutil
import tempfile
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from django.conf import settings
from django.core.files import File
from django.core.files.storage import FileSystemStorage, default_storage
from django.db import connection, transaction
from django.db.models import ForeignObjectRel
from django.utils import timezone

from gnss_commons.store.disk import DurableStorage
from gnss_commons.store.models import Blob

CHUNK_BYTES = 1 << 20
GRACE = dt.timedelta(hours=2)  # longer than any job, which stores its files before it records them
_SWEEP_LOCK = (100, 1)  # a pair, so that it can't be the lock of a job


def scratch_file() -> IO[bytes]:
    return tempfile.TemporaryFile(dir=settings.FILE_UPLOAD_TEMP_DIR)


def digest(file: IO[bytes]) -> tuple[str, int]:
    """The SHA-256 and size of what is left to read."""
    sha256, size = hashlib.sha256(), 0
    while chunk := file.read(CHUNK_BYTES):
        sha256.update(chunk)
        size += len(chunk)
    return sha256.hexdigest(), size


def put(content: bytes | IO[bytes]) -> Blob:
    """Store a whole file durably, in bounded memory. Call it before the transaction that points at the blob."""
    file = io.BytesIO(content) if isinstance(content, bytes) else content
    file.seek(0)
    sha256, size = digest(file)
    blob = Blob(sha256=sha256, size=size, keep_until=timezone.now() + GRACE)
    Blob.objects.bulk_create([blob], update_conflicts=True, update_fields=["keep_until"], unique_fields=["sha256"])
    if not default_storage.exists(blob.key):
        file.seek(0)
        default_storage.save(blob.key, File(file))
    return blob


def put_written(write: Callable[[IO[bytes]], object]) -> Blob:
    """Store what `write` writes to the file that it is given."""
    with scratch_file() as file:
        write(file)
        return put(file)


def open_blob(blob: Blob) -> IO[bytes]:
    """A seekable file. From S3 this first copies the blob to a scratch file; `chunks` streams instead."""
    return default_storage.open(blob.key)


def read(blob: Blob) -> bytes:
    with open_blob(blob) as file:
        return file.read()


def chunks(blob: Blob, start: int = 0, stop: int | None = None) -> Iterator[bytes]:
    """The bytes from `start` up to but not including `stop`."""
    stop = blob.size if stop is None else stop
    if start >= stop:
        return
    if not isinstance(default_storage, FileSystemStorage):
        yield from default_storage.stream(blob.key, start, stop, CHUNK_BYTES)  # type: ignore[attr-defined]
        return
    with open_blob(blob) as file:
        file.seek(start)
        while start < stop and (chunk := file.read(min(CHUNK_BYTES, stop - start))):
            start += len(chunk)
            yield chunk


@contextmanager
def local_path(blob: Blob) -> Iterator[Path]:
    if isinstance(default_storage, FileSystemStorage):
        yield Path(default_storage.path(blob.key))
        return
    with tempfile.NamedTemporaryFile(dir=settings.FILE_UPLOAD_TEMP_DIR) as copy, open_blob(blob) as file:
        shutil.copyfileobj(file, copy)
        copy.flush()
        yield Path(copy.name)


def release(sha256s: Iterable[str | None]) -> None:
    """Say that pointers to these blobs are being removed, so that the next sweep deletes those left without any."""
    Blob.objects.filter(pk__in=[sha256 for sha256 in sha256s if sha256]).update(keep_until=timezone.now())


def in_use(sha256s: Collection[str]) -> set[str]:
    """Those of the blobs that some row points at."""
    used: set[str] = set()
    for pointer in Blob._meta.get_fields(include_hidden=True):
        if isinstance(pointer, ForeignObjectRel):
            name = pointer.field.name
            rows = pointer.field.model._base_manager.filter(**{f"{name}__in": list(sha256s)})
            used.update(rows.order_by().values_list(name, flat=True).distinct())
    return used


@contextmanager
def no_sweeping() -> Iterator[None]:
    """No file is deleted from the store meanwhile."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_lock(%s, %s)", _SWEEP_LOCK)
        try:
            yield
        finally:
            cursor.execute("SELECT pg_advisory_unlock(%s, %s)", _SWEEP_LOCK)


def sweep() -> int:
    """Delete the blobs that are due and that nothing points at. Returns how many."""
    deleted = 0
    while True:
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute("SELECT pg_try_advisory_xact_lock_shared(%s, %s)", _SWEEP_LOCK)
            waiting = Blob.objects.filter(keep_until__lte=timezone.now()).select_for_update(skip_locked=True)
            if not cursor.fetchone()[0] or not (due := set(waiting.values_list("pk", flat=True)[:500])):
                return deleted
            Blob.objects.filter(pk__in=due).update(keep_until=None)
            unused = due - in_use(due)
            for sha256 in unused:
                default_storage.delete(Blob(sha256).key)
            deleted += Blob.objects.filter(pk__in=unused).delete()[0]


def review_all() -> None:
    """Have the sweep look at every blob again, in case a pointer was removed without `release`."""
    Blob.objects.filter(keep_until=None).update(keep_until=timezone.now())
    if isinstance(default_storage, DurableStorage):
        default_storage.remove_unfinished((timezone.now() - GRACE).timestamp())
