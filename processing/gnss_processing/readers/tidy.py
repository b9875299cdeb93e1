"""What every log gets, whatever its format: possible values and sound times, in order, once each."""

import dataclasses
from typing import Any, TypeVar

import numpy as np

from gnss_processing.core.arrays import Bools, Floats, Ints
from gnss_processing.core.flags import Flag
from gnss_processing.core.log import Fixes, Gains, Inertial, Log, Observations, Samples, Sightings
from gnss_processing.core.time import WEEK_NS
from gnss_processing.readers.dates import LAST_NS, Hints
from gnss_processing.readers.notes import combine, counted, noted
from gnss_processing.readers.rollover import distinct, mend_rollover, stray_times

Timed = TypeVar("Timed", Fixes, Observations, Sightings, Gains, Samples)

_FIRST_NS = 52 * WEEK_NS  # earlier times are those of a clock that hasn't been set

# The open ranges outside which a value is a placeholder or damage, and is taken as missing.
_RANGES = {
    "height_m": (-20e3, 2e6), "satellites": (0, 200), "hdop": (0, 1e4), "vdop": (0, 1e4), "pdop": (0, 1e4),
    "speed_mps": (-1e-9, 2e4), "course_deg": (-1e-9, 360.001), "claimed_horizontal_m": (0, 1e7),
    "claimed_vertical_m": (0, 1e7), "azimuth_deg": (-1e-9, 360.001), "elevation_deg": (-90.001, 90.001),
    "cn0_dbhz": (0, 100), "pseudorange_m": (-1e10, 1e10), "phase_cycles": (-1e15, 1e15), "doppler_hz": (-1e7, 1e7),
}  # fmt: skip


def tidy(log: Log, hints: Hints) -> Log:
    log = mend_rollover(log, hints)
    fixes, notes = _in_range(log.fixes), log.notes
    placed = (np.abs(fixes.lat_deg) <= 90) & (fixes.lon_deg >= -180) & (fixes.lon_deg <= 360)
    null_island = (fixes.lat_deg == 0) & (fixes.lon_deg == 0)
    no_fix_ns = np.concatenate([log.no_fix_ns, fixes.time_ns[null_island]])
    fixes = fixes.take(placed & ~null_island)
    fixes.lon_deg[fixes.lon_deg > 180] -= 360
    notes += counted("damaged-records", (~placed).sum())

    times = distinct(np.concatenate([distinct(log.observations.time_ns), fixes.time_ns]))
    strays = stray_times(times[_is_set(times)])
    fixes, fix_notes = _sound(fixes, strays)
    observations, observation_notes = _sound(_in_range(log.observations), strays)
    kept = np.concatenate([observations.time_ns[[0, -1]] if len(observations) else times[:0], fixes.time_ns])

    def beside(time_ns: Ints) -> Bools:
        """What only accompanies the fixes and measurements must lie near them."""
        near = (time_ns > kept.min() - WEEK_NS) & (time_ns < kept.max() + WEEK_NS) if len(kept) else True
        return _is_set(time_ns) & near

    def accompanying(table: Timed) -> Timed:
        return _in_order(_only(table, beside(table.time_ns)))[0]

    sensors = (getattr(log.inertial, field.name) for field in dataclasses.fields(Inertial))
    return dataclasses.replace(
        log,
        fixes=fixes,
        observations=observations,
        sightings=accompanying(_without_unknown_angles(_in_range(log.sightings))),
        gains=accompanying(log.gains),
        inertial=Inertial(
            *(accompanying(each.take(np.isfinite([each.x, each.y, each.z]).all(axis=0))) for each in sensors)
        ),
        no_fix_ns=np.setdiff1d(no_fix_ns[beside(no_fix_ns)], fixes.time_ns),
        clock_resets_ns=distinct(log.clock_resets_ns[beside(log.clock_resets_ns)]),
        notes=combine(notes + fix_notes + observation_notes),
    )


def _is_set(time_ns: Ints) -> Bools:
    return (time_ns > _FIRST_NS) & (time_ns < LAST_NS)


def _only(table: Timed, rows: Bools) -> Timed:
    return table if rows.all() else table.take(rows)


def _in_range(table: Timed) -> Timed:
    changes: dict[str, Any] = {}
    for name in _RANGES.keys() & table.columns().keys():
        values: Floats = getattr(table, name)
        low, high = _RANGES[name]
        if (outside := (values <= low) | (values >= high)).any():
            changes[name] = np.where(outside, np.nan, values)
    return dataclasses.replace(table, **changes)


def _without_unknown_angles(sightings: Sightings) -> Sightings:
    """Devices put a satellite at azimuth and elevation zero until they know where it is."""
    unknown = (sightings.azimuth_deg == 0) & (sightings.elevation_deg == 0)
    azimuth_deg, elevation_deg = (
        np.where(unknown, np.nan, each) for each in (sightings.azimuth_deg, sightings.elevation_deg)
    )
    return dataclasses.replace(sightings, azimuth_deg=azimuth_deg, elevation_deg=elevation_deg)


def _sound(table: Timed, strays_ns: Ints) -> tuple[Timed, tuple[Flag, ...]]:
    timed = _is_set(table.time_ns)
    stray = np.isin(table.time_ns, strays_ns) if len(strays_ns) else np.zeros(len(table), bool)
    table, notes = _in_order(_only(table, timed & ~stray))
    return table, counted("untimed-records", (~timed).sum()) + counted("stray-times", stray.sum()) + notes


def _in_order(table: Timed) -> tuple[Timed, tuple[Flag, ...]]:
    """Sorted by time, satellite and signal, keeping the first of rows that share them."""
    time_ns = table.time_ns
    if isinstance(table, Observations | Sightings):
        key = table.satellite.astype(np.int32) * 1000 + table.signal
    elif isinstance(table, Gains):
        key = (table.frequency_hz.clip(0, 9e9) // 1e4).astype(np.int32)
    else:
        key = np.zeros(len(table), np.int32)
    later, same = time_ns[1:] > time_ns[:-1], time_ns[1:] == time_ns[:-1]
    if (later | (same & (key[1:] > key[:-1]))).all():
        return table, ()
    shuffled: bool = not (later | same).all()
    epoch = np.unique(time_ns, return_inverse=True)[1] if shuffled else np.concatenate([[0], np.cumsum(later)])
    rank = epoch * 1_000_000 + key
    order = np.argsort(rank, kind="stable")
    first: Bools = np.diff(rank[order], prepend=-1) != 0
    moved: int = 0
    if isinstance(table, Fixes):
        moved = int((~first[1:] & ((np.diff(table.lat_deg[order]) != 0) | (np.diff(table.lon_deg[order]) != 0))).sum())
    return table.take(order[first]), (
        *noted("out-of-order", shuffled),
        *counted("repeated-records", (~first).sum() - moved),
        *counted("coarse-times", moved),
    )
