"""Several logs of one recording as one `Log`: parts that follow each other, or kinds of data side by side."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np

from gnss_processing.core.log import Fixes, Inertial, Log, Observations, Receiver
from gnss_processing.core.navigation import Navigation
from gnss_processing.readers.notes import combine, noted
from gnss_processing.readers.tidy import Timed

# The receiver's own and most exact formats first. One of them gives way only to a log with half as much again.
_PREFERENCE = ("ubx", "gnsslogger", "rinex", "rtcm3", "nmea", "pos", "fit", "gpx", "csv", "imu")
_FULLER = 1.5
_SAME_FIX_NS = 10_000_000
_NOTES_ON_FIXES = ("height-from-geoid", "height-assumed-ellipsoidal", "no-geoid", "time-zone-assumed")


def merge(logs: Sequence[Log], one_file: bool = False) -> Log:
    """The logs must be tidy, and the result needs tidying again. Data that two of them share is taken from one."""
    if len(logs) == 1:
        return logs[0]
    logs = sorted(logs, key=lambda log: (_PREFERENCE.index(log.format), log.epochs_ns[:1].tolist()))
    raw = _chosen([log.observations for log in logs])
    fixing = _chosen([log.fixes for log in logs])
    fixes = Fixes.concatenate([logs[at].fixes for at in fixing])
    for at, log in enumerate(logs):
        if at not in fixing:
            fixes = _completed(fixes, log.fixes)
    main = logs[min(raw or fixing or [0])]
    overlap = sum(bool(len(log.observations)) + bool(len(log.fixes)) for log in logs) > len(raw) + len(fixing)
    notes = [
        note for at, log in enumerate(logs) for note in log.notes if at in fixing or note.code not in _NOTES_ON_FIXES
    ]
    described = [main.receiver, *(log.receiver for log in logs)]
    receiver: dict[str, Any] = {
        name: next((value for each in described if (value := getattr(each, name))), default)
        for name, default in dataclasses.asdict(Receiver()).items()
    }
    sensors = ([getattr(log.inertial, field.name) for log in logs] for field in dataclasses.fields(Inertial))
    return Log(
        main.format,
        fixes,
        Observations.concatenate([logs[at].observations for at in raw]),
        _joined([log.sightings for log in logs]),
        _joined([log.gains for log in logs]),
        Inertial(*map(_joined, sensors)),
        np.concatenate([logs[at].no_fix_ns for at in fixing or [0]]),
        np.concatenate([logs[at].clock_resets_ns for at in raw or [0]]),
        Receiver(**receiver),
        {satellite: channel for log in reversed(logs) for satellite, channel in log.glonass_channels.items()},
        Navigation.merge([log.navigation for log in logs]),
        notes=combine([*notes, *noted("overlapping-logs", overlap and not one_file)]),
        simulated=any(log.simulated for log in logs),
    )


def span_ns(logs: Sequence[Log]) -> tuple[int, int] | None:
    """The first and last epoch of tidy logs."""
    epochs = [log.epochs_ns for log in logs if len(log.epochs_ns)]
    return (int(min(each[0] for each in epochs)), int(max(each[-1] for each in epochs))) if epochs else None


def _joined(tables: list[Timed]) -> Timed:
    return type(tables[0]).concatenate([tables[at] for at in _chosen(tables)])


def _chosen(tables: Sequence[Timed]) -> list[int]:
    """The tables to keep, by their places: of any that overlap, the preferred one unless another is much fuller."""
    chosen: list[int] = []
    for at, table in enumerate(tables):
        rivals: list[int] = [other for other in chosen if len(table) and _overlap(table, tables[other])]
        if len(table) > _FULLER * sum(len(tables[other]) for other in rivals):
            chosen = [*(other for other in chosen if other not in rivals), at]
    return chosen


def _overlap(one: Timed, other: Timed) -> bool:
    """Whether two tables share most of the shorter's time. Parts of one series may share some, with equal tags."""
    start_ns, end_ns = max(one.time_ns[0], other.time_ns[0]), min(one.time_ns[-1], other.time_ns[-1])
    shorter_ns = min(each.time_ns[-1] - each.time_ns[0] for each in (one, other))
    if end_ns < start_ns or 2 * (end_ns - start_ns) < shorter_ns:
        return False
    if isinstance(one, Observations) and isinstance(other, Observations):  # there may be a file for each system
        return bool(np.isin(one.satellite, other.satellite, kind="table").any())
    return True


def _completed(fixes: Fixes, other: Fixes) -> Fixes:
    """With the gaps in its columns filled from another record of the same fixes. Positions are never mixed."""
    if not len(other):
        return fixes
    row = np.searchsorted(other.time_ns, fixes.time_ns - _SAME_FIX_NS).clip(max=len(other) - 1)
    same = np.abs(other.time_ns[row] - fixes.time_ns) <= _SAME_FIX_NS
    columns = {name: getattr(fixes, name) for name in fixes.columns()}
    for name in ("kind", "satellites", "hdop", "vdop", "pdop", "speed_mps", "course_deg"):
        missing = columns[name] == 0 if name == "kind" else np.isnan(columns[name])
        columns[name] = np.where(same & missing, getattr(other, name)[row], columns[name])
    return Fixes(**columns)
