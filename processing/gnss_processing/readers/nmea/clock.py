"""Gives each timed sentence its date. NMEA's positions carry only the time of day."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from gnss_processing.core.arrays import Bools, Floats, Ints
from gnss_processing.core.flags import Flag
from gnss_processing.core.time import DAY_NS, SECOND_NS
from gnss_processing.readers.dates import (
    NO_TIME,
    UNIX_AT_GPS_EPOCH_S,
    DateNeeded,
    Hints,
    calendar_ns,
    day_seconds,
    nearest,
)
from gnss_processing.readers.nmea.sentences import Sentences
from gnss_processing.readers.notes import noted
from gnss_processing.readers.spans import Fields, Spans

_TIME_FIELDS = {b"GGA": 1, b"RMC": 1, b"GNS": 1, b"GLL": 5, b"GST": 1, b"ZDA": 1}
_SETTLED_STEP_NS = 120 * SECOND_NS  # a larger step before the first fix is the clock being set
_AGREEMENT = 0.9


@dataclass(frozen=True, eq=False)
class Clock:
    """The timed sentences in the file's order: where each starts, and its UTC nanoseconds since 1980-01-06."""

    at: Ints
    utc_ns: Ints
    notes: tuple[Flag, ...]

    def of(self, fields: Fields) -> Ints:
        """The time of each sentence; NO_TIME for one that has none."""
        row = np.searchsorted(self.at, fields.lines.starts).clip(max=len(self.at) - 1)
        return np.where(self.at[row] == fields.lines.starts, self.utc_ns[row], NO_TIME)


