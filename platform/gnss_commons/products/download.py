"""The only way out to other hosts: bounded, retried, and held to a list of origins at every redirect. No Django."""

import io
import time
from collections.abc import Iterable, Mapping
from typing import IO
from urllib.parse import urljoin, urlsplit

import requests
import urllib3

_MAX_REDIRECTS = 5
_CHUNK_BYTES = 1 << 16
_TRY_AGAIN_STATUSES = (408, 425, 429, 500, 502, 503, 504)


class DownloadError(Exception):
    """The message names the host and the cause."""


class NotThere(DownloadError):
    """The server answered, and has no such file. `status` is what it said."""

    def __init__(self, message: str, status: int) -> None:
        super().__init__(message)
        self.status = status


class _Passing(DownloadError):
    """A fault that another try may not meet."""


def origin(url: str) -> tuple[str, str, int]:
    """Scheme, host and port, as the HTTP library that makes the connection reads them."""
    try:
        parts = urllib3.util.parse_url(url)
    except ValueError:
        raise DownloadError("An address could not be read.") from None
    return parts.scheme or "", parts.host or "", parts.port or (443 if parts.scheme == "https" else 80)


class Client:
    """Fetches from the origins of the `allowed` URLs alone. An origin that fails every try isn't asked again."""

    def __init__(
        self,
        allowed: Iterable[str],
        *,
        tries: int = 3,
        pause_s: float = 0.25,
        connect_s: float = 4,
        silence_s: float = 20,
        total_s: float = 120,
    ) -> None:
        self._allowed = {origin(url) for url in allowed}
        self._down: dict[tuple[str, str, int], str] = {}
        self._tries, self._pause_s, self._timeouts_s, self._total_s = tries, pause_s, (connect_s, silence_s), total_s

    def get(self, url: str, *, limit_bytes: int = 64 << 20, headers: Mapping[str, str] | None = None) -> bytes:
        body = io.BytesIO()
        self.save(url, body, limit_bytes=limit_bytes, headers=headers)
        return body.getvalue()

    def save(self, url: str, target: IO[bytes], *, limit_bytes: int, headers: Mapping[str, str] | None = None) -> None:
        """Replace the content of `target` by the whole body, or raise DownloadError."""
        if cause := self._down.get(origin(url)):
            raise DownloadError(cause)
        for attempt in range(self._tries):
            time.sleep(self._pause_s * (2**attempt - 1))
            target.seek(0)
            target.truncate()
            try:
                return self._follow(url, target, limit_bytes, headers or {})
            except _Passing as error:
                cause = str(error)
            except requests.Timeout:
                cause = f"{urlsplit(url).hostname} did not answer in time"
            except requests.ConnectionError:
                cause = f"{urlsplit(url).hostname} could not be reached"
            except (requests.RequestException, urllib3.exceptions.HTTPError):
                cause = f"the download from {urlsplit(url).hostname} broke off"
        if not target.tell():
            self._down[origin(url)] = str(cause)
        raise DownloadError(cause)

    def _follow(self, url: str, target: IO[bytes], limit_bytes: int, headers: Mapping[str, str]) -> None:
        deadline_s = time.monotonic() + self._total_s
        headers = {"User-Agent": "gnss-commons", "Accept-Encoding": "identity", **headers}
        for _ in range(_MAX_REDIRECTS + 1):
            host = origin(url)[1]
            if origin(url) not in self._allowed:
                raise DownloadError(f"{host} is not among the configured servers")
            with _Session() as session, session.get(url, headers=headers, timeout=self._timeouts_s, stream=True) as got:
                if got.is_redirect:
                    url = urljoin(url, got.headers["Location"])
                    continue
                if got.status_code in _TRY_AGAIN_STATUSES:
                    raise _Passing(f"{host} answered {got.status_code}")
                if got.status_code != 200:
                    raise NotThere(f"{host} answered {got.status_code}", got.status_code)
                while chunk := got.raw.read1(_CHUNK_BYTES, decode_content=True):
                    target.write(chunk)
                    if target.tell() > limit_bytes:
                        raise DownloadError(f"{host} sent more than {limit_bytes:,} bytes")
                    if time.monotonic() > deadline_s:
                        raise DownloadError(f"{host} took longer than {self._total_s:g} s")
                if got.raw.length_remaining:
                    raise _Passing(f"the download from {host} broke off")
                return
        raise DownloadError(f"{host} redirects without end")


class _Session(requests.Session):
    def get_redirect_target(self, resp: requests.Response) -> None:
        """Follow none, and read no redirect's body: `Client` checks each hop first."""
