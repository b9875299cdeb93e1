"""Everything that the site holds on a volunteer, as a ZIP that is streamed while it is made."""

import io
import json
import re
import zipfile
from collections.abc import Iterable, Iterator
from typing import Any

from django.core.serializers.json import DjangoJSONEncoder
from django.db.models import Model

from gnss_commons.accounts.models import User
from gnss_commons.store import blobs
from gnss_commons.uploads.models import Upload

Entry = tuple[str, Iterable[bytes]]


class _Pipe(io.RawIOBase):
    """Holds what has been written until it is drained."""

    def __init__(self) -> None:
        self._written: list[bytes] = []

    def write(self, data: Any) -> int:
        self._written.append(bytes(data))
        return len(data)

    def drain(self) -> bytes:
        data, self._written = b"".join(self._written), []
        return data


def _fields(row: Model, *left_out: str) -> dict[str, Any]:
    return {field.name: field.value_from_object(row) for field in row._meta.fields if field.name not in left_out}


def _json(name: str, value: object) -> Entry:
    return name, [json.dumps(value, cls=DjangoJSONEncoder, indent=2, ensure_ascii=False).encode()]


def _safe_name(name: str) -> str:
    """A name that every system can unpack, and only where it belongs. The JSON beside it has the name as sent."""
    return re.sub(r'[<>:"/\\|?*]', "_", name).strip(". ")[-80:] or "log"


def _upload_entries(upload: Upload) -> Iterator[Entry]:
    folder = f"uploads/{upload.pk}"
    decisions = list(upload.decisions.values("created", "action", "reason", "details"))
    yield _json(f"{folder}/upload.json", _fields(upload, "owner", "report") | {"decisions": decisions})
    if upload.report:
        yield _json(f"{folder}/report.json", upload.report)
    if upload.original:
        yield f"{folder}/original/{_safe_name(upload.name)}", blobs.chunks(upload.original)
    for file in upload.files.select_related("blob"):
        subfolder = "tables" if file.role == file.Role.TABLE else f"{file.role}-{file.pk}"
        yield f"{folder}/{subfolder}/{_safe_name(file.name)}", blobs.chunks(file.blob)


def _entries(user: User) -> Iterator[Entry]:
    account = _fields(user, "password") | {
        "addresses": list(user.emailaddress_set.values("email", "verified")),  # type: ignore[attr-defined]
        "tokens": [_fields(token, "user", "sha256") for token in user.tokens.all()],
        "privacy_zones": [_fields(zone, "user") for zone in user.zones.all()],
        "devices": [
            _fields(device, "owner") | {"history": [_fields(row, "device") for row in device.history.all()]}
            for device in user.devices.prefetch_related("history")
        ],
    }
    yield _json("account.json", account)
    for pk in list(user.uploads.order_by("created").values_list("pk", flat=True)):
        yield from _upload_entries(Upload.objects.select_related("original").get(pk=pk))


def export_chunks(user: User) -> Iterator[bytes]:
    pipe = _Pipe()
    with zipfile.ZipFile(pipe, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, chunks in _entries(user):
            with archive.open(name, "w", force_zip64=True) as member:
                for chunk in chunks:
                    member.write(chunk)
                    yield pipe.drain()
    yield pipe.drain()
