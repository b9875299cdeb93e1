"""Geomagnetic and solar indices: Kp, F10.7, the sunspot number and Dst. Predictions and fill values are left out."""

import datetime as dt
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

import numpy as np

from gnss_processing.core.arrays import Floats, Ints
from gnss_processing.core.flags import UnreadableFile
from gnss_processing.core.table import Table, column
from gnss_processing.core.time import DAY_NS, HOUR_NS, MINUTE_NS, gps_from_utc

INDEX_NAMES = ("kp", "f107", "sunspots", "dst")
KP, F107, SUNSPOTS, DST = range(len(INDEX_NAMES))
_SPANS_NS = np.array([3 * HOUR_NS, DAY_NS, DAY_NS, HOUR_NS])
_LOWEST = np.array([0, 30, 0, -2000])  # anything outside these is a fill value
_HIGHEST = np.array([9, 1500, 1000, 500])
_FIRST_YEAR = 1980  # nothing earlier can serve a GNSS log
_UNIX_DAY = dt.date(1970, 1, 1).toordinal()
# Kyoto's HAPI server sends no header: a time at the middle of the hour, the value, and perhaps a version.
_HAPI_RECORD = re.compile(
    r"^\d{4}-\d\d-\d\dT\d\d:(29:30|30:00|00:00)(\.0+)?Z,-?\d+(\.0+)?(,\d+(\.0+)?)?,?$", re.MULTILINE
)

_Reading: TypeAlias = tuple[int, int, float]  # index, UTC hours since 1970, value
_Parser: TypeAlias = Callable[[str], Iterator[_Reading]]


