"""A private PostgreSQL cluster with PostGIS, reached through a Unix socket only."""

import os
import pwd
import shutil
import signal
import subprocess
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any
from urllib.parse import quote

import psycopg2

from gnss_commons.embedded.children import Child
from gnss_commons.embedded.errors import StartError

NAME = "gnss_commons"  # of the database and its role
_INSTALL = "On Debian or Ubuntu: sudo apt-get install postgresql postgresql-postgis. Or set DATABASE_URL."


def programs_folder(major: str | None = None) -> Path:
    """Where the newest PostgreSQL is installed, or the given major version."""
    debian = sorted(Path("/usr/lib/postgresql").glob("[0-9]*/bin/initdb"), key=lambda path: -float(path.parts[-3]))
    on_path = [Path(found).resolve()] if (found := shutil.which("initdb")) else []
    for initdb in debian + on_path:
        version = subprocess.run([initdb, "--version"], capture_output=True, text=True, check=False, cwd="/").stdout
        if major is None or f") {major}." in version:
            return initdb.parent
    if major:
        raise StartError(
            f"This data folder was made by PostgreSQL {major}, which isn't installed. Install it with its PostGIS, "
            "or restore a backup into a new folder."
        )
    raise StartError(f"PostgreSQL's server programs (initdb) were not found. {_INSTALL}")


def _account() -> dict[str, Any]:
    """Popen's options for who runs the server, which refuses to run as root."""
    if os.geteuid() != 0:
        return {}
    for name in ("postgres", "nobody"):
        with suppress(KeyError):
            entry = pwd.getpwnam(name)
            return {"user": entry.pw_uid, "group": entry.pw_gid, "extra_groups": []}
    raise StartError("PostgreSQL can't run as root, and there is no user postgres or nobody. Run as another user.")


def _hand_over(folder: Path) -> None:
    folder.mkdir(mode=0o700, exist_ok=True)
    folder.chmod(0o700)
    if (account := _account()) and folder.stat().st_uid != account["user"]:
        for path in (*folder.rglob("*"), folder):
            os.chown(path, account["user"], account["group"], follow_symlinks=False)


@contextmanager
def _reachable(folder: Path) -> Iterator[tuple[str, dict[str, Any]]]:
    """A path to the folder that works for the server's user, and the Popen options that make it so.

    Root's folders are often closed to others. An inherited descriptor leads in without opening them up.
    """
    _hand_over(folder)
    if not (account := _account()):
        yield str(folder), {"cwd": "/"}
        return
    descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
    try:
        yield f"/proc/self/fd/{descriptor}", {"cwd": "/", "pass_fds": [descriptor], **account}
    finally:
        os.close(descriptor)


def _create_cluster(folder: Path) -> None:
    """Made under another name first, so that an interrupted start leaves no half-made cluster."""
    new = folder.with_suffix(".new")
    shutil.rmtree(new, ignore_errors=True)
    with _reachable(new) as (path, options):
        command = [
            str(programs_folder() / "initdb"),
            "-D",
            path,
            "-U",
            NAME,
            "--auth=trust",
            "-E",
            "UTF8",
            "--locale=C",
        ]
        done = subprocess.run(command, capture_output=True, text=True, check=False, env=_environment(), **options)
    if done.returncode:
        raise StartError(f"PostgreSQL could not make its files in {folder}: {done.stderr.strip()}")
    new.rename(folder)


def _environment() -> dict[str, str]:
    return {"PATH": os.environ.get("PATH", os.defpath), "LC_ALL": "C", "TZ": "UTC"}


def _clear_stale_lock(folder: Path) -> None:
    """After SIGKILL, the old server's id may be a zombie's or another program's, and PostgreSQL would believe it."""
    lock = folder / "postmaster.pid"
    if not lock.exists() or not Path("/proc/self").exists():
        return
    old_server = Path("/proc", lock.read_text().partition("\n")[0].strip() or "0", "cmdline")
    for _ in range(300):
        try:
            if f"cluster_name={NAME}".encode() not in old_server.read_bytes():
                break
        except OSError:
            break
        time.sleep(0.1)
    else:
        return
    lock.unlink(missing_ok=True)


class Server(Child):
    folder: Path

    def start(self) -> None:
        _clear_stale_lock(self.folder)
        super().start()


def database_url(sockets: Path) -> str:
    return f"postgres://{NAME}@{quote(str(sockets / 'postgres'), safe='')}/{NAME}"


@contextmanager
def private_postgres(folder: Path, sockets: Path, log: Path, *tuning: str) -> Iterator[Child]:
    """Run the cluster in `folder`, making it first if need be. `tuning` are PostgreSQL settings, as name=value."""
    if not (folder / "PG_VERSION").exists():
        _create_cluster(folder)
    programs = programs_folder((folder / "PG_VERSION").read_text().strip())
    _hand_over(socket_folder := sockets / "postgres")
    values = ["listen_addresses=", f"unix_socket_directories={socket_folder}", f"cluster_name={NAME}", "jit=off"]
    values += ("shared_buffers=512MB", "work_mem=32MB", "random_page_cost=1.1", *tuning)
    with _reachable(folder) as (path, options):
        command = [str(programs / "postgres"), "-D", path, *(f"--{value}" for value in values)]
        server = Server("database", command, log, signal.SIGINT, signal.SIGQUIT, 30, options | {"env": _environment()})
        server.folder = folder
        try:
            server.start()
            server.wait_until(lambda: _create_database(socket_folder))
            yield server
        finally:
            server.stop()


def _create_database(socket_folder: Path) -> bool:
    """Returns whether the server answered."""
    try:
        connection = psycopg2.connect(host=str(socket_folder), port=5432, user=NAME, dbname="postgres")
    except psycopg2.OperationalError:
        return False
    connection.autocommit = True
    with closing(connection), connection.cursor() as cursor:
        cursor.execute("SELECT 1 FROM pg_available_extensions WHERE name = 'postgis'")
        if not cursor.fetchone():
            raise StartError(f"PostgreSQL is installed, but PostGIS isn't. {_INSTALL}")
        cursor.execute("SELECT 1 FROM pg_database WHERE datname = %s", [NAME])
        if not cursor.fetchone():
            cursor.execute(f"CREATE DATABASE {NAME}")
    return True
