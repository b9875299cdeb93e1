"""Products kept parsed on this machine's disk, by the hash of their file. Safe to delete at any time. No Django."""

import hashlib
import pickle
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path

import gnss_processing
from gnss_processing.products import Products

_KEPT_BYTES = 2 << 30


@cache
def _code_version() -> str:
    """Changes with the readers and the tables, so that what other code parsed is never loaded."""
    root = Path(gnss_processing.__file__).parent
    files = sorted(path for package in ("core", "products") for path in (root / package).rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest()[:12]


def write_whole(path: Path, data: bytes) -> None:
    """Readers see the whole file or none."""
    path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        partial = Path(folder, "partial")
        partial.write_bytes(data)
        partial.replace(path)


def parsed(folder: Path, sha256: str, name: str, parse: Callable[[], Products]) -> Products:
    """`folder` must be ours alone: loading a pickle runs whatever it says."""
    key = hashlib.sha256(f"{sha256} {_code_version()} {name!r}".encode())  # reports show the name that was parsed
    path = folder / f"{key.hexdigest()}.pickle"
    with suppress(OSError, EOFError, pickle.UnpicklingError):
        products = pickle.loads(path.read_bytes())
        path.touch()
        return products
    products = parse()
    with suppress(OSError):  # a full or read-only disk only costs time
        write_whole(path, pickle.dumps(products, pickle.HIGHEST_PROTOCOL))
        _trim(folder)
    return products


def _trim(folder: Path) -> None:
    total_bytes = 0
    for path in sorted(folder.glob("*.pickle"), key=lambda path: -path.stat().st_mtime):
        total_bytes += path.stat().st_size
        if total_bytes > _KEPT_BYTES:
            path.unlink()
