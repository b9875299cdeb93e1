"""Published code biases, from Bias-SINEX and from CODE's DCB files."""

import datetime as dt
import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gnss_processing.core.arrays import Floats, Ints
from gnss_processing.core.flags import UnreadableFile
from gnss_processing.core.signals import GLONASS, GPS, satellite_id, signal_id
from gnss_processing.core.table import Table, column, satellite_column
from gnss_processing.core.time import DAY_NS, SECOND_NS

MAX_AGE_NS = 35 * DAY_NS  # satellites' biases hold for months, and a monthly solution appears after its month
_LARGEST_NS = 10_000.0
_GPS_EPOCH = dt.date(1980, 1, 6)
_OPEN_END_NS = 120 * 365 * DAY_NS

# The RINEX 3 signals that RINEX 2's names stand for.
_LEGACY_SIGNALS = {
    GPS: {"P1": "1W", "P2": "2W", "C1": "1C", "C2": "2X"},
    GLONASS: {"P1": "1P", "P2": "2P", "C1": "1C", "C2": "2C"},
}
_DCB_SECTION = re.compile(rb"DIFFERENTIAL \(([PC][12])-([PC][12])\) CODE BIASES")
_DCB_VALUES = re.compile(r"([A-Z](?:\d\d|\s\s))\s+(?:([A-Za-z0-9]{4})\b.{0,13}?\s+)?(-?\d+\.\d{3})\s+(\d+\.\d{3})\s*$")


class Bias(NamedTuple):
    satellite: int
    station: str
    first: int
    second: int
    start_ns: int
    end_ns: int
    bias_ns: float
    sigma_ns: float


