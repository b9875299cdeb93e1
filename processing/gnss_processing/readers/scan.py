"""The compiled loops that read numbers out of text. They call each other, so they share a file and its cache."""

import numpy as np
from numba import njit

from gnss_processing.core.arrays import Bools, Floats, Ints

NO_INTEGER = np.iinfo(np.int64).min
_POWERS = 10.0 ** np.arange(309)
_SPACE, _TAB, _QUOTE, _PLUS, _MINUS, _POINT, _ZERO, _NINE = b' \t"+-.09'
_DIGITS_LIMIT = 922_337_203_685_477_579  # one more digit still fits in 64 bits


@njit(cache=True, nogil=True)
def _decimal(text: Ints, at: int, end: int) -> tuple[int, int, int]:
    """A number as its digits and its power of ten, then 1 if it is sound, 0 if blank and -1 if garbled."""
    while at < end and (text[at] <= _SPACE or text[at] == _QUOTE):
        at += 1
    while at < end and (text[end - 1] <= _SPACE or text[end - 1] == _QUOTE):
        end -= 1
    if at >= end:
        return 0, 0, 0
    sign = -1 if text[at] == _MINUS else 1
    if text[at] == _MINUS or text[at] == _PLUS:
        at += 1
    digits, power, seen, fraction = 0, 0, False, 0
    while at < end:
        char = int(text[at])
        if _ZERO <= char <= _NINE:
            seen = True
            if digits <= _DIGITS_LIMIT:
                digits = digits * 10 + (char - _ZERO)
                power -= fraction
            else:
                power += 1 - fraction
        elif char == _POINT and not fraction:
            fraction = 1
        else:
            break
        at += 1
    if at + 1 < end and text[at] | 32 == 101:  # e or E
        exponent, direction = 0, -1 if text[at + 1] == _MINUS else 1
        at += 2 if at + 2 < end and (text[at + 1] == _MINUS or text[at + 1] == _PLUS) else 1
        while at < end and _ZERO <= text[at] <= _NINE and exponent < 1000:
            exponent = exponent * 10 + (int(text[at]) - _ZERO)
            at += 1
        power += direction * exponent
    if at < end or not seen or power > 18 or power < -308:
        return 0, 0, -1
    return sign * digits, power, 1


@njit(cache=True, nogil=True)
def floats(text: Ints, starts: Ints, ends: Ints) -> Floats:
    """The number in each span: NaN if blank, infinite if garbled."""
    values = np.empty(len(starts))
    for row in range(len(starts)):
        digits, power, state = _decimal(text, int(starts[row]), int(ends[row]))
        if state <= 0:
            values[row] = np.inf if state else np.nan
        else:
            values[row] = digits / _POWERS[-power] if power < 0 else digits * _POWERS[power]
    return values


@njit(cache=True, nogil=True)
def integers(text: Ints, starts: Ints, ends: Ints, shift: int) -> Ints:
    """The number in each span times 10**shift, in exact 64-bit arithmetic; NO_INTEGER if there is none."""
    values = np.empty(len(starts), np.int64)
    for row in range(len(starts)):
        digits, power, state = _decimal(text, int(starts[row]), int(ends[row]))
        size, power = abs(digits), power + shift
        while power > 0 and size <= _DIGITS_LIMIT:
            size, power = size * 10, power - 1
        while power < 0:
            size, power = size // 10, power + 1
        values[row] = NO_INTEGER if state <= 0 or power else (size if digits >= 0 else -size)
    return values


@njit(cache=True, nogil=True)
def split(text: Ints, starts: Ints, ends: Ints, separator: int, bounds: Ints, counts: Ints) -> None:
    """Fills `bounds[k, row]` with the offset in its line at which field k ends, and `counts` with the fields found.

    A space as the separator stands for any run of blanks.
    """
    for row in range(len(starts)):
        start, end, field = starts[row], ends[row], 0
        for at in range(start, end):
            if separator == _SPACE:
                found = text[at] <= _SPACE and at > start and text[at - 1] > _SPACE
            else:
                found = text[at] == separator
            if found:
                if field < len(bounds):
                    bounds[field, row] = at - start
                field += 1
        counts[row] = field + (separator != _SPACE or (end > start and text[end - 1] > _SPACE))
        for rest in range(field, len(bounds)):
            bounds[rest, row] = end - start


@njit(cache=True, nogil=True)
def _rinex_value(text: Ints, at: int, end: int, slack: int) -> tuple[float, int]:
    """An F14.3 value (NaN if blank or zero, infinite if garbled) and its loss-of-lock bits.

    Its point may stand `slack` columns out of place.
    """
    point = at + 10
    if point + 3 >= end or text[point] != _POINT:
        point = -1
        if slack:
            for near in range(at + 10 - slack, min(at + 11 + slack, end)):
                if text[near] == _POINT:
                    point = near
        if point < 0:
            for blank in range(at + slack, min(at + 14 - slack, end)):
                if text[blank] != _SPACE:
                    digits, _, state = _decimal(text, at, min(at + 14, end))
                    return (np.nan if state > 0 and digits == 0 else np.inf), 0
            return np.nan, 0
        at = point
        while at > point - 10 and text[at - 1] > _SPACE:
            at -= 1
    digits, power, state = _decimal(text, at, min(point + 4, end))
    if state <= 0 or not -3 <= power <= 0:
        return np.inf, 0
    lli = int(text[point + 4]) - _ZERO if point + 4 < end else 0
    return (digits / _POWERS[-power] if digits else np.nan), (lli & 3 if 0 < lli < 8 else 0)


@njit(cache=True, nogil=True)
def rinex_records(
    text: Ints, starts: Ints, ends: Ints, first_line: Ints, layout_of: Ints, layouts: Ints,
    per_line: int, indent: int, slack: int,
    values: Floats, signal: Ints, lli: Ints, rows_of: Ints, damaged: Bools,
) -> int:  # fmt: skip
    """Reads each satellite's record into one row for each signal that has a value, and returns the count of rows.

    `layouts[layout, slot]` holds a signal (0 after the last), then the fields of its code, phase, Doppler and
    strength (-1 for none). `values` has those four as its rows.
    """
    row = 0
    for record in range(len(first_line)):
        layout, first_row = layouts[layout_of[record]], row
        for slot in range(len(layout)):
            if layout[slot, 0] == 0:
                break
            filled = False
            lli[row] = 0
            for kind in range(4):
                field, value = int(layout[slot, kind + 1]), np.nan
                if field >= 0:
                    line = first_line[record]
                    while field >= per_line:
                        field, line = field - per_line, line + 1
                    value, bits = _rinex_value(text, int(starts[line]) + indent + 16 * field, int(ends[line]), slack)
                    if value == np.inf:
                        damaged[record], value = True, np.nan
                    elif value == value:
                        filled = True
                        if kind == 1:
                            lli[row] = bits
                values[kind, row] = value
            if filled:
                signal[row] = layout[slot, 0]
                row += 1
        rows_of[record] = row - first_row
    return row
