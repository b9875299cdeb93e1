"""Going through every file that the database counts on."""

import hashlib
from collections.abc import Iterator

from django.core.files.storage import default_storage

from gnss_commons.store import blobs
from gnss_commons.store.models import Blob


def needed_blobs() -> Iterator[Blob]:
    """Those that something points at. The others may be on their way in or out, so their files can be absent."""
    last = ""
    while batch := list(Blob.objects.filter(pk__gt=last).order_by("pk")[:1000]):
        used = blobs.in_use([blob.pk for blob in batch])
        yield from (blob for blob in batch if blob.pk in used)
        last = batch[-1].pk


def fault(blob: Blob) -> str:
    """What is wrong with the stored file; nothing if it matches its hash."""
    if not default_storage.exists(blob.key):
        return "missing"
    if default_storage.size(blob.key) != blob.size:
        return "damaged"
    sha256 = hashlib.sha256()
    for chunk in blobs.chunks(blob):
        sha256.update(chunk)
    return "" if sha256.hexdigest() == blob.pk else "damaged"
