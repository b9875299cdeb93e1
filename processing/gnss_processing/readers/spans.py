"""Stretches of a text, such as its lines or one field of each, handled all at once."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from gnss_processing.core.arrays import Bools, Floats, Ints
from gnss_processing.core.flags import UnreadableFile
from gnss_processing.readers import limits, scan

SPACE = ord(" ")
_BLOCK_BYTES = 1 << 20


def positions_of(text: Ints, byte: int) -> Ints:
    """Where a byte stands in the text. It works by blocks, to need no second array of the text's size."""
    blocks, count = [np.empty(0, np.int64)], 0
    most = min(limits.MAX_RECORDS, max(limits.FREE_RECORDS, len(text) // limits.MIN_RECORD_BYTES))
    for at in range(0, len(text), _BLOCK_BYTES):
        blocks.append(np.flatnonzero(text[at : at + _BLOCK_BYTES] == byte) + at)
        count += len(blocks[-1])
        if count > most:
            raise UnreadableFile(f"The file has more than the limit of {most:,} lines, sentences or tags for its size.")
    return np.concatenate(blocks)


def is_digit(chars: Ints) -> Bools:
    return (chars >= ord("0")) & (chars <= ord("9"))


def is_letter(chars: Ints) -> Bools:
    return (chars | 32 >= ord("a")) & (chars | 32 <= ord("z"))


@dataclass(frozen=True, eq=False)
class Spans:
    text: Ints  # the whole file's bytes
    starts: Ints
    ends: Ints

    @classmethod
    def lines(cls, data: bytes) -> Self:
        """The lines of a normalised text, each cut to the longest that we take."""
        text = np.frombuffer(data or b"\n", np.uint8)
        ends = positions_of(text, ord("\n"))
        if text[-1] != ord("\n"):
            ends = np.append(ends, len(text))
        starts = np.concatenate([[0], ends[:-1] + 1])
        return cls(text, starts, np.minimum(ends, starts + limits.MAX_LINE_BYTES))

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, row: int | np.integer) -> bytes:
        return self.text[self.starts[row] : self.ends[row]].tobytes()

    @property
    def lengths(self) -> Ints:
        return self.ends - self.starts

    def take(self, rows: Bools | Ints | slice) -> "Spans":
        return Spans(self.text, np.ascontiguousarray(self.starts[rows]), np.ascontiguousarray(self.ends[rows]))

    def part(self, start: int | Ints, end: int | Ints | None = None) -> "Spans":
        """The given columns of each span."""
        ends = self.ends if end is None else np.minimum(self.starts + end, self.ends)
        return Spans(self.text, np.minimum(self.starts + start, ends), ends)

    def char(self, column: int | Ints = 0) -> Ints:
        """The byte in one column of each span; a space beyond its end."""
        at = self.starts + column
        return np.where(at < self.ends, self.text.take(at, mode="clip"), np.uint8(SPACE))

    def starts_with(self, prefix: bytes) -> Bools:
        rows = np.flatnonzero(self.char(0) == prefix[0])
        for column, byte in enumerate(prefix[1:], 1):
            rows = rows[self.take(rows).char(column) == byte]
        found = np.zeros(len(self), bool)
        found[rows] = True
        return found

    def words(self, width: int) -> np.ndarray:
        """The first bytes of each span, without surrounding blanks, as an array of byte strings."""
        chars = np.stack([self.char(column) for column in range(width)], axis=1)
        return np.strings.strip(chars.view(f"S{width}")[:, 0])

    def numbers(self) -> Floats:
        """NaN where a span is blank, and infinite where it is garbled."""
        return scan.floats(self.text, self.starts, self.ends)

    def floats(self) -> Floats:
        """NaN where a span holds no number."""
        values = self.numbers()
        values[np.isinf(values)] = np.nan
        return values

    def integers(self, shift: int = 0) -> Ints:
        """Each number times 10**shift, exactly; `scan.NO_INTEGER` where there is none."""
        return scan.integers(self.text, self.starts, self.ends, shift)

    def blank(self) -> Bools:
        return np.isnan(self.numbers())

    def split(self, separator: str, fields: int) -> "Fields":
        """The first fields of each span. A space as the separator stands for any run of blanks."""
        bounds, counts = np.empty((fields, len(self)), np.uint16), np.empty(len(self), np.int32)
        scan.split(self.text, self.starts, self.ends, ord(separator), bounds, counts)
        return Fields(self, bounds, counts)


@dataclass(frozen=True, eq=False)
class Fields:
    """Lines split at a separator. `fields[k]` is the k-th field of each, and empty where a line has too few."""

    lines: Spans
    bounds: Ints
    counts: Ints  # of fields in each line

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, field: int) -> Spans:
        starts = self.lines.starts
        ends = starts + self.bounds[field]
        return Spans(self.lines.text, np.minimum(starts + self.bounds[field - 1] + 1, ends) if field else starts, ends)

    def take(self, rows: Bools | Ints) -> "Fields":
        return Fields(self.lines.take(rows), self.bounds[:, rows], self.counts[rows])
