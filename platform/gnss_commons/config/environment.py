"""Reading settings from the environment. No Django, so that the commands can use it too."""

import os
import secrets
import tempfile
from pathlib import Path


def text(name: str, default: str = "") -> str:
    return os.environ.get(name, "").strip() or default


def number(name: str, default: int) -> int:
    value = text(name, str(default))
    if not value.isdecimal():
        raise ValueError(f"{name} must be a whole number, but is {value!r}.")
    return int(value)


def switch(name: str) -> bool:
    return text(name).lower() in ("1", "true", "yes", "on")


def data_folder(given: Path | None = None) -> Path:
    shared = Path(text("XDG_DATA_HOME", "~/.local/share"), "gnss-commons")
    return (given or Path(text("GNSS_DATA", str(shared)))).expanduser().resolve()


def secret_key(folder: Path) -> str:
    """GNSS_SECRET_KEY, or the folder's own key, which is made on first use."""
    if given := text("GNSS_SECRET_KEY"):
        return given
    path = folder / "secret-key"
    if not path.exists():
        with tempfile.NamedTemporaryFile("w", dir=folder) as file:
            file.write(secrets.token_urlsafe(48))
            file.flush()
            os.fsync(file.fileno())
            try:
                path.hardlink_to(file.name)  # unlike a rename, this lets the first of two processes win
            except FileExistsError:
                return path.read_text()
    return path.read_text()
