"""A table's cells, a block of rows at a time, and the numbers in them however they are spelt."""

import csv
import itertools
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gnss_processing.core.arrays import Floats
from gnss_processing.readers import limits
from gnss_processing.readers.spans import Spans
from gnss_processing.readers.tables.headers import Header
from gnss_processing.readers.text import decode

_BLOCK_BYTES = 4_000_000
_SPELLINGS = str.maketrans({"–": "-", "\0": None, "\xa0": " ", "\u202f": " ", "\u200b": None})
_MISSING = {"", "-", "na", "n/a", "#n/a", "nan", "null", "none", "nil"}
_NUMBER = re.compile(r"""[='"]*([-+]?[\d.,' ]*\d\.?(?:e[-+]?\d+)?) *(?:[a-z°/]{1,6})?"?""")
_ANGLE = re.compile(
    r"""([nsew])? *([-+])? *(\d+(?:[.,]\d+)?) *[°º:d]? *(?:(\d+(?:[.,]\d+)?) *['′:]? *"""
    r"""(?:(\d+(?:[.,]\d+)?) *(?:"|″|'')?)?)? *([nsew])?"""
)


@dataclass(frozen=True)
class Block:
    cells: dict[str, list[str]]  # by what the column holds
    damaged: int  # rows that were left out


def blocks(data: bytes, header: Header) -> Iterator[Block]:
    at = sum(len(line) + 1 for line in data[: 8 * limits.MAX_LINE_BYTES].split(b"\n")[: header.line + 1])
    needed = max(header.columns.values()) + 1
    while at < len(data):
        end = data.find(b"\n", at + _BLOCK_BYTES) + 1 or len(data)
        lines = decode(data[at:end]).translate(_SPELLINGS).split("\n")
        rows = [_split(line, header.delimiter) for line in lines if line.strip(' ,;\t|"') and line[0] != "#"]
        rows = [row for row in rows if row[0].strip().lower() != header.titles[0] or not header.titles[0]]
        lengths = np.array([len(row) for row in rows], int)
        # Some programs leave out empty cells at the end of a row, so a short row counts as cut only if it is rare.
        usual = min(int(np.percentile(lengths, 10, method="higher")), len(header.titles)) if rows else 0
        whole = lengths >= usual
        if end == len(data) and len(rows) > 1 and not data.endswith(b"\n") and lengths[-1] <= needed:
            last = lengths[-1] - 1
            whole[-1] &= len(rows[-1][last]) >= min(
                (len(row[last]) for row in rows[-20:-1] if len(row) > last), default=0
            )
        if any(overflowing := [any(row[len(header.titles) :]) for row in rows]) and np.mean(overflowing) < 0.5:
            whole &= ~np.array(overflowing)
        rows = list(itertools.compress(rows, whole))
        cells = {role: [row[k].strip() if k < len(row) else "" for row in rows] for role, k in header.columns.items()}
        yield Block(cells, int((~whole).sum()))
        at = end


def spans_of(cells: list[str]) -> Spans:
    return Spans.lines("\n".join([*cells, ""]).encode()).take(slice(len(cells)))


def numbers(cells: list[str]) -> Floats:
    """NaN for an empty cell and infinite for a garbled one. Decimal commas, thousands and a unit may be there."""
    values = spans_of(cells).numbers()
    for row in np.flatnonzero(np.isinf(values)):
        values[row] = number(cells[row][:80].lower())
    return values


def angles_deg(cells: list[str]) -> Floats:
    """Decimal or sexagesimal degrees, with a sign or a hemisphere; NaN for anything else."""
    values = spans_of(cells).numbers()
    for row in np.flatnonzero(np.isinf(values)):
        found = _ANGLE.fullmatch(cells[row][:40].lower().lstrip("='\""))
        if not found:
            values[row] = number(cells[row][:80].lower())
            continue
        angle_deg = sum(float((part or "0").replace(",", ".")) / 60**k for k, part in enumerate(found.groups()[2:5]))
        values[row] = -angle_deg if found[2] == "-" or (found[1] or found[6]) in ("s", "w") else angle_deg
    return np.where(np.isinf(values), np.nan, values)


def _split(line: str, delimiter: str) -> list[str]:
    """Each line by itself, so that a stray quote costs one row."""
    line = line[: limits.MAX_LINE_BYTES]
    if '"' in line:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) or [""]
    return line.split(None if delimiter == " " else delimiter) or [""]


def number(cell: str) -> float:
    """As `numbers`, for one cell in lower case."""
    cell = unicodedata.normalize("NFKC", cell)
    if cell in _MISSING:
        return np.nan
    if not (found := _NUMBER.fullmatch(re.sub(r"(?<=\d)\(\d+\)$", "", cell))):  # 7(9) is seven used of nine
        return np.inf
    text = re.sub("[' ]", "", found[1])
    point = max(",.", key=text.rfind)
    if text.count(point) > 1:
        point = "," if point == "." else "."
    try:
        return float(text.replace("," if point == "." else ".", "").replace(",", "."))
    except ValueError:
        return np.inf
