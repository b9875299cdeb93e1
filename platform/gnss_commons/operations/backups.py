"""A backup is a folder: `database.dump` from pg_dump, and `store/` with every file that the dump points at."""

import json
import os
import shutil
import subprocess
from collections.abc import Callable
from pathlib import Path

from django.conf import settings
from django.core.files import File
from django.core.files.storage import default_storage
from django.core.management import CommandError, call_command
from django.db import connection, transaction
from django.utils import timezone

from gnss_commons.embedded.errors import StartError
from gnss_commons.embedded.postgres import programs_folder
from gnss_commons.store import audit, blobs
from gnss_commons.store.disk import DurableStorage
from gnss_commons.store.models import Blob

FORMAT_VERSION = 1
Progress = Callable[[int, int], None]  # how many are done, of how many


def back_up(folder: Path, progress: Progress) -> list[str]:
    """Bring the backup in `folder` up to date while the site runs. Returns the hashes of files that weren't whole."""
    if folder.is_dir() and any(folder.iterdir()) and not (folder / "backup.json").exists():
        raise CommandError(f"{folder} holds other things. Name a new folder, or an earlier backup.")
    folder.mkdir(parents=True, exist_ok=True, mode=0o700)
    if not (folder / "backup.json").exists():
        (folder / "backup.json").write_text("{}")
    copies, faulty = DurableStorage(folder / "store"), []
    with blobs.no_sweeping():
        needed = _dump(folder / "database.partial")
        for done, blob in enumerate(needed, 1):
            if not copies.exists(blob.key):
                if audit.fault(blob):
                    faulty.append(blob.pk)
                else:
                    with blobs.open_blob(blob) as file:
                        copies.save(blob.key, File(file))
            progress(done, len(needed))
    if (key := settings.DATA_FOLDER / "secret-key").exists():
        shutil.copy(key, folder / "secret-key")
    (folder / "database.partial").replace(folder / "database.dump")
    manifest = {
        "format_version": FORMAT_VERSION,
        "made": timezone.now().isoformat(),
        "files": len(needed) - len(faulty),
    }
    (folder / "backup.json").write_text(json.dumps(manifest, indent=2) + "\n")
    kept = {blob.pk for blob in needed}
    for path in folder.glob("store/*/*"):
        if path.name not in kept:  # what a volunteer has withdrawn leaves the backup too
            path.unlink()
    return faulty


@transaction.atomic
def _dump(target: Path) -> list[Blob]:
    """Dump the database, and list the files in use at the same instant."""
    with connection.cursor() as cursor:
        cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
        cursor.execute("SELECT pg_export_snapshot()")
        _run("pg_dump", "--format=custom", f"--snapshot={cursor.fetchone()[0]}", f"--file={target}")
    return list(audit.needed_blobs())


def restore(folder: Path, progress: Progress) -> None:
    """Fill an empty database and its store, and migrate. The database comes last, so a run can be repeated."""
    try:
        version = json.loads((folder / "backup.json").read_text())["format_version"]
    except (OSError, ValueError, KeyError):
        raise CommandError(f"{folder} holds no finished backup.") from None
    if version > FORMAT_VERSION:
        raise CommandError("This backup was made by a later release. Upgrade first.")
    if "django_migrations" in connection.introspection.table_names():
        raise CommandError("This database is in use. Restore into a new --data folder, or an empty database.")
    paths = sorted(path for path in folder.glob("store/*/*") if path.suffix != ".partial")
    for done, path in enumerate(paths, 1):
        with path.open("rb") as file:
            if blobs.digest(file)[0] != path.name:
                raise CommandError(f"{path} is damaged. Replace it or, to restore without it, delete it.")
            file.seek(0)
            if not default_storage.exists(Blob(path.name).key):
                default_storage.save(Blob(path.name).key, File(file))
        progress(done, len(paths))
    _run("pg_restore", "--no-owner", "--no-acl", "--no-comments", "--single-transaction", str(folder / "database.dump"))
    if (folder / "secret-key").exists():
        shutil.copy(folder / "secret-key", settings.DATA_FOLDER / "secret-key")
    call_command("migrate", verbosity=0)


def _run(program: str, *arguments: str) -> None:
    try:
        path = str(programs_folder(str(connection.pg_version // 10_000)) / program)  # type: ignore[attr-defined]
    except StartError:
        path = shutil.which(program) or ""
    if not path:
        raise CommandError(f"{program} was not found. On Debian or Ubuntu: sudo apt-get install postgresql-client.")
    database = connection.settings_dict
    given = {name: database[name] for name in ("HOST", "PORT", "USER", "PASSWORD")} | database["OPTIONS"]
    environment = {f"PG{name.upper()}": str(value) for name, value in given.items() if value}
    command = [path, f"--dbname={database['NAME']}", *arguments]
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True, check=False)
    if done.returncode:
        raise CommandError(f"{program} failed: {done.stderr.strip()}")