@dataclass(frozen=True, eq=False)
class Indices(Table):
    """Observed values. Where two rows give one index for one time, the later row counts."""

    index: Ints = column(np.uint8, "", "Which index", INDEX_NAMES)
    start_ns: Ints = column(np.int64, "ns", "Start of the hour, three hours or day that the value is for")
    end_ns: Ints = column(np.int64, "ns", "End of that interval")
    value: Floats = column(np.float32, "", "Kp in thirds; observed F10.7 in sfu; Dst in nT")

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(INDEX_NAMES[index] for index in np.unique(self.index))

    def at(self, name: str, time_ns: Ints) -> Floats:
        """An index at each time; NaN where it isn't known."""
        time_ns = np.asarray(time_ns)
        if not time_ns.size:
            return np.empty(0)
        near = (self.end_ns > time_ns.min()) & (self.start_ns <= time_ns.max())
        rows = np.flatnonzero(near & (self.index == INDEX_NAMES.index(name)))
        if not len(rows):
            return np.full(time_ns.shape, np.nan)
        rows = rows[np.argsort(self.start_ns[rows], kind="stable")]
        row = rows[np.maximum(np.searchsorted(self.start_ns[rows], time_ns, side="right") - 1, 0)]
        inside = (self.start_ns[row] <= time_ns) & (time_ns < self.end_ns[row])
        return np.where(inside, self.value[row].astype(float), np.nan)

    def during(self, name: str, start_ns: int, end_ns: int) -> Floats:
        """An index at least once an hour through a period.

        The first and last minute don't count: a day of GPS time begins some seconds before the UTC day.
        """
        margin_ns = min(MINUTE_NS, (end_ns - start_ns) // 2)
        time_ns = np.arange(start_ns + margin_ns, end_ns - margin_ns, HOUR_NS)
        return self.at(name, np.append(time_ns, end_ns - margin_ns))

    def covers(self, name: str, start_ns: int, end_ns: int) -> bool:
        return bool(np.isfinite(self.during(name, start_ns, end_ns)).all())


def is_indices(data: bytes) -> bool:
    return _parser(data[:16_000].decode("latin-1")) is not None


def read_indices(data: bytes) -> tuple[Indices, int]:
    """The indices of a file, and the count of its damaged lines."""
    text = data.decode("latin-1")
    if (chosen := _parser(text[:16_000])) is None:
        raise UnreadableFile("This is no table of Kp, F10.7 or Dst in a layout that we know.")
    record, parse = chosen
    readings: list[_Reading] = []
    damaged = 0
    for line in text.splitlines():
        if record.match(line):
            try:
                readings += list(parse(line))
            except (ValueError, IndexError, OverflowError):
                damaged += 1
    index, hour, value = np.array(readings, float).reshape(-1, 3).T
    index = index.astype(np.uint8)
    kept = (value >= _LOWEST[index]) & (value <= _HIGHEST[index])
    if damaged and not kept.any():
        raise UnreadableFile(
            "No line of this table of space-weather indices can be read. Give it as the server wrote it, year first."
        )
    if not kept.any():
        raise UnreadableFile(f"This table of space-weather indices holds no observed value from {_FIRST_YEAR} on.")
    index, value = index[kept], value[kept]
    start = hour[kept].astype(np.int64).astype("datetime64[h]")
    end = start + _SPANS_NS[index].astype("timedelta64[ns]")
    value = np.where(index == KP, np.round(value * 3) / 3, value)
    return Indices.of(index=index, start_ns=gps_from_utc(start), end_ns=gps_from_utc(end), value=value), damaged


def _parser(head: str) -> tuple[re.Pattern[str], _Parser] | None:
    """What a record's line starts with, and how to read it."""
    dated = re.compile(r'\s*"?\d')
    table = "\n".join(map(_with_commas, head.splitlines()))
    if found := re.search(r"^(?=.*\bDATE\b)(?=.*\bKP8\b).*F10\.7_OBS.*$", table.upper(), re.MULTILINE):
        return re.compile(r".*\d{4}"), _celestrak(found[0].split(","))
    if re.search(r"^\d{4} \d\d \d\d +\d+ +\d+\.5 +\d+ +\d+( +-?\d\.\d{3}){8} ", head, re.MULTILINE):
        return dated, _gfz
    if found := re.search(r"^DATE\s+TIME\s+DOY\s+DST\b.*\s+(.*)", head, re.MULTILINE | re.IGNORECASE):
        return dated, partial(_iaga, found[1].strip())
    if re.search(r"^DST\d{4}\*\d\d", head, re.MULTILINE):
        return re.compile("DST"), _wdc
    if found := _HAPI_RECORD.search(table):
        return dated, partial(_hapi, found[0].count(","))
    return None


def _midnight(year: str | int, month: str, day: str) -> int | None:
    """UTC hours since 1970; None for a day before GNSS."""
    date = dt.date(int(year), int(month), int(day))
    if date.year > 2200:
        raise ValueError("No date of an observation.")
    return 24 * (date.toordinal() - _UNIX_DAY) if date.year >= _FIRST_YEAR else None


def _daily(hour: int, kp: list[float], sunspots: float, flux: float) -> Iterator[_Reading]:
    yield from ((KP, hour + 3 * eighth, value) for eighth, value in enumerate(kp))
    yield SUNSPOTS, hour, sunspots
    yield F107, hour, flux


def _gfz(line: str) -> Iterator[_Reading]:
    words = line.split()
    if len(words) != 28:
        raise ValueError("A cut line.")
    if (hour := _midnight(*words[:3])) is not None:
        yield from _daily(hour, [float(word) for word in words[7:15]], float(words[24]), float(words[25]))


def _with_commas(line: str) -> str:
    """A row as the server wrote it, however a spreadsheet has saved it since."""
    if ";" in line or "\t" in line:
        line = line.replace(",", ".").replace(";", ",").replace("\t", ",")
    return line.replace('"', "").replace(" ", "")


def _celestrak(names: list[str]) -> _Parser:
    def parse(line: str) -> Iterator[_Reading]:
        row = dict(zip(names, _with_commas(line).split(","), strict=True))

        def number(name: str) -> float:
            return float(row.get(name, "") or "nan")

        year, month, day = row.get("DATE", "").split("-")
        hour = _midnight(year, month, day)
        if hour is not None and row.get("F10.7_DATA_TYPE", "OBS") in ("OBS", "INT"):
            kp = [number(f"KP{eighth}") / 10 for eighth in range(1, 9)]
            yield from _daily(hour, kp, number("ISN"), number("F10.7_OBS"))

    return parse


def _hourly_dst(stamp: str, value: str) -> Iterator[_Reading]:
    if not 0 <= int(stamp[11:13]) < 24:
        raise ValueError("No hour of a day.")
    if (hour := _midnight(stamp[:4], stamp[5:7], stamp[8:10])) is not None:
        yield DST, hour + int(stamp[11:13]), float(value)


def _iaga(first_record: str, line: str) -> Iterator[_Reading]:
    """Values are set flush right, so a line that is shorter than the first has lost digits."""
    line, value = line.strip(), line.split()[3]
    if "  " in line and len(line) < len(first_record) and not value.startswith("9999"):
        raise ValueError("A cut line.")
    return _hourly_dst(line, value)


def _hapi(commas: int, line: str) -> Iterator[_Reading]:
    line = _with_commas(line)
    if line.count(",") != commas:
        raise ValueError("A cut line.")
    if not float(value := line.split(",")[1]).is_integer():
        raise ValueError("Kyoto gives whole nT, so this is the fill value 99999 with its thousands set off.")
    return _hourly_dst(line, value)


def _wdc(line: str) -> Iterator[_Reading]:
    """Kyoto's own layout: a day a line, as a base in hundreds of nT and 24 fields of four characters."""
    if len(line) < 116:
        raise ValueError("A cut line.")
    if (hour := _midnight(100 * int(line[14:16].strip() or 19) + int(line[3:5]), line[5:7], line[8:10])) is not None:
        base = 100 * int(line[16:20])
        yield from ((DST, hour + i, base + float(line[20 + 4 * i : 24 + 4 * i])) for i in range(24))
