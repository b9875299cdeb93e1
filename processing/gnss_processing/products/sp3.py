"""Precise orbits and clocks in SP3, versions a to d."""

import re
from dataclasses import dataclass

import numpy as np

from gnss_processing.core.arrays import Bools, Floats, Ints
from gnss_processing.core.flags import UnreadableFile
from gnss_processing.core.signals import GPS, SYSTEM_LETTERS
from gnss_processing.core.table import Table, column, satellite_column, time_column
from gnss_processing.core.time import BEIDOU_BEHIND_GPS_NS, HOUR_NS, SECOND_NS, calendar_from_gps, gps_from_utc
from gnss_processing.products.fields import Lines, calendar_ns

_FIRST_LINES = re.compile(rb"^#[a-d ][PV ]\d{4} .*\n\s*## ", re.MULTILINE)
_TIME_SYSTEM = re.compile(rb"^%c .{6}(...)", re.MULTILINE)
_AHEAD_OF_GPS_NS = {b"BDT": -BEIDOU_BEHIND_GPS_NS, b"TAI": 19 * SECOND_NS, b"GLO": 3 * HOUR_NS}
_NO_CLOCK_US = 999_999


@dataclass(frozen=True, eq=False)
class PreciseOrbits(Table):
    """Centres of mass, Earth-fixed, and clocks without the periodic relativistic term."""

    time_ns: Ints = time_column("Time of the sample")
    satellite: Ints = satellite_column()
    x_m: Floats = column(float, "m", "Position")
    y_m: Floats = column(float, "m", "Position")
    z_m: Floats = column(float, "m", "Position")
    clock_s: Floats = column(float, "s", "Clock offset")
    manoeuvre: Bools = column(bool, "", "The satellite manoeuvred since the previous sample")


def is_sp3(text: bytes) -> bool:
    return _FIRST_LINES.search(text, 0, 4096) is not None


def read_sp3(text: bytes) -> tuple[PreciseOrbits, int]:
    """The samples of a file whose lines end in LF, and the count of damaged ones left out."""
    lines = Lines.of(text)
    first = lines.character(0)
    epochs, rows = np.flatnonzero(first == ord("*")), np.flatnonzero(first == ord("P"))
    epoch_ns = np.append(-1, calendar_ns(lines.take(epochs).numbers(2, 7, 10, 13, 16, 19, 31)))
    time_ns = epoch_ns[np.searchsorted(epochs, rows)]
    samples = lines.take(rows)
    systems = np.zeros(256, np.int64)
    systems[list(f" {SYSTEM_LETTERS}".encode())] = [GPS, *range(1, len(SYSTEM_LETTERS) + 1)]
    system = systems[samples.character(1)]
    values = samples.numbers(2, 4, 18, 32, 46, 60)
    whole = (time_ns >= 0) & (np.abs(values[:, :4]) < 1e6).all(axis=1) & ~np.isinf(values[:, 4]) & (values[:, 0] > 0)
    values = np.where(whole[:, None], values, 0)
    satellite = 100 * system + values[:, 0].astype(np.int64)
    # Where an epoch's line is lost, its samples would pass for second ones of the epoch before.
    is_first = np.zeros(len(rows), bool)
    is_first[np.unique(time_ns // SECOND_NS * 1000 + satellite, return_index=True)[1]] = True
    orbits = PreciseOrbits.of(
        time_ns=_gps_time(time_ns, text),
        satellite=satellite,
        x_m=1000 * values[:, 1],
        y_m=1000 * values[:, 2],
        z_m=1000 * values[:, 3],
        clock_s=np.where(np.abs(values[:, 4]) < _NO_CLOCK_US, 1e-6 * values[:, 4], np.nan),
        manoeuvre=samples.character(78) == ord("M"),
    ).take(whole & is_first & (system > 0) & values[:, 1:4].any(axis=1))
    if not len(orbits):
        raise UnreadableFile("This SP3 file has no position of a navigation satellite.")
    return orbits, int((~whole | (~is_first & (system > 0))).sum())


def _gps_time(time_ns: Ints, text: bytes) -> Ints:
    stated = _TIME_SYSTEM.search(text)
    scale = stated[1] if stated else b"GPS"
    time_ns = time_ns - _AHEAD_OF_GPS_NS.get(scale, 0)
    return gps_from_utc(calendar_from_gps(time_ns)) if scale in (b"UTC", b"GLO") else time_ns
