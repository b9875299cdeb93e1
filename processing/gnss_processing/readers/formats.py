"""Tells a file's format from its content. A new format is one module with a `read(data, hints)`, and one row here."""

import importlib
import re
from collections.abc import Callable
from dataclasses import dataclass

from gnss_processing.core.log import Log
from gnss_processing.readers import text
from gnss_processing.readers.dates import Hints


@dataclass(frozen=True)
class Format:
    module: str  # imported only when a file needs it
    matches: Callable[[bytes], object]  # given the start of the file
    binary: bool = False  # otherwise the file is normalised first

    def read(self, data: bytes, hints: Hints) -> Log:
        reader = importlib.import_module(f"gnss_processing.readers.{self.module}")
        return reader.read(data if self.binary else text.normalise(data), hints)


def _has(pattern: bytes) -> Callable[[bytes], object]:
    return lambda head: re.search(pattern, head, re.MULTILINE)


# The first that matches is taken.
FORMATS = (
    Format(
        "rinex.observations",
        _has(
            rb"COMPACT RINEX FORMAT|OBSERVATION DATA.{0,45}RINEX VERSION|# ?/ ?OBS TYPES|^ +[23]\.\d+ +O.*RINEX VERSION"
        ),
    ),
)


def identify(data: bytes) -> Format | None:
    head = text.normalise(data[: 4 * text.HEAD_BYTES])
    return next((each for each in FORMATS if each.matches(data if each.binary else head)), None)
