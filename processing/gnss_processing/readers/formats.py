"""Tells a file's format from its content. A new format is one module with a `read(data, hints)`, and one row here."""

import importlib
import re
from collections.abc import Callable
from dataclasses import dataclass

from gnss_processing.core.log import Log
from gnss_processing.readers import text
from gnss_processing.readers.containers import Unpacker
from gnss_processing.readers.dates import Hints
from gnss_processing.readers.rinex import compact
from gnss_processing.readers.stream.checksums import has_frame
from gnss_processing.readers.tables.headers import find_position_header, looks_inertial


@dataclass(frozen=True)
class Format:
    module: str  # imported only when a file needs it
    matches: Callable[[bytes], object]  # given the start of the file
    binary: bool = False  # otherwise the file is normalised first

    def prepare(self, data: bytes, unpacker: Unpacker) -> bytes:
        if self.binary:
            return data
        data = text.normalise(data)
        return compact.expand(data, unpacker) if compact.is_compact(data) else data

    def read(self, data: bytes, hints: Hints) -> Log:
        return importlib.import_module(f"gnss_processing.readers.{self.module}").read(data, hints)


def _has(pattern: bytes, word: bytes = b"") -> Callable[[bytes], object]:
    """A word that every match contains spares other files the slow search."""
    return lambda head: word in head and re.search(pattern, head, re.MULTILINE)


def _has_observation_types(head: bytes) -> bool:
    """For a header whose first line is lost or garbled. Files of weather and of clocks list their types alike."""
    other_kind = re.search(rb"^ *\d\.\d* +[MC].{20,60}RINEX VERS", head, re.MULTILINE)
    return not other_kind and re.search(rb"# ?/ ?OBS TYPES|# / TYPES OF OBSERV", head) is not None


_ANDROID = rb'^"?(?:#\s{0,9}Raw"? ?[,;\t]|Raw,-?\d|Fix,(?i:gps|flp|nlp|fused|network),|MessageType,.{0,99}TimeNanos)'

# The first that matches is taken.
FORMATS = (
    Format("fit", lambda data: data[8:12] == b".FIT", binary=True),
    Format("stream.log", has_frame, binary=True),
    Format(
        "rinex.observations",
        _has(rb"COMPACT RINEX FORMAT|OBSERVATION DATA.{0,45}RINEX VERS|^ +[234][.\d]* +O.{30,45}RINEX VERS", b"RINEX"),
    ),
    Format("gpx", _has(rb"<(?:[\w.-]{1,40}:)?gpx[\s>]")),
    Format(
        "android.log",
        _has(_ANDROID),
    ),
    Format("nmea.fixes", _has(rb"\$[A-Z]{2}(?:GGA|RMC|GNS|GLL|GSA|GSV|ZDA|VTG),")),
    Format("rinex.observations", _has_observation_types),
    Format("pos", _has(rb"^[%#] +(?:GPST|UTC|JST)[ ,;\t]+(?:latitude\(|x-ecef\(|e-baseline\()")),
    Format("pos", _has(rb"^(?:\d{4}/\d\d/\d\d \d\d:\d\d:|\d{4} +\d{1,4})\d\d\.\d+(?: +-?\d+\.\d{3,}){3} +[0-7] +\d+ ")),
    Format("tables.positions", find_position_header),
    Format("tables.inertial", looks_inertial),
)


def identify(data: bytes) -> Format | None:
    head = text.normalise(data[: 4 * text.HEAD_BYTES])
    return next((each for each in FORMATS if each.matches(data if each.binary else head)), None)
