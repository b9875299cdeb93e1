"""Find the subcommand and run it. Only that one's module is imported, so `process` never pays for Django."""

import argparse
import gc
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from gnss_commons.cli.refusal import Refusal
from gnss_commons.embedded.errors import StartError

COMMANDS = {
    "up": "run the whole platform from one data folder",
    "adduser": "make an account and print its API token",
    "process": "analyse one log, with no server",
    "network": "analyse several stations' logs together, with no server",
    "maps": "compare predicted ionosphere maps with final ones",
    "upload": "send logs to a server",
    "serve": "run one web server, worker or scheduler on outside services",
    "manage": "run one of Django's commands",
}


def main(argv: Sequence[str] | None = None) -> int:
    try:
        return _run(argv)
    except KeyboardInterrupt:
        return 130


def _run(argv: Sequence[str] | None) -> int:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # before NumPy loads: our matrices are too small for threads
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")  # to reuse what NumPy has freed
    from gnss_processing.core.flags import UnreadableFile

    words = list(sys.argv[1:] if argv is None else argv)
    parser = argparse.ArgumentParser(prog="gnss-commons", description="Open data on how well GNSS really works.")
    subparsers = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        subparser = subparsers.add_parser(name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.")
        if words[:1] == [name]:
            gc.disable()  # importing makes many objects and no garbage
            try:
                command = import_module(f"gnss_commons.cli.{name}")
            finally:
                gc.enable()
            command.add_arguments(subparser)
    args = parser.parse_args(_attach_negative_values(words))
    try:
        return int(command.run(args))
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (Refusal, StartError, UnreadableFile) as refusal:
        message = str(refusal)
    except OSError as error:
        message = f"{error.filename}: {error.strerror}." if error.filename else str(error)
    print(f"gnss-commons: {message}", file=sys.stderr)
    return 1


def _attach_negative_values(words: list[str]) -> list[str]:
    """Write `--truth -1.4,-48.5,9` as `--truth=-1.4,-48.5,9`, since argparse would take that value for an option."""
    attached: list[str] = []
    for word in words:
        if attached and attached[-1].startswith("--") and word[:1] == "-" and word[1:2].isdigit() and "," in word:
            attached[-1] += f"={word}"
        else:
            attached.append(word)
    return attached
