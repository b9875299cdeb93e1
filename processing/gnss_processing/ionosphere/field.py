"""The ionosphere around a receiver as a Gaussian random field, and what a few hours of it say about arcs' offsets.

The lengths and ratios of the structures are rounded from a maximum-likelihood fit to the GPS measurements of 16
station-days, from the equator to the Arctic, and to no map. The overall amplitude is estimated afresh in each window,
so quiet hours count for most.
"""

from dataclasses import dataclass

import numpy as np

from gnss_processing.core.arrays import Floats, Ints
from gnss_processing.core.time import HOUR_NS
from gnss_processing.ionosphere.dipole import geomagnetic_latitude_deg, plasmasphere_tecu
from gnss_processing.ionosphere.shell import Rays, mapping_factor, pierce_point


@dataclass(frozen=True)
class Structure:
    """One scale of structure: its amplitude, and how far it stays correlated."""

    amplitude: float
    north_deg: float
    east_deg: float
    hours: float
    turn_deg_h: float  # 15 for a pattern that follows the Sun


LARGE = Structure(amplitude=15.0, north_deg=22.0, east_deg=60.0, hours=4.0, turn_deg_h=15.0)
SMALL = Structure(amplitude=1.0, north_deg=3.5, east_deg=4.0, hours=3.5, turn_deg_h=0.0)
ALONG_ARC, ALONG_ARC_HOURS = 0.3, 1.0  # what one line of sight has to itself: waves, and the error of the mapping
WHITE = 0.1
PLASMASPHERE_SWING = 0.5  # of its scale, from window to window
CALM_TECU_MIN = 0.03  # ROTI up to this is the receiver's own noise
UNREST_ONSET, UNREST_GAIN = 2.0, 3.0  # in multiples of the calm ROTI
_FREE_MEAN = 100.0
_USUAL_AMPLITUDE_TECU, _USUAL_WEIGHT = 0.5, 3  # steadies the amplitude of a window with few samples


def window_normals(rays: Rays, stec_tecu: Floats, arc: Ints, roti_tecu_min: Floats) -> Floats:
    """The normal equations of one window, with the field integrated out.

    `arc` counts from 0. Rows and columns are each arc's offset, the plasmasphere's scale, and the measurements.
    """
    arcs = int(arc.max()) + 1
    plasmasphere = plasmasphere_tecu(rays)
    design = np.column_stack([np.eye(arcs)[arc], plasmasphere, stec_tecu])
    normals = design.T @ np.linalg.solve(_covariance(rays, arc, plasmasphere, _unrest(rays, roti_tecu_min)), design)
    offsets = np.linalg.solve(normals[:arcs, :arcs], normals[:arcs, -1])
    misfit = max(normals[-1, -1] - normals[-1, :arcs] @ offsets, 0)
    variance = (misfit + _USUAL_WEIGHT * _USUAL_AMPLITUDE_TECU**2) / (len(arc) - arcs + _USUAL_WEIGHT)
    if len(arc) < 2 * arcs:  # too little phase to show the amplitude: expect a restless ionosphere
        variance = max(variance, 2.0)
    return normals / variance


def _unrest(rays: Rays, roti_tecu_min: Floats) -> Floats:
    """By how much each sample is noisier than the window's calm time, by the whole sky's ROTI in its half hour.

    A ray's own ROTI would not do: in a storm it would excuse the very rays that show how wild the field is.
    """
    vertical = roti_tecu_min / mapping_factor(rays.elevation_deg)
    known = np.isfinite(vertical)
    if not known.any():
        return np.ones(len(rays))
    half_hour = (rays.time_ns - rays.time_ns.min()) // (HOUR_NS // 2)
    count = np.bincount(half_hour[known], minlength=half_hour.max() + 1)
    level = np.bincount(half_hour[known], vertical[known], len(count))[half_hour] / np.maximum(count[half_hour], 1)
    calm = max(CALM_TECU_MIN, float(np.quantile(level[known], 0.25)))
    return 1 + UNREST_GAIN * np.maximum(level / calm - UNREST_ONSET, 0)


def _covariance(rays: Rays, arc: Ints, plasmasphere: Floats, unrest: Floats) -> Floats:
    """Of slant TEC, for an amplitude of 1 TECU. Both structures are Matérn fields, of order 5/2 and 3/2."""
    lat_deg, lon_deg = pierce_point(rays.lat_deg, rays.lon_deg, rays.azimuth_deg, rays.elevation_deg)
    magnetic_deg = geomagnetic_latitude_deg(lat_deg, lon_deg)
    hours = (rays.time_ns - rays.time_ns[0]) / HOUR_NS

    def distance(structure: Structure, order: float) -> Floats:
        lon = np.radians(lon_deg + structure.turn_deg_h * hours)
        across = np.degrees(np.cos(np.radians(lat_deg))) / structure.east_deg
        places = [
            magnetic_deg / structure.north_deg,
            across * np.cos(lon),
            across * np.sin(lon),
            hours / structure.hours,
        ]
        points = np.sqrt(2 * order) * np.stack(places, axis=1)
        squares = np.einsum("ij,ij->i", points, points)
        return np.sqrt(np.maximum(squares[:, None] + squares - 2 * points @ points.T, 0))

    far, near = distance(LARGE, 2.5), distance(SMALL, 1.5)
    vertical = LARGE.amplitude**2 * (1 + far * (1 + far / 3)) * np.exp(-far) + _FREE_MEAN**2
    vertical += SMALL.amplitude**2 * (1 + near) * np.exp(-near)
    row, column = np.nonzero(arc[:, None] == arc)
    vertical[row, column] += ALONG_ARC**2 * np.exp(-np.abs(hours[row] - hours[column]) / ALONG_ARC_HOURS)
    vertical[np.diag_indices(len(arc))] += (WHITE * unrest) ** 2
    factor = mapping_factor(rays.elevation_deg)
    return vertical * np.outer(factor, factor) + np.outer(PLASMASPHERE_SWING**2 * plasmasphere, plasmasphere)
