"""Requests whose body is cut short, or is refused before it has been read."""

import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import IO, Any

from django.http import HttpRequest, HttpResponse
from django.http.multipartparser import MultiPartParserError

_LONGEST_SILENCE_S = 5
_LONGEST_DISCARD_S = 60


class _WholeBody:
    def __init__(self, stream: IO[bytes], length: int) -> None:
        self._stream, self._left = stream, length

    def read(self, size: int = -1) -> bytes:
        return self._counted(self._stream.read, size)

    def readline(self, size: int = -1) -> bytes:
        return self._counted(self._stream.readline, size)

    def _counted(self, read: Callable[[int], bytes], size: int) -> bytes:
        chunk = b""
        with suppress(ConnectionError):
            chunk = read(size)
        self._left -= len(chunk)
        if size and not chunk and self._left > 0:
            raise MultiPartParserError("The request broke off before its end, so none of it was kept. Send it again.")
        return chunk

    def close(self) -> None:
        self._stream.close()


def insist_on_whole_form(request: HttpRequest) -> None:
    """Django takes the fields before a cut for the whole form, so a log could arrive without its `visibility`."""
    length = request.headers.get("Content-Length", "")
    if request.content_type == "multipart/form-data" and length.isdecimal():
        request._stream = _WholeBody(request._stream, int(length))  # type: ignore[assignment]


def hear_out(request: HttpRequest, response: HttpResponse) -> None:
    """After a refusal, discard the rest of the body: many clients read no answer until they have sent all of it."""
    if response.status_code >= 400 and (connection := request.META.get("gunicorn.socket")):
        response._resource_closers.append(partial(_discard, request.META["wsgi.input"], connection))  # type: ignore[attr-defined]


def _discard(body: IO[bytes], connection: Any) -> None:
    deadline_s = time.monotonic() + _LONGEST_DISCARD_S
    with suppress(OSError):
        connection.settimeout(_LONGEST_SILENCE_S)
        while body.read(1 << 16) and time.monotonic() < deadline_s:
            continue
