"""Calendar arithmetic for the readers, and what is known of a file's date from outside it."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gnss_processing.core.arrays import Floats, Ints
from gnss_processing.core.flags import UnreadableFile
from gnss_processing.core.time import DAY_NS, GPS_EPOCH, SECOND_NS, WEEK_NS, gps_from_utc

NO_TIME = 0  # the start of GPS time, which no real record bears
ROLLOVER_NS = 1024 * WEEK_NS
UNIX_AT_GPS_EPOCH_S = 315_964_800
LAST_NS = 100 * 365 * DAY_NS  # the end of 2079, as far as two-digit years reach


@dataclass(frozen=True)
class Hints:
    """What a file may lack, from the uploader or from another log of the same recording."""

    date: dt.date | None = None  # the UTC day on which the recording starts
    span_ns: tuple[int, int] | None = None  # first and last time of the other log

    def __post_init__(self) -> None:
        if self.date and not 1980 <= self.date.year < 2080:
            raise UnreadableFile(f"The date must lie between 1980 and 2079, but is {self.date.isoformat()}.")

    @property
    def near_ns(self) -> int | None:
        """A time close to the start of the recording."""
        if self.span_ns:
            return self.span_ns[0]
        return None if self.date is None else (self.date - dt.date(1980, 1, 6)).days * DAY_NS + DAY_NS // 2


class NeedsCompany(UnreadableFile):
    """The file can be read only with the times of another log of its recording."""


class DateNeeded(NeedsCompany):
    """The file's times are only of the day or the week."""

    def __init__(self, lack: str) -> None:
        super().__init__(f"{lack}; give the day of the recording (UTC) with the upload, or with --date.")


def calendar_ns(year: Floats, month: Floats, day: Floats, seconds: ArrayLike = 0.0) -> Ints:
    """Nanoseconds since 1980-01-06 on the calendar's own scale; NO_TIME for an impossible or missing date.

    `seconds` count from midnight. Years of two digits stand for 1980 to 2079.
    """
    seconds = np.asarray(seconds, float)
    year = np.where((year >= 0) & (year < 100), year + np.where(year < 80, 2000, 1900), year)
    sound = (year >= 1980) & (year < 2080) & (month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)
    sound &= (seconds >= 0) & (seconds < 86_402)
    months = np.where(sound, (year - 1970) * 12 + month - 1, 0).astype(np.int64).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + np.where(sound, day - 1, 0).astype(np.int64)
    sound &= days.astype("datetime64[M]") == months
    time_ns = (days - GPS_EPOCH).astype(np.int64) + np.rint(np.where(sound, seconds, 0) * 1e9).astype(np.int64)
    return np.where(sound, time_ns, NO_TIME)


def day_seconds(hour: Floats, minute: Floats, second: Floats) -> Floats:
    """Seconds from midnight; NaN for an impossible time."""
    sound = (hour >= 0) & (hour <= 24) & (minute >= 0) & (minute < 60) & (second >= 0) & (second < 61)
    return np.where(sound, hour * 3600 + minute * 60 + second, np.nan)


def gps_from_utc_ns(utc_ns: Ints) -> Ints:
    """GPS time from UTC nanoseconds since 1980-01-06; NO_TIME for any outside 1980 to 2079."""
    sound = (utc_ns > 0) & (utc_ns < LAST_NS)
    return np.where(sound, gps_from_utc(GPS_EPOCH + np.where(sound, utc_ns, 0).astype("timedelta64[ns]")), NO_TIME)


def gps_from_unix_ns(unix_ns: Ints) -> Ints:
    return gps_from_utc_ns(np.maximum(unix_ns, 0) - UNIX_AT_GPS_EPOCH_S * SECOND_NS)


def gps_from_week(week: Floats, seconds: Floats) -> Ints:
    """GPS time from the full week and its seconds; NO_TIME in week 0, which receivers report until they know better."""
    sound = (week > 0) & (week < LAST_NS // WEEK_NS) & (seconds >= -1) & (seconds <= 604_801)
    week_ns = np.where(sound, week, 0).astype(np.int64) * WEEK_NS
    return week_ns + np.rint(np.where(sound, seconds, 0) * 1e9).astype(np.int64)


def nearest(within_ns: ArrayLike, period_ns: int, near_ns: ArrayLike) -> Ints:
    """The times closest to `near_ns` that have the given time of day, week or other period."""
    near = np.asarray(near_ns, np.int64)
    return np.asarray(near + (np.asarray(within_ns, np.int64) - near + period_ns // 2) % period_ns - period_ns // 2)
