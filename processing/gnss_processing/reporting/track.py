"""Where the log went: as a drawing, and as GeoJSON for a map."""

import numpy as np
from markupsafe import Markup

from gnss_processing.core.arrays import Bools, Floats, Json
from gnss_processing.core.constants import WGS84_SEMI_MAJOR_M
from gnss_processing.core.results import FUSED, RECEIVER, SMOOTHED, SOURCES, SPP, Positions
from gnss_processing.core.time import SECOND_NS
from gnss_processing.reporting import charts, paths
from gnss_processing.reporting.axes import Axis
from gnss_processing.reporting.markup import NOTHING
from gnss_processing.reporting.wording import SOURCE_NAMES

_GAP_STEPS = 10
_LEAST_GAP_NS = 30 * SECOND_NS


def _one_source(positions: Positions) -> Positions:
    """The track of the device itself or else our best, unless another source has many more fixes."""
    counts = np.bincount(positions.source, minlength=len(SOURCES))
    source = next(each for each in (RECEIVER, FUSED, SMOOTHED, SPP) if counts[each] >= 0.9 * counts.max())
    return positions.take(positions.source == source)


def _starts(track: Positions) -> Bools:
    """Where the line begins anew, so that none is drawn across an outage or a privacy zone."""
    steps_ns = np.diff(track.time_ns)
    usual_ns = float(np.median(steps_ns)) if len(steps_ns) else 0
    return np.append(True, steps_ns > max(_GAP_STEPS * usual_ns, _LEAST_GAP_NS))


def _plane(track: Positions) -> tuple[Floats, Floats, float]:
    """Fractions of the square that holds the track, north up, and half of that square's side in metres."""
    north_m = np.radians(track.lat_deg) * WGS84_SEMI_MAJOR_M
    east_m = np.unwrap(np.radians(track.lon_deg)) * WGS84_SEMI_MAJOR_M * np.cos(np.radians(track.lat_deg.mean()))
    half_m = max(0.55 * float(np.ptp(east_m)), 0.55 * float(np.ptp(north_m)), 1.0)
    x, y = (0.5 + (along_m - (along_m.min() + along_m.max()) / 2) / (2 * half_m) for along_m in (east_m, north_m))
    return x, y, half_m


def track_drawing(positions: Positions) -> Markup:
    if not len(positions):
        return NOTHING
    track = _one_source(positions)
    x, y, half_m = _plane(track)
    unit, half = ("km", half_m / 1000) if half_m > 2000 else ("m", half_m)
    colour = f"series-{track.source[0]}"
    drawing = charts.grid(Axis(f"East, {unit}", -half, half), Axis(f"North, {unit}", -half, half))
    drawing += charts.stretched(charts.stroke(paths.track(x, y, _starts(track)), colour))
    note = f"It starts at {track.lat_deg[0]:.6f}°, {track.lon_deg[0]:.6f}°."
    return charts.figure(
        "Track", drawing, charts.legend([(SOURCE_NAMES[SOURCES[track.source[0]]], colour)]), note, "square"
    )


def track_geojson(positions: Positions) -> Json:
    """The thinned track and its first fix. Longitudes run on past 180 degrees rather than jump."""
    track = _one_source(positions)
    starts = _starts(track)
    rows = paths.track_rows(*_plane(track)[:2], starts)
    points = np.column_stack([np.unwrap(track.lon_deg, period=360)[rows], track.lat_deg[rows]]).round(7)
    pieces = [piece.tolist() for piece in np.split(points, np.flatnonzero(starts[rows])[1:])]
    lines = [piece if len(piece) > 1 else piece * 2 for piece in pieces]
    shapes = [{"type": "MultiLineString", "coordinates": lines}, {"type": "Point", "coordinates": lines[0][0]}]
    return {
        "type": "FeatureCollection",
        "features": [{"type": "Feature", "properties": {}, "geometry": s} for s in shapes],
    }
