"""A data folder and its servers: started by whoever holds its lock, and shared with other commands while `up` runs."""

import fcntl
import json
import os
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from gnss_commons.config import environment as env
from gnss_commons.embedded.children import Child
from gnss_commons.embedded.errors import StartError
from gnss_commons.embedded.postgres import database_url, private_postgres
from gnss_commons.embedded.redis import private_redis, redis_url

_SHARED = (
    "DATABASE_URL", "REDIS_URL", "GNSS_PUBLIC_URL", "GNSS_OFFLINE", "GNSS_PRODUCTS", "GNSS_PRODUCT_SERVERS",
    "GNSS_S3_BUCKET", "GNSS_S3_ENDPOINT",
)  # fmt: skip
_SCHEMES = {
    "DATABASE_URL": ("postgres://", "postgresql://", "postgis://", "pgsql://"),
    "REDIS_URL": ("redis://", "rediss://", "unix://"),
    "GNSS_PUBLIC_URL": ("https://", "http://"),
}
_WAIT_S = 300  # for another command that holds the folder, or an `up` that is still migrating


def socket_folder() -> Path:
    """A new folder for sockets. It is under /tmp because a socket's path must fit in 107 bytes."""
    folder = Path(tempfile.mkdtemp(prefix="gnss-commons-", dir="/tmp"))
    folder.chmod(0o711)
    return folder


class DataFolder:
    def __init__(self, path: Path | None) -> None:
        for name, schemes in _SCHEMES.items():  # the libraries take what they can't read for their default server
            if env.text(name) and not env.text(name).startswith(schemes):
                raise StartError(f"{name} must begin with {' or '.join(schemes)}.")
        self.path = env.data_folder(path)
        self.logs = self.path / "logs"
        self._running = self.path / "running.json"
        self.path.mkdir(parents=True, exist_ok=True, mode=0o700)
        self.logs.mkdir(exist_ok=True, mode=0o700)
        os.environ["GNSS_DATA"] = str(self.path)

    @contextmanager
    def servers(self, *, join: bool) -> Iterator[list[Child]]:
        """Point DATABASE_URL and REDIS_URL at running servers, and yield those that we had to start.

        If `up` is running on this folder, `join` uses its servers; without `join` that is refused.
        """
        with ExitStack() as stack:
            lock = stack.enter_context((self.path / "lock").open("a"))
            if (shared := self._lock_or_find_up(lock.fileno())) is not None:
                if not join:
                    raise StartError(
                        f"GNSS Commons is already running from {self.path}, at {shared['GNSS_PUBLIC_URL']}. "
                        "Stop it first, or choose another folder with --data."
                    )
                os.environ.update({name: value for name, value in shared.items() if not env.text(name)})
                yield []
                return
            self.stop_sharing()
            stack.callback(self.stop_sharing)
            stack.callback(shutil.rmtree, sockets := socket_folder(), ignore_errors=True)
            started = []
            if not env.text("REDIS_URL"):
                started.append(stack.enter_context(private_redis(sockets, self.logs / "broker.log")))
                os.environ["REDIS_URL"] = redis_url(sockets)
            if not env.text("DATABASE_URL"):
                cluster = private_postgres(self.path / "postgres", sockets, self.logs / "database.log")
                started.append(stack.enter_context(cluster))
                os.environ["DATABASE_URL"] = database_url(sockets)
            yield started

    def share(self) -> None:
        """Tell other commands where the servers are."""
        with tempfile.NamedTemporaryFile("w", dir=self.path, delete=False) as file:
            json.dump({"pid": os.getpid(), "environment": {name: env.text(name) for name in _SHARED}}, file)
        Path(file.name).replace(self._running)

    def stop_sharing(self) -> None:
        """From here on, other commands wait for the folder instead of joining servers that are about to stop."""
        self._running.unlink(missing_ok=True)

    def _lock_or_find_up(self, descriptor: int) -> dict[str, str] | None:
        deadline_s = time.monotonic() + _WAIT_S
        while time.monotonic() < deadline_s:
            try:
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                return None
            except BlockingIOError:
                time.sleep(0.1)  # whoever has just taken the lock removes a stale file meanwhile
            try:
                return json.loads(self._running.read_text())["environment"]
            except FileNotFoundError:
                continue
        raise StartError(f"Another gnss-commons command has held {self.path} for {_WAIT_S} s. Let it finish first.")
