"""A table of accelerometer and gyroscope samples that accompanies a GNSS log in its archive."""

import re

import numpy as np

from gnss_processing.core.arrays import Floats, Ints
from gnss_processing.core.flags import Flag, UnreadableFile
from gnss_processing.core.log import Inertial, Log, Samples
from gnss_processing.core.time import HOUR_NS, SECOND_NS, WEEK_NS
from gnss_processing.readers.dates import UNIX_AT_GPS_EPOCH_S, Hints, NeedsCompany, gps_from_utc_ns
from gnss_processing.readers.notes import counted, noted
from gnss_processing.readers.spans import Spans
from gnss_processing.readers.tables import times
from gnss_processing.readers.tables.cells import blocks, numbers
from gnss_processing.readers.tables.headers import Header, find_inertial_header
from gnss_processing.readers.text import HEAD_BYTES

STANDARD_GRAVITY_MPS2 = 9.80665
_FASTEST_TURN_RAD_S = 35  # 2,000 degrees a second, the range of consumer gyroscopes
_TICKS_PER_SECOND = np.array([1, 1e3, 1e6, 1e9])
_USUAL_RATE_HZ = 100  # the unit of a count is the one that brings its rate nearest to this
_NOT_INERTIAL = "The table of numbers has no header that names its columns, and none that read as an accelerometer's."


def read(data: bytes, hints: Hints) -> Log:
    header = find_inertial_header(data[: 4 * HEAD_BYTES])
    values, clock, damaged = _named(data, header) if header else _unnamed(data)
    if hints.span_ns is None:
        raise NeedsCompany(
            "The file holds inertial samples but no GNSS data; zip it with the GNSS log of the recording."
        )
    if header and clock.ndim == 2:
        time_ns, notes = times.resolve(clock, header, hints, year_first=False)
    else:
        time_ns, notes = _from_ticks(clock, *hints.span_ns)
    force, rate = values[:, :3], values[:, 3:6]
    if not np.isfinite(force).all(axis=1).any():
        raise UnreadableFile("The table of inertial samples holds no readable values.")
    in_g = np.nanmedian(np.linalg.norm(force, axis=1)) < STANDARD_GRAVITY_MPS2 / 3
    unit = re.search("rad|deg|dps|°", header.title("gyroscope_x")) if header else None
    # Sensors that count in g count in degrees too, and those that use SI units use them for both.
    in_degrees = unit[0] != "rad" if unit else in_g or (np.abs(rate) > _FASTEST_TURN_RAD_S).mean() > 0.001
    sensors = [force * (STANDARD_GRAVITY_MPS2 if in_g else 1), np.radians(rate) if in_degrees else rate]
    sensors += [values[:, 6:9]] * (values.shape[1] == 9)
    return Log(
        "imu",
        inertial=Inertial(*(Samples.of(time_ns=time_ns, x=each[:, 0], y=each[:, 1], z=each[:, 2]) for each in sensors)),
        notes=(*notes, *counted("damaged-records", damaged), *noted("inertial-units-assumed", not unit)),
    )


def _named(data: bytes, header: Header) -> tuple[Floats, Floats, int]:
    """The sensors' columns, and the clock: a column of counts, or the parts of dates."""
    if "time" not in header.columns and "of_week" not in header.columns:
        raise UnreadableFile("The table of inertial samples has no column of times.")
    names = [name for name in header.columns if name[-2:] in ("_x", "_y", "_z")]
    found = [block for block in blocks(data, header) if block.cells[names[0]]]
    if not found:
        raise UnreadableFile("The table has a header but no rows.")
    values = np.concatenate([np.stack([numbers(block.cells[name]) for name in names], axis=1) for block in found])
    clock = np.concatenate([numbers(block.cells.get("time") or block.cells["of_week"]) for block in found])
    if not np.isfinite(clock).any():
        clock = np.concatenate([times.parts_of(block.cells, header) for block in found])
    return values, clock, sum(block.damaged for block in found)


def _unnamed(data: bytes) -> tuple[Floats, Floats, int]:
    """The clock is the column that only grows, and the accelerometer the three whose length is gravity's."""
    lines = Spans.lines(data)
    fields = lines.take(lines.lengths > 0).split(max(",;\t", key=lambda each: data.count(each.encode(), 0, 20_000)), 14)
    usual = min(int(np.bincount(fields.counts, minlength=1).argmax()), 14)
    table = np.stack([fields[column].floats() for column in range(max(usual, 1))], axis=1)
    whole = np.isfinite(table).all(axis=1) & (fields.counts == usual)
    table = table[whole]
    growing = [column for column in (0, usual - 1) if len(table) > 1 and (np.diff(table[:, column]) > 0).mean() > 0.9]
    if usual < 7 or not growing:
        raise UnreadableFile(_NOT_INERTIAL)
    first, second = np.split(np.delete(table, growing[0], axis=1)[:, :6], 2, axis=1)
    for force, rate in ((first, second), (second, first)):
        size = np.median(np.linalg.norm(force, axis=1))
        if 0.8 < size < 1.3 or 0.8 < size / STANDARD_GRAVITY_MPS2 < 1.3:
            return np.hstack([force, rate]), table[:, growing[0]], int((~whole).sum())
    raise UnreadableFile(_NOT_INERTIAL)


def _from_ticks(ticks: Floats, start_ns: int, end_ns: int) -> tuple[Ints, tuple[Flag, ...]]:
    """Unix, GPS or week time if the count falls in the recording as one of those; else counted from its start."""
    stated = ticks[np.isfinite(ticks)]
    if len(stated) < 2 or not 0 < np.median(np.abs(np.diff(stated))) < 1e12:
        raise UnreadableFile("The inertial samples' times can't be read.")
    rates_hz = _TICKS_PER_SECOND / np.median(np.abs(np.diff(stated)))
    seconds = ticks / _TICKS_PER_SECOND[np.abs(np.log(rates_hz / _USUAL_RATE_HZ)).argmin()]

    def as_ns(values: Floats) -> Ints:
        return np.rint(np.nan_to_num(values, nan=-1e9).clip(-2e9, 4e9) * 1e6).astype(np.int64) * (SECOND_NS // 10**6)

    for time_ns, slack_ns in (
        (gps_from_utc_ns(as_ns(seconds - UNIX_AT_GPS_EPOCH_S)), HOUR_NS),
        (as_ns(seconds), HOUR_NS),
        (as_ns(seconds) + start_ns // WEEK_NS * WEEK_NS, 0),
    ):
        if start_ns - slack_ns <= np.median(time_ns) <= end_ns + slack_ns:
            return time_ns, ()
    first_s = np.percentile(seconds[np.isfinite(seconds)], 0.01, method="higher")  # a cut row may have a lower one
    return start_ns + as_ns(seconds - first_s), noted("inertial-time-assumed", True)
