"""The EGM96 geoid, from the 15-minute grid that PROJ installs."""

import os
import struct
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from gnss_processing.core.arrays import Floats

_GRID_NAME = "egm96_15.gtx"
_FOLDERS = ("/usr/share/proj", "/usr/local/share/proj", "/opt/homebrew/share/proj")
_HEADER = struct.Struct(">4d2i")  # south, west, the two steps in degrees; rows, columns


def geoid_height_m(lat_deg: ArrayLike, lon_deg: ArrayLike) -> Floats:
    """Height of sea level above the WGS 84 ellipsoid, interpolated bilinearly; NaN where the grid isn't installed.

    Ellipsoidal height is height above sea level plus this.
    """
    lat, lon = np.broadcast_arrays(np.asarray(lat_deg, float), np.asarray(lon_deg, float))
    if (loaded := _grid()) is None:
        return np.full(lat.shape, np.nan)
    (south, west, lat_step, lon_step), grid = loaded
    sound = (np.abs(lat) <= 90) & (np.abs(lon) <= 720)
    y, x = (np.where(sound, lat, 0) - south) / lat_step, (np.where(sound, lon, 0) - west) % 360 / lon_step
    row, column = np.minimum(y.astype(int), len(grid) - 2), x.astype(int)
    up, right = y - row, x - column
    here, east = column % grid.shape[1], (column + 1) % grid.shape[1]
    lower, upper = (grid[each, here] * (1 - right) + grid[each, east] * right for each in (row, row + 1))
    return np.where(sound, lower * (1 - up) + upper * up, np.nan)


@cache
def _grid() -> tuple[list[float], Floats] | None:
    for folder in (*filter(None, os.environ.get("PROJ_DATA", "").split(os.pathsep)), *_FOLDERS):
        if (path := Path(folder, _GRID_NAME)).is_file():
            with path.open("rb") as file:
                *frame, rows, columns = _HEADER.unpack(file.read(_HEADER.size))
            return frame, np.memmap(path, ">f4", "r", _HEADER.size, (rows, columns))
    return None
