"""The fixed grid of cells about 20 km wide, which is all that the public learns of an obscured position.

There are 1,000 rows of 0.18 degrees from south to north, each cut into as many equal columns, from 180 degrees west,
as make its cells nearly square. The grid must never change: two different grids would narrow a position down.
"""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gnss_processing.core.arrays import Floats, Ints

NO_CELL = -1
CELL_KM = 20
_ROW_STEP = 10_000  # a cell's number is its row times this, plus its column


@dataclass(frozen=True)
class Grid:
    rows: int = 1000

    def _columns(self, row: Ints) -> Ints:
        return np.rint(2 * self.rows * np.sin(np.pi * (row + 0.5) / self.rows)).astype(np.int64)

    def cell_at(self, lat_deg: ArrayLike, lon_deg: ArrayLike) -> Ints:
        row = np.minimum((np.asarray(lat_deg, float) + 90) / 180 * self.rows, self.rows - 1).astype(np.int64)
        columns = self._columns(row)
        column = ((np.asarray(lon_deg, float) + 180) / 360 * columns).astype(np.int64) % columns
        return row * _ROW_STEP + column

    def bounds_deg(self, cell: ArrayLike) -> tuple[Floats, Floats, Floats, Floats]:
        """West, south, east and north."""
        row, column = np.divmod(np.asarray(cell, np.int64), _ROW_STEP)
        width_deg, height_deg = 360 / self._columns(row), 180 / self.rows
        west, east = (np.round(edge * width_deg - 180, 9) for edge in (column, column + 1))
        south, north = (np.round(edge * height_deg - 90, 9) for edge in (row, row + 1))
        return west, south, east, north

    def centre_deg(self, cell: ArrayLike) -> tuple[Floats, Floats]:
        """Latitude and longitude."""
        west, south, east, north = self.bounds_deg(cell)
        return (south + north) / 2, (west + east) / 2

    def parse(self, name: str) -> int:
        """The inverse of `cell_name`. Raises ValueError if there is no such cell."""
        match = re.fullmatch(r"r([0-9]{1,3})c([0-9]{1,4})", name)
        if not match or int(match[1]) >= self.rows or int(match[2]) >= self._columns(np.asarray(int(match[1]))):
            raise ValueError(f"Expected a grid cell such as r790c0671, but got {name[:40]!r}.")
        return int(match[1]) * _ROW_STEP + int(match[2])


GRID = Grid()


def cell_name(cell: int) -> str:
    return f"r{cell // _ROW_STEP:03d}c{cell % _ROW_STEP:04d}"
