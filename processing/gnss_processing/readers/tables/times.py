"""A table's times: ISO or local dates, a date beside a time, Unix or GPS counts, or a spreadsheet's days."""

import functools
import re

import numpy as np

from gnss_processing.core.arrays import Floats, Ints
from gnss_processing.core.flags import Flag, UnreadableFile
from gnss_processing.core.time import DAY_NS, MINUTE_NS, SECOND_NS
from gnss_processing.readers.dates import (
    NO_TIME,
    UNIX_AT_GPS_EPOCH_S,
    DateNeeded,
    Hints,
    calendar_ns,
    gps_from_utc_ns,
    gps_from_week,
    nearest,
)  # fmt: skip
from gnss_processing.readers.notes import noted
from gnss_processing.readers.tables.cells import number, numbers
from gnss_processing.readers.tables.headers import Header

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH_NAME = re.compile(rf"({'|'.join(_MONTHS)})[a-z]*\.?")
_CLOCK = re.compile(
    r"(?<![\d:+])(\d\d?):(\d\d?)(?::(\d\d?(?:[.,]\d+)?))? *(?:([ap])\.?m\.?)?"
    r" *(z|utc|gmt)? *(?:([-+])(\d\d?):?(\d\d)?(?!\d))?"
)
_COMPACT = re.compile(r"((?:19|20)\d{6})[ t_-]?(\d\d)(\d\d)(\d\d(?:[.,]\d+)?) *(z|utc)?")
_WEEKDAY = re.compile(r"\b(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(?:st|nd|rd|th)\b|\bat\b|\[.*\]|t *$")
_SEPARATE = ("year", "month", "date", "hour", "minute", "of_week")  # the roles of six columns that share a time
_UTC = re.compile("utc|gmt")
_SPREADSHEET_DAY_AT_GPS_EPOCH = 29_226
_COUNT_LIMITS_S = (4e8, 3.5e9)  # of Unix or GPS seconds; a count is in whichever unit puts it between them

# How the three numbers of a date may be ordered, as bits.
_WEEK_AND_SECONDS, _YMD, _DMY, _MDY = 0, 1, 2, 4
_ORDERS = {_YMD: (0, 1, 2), _DMY: (2, 1, 0), _MDY: (2, 0, 1)}
_PARTS = 7  # three numbers of the date, their possible orders, seconds of the day, the zone's minutes, a plain count


def parts_of(cells: dict[str, list[str]], header: Header) -> Floats:
    """What each row says of its time. Its meaning may depend on the other rows, so `resolve` takes them all."""
    if "week" in cells and (name := next((name for name in ("of_week", "time") if name in cells), None)):
        seconds = numbers(cells[name]) / (1000 if re.search("itow|ms", header.title(name)) else 1)
        if np.isfinite(seconds).any():
            parts = np.full((len(seconds), _PARTS), np.nan)
            parts[:, 0], parts[:, 4], parts[:, 3] = numbers(cells["week"]), seconds, _WEEK_AND_SECONDS
            return parts
    if cells.keys() >= set(_SEPARATE):
        rows = zip(*(cells[name] for name in _SEPARATE), strict=True)
        cells = {"time": ["{}-{}-{} {}:{}:{}".format(*row) for row in rows]}
    if "time" not in cells and "date" not in cells:
        raise UnreadableFile("The table has no column of times, so it is a list of places and not a recording.")
    times = cells.get("time") or cells.get("date", [])
    dates = cells["date"] if "date" in cells and "time" in cells else [""] * len(times)
    return np.array(
        [_parts(date[:60].lower(), time[:60].lower()) for date, time in zip(dates, times, strict=True)]
    ).reshape(-1, _PARTS)


def resolve(parts: Floats, header: Header, hints: Hints, year_first: bool) -> tuple[Ints, tuple[Flag, ...]]:
    """GPS times. `year_first` settles dates of six digits, for a logger that is known to write them so."""
    title = f"{header.title('date')} {header.title('time')}"
    orders, seconds, zone_min, count = parts[:, 3:].T
    notes: tuple[Flag, ...] = ()
    if (orders == _WEEK_AND_SECONDS).any():
        time_ns = gps_from_week(parts[:, 0], seconds)
    elif np.isfinite(count).sum() > np.isfinite(seconds).sum():
        time_ns, notes = _from_counts(count, title)
    else:
        if stated := re.search(r"(?:utc|gmt) ?([-+])(\d\d?):?(\d\d)?", title):
            offset_min = (int(stated[2]) * 60 + int(stated[3] or 0)) * (-1 if stated[1] == "-" else 1)
            zone_min = np.where(np.isnan(zone_min), offset_min, zone_min)
        dated = np.isfinite(orders).any()
        time_ns = _from_calendar(parts, hints, year_first) if dated else _from_times_of_day(seconds, hints)
        notes = noted("date-assumed", not dated)
        if not re.search(r"\bgpst\b", title):
            time_ns = gps_from_utc_ns(
                (time_ns - np.nan_to_num(zone_min).astype(np.int64) * MINUTE_NS) * (time_ns != NO_TIME)
            )
            notes += noted(
                "time-zone-assumed", (np.isnan(zone_min) & np.isfinite(seconds)).any() and not _UTC.search(title)
            )
    if (time_ns == NO_TIME).all():
        raise UnreadableFile(
            "The table's times can't be read; write them like 2024-05-03T14:07:09Z, or as Unix seconds or milliseconds."
        )
    return time_ns, notes


