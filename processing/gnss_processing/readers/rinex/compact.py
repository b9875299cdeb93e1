"""Hatanaka's compact RINEX, expanded by his own program from the `hatanaka` package."""

import importlib.util
import io
import re
import subprocess
import tempfile
from pathlib import Path

from gnss_processing.core.flags import UnreadableFile
from gnss_processing.readers.containers import Unpacker

_FIRST_LINE = re.compile(rb"^.{0,30}COMPACT RINEX FORMAT", re.MULTILINE)
_CHUNK_BYTES = 1 << 20


def is_compact(data: bytes) -> bool:
    return b"COMPACT RINEX FORMAT" in data[:4000] and _FIRST_LINE.search(data, 0, 4000) is not None


def expand(data: bytes, unpacker: Unpacker) -> bytes:
    """Plain RINEX. Each epoch builds on the last, so damage reaches to the next restart.

    The program is run directly because the package's wrapper drops all output when a file is cut off.
    """
    package = importlib.util.find_spec("hatanaka")
    first = _FIRST_LINE.search(data, 0, 4000)
    assert package and package.origin and first
    plain = io.BytesIO()
    unpacker.replace(len(data))
    with tempfile.TemporaryFile() as packed:
        # A cut line would give wrong values. One with as many fields as some before it only lacks its line end.
        *before, last = data[-20_000:].split(b"\n")
        packed.write(memoryview(data)[first.start() : len(data) - len(last)])
        if b" " in last and last.count(b" ") in {line.count(b" ") for line in before}:
            packed.write(last + b"\n")
        packed.seek(0)
        command = [str(Path(package.origin).parent / "bin" / "crx2rnx"), "-", "-s"]
        with subprocess.Popen(command, stdin=packed, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as program:
            assert program.stdout
            while chunk := program.stdout.read(_CHUNK_BYTES):
                try:
                    unpacker.spend(plain.write(chunk))
                except UnreadableFile:
                    program.kill()
                    raise
    unpacker.damaged |= program.returncode != 0
    if not plain.tell():
        raise UnreadableFile("The file is compact (Hatanaka) RINEX, but its header is damaged.")
    return plain.getvalue()
