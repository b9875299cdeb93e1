"""All stations' calibrated measurements, where they cross a shell."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from gnss_processing.core.arrays import Floats, Ints
from gnss_processing.core.table import Table, column, time_column
from gnss_processing.ionosphere.shell import mapping_factor, pierce_point
from gnss_processing.network.stations import Station


@dataclass(frozen=True, eq=False)
class PiercePoints(Table):
    """In order of time."""

    time_ns: Ints = time_column("The epoch to which the sample is counted")
    station: Ints = column(np.int32, "", "Index of the station")
    lat_deg: Floats = column(float, "deg", "Latitude")
    lon_deg: Floats = column(float, "deg", "Longitude")
    elevation_deg: Floats = column(float, "deg", "Of the ray at the station")
    vtec_tecu: Floats = column(float, "TECU", "Vertical TEC")
    roti_tecu_min: Floats = column(float, "TECU/min", "Rate of TEC index")

    def epochs(self) -> Iterator["PiercePoints"]:
        starts = np.unique(self.time_ns, return_index=True)[1]
        for start, end in zip(starts, [*starts[1:], len(self)], strict=False):
            yield self.take(slice(start, end))


def pierce_points(stations: Sequence[Station], step_ns: int, mask_deg: float, shell_height_m: float) -> PiercePoints:
    """The samples at each multiple of the step."""
    parts = []
    for index, station in enumerate(stations):
        every, place = station.samples, station.position
        one = every.take(
            (every.time_ns % step_ns == 0) & (every.elevation_deg >= mask_deg) & np.isfinite(every.stec_tecu)
        )
        elevation_deg = one.elevation_deg.astype(float)
        lat_deg, lon_deg = pierce_point(place.lat_deg, place.lon_deg, one.azimuth_deg, elevation_deg, shell_height_m)
        parts.append(
            PiercePoints.of(
                time_ns=one.time_ns,
                station=index,
                lat_deg=lat_deg,
                lon_deg=lon_deg,
                elevation_deg=elevation_deg,
                vtec_tecu=one.stec_tecu / mapping_factor(elevation_deg, shell_height_m),
                roti_tecu_min=one.roti_tecu_min,
            )
        )
    whole = PiercePoints.concatenate(parts)
    return whole.take(np.argsort(whole.time_ns, kind="stable"))


def cell_means(km: Floats, cell_km: float, columns: Sequence[Floats]) -> Floats:
    """Means of the columns over the points of each square cell, one row a column.

    Rays that nearly coincide differ by their calibration, not by the sky, and would make cliffs between them.
    """
    column, row = np.floor(km / cell_km).astype(np.int64).T
    _, cell, count = np.unique((column << 32) + row, return_inverse=True, return_counts=True)
    return np.array([np.bincount(cell, values, len(count)) / count for values in columns])
