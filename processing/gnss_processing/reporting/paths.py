"""SVG path data from any number of points, thinned to what a screen can show.

Coordinates come as fractions of the plot, with y upwards, and go out as integers of a square of SIDE units.
"""

import numpy as np

from gnss_processing.core.arrays import Bools, Floats, Ints

SIDE = 1000
_COLUMNS = 500
_MOST_DOTS = 4000
_MOST_TRACK_POINTS = 3000


def _units(x: Floats, y: Floats) -> tuple[Ints, Ints]:
    """Far-off points are brought near, where the plot's edge still clips them."""
    return np.rint(SIDE * np.clip(x, -9, 10)).astype(int), np.rint(SIDE * np.clip(1 - y, -9, 10)).astype(int)


def _polyline(x: Floats, y: Floats, starts: Bools) -> str:
    columns, rows = _units(x, y)
    points = zip(columns.tolist(), rows.tolist(), starts.tolist(), strict=True)
    return "".join(f"M{column} {row}l0 0L{column} {row}" if new else f" {column} {row}" for column, row, new in points)


def line(x: Floats, y: Floats, *, break_at_gaps: bool) -> str:
    """A line through points in order of x. Of each column of the plot it keeps the extremes, so no spike is lost."""
    known = np.isfinite(x) & np.isfinite(y)
    x, y = x[known], y[known]
    if not len(x):
        return ""
    steps = np.diff(x)
    gap = max(5 * float(np.median(steps)), 2 / _COLUMNS) if break_at_gaps and len(steps) > 1 else np.inf
    starts = np.append(True, steps > gap)
    if len(x) > 2 * _COLUMNS:
        first = np.flatnonzero(starts | np.append(True, np.diff(np.floor(x * _COLUMNS)) != 0))
        least, most = np.minimum.reduceat(y, first), np.maximum.reduceat(y, first)
        rising = y[first] <= y[np.append(first[1:], len(y)) - 1]
        y = np.column_stack([np.where(rising, least, most), np.where(rising, most, least)]).ravel()
        x, starts = np.repeat(x[first], 2), np.column_stack([starts[first], np.zeros(len(first), bool)]).ravel()
    return _polyline(x, y, starts)


def band(x: Floats, low: Floats, high: Floats) -> str:
    """The area between two lines, in one piece for each stretch without a gap."""
    known = np.flatnonzero(np.isfinite(x) & np.isfinite(low) & np.isfinite(high))
    known = known[:: len(known) // _COLUMNS + 1]
    if len(known) < 2:
        return ""
    steps = np.diff(x[known])
    outlines = []
    for rows in np.split(known, np.flatnonzero(steps > 5 * np.median(steps)) + 1):
        around_x, around_y = np.append(x[rows], x[rows[::-1]]), np.append(low[rows], high[rows[::-1]])
        outlines.append(_polyline(around_x, around_y, np.arange(len(around_x)) == 0) + "z")
    return "".join(outlines)


def dots(x: Floats, y: Floats, most: int = _MOST_DOTS) -> str:
    """A dot for each occupied cell, on a grid coarse enough to keep their number down: a lone outlier always shows."""
    inside = (x >= 0) & (x <= 1) & (y >= 0) & (y <= 1)
    columns, rows = _units(x[inside], y[inside])
    for cell in (4, 6, 9, 12, 16):
        across = SIDE // cell + 1
        occupant = np.full(across * across, -1)
        occupant[columns // cell * across + rows // cell] = np.arange(len(rows))
        kept = occupant[occupant >= 0]
        if len(kept) <= most:
            break
    return "".join(
        f"M{column} {row}h0" for column, row in zip(columns[kept].tolist(), rows[kept].tolist(), strict=True)
    )


def track_rows(x: Floats, y: Floats, starts: Bools) -> Ints:
    """The rows worth drawing of a path that may go anywhere: those that enter another cell, and its pieces' ends."""
    ends = starts | np.roll(starts, -1)
    for cells in (4000, 1000, 400, 150, 60):
        moved = (np.diff(np.floor(x * cells), prepend=0) != 0) | (np.diff(np.floor(y * cells), prepend=0) != 0)
        rows = np.flatnonzero(moved | ends)
        if len(rows) <= _MOST_TRACK_POINTS:
            return rows
    return np.union1d(rows[:: len(rows) // _MOST_TRACK_POINTS + 1], np.flatnonzero(ends))


def track(x: Floats, y: Floats, starts: Bools) -> str:
    rows = track_rows(x, y, starts)
    return _polyline(x[rows], y[rows], starts[rows])


def boxes(left: Floats, bottom: Floats, right: Floats, top: Floats) -> str:
    corners = zip(*_units(left, bottom), *_units(right, top), strict=True)
    return "".join(f"M{x0} {y0}H{x1}V{y1}H{x0}z" for x0, y0, x1, y1 in corners)
