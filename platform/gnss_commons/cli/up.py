"""gnss-commons up"""

import argparse
import errno
import http.client
import os
import shutil
import signal
import socket
import time
from collections.abc import Sequence
from contextlib import closing, suppress
from pathlib import Path
from types import FrameType

from gnss_commons.cli.django_setup import add_data_argument, migrate, start_django
from gnss_commons.cli.refusal import Refusal
from gnss_commons.config import environment as env
from gnss_commons.embedded import roles
from gnss_commons.embedded.children import Child
from gnss_commons.embedded.folder import DataFolder
from gnss_commons.products.servers import configured_servers

_HOST = "127.0.0.1"
_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


class _Stop(BaseException):
    """Raised by a stop signal, wherever we are, so that everything started so far is unwound.

    Python drops an exception that lands in a finaliser or a callback from C, so `_heed_stop` raises it again.
    """


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_data_argument(parser)
    parser.add_argument("--port", type=int, default=8000, metavar="N", help="on 127.0.0.1 (default: 8000)")
    parser.add_argument("--products", type=Path, metavar="DIR", help="a folder of products for all uploads to use")
    parser.add_argument("--demo", action="store_true", help="add simulated uploads to look at")
    parser.add_argument("--offline", action="store_true", help="ask no other host for anything")


def run(args: argparse.Namespace) -> int:
    port = _check_port(args.port)
    if products := args.products or env.text("GNSS_PRODUCTS"):
        if not Path(products).is_dir():
            raise Refusal(f"--products must be a folder, but {products} isn't one.")
        os.environ["GNSS_PRODUCTS"] = str(products)
    if args.offline:
        os.environ["GNSS_OFFLINE"] = "1"
    if args.demo:  # which asks no other host for anything until it is sent a real log
        os.environ["GNSS_TILE_URL"] = env.text("GNSS_TILE_URL", "none")
    os.environ["GNSS_PUBLIC_URL"] = env.text("GNSS_PUBLIC_URL", f"http://{_HOST}:{port}")
    for name in ("GNSS_PRODUCTS", "GNSS_PRODUCT_SERVERS"):  # the children run in another folder
        if env.text(name):
            os.environ[name] = str(Path(env.text(name)).resolve())
    folder = DataFolder(args.data)
    try:
        configured_servers()
        children = _children(folder, port)
    except ValueError as error:
        raise Refusal(str(error)) from None
    for number in _STOP_SIGNALS:
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup means it
            signal.signal(number, _raise_stop)

    print(f"Starting from {folder.path}", flush=True)
    with suppress(_Stop), folder.servers(join=False) as servers:
        _prepare(folder, demo=args.demo)
        _heed_stop()
        folder.share()
        try:
            for child in children:
                child.start()
            for child in children:
                child.wait_until(lambda: _healthy(port) or not all(other.alive for other in children))
            for child in children:
                child.wait_until(lambda child=child: child.alive)  # type: ignore[misc]
            print(f"Logs are in {folder.logs}. Ctrl-C stops everything.", flush=True)
            print(f"GNSS Commons is running at http://{_HOST}:{port}/", flush=True)
            _supervise([*servers, *children])
        finally:
            folder.stop_sharing()
            for child in children:
                child.ask_to_stop()
            for child in children:
                child.wait_for_stop()
    return 0


def _raise_stop(number: int, frame: FrameType | None) -> None:
    for other in _STOP_SIGNALS:
        signal.signal(other, signal.SIG_IGN)
    raise _Stop


def _heed_stop() -> None:
    if signal.getsignal(signal.SIGTERM) == signal.SIG_IGN:
        raise _Stop


def _check_port(port: int) -> int:
    """The port if it is free; for 0, any free one."""
    if not 0 <= port <= 65535:
        raise Refusal(f"--port must be between 0 and 65535, but is {port}.")
    try:
        with socket.create_server((_HOST, port)) as probe:
            return int(probe.getsockname()[1])
    except OSError as error:
        cause = "is already in use" if error.errno == errno.EADDRINUSE else "is closed to this user"
        raise Refusal(f"Port {port} {cause}. Choose another with --port, or stop the program that has it.") from None


def _prepare(folder: DataFolder, *, demo: bool) -> None:
    shutil.rmtree(folder.path / "scratch", ignore_errors=True)
    start_django()
    migrate()
    from django.db import connection
    from redis import RedisError

    from gnss_commons.jobs import broker
    from gnss_commons.operations.demo import load_demo
    from gnss_commons.products.library import scan_folder

    try:
        broker.connection().ping()
    except (RedisError, ValueError) as error:
        raise Refusal(f"The broker in REDIS_URL does not answer: {error}") from None
    scan_folder()
    if demo:
        load_demo()
    connection.close()


def _children(folder: DataFolder, port: int) -> list[Child]:
    """A worker gets no time to finish: its job is in the database, and runs again after the next start."""
    quick_processes = env.number("GNSS_WORKER_PROCESSES", min(os.cpu_count() or 1, 4))
    commands = {
        "web server": roles.web_command(f"{_HOST}:{port}"),
        "quick worker": roles.worker_command("quick", quick_processes),
        "slow worker": roles.worker_command("slow", 1),
        "scheduler": roles.scheduler_command(),
    }
    return [
        Child(name, command, folder.logs / f"{name.replace(' ', '-')}.log", options={"cwd": folder.logs},
              patience_s=5 if name == "web server" else 1)
        for name, command in commands.items()
    ]  # fmt: skip


def _healthy(port: int) -> bool:
    with (
        suppress(OSError, http.client.HTTPException),
        closing(http.client.HTTPConnection(_HOST, port, timeout=5)) as web,
    ):
        web.request("GET", "/healthz")
        return web.getresponse().status == 200
    return False


def _supervise(children: Sequence[Child]) -> None:
    while True:
        _heed_stop()
        time.sleep(1)
        for child in children:
            child.rotate_log()
            if not child.alive:
                with suppress(OSError):  # with a full disk, even saying so can fail
                    print(f"The {child.name} stopped; starting it again. See {child.log}.", flush=True)
                with suppress(OSError):
                    child.start()
