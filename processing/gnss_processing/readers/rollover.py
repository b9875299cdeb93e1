"""Dates that can't be right: those 1024 weeks out, and lone ones far from the rest."""

import dataclasses
from typing import Any

import numpy as np

from gnss_processing.core.arrays import Ints
from gnss_processing.core.log import Log
from gnss_processing.core.signals import BEIDOU, GALILEO, NAVIC, QZSS, system_of
from gnss_processing.core.time import DAY_NS, SECOND_NS, gps_from_calendar, leap_seconds
from gnss_processing.readers.dates import LAST_NS, NO_TIME, ROLLOVER_NS, Hints, gps_from_utc_ns
from gnss_processing.readers.notes import noted

_GAP_NS = 2 * DAY_NS  # between stretches that count as far apart
_MATCH_NS = 31 * DAY_NS  # how near a whole number of rollovers must bring two dates
_MOST_STRAYS = 2  # epochs in a stretch that may be dropped, if another has _FEWEST_TRUSTED
_FEWEST_TRUSTED = 5
_NEW_SYSTEMS = [GALILEO, BEIDOU, QZSS, NAVIC]
_NEW_SYSTEMS_FROM_NS = int(gps_from_calendar("2010-01-01"))  # no consumer receiver tracked any of them before
_GPS_TIME_FORMATS = ("rinex", "ubx", "rtcm3", "pos")  # the others give UTC, with the true date's leap seconds


def distinct(time_ns: Ints) -> Ints:
    """As `np.unique`, but quick for times that are mostly in order."""
    for _ in range(2):
        time_ns = np.sort(time_ns[np.concatenate([[True], time_ns[1:] != time_ns[:-1]])[: len(time_ns)]], kind="stable")
    return time_ns


def stray_times(epochs_ns: Ints) -> Ints:
    """The epochs that stand alone, days from a log's body, as a garbled digit makes them."""
    stretch = np.cumsum(np.diff(epochs_ns, prepend=epochs_ns[:1]) > _GAP_NS)
    sizes = np.bincount(stretch, minlength=1)
    body = sizes.max() >= _FEWEST_TRUSTED and 2 * sizes[sizes <= _MOST_STRAYS].sum() < len(epochs_ns)
    return epochs_ns[(sizes[stretch] <= _MOST_STRAYS) & body]


def mend_rollover(log: Log, hints: Hints) -> Log:
    """Moves times by whole rollovers to where the uploader, the file's later dates or its satellites put them."""
    epochs_ns = distinct(np.concatenate([distinct(log.observations.time_ns), log.fixes.time_ns]))
    epochs_ns = epochs_ns[(epochs_ns > NO_TIME) & (epochs_ns < LAST_NS)]
    if not len(epochs_ns):
        return log
    true_ns = int(np.setdiff1d(epochs_ns, stray_times(epochs_ns), assume_unique=True)[-1])
    if hints.near_ns is not None and _rollovers(epochs_ns, hints.near_ns)[1].any():
        true_ns = hints.near_ns
    elif true_ns < _NEW_SYSTEMS_FROM_NS and log.format != "rinex":
        seen = system_of(np.concatenate([log.sightings.satellite, log.observations.satellite]))
        if len(seen) and np.isin(seen, _NEW_SYSTEMS).mean() > 0.1:
            true_ns += -((true_ns - _NEW_SYSTEMS_FROM_NS) // ROLLOVER_NS) * ROLLOVER_NS
    if not _rollovers(epochs_ns, true_ns)[0].any():
        return log

    def moved(time_ns: Ints, utc: bool) -> Ints:
        step_ns = _rollovers(time_ns, true_ns)[0] * ROLLOVER_NS
        if not utc:
            return time_ns + step_ns
        return np.where(step_ns, gps_from_utc_ns(time_ns + step_ns - leap_seconds(time_ns) * SECOND_NS), time_ns)

    utc = log.format not in _GPS_TIME_FORMATS
    changes: dict[str, Any] = {
        "no_fix_ns": moved(log.no_fix_ns, utc),
        "clock_resets_ns": moved(log.clock_resets_ns, False),
    }
    for name, in_utc in (("fixes", utc), ("sightings", utc), ("observations", False), ("gains", False)):
        table = getattr(log, name)
        changes[name] = dataclasses.replace(table, time_ns=moved(table.time_ns, in_utc))
    kepler, glonass = log.navigation.kepler, log.navigation.glonass
    times: dict[str, Any] = {
        name: moved(getattr(kepler, name), False) for name in ("toc_ns", "toe_ns", "transmitted_ns")
    }
    changes["navigation"] = dataclasses.replace(
        log.navigation,
        kepler=dataclasses.replace(kepler, **times),
        glonass=dataclasses.replace(glonass, toe_ns=moved(glonass.toe_ns, True)),
    )
    return dataclasses.replace(log, **changes, notes=log.notes + noted("week-rollover", True))


def is_suspiciously_old(log: Log) -> bool:
    """Whether a receiver's own date is one that a rollover would give to a log recorded since 2019."""
    return log.format not in ("rinex", "pos", "rtcm3") and log.epochs_ns[0] < _NEW_SYSTEMS_FROM_NS


def _rollovers(time_ns: Ints, true_ns: int) -> tuple[Ints, np.ndarray]:
    """How many rollovers bring each time near the true one (0 if none does), and whether any number does."""
    count = (true_ns - time_ns.clip(0, LAST_NS) + ROLLOVER_NS // 2) // ROLLOVER_NS
    near = (np.abs(time_ns.clip(0, LAST_NS) + count * ROLLOVER_NS - true_ns) < _MATCH_NS) & (time_ns > NO_TIME)
    return count * near, near
