"""Sibson's natural-neighbour interpolation in a plane, by Watson's sums of signed triangles."""

import numpy as np
from scipy.spatial import Delaunay, KDTree, QhullError

from gnss_processing.core.arrays import Floats

_NUDGE = np.array([0.61803e-7, 0.41421e-7])  # of the points' extent: it takes a place off an edge or a vertex


def _cross(first: Floats, second: Floats) -> Floats:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def _circumcentre(first: Floats, second: Floats) -> Floats:
    """Of the origin and two points."""
    mixed = (second**2).sum(-1, keepdims=True) * first - (first**2).sum(-1, keepdims=True) * second
    return mixed[..., ::-1] * (-1, 1) / (2 * _cross(first, second))[..., None]


def natural_neighbour(points: Floats, values: Floats, places: Floats, reach: float = np.inf) -> Floats:
    """Values at `places`; NaN outside the points' convex hull, and farther than `reach` from every point."""
    result = np.full(len(places), np.nan)
    if len(points) < 3 or not len(places):
        return result
    try:
        mesh = Delaunay(points)
    except QhullError:  # all in a line
        return result
    places = places + _NUDGE * np.ptp(points)
    inside = np.flatnonzero((mesh.find_simplex(places) >= 0) & (KDTree(points).query(places)[0] <= reach))
    if not len(inside):
        return result
    corners = points[mesh.simplices]
    sides = corners[:, 1:] - corners[:, :1]
    solid = np.abs(_cross(sides[:, 0], sides[:, 1])) > 1e-12 * np.ptp(points) ** 2
    corners, vertices, radius = corners[solid], mesh.simplices[solid], _circumcentre(sides[solid, 0], sides[solid, 1])
    centre = corners[:, 0] + radius

    # A new point takes area from the corners of just those triangles whose circumcircles hold it.
    held = KDTree(places[inside]).query_ball_point(centre, np.hypot(*radius.T), return_sorted=False)
    triangle, place = np.repeat(np.arange(len(held)), list(map(len, held))), np.concatenate(held).astype(int)
    here = places[inside][place]
    around = corners[triangle] - here[:, None]
    opposite = _circumcentre(np.roll(around, -1, 1), np.roll(around, -2, 1)) - (centre[triangle] - here)[:, None]
    area = _cross(np.roll(opposite, -1, 1), np.roll(opposite, -2, 1))
    total = np.bincount(place, area.sum(1), len(inside))
    weighted = np.bincount(place, (area * values[vertices[triangle]]).sum(1), len(inside))
    result[inside] = weighted / np.where(total != 0, total, np.nan)
    return result