@dataclass(frozen=True, eq=False)
class Biases(Table):
    """Delays of one code against another, or of one code alone. They are in the measurement: subtract them."""

    satellite: Ints = satellite_column()  # for a receiver's bias towards a whole system, number 0 of that system
    station: NDArray[np.str_] = column("U4", "", "The receiver's four-character name; empty for a satellite's bias")
    first: Ints = column(np.int16, "", "The signal whose code is delayed")
    second: Ints = column(np.int16, "", "The signal that it is set against; 0 for an observable-specific bias")
    start_ns: Ints = column(np.int64, "ns", "Start of the solution")
    end_ns: Ints = column(np.int64, "ns", "End of the solution")
    bias_ns: Floats = column(float, "ns", "Delay of the first code minus that of the second")
    sigma_ns: Floats = column(float, "ns", "Its published deviation")

    @classmethod
    def from_rows(cls, rows: Iterable[Bias]) -> "Biases":
        return cls.of(**dict(zip(Bias._fields, zip(*rows, strict=True), strict=False)))

    def age_ns(self, time_ns: int) -> Ints:
        """How far each solution's span lies from a time, before or after it."""
        return np.maximum(np.maximum(self.start_ns - time_ns, time_ns - self.end_ns), 0)

    def covers(self, start_ns: int, end_ns: int) -> bool:
        """Whether some satellite's bias is recent enough for the middle of a period."""
        return bool(np.any((self.station == "") & (self.age_ns((start_ns + end_ns) // 2) <= MAX_AGE_NS)))


def is_biases(data: bytes) -> bool:
    head = data[:4000]
    return b"%=BIA" in head or _DCB_SECTION.search(head) is not None


def read_biases(data: bytes) -> tuple[Biases, int]:
    """The code biases of a file, and the count of its damaged records."""
    lines = data.decode("latin-1").splitlines()
    rows, damaged = _read_sinex(lines) if b"%=BIA" in data[:4000] else _read_dcb(lines)
    if not rows:
        raise UnreadableFile("This bias file holds no readable code bias.")
    return Biases.from_rows(rows), damaged


def legacy_signals(system: int, first: str, second: str) -> tuple[int, int]:
    """Signals from names such as P1 and C1. Raises KeyError for a system that has none."""
    return signal_id(_LEGACY_SIGNALS[system][first]), signal_id(_LEGACY_SIGNALS[system][second])


def bias_value(text: str) -> float:
    value = float(text)
    if not abs(value) < _LARGEST_NS:
        raise ValueError(f"{value} ns is no code bias.")
    return value


def _collect(lines: Iterable[str], parse: Callable[[str], Bias]) -> tuple[list[Bias], int]:
    rows, damaged = [], 0
    for line in lines:
        try:
            rows.append(parse(line))
        except (ValueError, KeyError, IndexError):
            damaged += 1
    return rows, damaged


def _read_sinex(lines: list[str]) -> tuple[list[Bias], int]:
    """Phase biases and inter-system biases are of no use to code TEC, and are passed over."""
    return _collect((line for line in lines if line[:5] in (" DSB ", " OSB ") and line[25:26] != "L"), _sinex_record)


def _sinex_record(line: str) -> Bias:
    values = line[69:].split()
    if line[25] != "C" or line[65:69].strip() != "ns" or len(line) < 91:
        raise ValueError("Not a whole code bias in nanoseconds.")
    name = line[11:14].strip() or line[6]
    station = line[15:19].strip().upper()
    return Bias(
        satellite_id(name + "0" if station and len(name) == 1 else name),
        station,
        signal_id(line[26:28]),
        signal_id(line[31:33]) if line[1] == "D" else 0,
        _sinex_time_ns(line[35:49]),
        _sinex_time_ns(line[50:64]) or _OPEN_END_NS,
        bias_value(values[0]),
        float(values[1]) if len(values) > 1 else math.nan,
    )


@lru_cache(maxsize=64)
def _sinex_time_ns(text: str) -> int:
    """Time from year:day:second; 0 for the zeros that leave a span open."""
    year, day, second = (int(part) for part in text.split(":"))
    if not 0 <= second <= 86_400:
        raise ValueError("No second of a day.")
    return _day_ns(year, day) + second * SECOND_NS if year or day else 0


def _day_ns(year: int, day: int, month: int = 1) -> int:
    if year < 100:
        year += 1900 if year >= 80 else 2000
    if not (1980 <= year < 2100 and 1 <= day <= 366):
        raise ValueError("No date of GNSS.")
    return ((dt.date(year, month, 1) - _GPS_EPOCH).days + day - 1) * DAY_NS


def _read_dcb(lines: list[str]) -> tuple[list[Bias], int]:
    span = _dcb_span("\n".join(lines[:40]))
    rows: list[Bias] = []
    damaged = 0
    codes: tuple[str, str] | None = None

    def record(line: str) -> Bias:
        if codes is None or (found := _DCB_VALUES.match(line)) is None:
            raise ValueError("Not a bias.")
        satellite = satellite_id(found[1].replace(" ", "0"))
        signals = legacy_signals(satellite // 100, *codes)
        return Bias(satellite, (found[2] or "").upper(), *signals, *span, bias_value(found[3]), float(found[4]))

    for line in lines:
        if section := _DCB_SECTION.search(line.encode("latin-1")):
            codes = section[1].decode(), section[2].decode()
        elif codes and line.strip() and not line.startswith(("PRN", "***", "---", "CODE")):
            read, lost = _collect([line], record)
            rows += read
            damaged += lost
    return rows, damaged


def _dcb_span(title: str) -> tuple[int, int]:
    """The period that the title names: a month, or 30 days up to a day."""
    try:
        if found := re.search(r"YEAR (\d{4}),? MONTH (\d{1,2})|YEAR-MONTH (\d{2,4})-(\d\d)", title):
            year, month = int(found[1] or found[3]), int(found[2] or found[4])
            return _day_ns(year, 1, month), _day_ns(year + month // 12, 1, month % 12 + 1)
        if found := re.search(r"(?:DAY|D) ?(\d{1,3}),? (\d{4})", title):
            end_ns = _day_ns(int(found[2]), int(found[1])) + DAY_NS
            return end_ns - (30 if "30-DAY" in title else 1) * DAY_NS, end_ns
    except ValueError:
        pass
    raise UnreadableFile("This DCB file's title doesn't say which month or day its biases are for.")
