"""Time scales. Inside the package a time is integer nanoseconds of GPS time since 1980-01-06; outside it is UTC."""

import datetime as dt

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gnss_processing.core.arrays import Ints

SECOND_NS = 1_000_000_000
MINUTE_NS = 60 * SECOND_NS
HOUR_NS = 3600 * SECOND_NS
DAY_NS = 86_400 * SECOND_NS
WEEK_NS = 7 * DAY_NS

GPS_EPOCH = np.datetime64("1980-01-06T00:00:00", "ns")
BEIDOU_BEHIND_GPS_NS = 14 * SECOND_NS
BEIDOU_FIRST_GPS_WEEK = 1356
GALILEO_FIRST_GPS_WEEK = 1024

# The UTC months at whose start GPS time gained a second on UTC (IERS Bulletin C).
_LEAP_MONTHS = (
    "1981-07", "1982-07", "1983-07", "1985-07", "1988-01", "1990-01", "1991-01", "1992-07", "1993-07",
    "1994-07", "1996-01", "1997-07", "1999-01", "2006-01", "2009-01", "2012-07", "2015-07", "2017-01",
)  # fmt: skip
_LEAPS_UTC_NS = (np.array(_LEAP_MONTHS, "datetime64[ns]") - GPS_EPOCH).astype(np.int64)
_LEAPS_GPS_NS = _LEAPS_UTC_NS + SECOND_NS * np.arange(1, len(_LEAP_MONTHS) + 1)


def leap_seconds(time_ns: ArrayLike) -> Ints:
    """GPS time minus UTC, in seconds, at the given GPS times."""
    return np.asarray(np.searchsorted(_LEAPS_GPS_NS, np.asarray(time_ns, np.int64), side="right"))


def gps_from_calendar(calendar: ArrayLike) -> Ints:
    """Nanoseconds of GPS time from dates (datetime64 or ISO text) that are already on the GPS scale, as in RINEX."""
    return np.asarray((np.asarray(calendar, "datetime64[ns]") - GPS_EPOCH).astype(np.int64))


def calendar_from_gps(time_ns: ArrayLike) -> NDArray[np.datetime64]:
    """Dates on the GPS scale: no leap seconds are taken off."""
    return np.asarray(GPS_EPOCH + np.asarray(time_ns, np.int64).astype("timedelta64[ns]"))


def gps_from_utc(utc: ArrayLike) -> Ints:
    """Nanoseconds of GPS time from UTC dates (datetime64 or ISO text without a zone)."""
    utc_ns = gps_from_calendar(utc)
    return np.asarray(utc_ns + SECOND_NS * np.searchsorted(_LEAPS_UTC_NS, utc_ns, side="right"))


def utc_from_gps(time_ns: ArrayLike) -> NDArray[np.datetime64]:
    """UTC dates. A leap second itself, which datetime64 can't hold, reads as the second after it."""
    return calendar_from_gps(np.asarray(time_ns, np.int64) - SECOND_NS * leap_seconds(time_ns))


def utc_datetime(time_ns: int) -> dt.datetime:
    """One GPS time as an aware UTC datetime, cut to microseconds."""
    return utc_from_gps(time_ns).astype("datetime64[us]").item().replace(tzinfo=dt.UTC)


def utc_text(time_ns: int) -> str:
    """One GPS time as ISO 8601 UTC, such as 2015-03-16T23:59:44Z."""
    return utc_datetime(time_ns).isoformat().replace("+00:00", "Z")


def gps_from_datetime(moment: dt.datetime) -> int:
    """Nanoseconds of GPS time from one aware datetime."""
    return int(gps_from_utc(np.datetime64(moment.astimezone(dt.UTC).replace(tzinfo=None))))
