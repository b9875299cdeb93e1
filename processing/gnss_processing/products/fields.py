"""Lines and fixed-width Fortran numbers, as navigation and orbit files hold them."""

from dataclasses import dataclass

import numba
import numpy as np

from gnss_processing.core.arrays import Floats, Ints
from gnss_processing.core.time import SECOND_NS, gps_from_calendar

GARBLED = np.inf  # what a field reads as if it is neither blank (NaN) nor a whole number
_POWERS_OF_TEN = 10.0 ** np.arange(300)


@dataclass(frozen=True, eq=False)
class Lines:
    """The lines of a text that aren't empty, as offsets into it."""

    data: Ints
    starts: Ints
    ends: Ints

    @classmethod
    def of(cls, text: bytes, offset: int = 0) -> "Lines":
        data = np.frombuffer(text, np.uint8, offset=offset)
        ends = np.append(np.flatnonzero(data == ord("\n")), len(data))
        starts = np.append(0, ends[:-1] + 1)
        filled = ends > starts
        return cls(data, starts[filled], ends[filled])

    def __len__(self) -> int:
        return len(self.starts)

    def take(self, rows: Ints) -> "Lines":
        return Lines(self.data, self.starts[rows], self.ends[rows])

    def character(self, column: int) -> Ints:
        """Each line's byte in a column counted from 0; a space beyond the line's end."""
        at = self.starts + column
        return np.where(at < self.ends, self.data.take(at, mode="clip"), ord(" ")).astype(np.uint8)

    def text(self, row: int) -> bytes:
        return self.data[self.starts[row] : self.ends[row]].tobytes()

    def numbers(self, *bounds: int) -> Floats:
        """The numbers between neighbouring column bounds, shape (lines, fields)."""
        return _scan(self.data, self.starts, self.ends, np.array(bounds, np.int64), _POWERS_OF_TEN)


def calendar_ns(fields: Floats) -> Ints:
    """Nanoseconds since 1980-01-06 from rows of year, month, day, hour, minute and second; -1 where that is no date."""
    year = fields[:, 0]
    year = np.where(year < 80, year + 2000, np.where(year < 100, year + 1900, year))
    fields = np.column_stack([year, fields[:, 1:]])
    valid = np.asarray(((fields >= (1980, 1, 1, 0, 0, 0)) & (fields <= (2200, 12, 31, 24, 60, 61))).all(axis=1))
    year, month, day, hour, minute, second = np.where(valid[:, None], fields, (1980, 1, 6, 0, 0, 0)).T
    month_ns = gps_from_calendar(((year - 1970) * 12 + month - 1).astype(np.int64).astype("datetime64[M]"))
    seconds = ((day - 1) * 24 + hour) * 3600 + minute * 60 + second
    return np.where(valid, month_ns + np.rint(seconds * SECOND_NS).astype(np.int64), -1)


@numba.njit(cache=True)
def _scan(data: Ints, starts: Ints, ends: Ints, bounds: Ints, powers: Floats) -> Floats:
    values = np.empty((len(starts), len(bounds) - 1))
    for line in range(len(starts)):
        for field in range(len(bounds) - 1):
            at, stop = starts[line] + bounds[field], starts[line] + bounds[field + 1]
            end = min(stop, ends[line])
            while at < end and data[at] == 32:
                at += 1
            if at >= end:
                values[line, field] = np.nan
                continue
            sign = -1.0 if data[at] == 45 else 1.0
            if data[at] == 45 or data[at] == 43:
                at += 1
            mantissa, digits, point = 0, 0, -1
            while at < end:
                if 48 <= data[at] <= 57:
                    mantissa = mantissa * 10 + (data[at] - 48)
                    digits += 1
                elif data[at] == 46 and point < 0:
                    point = digits
                else:
                    break
                at += 1
            exponent = 0
            if at + 2 < end and 100 <= data[at] | 32 <= 101 and (data[at + 1] == 43 or data[at + 1] == 45):
                exponent_sign = 1 if data[at + 1] == 43 else -1
                at += 2
                while at < end and 48 <= data[at] <= 57 and exponent < 1000:
                    exponent = exponent * 10 + (data[at] - 48)
                    at += 1
                exponent *= exponent_sign
            exponent -= digits - point if point >= 0 else 0
            cut_off = end < stop and end == len(data)
            while at < end and data[at] == 32:
                at += 1
            if at < end or cut_off or not 0 < digits < 19 or abs(exponent) > 250:
                values[line, field] = GARBLED
            elif exponent < 0:
                values[line, field] = sign * mantissa / powers[-exponent]
            else:
                values[line, field] = sign * mantissa * powers[exponent]
    return values
