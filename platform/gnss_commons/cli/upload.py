"""gnss-commons upload"""

import argparse
import sys
from contextlib import suppress
from pathlib import Path

from gnss_commons.cli.refusal import Refusal
from gnss_commons.cli.sender import Sender, ServerDown
from gnss_commons.config import environment as env
from gnss_processing.core.options import ENVIRONMENTS, MOTIONS

_FIELDS = ("device", "environment", "motion", "use_case", "visibility", "truth", "date")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("logs", nargs="+", type=Path, metavar="LOG", help="files, or folders of them")
    parser.add_argument("--server", required=True, metavar="URL")
    parser.add_argument("--device", required=True, metavar="ID")
    parser.add_argument("--token", help="an API token; GNSS_TOKEN keeps it out of the list of processes")
    parser.add_argument(
        "--environment", choices=ENVIRONMENTS, help="this and the next three: else the device's default"
    )
    parser.add_argument("--motion", choices=MOTIONS)
    parser.add_argument("--use-case", metavar="SLUG")
    parser.add_argument("--visibility", choices=("open", "obscured", "private"))
    parser.add_argument("--truth", metavar="LAT,LON,HEIGHT", help="the antenna's true position")
    parser.add_argument("--date", metavar="DAY", help="the UTC day on which a log without dates began")
    parser.add_argument("--retries", type=int, default=6, metavar="N", help="with growing pauses (default: 6)")
    parser.add_argument("--quiet", action="store_true", help="print only what goes wrong")


def run(args: argparse.Namespace) -> int:
    if not (token := (args.token or env.text("GNSS_TOKEN")).strip()):
        raise Refusal("Set GNSS_TOKEN to an API token, or give --token. A device's page on the site makes one.")
    if not args.server.startswith(("http://", "https://")):
        raise Refusal(f"--server must begin with https:// or http://, but is {args.server}.")
    sender = Sender(args.server, token, args.retries)
    fields = {name: value for name in _FIELDS if (value := getattr(args, name))}
    failures = 0
    for path in _files(args.logs):
        try:
            receipt = sender.send(path, fields, _Bar(path, shown=sys.stderr.isatty() and not args.quiet))
        except ServerDown:
            raise
        except (Refusal, OSError) as error:
            failures += 1
            print(f"gnss-commons: {path}: {getattr(error, 'strerror', None) or error}", file=sys.stderr)
        else:
            if not args.quiet:
                print(f"{path}: {receipt}", flush=True)
    return 1 if failures else 0


def _files(paths: list[Path]) -> list[Path]:
    """In a folder, hidden files and folders, and files that a logger has only just opened, are passed over."""
    files: list[Path] = []
    for path in paths:
        files += sorted(file for file in path.rglob("*") if _is_log(file, path)) if path.is_dir() else [path]
    return files


def _is_log(file: Path, folder: Path) -> bool:
    hidden = any(part.startswith(".") for part in file.relative_to(folder).parts)
    with suppress(FileNotFoundError):  # a logger may rename it at any time
        return not hidden and file.is_file() and file.stat().st_size > 0
    return False


class _Bar:
    def __init__(self, path: Path, *, shown: bool) -> None:
        self._name, self._shown = path.name, shown

    def __call__(self, sent: int, size: int) -> None:
        if self._shown:
            line = f"{self._name}  {100 * sent // size} % of {size / 1e6:.1f} MB" if sent < size else ""
            print(f"\r\033[K{line}", end="", file=sys.stderr, flush=True)
