"""The client behind `gnss-commons upload`: asks whether the server has a log, and if not sends it in parts."""

import base64
import hashlib
import time
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

import requests

from gnss_commons.cli.refusal import Refusal

_PART_BYTES = 4 << 20
_LONGEST_PAUSE_S = 60


class ServerDown(Refusal):
    """No further file can be sent now."""


class _TryAgain(Exception):
    def __init__(self, cause: str, pause_s: int = 0) -> None:
        super().__init__(cause)
        self.pause_s = pause_s


class Sender:
    def __init__(self, server: str, token: str, retries: int) -> None:
        if not (token.isascii() and token.isprintable()):
            raise Refusal("The token holds characters that no token has. Copy it again.")
        self._server, self._retries, self._failures = server.rstrip("/"), retries, 0
        self._delivered = 0
        self._session = requests.Session()
        self._session.auth = lambda request: request.headers.update({"Authorization": f"Token {token}"}) or request
        self._session.headers["Tus-Resumable"] = "1.0.0"

    def send(self, path: Path, fields: dict[str, str], progress: Callable[[int, int], None]) -> str:
        """Returns what became of the file, ending in its upload's id. What is appended meanwhile is left."""
        with path.open("rb") as file:
            sha256, size = hashlib.file_digest(file, "sha256").hexdigest(), file.tell()
            name = path.name.encode(errors="replace").decode()
            metadata = fields | {"filename": name, "sha256": sha256, "growing": "true"}
            self._failures = self._delivered = 0
            while True:
                try:
                    return self._send_once(file, size, metadata, progress)
                except _TryAgain as setback:
                    if self._failures >= self._retries or setback.pause_s > _LONGEST_PAUSE_S:
                        raise ServerDown(f"{setback} Run this again later: it goes on where it stopped.") from None
                    time.sleep(setback.pause_s or min(2**self._failures / 2, _LONGEST_PAUSE_S))
                    self._failures += 1

    def _send_once(
        self, file: IO[bytes], size: int, metadata: dict[str, str], progress: Callable[[int, int], None]
    ) -> str:
        listing = self._ask("GET", "/api/v1/uploads/", params={"sha256": metadata["sha256"]})
        try:
            if known := listing.json()["results"]:
                return f"sent before, and {known[0]['status']}: {known[0]['id']}"
        except (ValueError, KeyError, TypeError):
            raise ServerDown(f"{self._server} is no GNSS Commons server.") from None
        encoded = ",".join(f"{key} {base64.b64encode(value.encode()).decode()}" for key, value in metadata.items())
        announcement = {"Upload-Length": str(size), "Upload-Metadata": encoded}
        state = self._ask("POST", "/api/v1/uploads/tus/", headers=announcement).headers
        route = state["Location"][state["Location"].index("/api/v1/") :]
        while (offset := int(state["Upload-Offset"])) < size:
            if offset > self._delivered:  # even if the line broke before a whole part was through
                self._failures, self._delivered = 0, offset
            progress(offset, size)
            file.seek(offset)
            if not (part := file.read(min(_PART_BYTES, size - offset))):
                raise Refusal("It was cut short while it was being sent.")
            headers = {"Upload-Offset": str(offset), "Content-Type": "application/offset+octet-stream"}
            state = self._ask("PATCH", route, headers=headers, data=part).headers
        progress(size, size)
        return f"sent: {state['Upload-Id']}"

    def _ask(self, method: str, route: str, **options: Any) -> requests.Response:
        try:
            answer = self._session.request(
                method, self._server + route, timeout=(10, 600), allow_redirects=False, **options
            )
        except requests.exceptions.SSLError:
            raise ServerDown(f"The certificate of {self._server} can't be trusted.") from None
        except requests.RequestException:
            raise _TryAgain(f"{self._server} can't be reached.") from None
        if answer.is_redirect:
            raise ServerDown(f"{self._server} redirects to {answer.headers['Location']}. Give that server instead.")
        if answer.status_code in (409, 429) or answer.status_code >= 500:
            pause = answer.headers.get("Retry-After", "")
            raise _TryAgain(_cause(answer), int(pause) if answer.status_code == 429 and pause.isdecimal() else 0)
        if not answer.ok:
            raise (ServerDown if answer.status_code in (401, 403) else Refusal)(_cause(answer))
        return answer


def _cause(answer: requests.Response) -> str:
    try:
        causes = {field: text if isinstance(text, str) else " ".join(text) for field, text in answer.json().items()}
    except (ValueError, AttributeError, TypeError):
        return f"The server answered {answer.status_code} {answer.reason}."
    return " ".join(text if field == "detail" else f"{field}: {text}" for field, text in causes.items())
