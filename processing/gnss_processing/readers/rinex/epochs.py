"""Finds each satellite's record in the body of an observation file, starting afresh at every epoch."""

from dataclasses import dataclass

import numpy as np

from gnss_processing.core.arrays import Bools, Ints
from gnss_processing.core.signals import GPS, SATELLITE_LIMIT, SYSTEM_LETTERS
from gnss_processing.readers.dates import NO_TIME, calendar_ns, day_seconds
from gnss_processing.readers.spans import SPACE, Spans, is_digit, is_letter

FIELDS_PER_LINE_2 = 5
_SATELLITES_PER_LINE_2 = 12
_SYSTEMS = np.zeros(256, np.int16)
_SYSTEMS[list(SYSTEM_LETTERS.encode())] = range(1, len(SYSTEM_LETTERS) + 1)


@dataclass(frozen=True, eq=False)
class Records:
    lines: Spans
    first_line: Ints
    satellite: Ints
    time_ns: Ints  # on the file's own time scale
    damaged: int
    miscounted: int = 0  # epochs


def opens_epoch_2(lines: Spans) -> Bools:
    """Epoch and event lines. In a line of values the points stand in other columns, and column 28 is never alone."""
    flag = lines.char(28)
    opens = (flag >= ord("0")) & (flag <= ord("6")) & (lines.char(27) == SPACE) & (lines.char(26) == SPACE)
    return opens & ((lines.char(18) == ord(".")) | (lines.char(25) == SPACE) | (lines.char(12) == SPACE))


