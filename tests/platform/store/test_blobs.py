import hashlib
import os
from pathlib import Path

import pytest
from django.core.files.storage import default_storage
from django.test import RequestFactory

from gnss_commons.store import blobs
from gnss_commons.store.responses import download
from tests.samples import track

pytestmark = pytest.mark.django_db


def test_a_file_is_stored_once_under_its_hash():
    first, second = blobs.put(b"content"), blobs.put(b"content")
    assert first.pk == second.pk == hashlib.sha256(b"content").hexdigest()
    assert blobs.read(first) == b"content"


def test_the_sweep_takes_only_what_is_released_and_unused(send):
    fresh, released, used = blobs.put(b"fresh"), blobs.put(b"released"), send(track()).original
    blobs.release([released.pk, used.pk])
    blobs.sweep()
    assert [default_storage.exists(blob.key) for blob in (fresh, released, used)] == [True, False, True]


@pytest.mark.parametrize(
    ("asked", "status", "content"),
    [
        ("", 200, b"0123456789"),
        ("bytes=2-4", 206, b"234"),
        ("bytes=7-", 206, b"789"),
        ("bytes=-2", 206, b"89"),
        ("bytes=8-99", 206, b"89"),
        ("bytes=10-", 416, b""),
        ("bytes=1-2,4-5", 200, b"0123456789"),
    ],
)
def test_ranges(asked, status, content):
    response = download(RequestFactory().get("/", headers={"Range": asked}), blobs.put(b"0123456789"), "digits")
    assert (response.status_code, response.getvalue()) == (status, content)


def test_an_unchanged_file_is_not_sent_again():
    blob = blobs.put(b"content")
    assert download(RequestFactory().get("/", headers={"If-None-Match": f'"{blob.pk}"'}), blob, "a").status_code == 304


def test_what_a_killed_writer_left_is_removed(db):
    folder = Path(default_storage.path(blobs.put(b"whole").key)).parent
    for name in ("old.partial", "new.partial"):
        (folder / name).touch()
    os.utime(folder / "old.partial", (0, 0))
    blobs.review_all()
    assert [path.name for path in folder.glob("*.partial")] == ["new.partial"]
