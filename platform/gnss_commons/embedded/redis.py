"""A private Redis on a Unix socket. It saves nothing: the database holds all that must last."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gnss_commons.embedded.children import Child
from gnss_commons.embedded.errors import StartError


def redis_url(sockets: Path) -> str:
    return f"unix://{sockets / 'redis'}"


@contextmanager
def private_redis(sockets: Path, log: Path) -> Iterator[Child]:
    program = shutil.which("redis-server") or shutil.which("valkey-server")
    if not program:
        raise StartError(
            "redis-server was not found. On Debian or Ubuntu: sudo apt-get install redis-server. Or set REDIS_URL."
        )
    socket = sockets / "redis"
    command = [program, "--port", "0", "--unixsocket", str(socket), "--unixsocketperm", "700", "--save", ""]
    server = Child("broker", command, log, options={"cwd": sockets})
    try:
        server.start()
        server.wait_until(socket.exists)
        yield server
    finally:
        server.stop()