def records_3(lines: Spans) -> Records:
    opens = lines.char(0) == ord(">")
    epoch_lines = np.flatnonzero(opens)
    fields = lines.take(epoch_lines).part(1).split(" ", 8)
    year, month, day, hour, minute, second, flag, declared = (fields[k].floats() for k in range(8))
    joined = np.strings.str_len(fields[6].words(8)) == 4  # a count of 100 or more touches the flag
    flag, declared = np.where(joined, flag // 1000, flag), np.where(joined, flag % 1000, declared)
    time_ns = calendar_ns(year, month, day, day_seconds(hour, minute, second))
    event = (flag > 1) | ((fields.counts <= 2) & (year > 1) & (year <= 6))  # an event may have a blank date
    sound = ~event & (time_ns != NO_TIME) & (flag >= 0)

    epoch = np.cumsum(opens) - 1
    satellite = _satellites(lines)
    body = np.flatnonzero(~opens & (epoch >= 0))
    body = body[~event[epoch[body]]]
    other = body[satellite[body] == 0]
    junk = other[~lines.take(other).blank() & ~_is_header_line(lines.take(other))]
    rows = body[satellite[body] > 0]
    found = np.bincount(epoch[rows], minlength=len(epoch_lines))

    # An epoch with too many records either miscounts them or has swallowed the next, whose own line is damaged.
    keep = sound[epoch[rows]]
    if (found > declared).any():
        rank = np.arange(len(rows)) - (np.cumsum(found) - found)[epoch[rows]]
        extra = rank >= declared[epoch[rows]]
        key = epoch[rows] * SATELLITE_LIMIT + satellite[rows]
        repeats = np.bincount(epoch[rows][extra & np.isin(key, key[~extra])], minlength=len(epoch_lines))
        swallowed = (repeats > 1) & (2 * repeats > found - declared)
        swallowed[epoch[junk]] = True
        keep &= ~(extra & swallowed[epoch[rows]])
    rows = rows[keep]
    differs = sound & (np.bincount(epoch[np.concatenate([rows, junk])], minlength=len(sound)) != declared)
    cut = max(int(declared[-1] - found[-1]), 0) if len(sound) and differs[-1] and declared[-1] < 1000 else 0
    damaged = len(junk) + int((~keep).sum()) + int((~sound & ~event & (found == 0)).sum()) + bool(cut)
    return Records(lines, rows, satellite[rows], time_ns[epoch[rows]], damaged, int(differs.sum()) - bool(cut))


def records_2(lines: Spans, types: int) -> Records:
    """Records bear no name here, so an epoch whose lines don't add up is dropped, unless the file ends inside it."""
    per_record = -(-types // FIELDS_PER_LINE_2)
    lines, foreign = _without_foreign_lines(lines, per_record)
    lines = _without_stray_lines(lines, per_record)
    at, declared, listing, found = _epochs_2(lines)
    heads = lines.take(at)
    year, month, day, hour, minute = (heads.part(column, column + 3).floats() for column in range(0, 15, 3))
    time_ns = calendar_ns(year, month, day, day_seconds(hour, minute, heads.part(15, 26).floats()))
    measured = heads.char(28) <= ord("1")
    expected = listing + declared * per_record
    following = lines.take(np.minimum(at + expected, len(lines) - 1))
    # Extra lines are harmless if they start with what is left of the next epoch's line.
    fits = (found == expected) | (
        (found > expected) & (following.char(10) != ord(".")) & ~following.part(0, 14).blank()
    )
    whole = np.where(fits, declared, 0)
    if len(at) and found[-1] < expected[-1]:
        whole[-1] = -(-max(found[-1] - listing[-1], 0) // per_record)
        nothing = np.zeros(per_record, np.int64)  # stands in for the last record's blank or lost lines
        lines = Spans(lines.text, np.append(lines.starts, nothing), np.append(lines.ends, nothing))
    whole[~measured | (time_ns == NO_TIME)] = 0

    epoch = np.repeat(np.arange(len(at)), whole)
    rank = np.arange(len(epoch)) - (np.cumsum(whole) - whole)[epoch]
    names = lines.take(at[epoch] + rank // _SATELLITES_PER_LINE_2).part(32 + 3 * (rank % _SATELLITES_PER_LINE_2))
    satellite = _satellites(names, blank_system=GPS)
    named = satellite > 0
    first_line = at[epoch] + listing[epoch] + rank * per_record
    lost = (declared - whole) + np.where(fits, (found - expected) // per_record, 0)
    damaged = int(lost[measured].sum()) + int((~named).sum()) + foreign
    return Records(lines, first_line[named], satellite[named], time_ns[epoch][named], damaged)


def _epochs_2(lines: Spans) -> tuple[Ints, Ints, Ints, Ints]:
    """Each epoch's line, its count of satellites, the lines that list them, and all the lines up to the next."""
    at = np.flatnonzero(opens_epoch_2(lines))
    declared = np.nan_to_num(lines.take(at).part(29, 32).floats()).clip(0, 999).astype(np.int64)
    return at, declared, np.maximum(-(-declared // _SATELLITES_PER_LINE_2), 1), np.diff(at, append=len(lines))


def _without_foreign_lines(lines: Spans, per_record: int) -> tuple[Spans, int]:
    """Drops lines of other text where that leaves an epoch with just the lines that it should have."""
    at, declared, listing, found = _epochs_2(lines)
    extra = np.where(lines.take(at).char(28) <= ord("1"), found - listing - declared * per_record, 0)
    if not (extra > 0).any():
        return lines, 0
    rows = np.flatnonzero(np.isinf(lines.part(0, 14).numbers()) & ~opens_epoch_2(lines) & ~_is_header_line(lines))
    rows = rows[rows > at[0]]
    epoch = np.searchsorted(at, rows) - 1
    rows = rows[(np.bincount(epoch, minlength=len(at)) == extra)[epoch]]
    return lines.take(np.delete(np.arange(len(lines)), rows)), len(rows)


def _without_stray_lines(lines: Spans, per_record: int) -> Spans:
    """Drops the blank and header lines of epochs that have too many lines. Elsewhere a blank line is data."""
    at, declared, listing, found = _epochs_2(lines)
    expected = listing + declared * per_record
    long = (found > expected) & (lines.take(at).char(28) <= ord("1"))
    if not long.any():
        return lines
    epoch = np.repeat(np.arange(len(at)), found)
    rank = np.arange(at[0], len(lines)) - at[epoch]
    body = lines.take(slice(at[0], None))
    empty = body.blank() | _is_header_line(body)
    filled = np.bincount(epoch[~empty], minlength=len(at))
    trailing = np.bincount(epoch[~empty & (rank >= expected[epoch])], minlength=len(at)) == 0
    stray = np.where(trailing[epoch], rank >= expected[epoch], empty & (filled == expected)[epoch])
    return body.take(~(long[epoch] & stray))


def _satellites(names: Spans, blank_system: int = 0) -> Ints:
    """The satellite named at the start of each span; 0 if none is."""
    letter, tens, units = (names.char(column) for column in range(3))
    system = np.where(letter == SPACE, blank_system, _SYSTEMS[letter])
    number = np.where(tens == SPACE, 0, tens.astype(np.int16) - ord("0")) * 10 + units - ord("0")
    sound = (system > 0) & (is_digit(tens) | (tens == SPACE)) & is_digit(units) & (number > 0)
    return np.where(sound, 100 * system + number, 0).astype(np.int16)


def _is_header_line(lines: Spans) -> Bools:
    return (is_letter(lines.char(60)) | (lines.char(60) == ord("#"))) & (lines.lengths <= 82)