def _parts(date: str, time: str) -> list[float]:
    parts = [np.nan] * _PARTS
    time = time.strip("'\"=")
    if ":" in date and ":" not in time:  # the date column has it all, and the other counts something else
        date, time = "", date
    if date and re.fullmatch(r"\d{1,6}([.,]\d+)?", time):  # hhmmss, whose leading zeros a spreadsheet drops
        value = float(time.replace(",", "."))
        time = f"{value // 10_000:.0f}:{value // 100 % 100:02.0f}:{value % 100:09.6f}"
    if compact := _COMPACT.fullmatch(time):
        time = f"{compact[1]} {compact[2]}:{compact[3]}:{compact[4]}{compact[5] or ''}"
    if not (clock := _CLOCK.search(time)):
        parts[6] = number(time)
        return parts
    hour, minute, second = int(clock[1]), int(clock[2]), float((clock[3] or "0").replace(",", "."))
    hour = hour % 12 + 12 * (clock[4] == "p") if clock[4] else hour
    parts[4] = hour * 3600 + minute * 60 + second if minute < 60 and second < 61 else np.nan
    if clock[5] or clock[6]:
        parts[5] = (int(clock[7] or 0) * 60 + int(clock[8] or 0)) * (-1 if clock[6] == "-" else 1)
    rest = f"{time[: clock.start()]} {time[clock.end() :]}"
    parts[:4] = _date(rest if re.search(r"\d", rest) else date)
    return parts


@functools.lru_cache(1000)
def _date(text: str) -> tuple[float, float, float, float]:
    text = _WEEKDAY.sub(" ", _CLOCK.sub(" ", text))
    month = _MONTH_NAME.search(text)
    found = re.findall(r"\d+", text)
    if re.search("[a-z]{2}", _MONTH_NAME.sub("", text)):  # a zone by its name, which is ambiguous
        found = []
    if month and len(found) == 2:
        return float(found[0]), _MONTHS.index(month[1]) + 1, float(found[1]), _YMD if len(found[0]) == 4 else _DMY
    if len(found) == 1 and len(found[0]) in (5, 6, 8):
        digits = found[0].zfill(6)
        return float(digits[:-4]), float(digits[-4:-2]), float(digits[-2:]), _YMD if len(digits) == 8 else _YMD | _DMY
    if len(found) != 3:
        return np.nan, np.nan, np.nan, np.nan
    orders = _YMD if len(found[0]) == 4 else _DMY if "." in text else _DMY | _MDY | _YMD * (len(found[2]) < 4)
    return float(found[0]), float(found[1]), float(found[2]), orders


def _from_calendar(parts: Floats, hints: Hints, year_first: bool) -> Ints:
    orders = np.nan_to_num(parts[:, 3]).astype(int)
    plain = np.isin(orders, list(_ORDERS))
    readings = {
        order: calendar_ns(parts[:, year], parts[:, month], parts[:, day], parts[:, 4])
        for order, (year, month, day) in _ORDERS.items()
    }
    time_ns = np.select([orders == order for order in readings], list(readings.values()), NO_TIME)
    open_rows = ~plain & (orders > 0)
    if not open_rows.any():
        return time_ns
    options = [
        np.where(orders & order, each, NO_TIME)[open_rows]
        for order, each in readings.items()
        if order == _YMD or not year_first
    ]
    most = max(map(np.count_nonzero, options))
    options = [each for each in options if np.count_nonzero(each) == most]
    if most:
        spans_ns = [np.ptp(each[each != NO_TIME]) for each in options]  # a misread midnight leaps by a month
        options = [each for each, span_ns in zip(options, spans_ns, strict=True) if span_ns <= min(spans_ns)]
        if hints.near_ns is not None:
            options = [min(options, key=lambda each: abs(int(each[each != NO_TIME][0]) - (hints.near_ns or 0)))]
    if any((each != options[0]).any() for each in options):
        raise DateNeeded(
            "The table's dates are ambiguous, since day, month and year could stand in more than one order"
        )
    time_ns[open_rows] = options[0]
    return time_ns


def _from_times_of_day(seconds: Floats, hints: Hints) -> Ints:
    timed = (seconds >= 0) & (seconds < 86_401)
    time_ns = np.full(len(seconds), NO_TIME, np.int64)
    if timed.any():
        if hints.near_ns is None:
            raise DateNeeded("The table has times of day but no date that can be read")
        of_day_ns = np.rint(seconds[timed] * 1e9).astype(np.int64)
        time_ns[timed] = nearest(of_day_ns[0], DAY_NS, hints.near_ns) + np.cumsum(
            nearest(np.diff(of_day_ns, prepend=of_day_ns[0]), DAY_NS, 0)
        )
    return time_ns


def _from_counts(count: Floats, title: str) -> tuple[Ints, tuple[Flag, ...]]:
    stated = count[np.isfinite(count)]
    typical = np.median(stated)
    if 36_526 < typical < 60_000 and np.ptp(stated) < 2:  # days from 2000 on; seconds of the day would span more
        utc_ns = _nanoseconds(((count - _SPREADSHEET_DAY_AT_GPS_EPOCH) * 86_400).round(3))
        return gps_from_utc_ns(utc_ns), noted("time-zone-assumed", not _UTC.search(title))
    low_s, high_s = _COUNT_LIMITS_S
    seconds = count / next((each for each in (1, 1e3, 1e6, 1e9) if low_s < typical / each < high_s), np.nan)
    if "gps" in title and not re.search("unix|utc", title):
        return _nanoseconds(seconds), ()
    return gps_from_utc_ns(_nanoseconds(seconds - UNIX_AT_GPS_EPOCH_S)), ()


def _nanoseconds(seconds: Floats) -> Ints:
    """To the microsecond, which is as much as a float holds of such a count."""
    return np.rint(np.where((seconds > 0) & (seconds < 4e9), seconds, 0) * 1e6).astype(np.int64) * (SECOND_NS // 10**6)