def time_of_day_ns(field: Spans) -> Ints:
    """From hhmmss.ss; -1 if there is none."""
    value = field.floats()
    seconds = day_seconds(value // 10_000, value // 100 % 100, value % 100)
    return np.rint(np.nan_to_num(seconds, nan=-1e-6) * 1e6).astype(np.int64) * 1000


def gll_takes_turns(by_type: dict[bytes, Fields]) -> bool:
    """Whether most GLL sentences fill holes in the other positions' beat, as chart plotters do to spare a slow line."""
    if not len(by_type[b"GLL"]):
        return False
    gll_at, gll_ns = _timeline(by_type, [b"GLL"])
    at, others_ns = _timeline(by_type, [b"GGA", b"GNS", b"RMC"])
    steps_ns = np.diff(others_ns)
    if not (steps_ns > 0).any():
        return False
    step_ns = np.percentile(steps_ns[steps_ns > 0], 50, method="lower")
    after = np.searchsorted(at, gll_at).clip(1, len(at) - 1)
    in_hole = (gll_ns - others_ns[after - 1] == step_ns) & (others_ns[after] - gll_ns == step_ns)
    return bool(2 * in_hole.sum() > len(gll_ns))


def read_clock(sentences: Sentences, fixes_at: Ints, hints: Hints) -> Clock:
    """`fixes_at` tells where the sentences with a fix start. Only their clock is trusted to be set."""
    at, of_day_ns = _timeline(sentences.by_type, _TIME_FIELDS)
    fixed = np.isin(at, fixes_at)
    if not fixed.any():
        return Clock(np.array([-1]), np.array([NO_TIME]), ())
    running_ns = of_day_ns[0] + np.concatenate([[0], np.cumsum(nearest(np.diff(of_day_ns), DAY_NS, 0))])
    midnight_ns = running_ns - of_day_ns
    rmc, zda = sentences.by_type[b"RMC"], sentences.by_type[b"ZDA"]
    rmc_ns = _spread(at, rmc, _rmc_days_ns(rmc))
    zda_ns = _spread(at, zda, calendar_ns(zda[4].floats(), zda[3].floats(), zda[2].floats()))
    beside_fix = (
        np.abs(running_ns - running_ns[fixed][_closest(at[fixed], running_ns[fixed], at, running_ns)]) <= 10 * SECOND_NS
    )

    notes: tuple[Flag, ...] = ()
    for days_ns, trusted in ((rmc_ns, fixed), (zda_ns, beside_fix), (rmc_ns, beside_fix)):
        if len(dated := np.flatnonzero(trusted & (days_ns != NO_TIME))):
            offsets_ns = _without_glitches(days_ns[dated] - midnight_ns[dated])
            utc_ns = running_ns + offsets_ns[_closest(at[dated], running_ns[dated], at, running_ns)]
            break
    else:
        offset_ns, notes = _outside_date(sentences, at[fixed], running_ns[fixed], hints)
        utc_ns = running_ns + offset_ns
    return Clock(at, np.where(fixed | _is_set(utc_ns, fixed, rmc_ns), utc_ns, NO_TIME), notes)


def _timeline(by_type: dict[bytes, Fields], names: Iterable[bytes]) -> tuple[Ints, Ints]:
    parts = [(by_type[name], _TIME_FIELDS[name]) for name in names]
    at = np.concatenate([fields.lines.starts for fields, _ in parts])
    of_day_ns = np.concatenate([time_of_day_ns(fields[field]) for fields, field in parts])
    order = np.argsort(at, kind="stable")
    order = order[of_day_ns[order] >= 0]
    return at[order], of_day_ns[order]


def _rmc_days_ns(rmc: Fields) -> Ints:
    date = rmc[9].floats()
    return calendar_ns(date % 100, date // 100 % 100, date // 10_000)


def _spread(at: Ints, fields: Fields, days_ns: Ints) -> Ints:
    """The dates of some sentences, in their places among all the timed ones."""
    spread = np.full(len(at), NO_TIME, np.int64)
    spread[np.isin(at, fields.lines.starts)] = days_ns[np.isin(fields.lines.starts, at)]
    return spread


def _closest(known_at: Ints, known_ns: Ints, at: Ints, running_ns: Ints) -> Ints:
    """Of the known sentences before and after each, the one nearer in time."""
    after = np.searchsorted(known_at, at).clip(max=len(known_at) - 1)
    before = (after - 1).clip(0)
    return np.where(np.abs(known_ns[before] - running_ns) < np.abs(known_ns[after] - running_ns), before, after)


def _without_glitches(offsets_ns: Ints) -> Ints:
    """Some receivers change the date an epoch late at midnight."""
    offsets_ns[1:-1] = np.where(offsets_ns[:-2] == offsets_ns[2:], offsets_ns[2:], offsets_ns[1:-1])
    return offsets_ns


def _is_set(utc_ns: Ints, fixed: Bools, stated_days_ns: Ints) -> Bools:
    """Whether the clock runs on without a step from a sentence to some fix, or the sentence's own date agrees."""
    stretch = np.concatenate([[0], np.cumsum(np.abs(np.diff(utc_ns)) > _SETTLED_STEP_NS)])
    agrees = stated_days_ns == utc_ns // DAY_NS * DAY_NS
    settled = np.zeros(stretch[-1] + 1, bool)
    settled[stretch[fixed | (agrees & (np.cumsum(fixed) > 0))]] = True
    return settled[stretch]


def _outside_date(sentences: Sentences, at: Ints, running_ns: Ints, hints: Hints) -> tuple[int, tuple[Flag, ...]]:
    """The midnight from which the running times count, when no sound sentence has a date."""
    given_ns = None
    if hints.span_ns:
        given_ns = round((sum(hints.span_ns) - int(running_ns.min()) - int(running_ns.max())) / 2 / DAY_NS) * DAY_NS
    elif hints.near_ns is not None:
        given_ns = (hints.near_ns // DAY_NS - int(running_ns.min()) // DAY_NS) * DAY_NS
    for code, found_ns in (
        ("date-unchecked", _date_of_wrong_rmc(sentences.wrong_rmc, at, running_ns)),
        ("date-assumed", _date_of_wrapper(sentences.by_type[b"GGA"], at, running_ns)),
    ):
        # An uploader's day may be the local one, so the file overrules it by one day, and by no more.
        if found_ns is not None and (given_ns is None or hints.span_ns or abs(found_ns - given_ns) <= DAY_NS):
            return found_ns, noted(code, True)
    if given_ns is None:
        raise DateNeeded("The NMEA log has times of day but no date (no RMC or ZDA sentence gives one)")
    return given_ns, noted("date-assumed", True)


def _date_of_wrong_rmc(rmc: Fields, at: Ints, running_ns: Ints) -> int | None:
    days_ns, of_day_ns = _rmc_days_ns(rmc), time_of_day_ns(rmc[1])
    sound = (days_ns != NO_TIME) & (of_day_ns >= 0) & (rmc[2].char() == ord("A"))
    return _agreed(rmc.lines.starts[sound], (days_ns + of_day_ns)[sound], at, running_ns)


def _date_of_wrapper(gga: Fields, at: Ints, running_ns: Ints) -> int | None:
    """Android's loggers follow each sentence with the phone's Unix milliseconds."""
    ends = gga.lines.ends
    stamps = Spans(gga.lines.text, *(np.minimum(ends + offset, len(gga.lines.text)) for offset in (4, 17)))
    utc_s: Floats = stamps.floats() / 1000 - UNIX_AT_GPS_EPOCH_S
    sound = (utc_s > 9e8) & (utc_s < 3e9)
    return _agreed(ends[sound], (utc_s[sound] * 1e9).astype(np.int64), at, running_ns)


def _agreed(stated_at: Ints, stated_ns: Ints, at: Ints, running_ns: Ints) -> int | None:
    if len(stated_at) < 2:
        return None
    beside_ns = running_ns[(np.searchsorted(at, stated_at) - 1).clip(0)]
    days, counts = np.unique((stated_ns - beside_ns + DAY_NS // 2) // DAY_NS, return_counts=True)
    return int(days[counts.argmax()]) * DAY_NS if counts.max() >= _AGREEMENT * len(stated_at) else None
