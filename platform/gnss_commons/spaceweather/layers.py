"""A network's grids as `layers.json`, which the page's map draws."""

import numpy as np

from gnss_processing.core.arrays import Floats, Ints, Json
from gnss_processing.core.time import utc_text
from gnss_processing.integrity.sbas_grid import SPACING_DEG
from gnss_processing.network import NetworkAnalysis

_LEVELS = 1000  # a value is sent as a whole number up to this


def _layer(lat_deg: Floats, lon_deg: Floats, time_ns: Ints | None, values: Floats, **described: object) -> Json | None:
    """Frames of the nodes that ever have a value. Without times there is one frame, for the whole period."""
    if not (known := np.isfinite(values)).any():
        return None
    nodes, node = np.unique(np.column_stack([lat_deg, lon_deg])[known], axis=0, return_inverse=True)
    times_ns, frame = np.unique((np.zeros(len(known), int) if time_ns is None else time_ns)[known], return_inverse=True)
    scale = max(float(values[known].max()), 1e-3) / _LEVELS
    frames = np.full((len(times_ns), len(nodes)), -1)
    frames[frame, node.ravel()] = np.rint(values[known] / scale)
    return {
        "nodes": nodes.tolist(),
        "times": None if time_ns is None else list(map(utc_text, times_ns.tolist())),
        "scale": scale,
        "frames": frames.tolist(),
        "range": np.percentile(values[known], [1, 99]).tolist(),
        **described,
    }


def map_layers(network: NetworkAnalysis) -> list[Json]:
    """In a frame, -1 is no data, and any other number times `scale` is the value."""
    report, maps, iriu, grid, service = (
        network.report,
        network.maps,
        network.iriu,
        network.sbas_grid,
        network.sbas_availability,
    )
    mapped = maps.lat_deg, maps.lon_deg, maps.time_ns
    of_maps: Json = {
        "step_deg": (report["maps"] or {}).get("step_deg"),
        "lasts_s": (report["maps"] or {}).get("interval_s"),
    }
    gradient = np.hypot(maps.east_tecu_per_100km, maps.north_tecu_per_100km)
    quarterly = grid.take(np.isin(grid.time_ns, np.unique(grid.time_ns)[::3]))
    layers = [
        _layer(*mapped, maps.vtec_tecu, label="Vertical TEC", unit="TECU", decimals=1, **of_maps),
        _layer(*mapped, gradient, label="Gradient", unit="TECU/100 km", decimals=2, **of_maps),
        _layer(*mapped, maps.roti_tecu_min, label="ROTI", unit="TECU/min", decimals=2, **of_maps),
        _layer(
            iriu.lat_deg, iriu.lon_deg, iriu.time_ns, 100 * iriu.iriu_m,
            label="RTK uncertainty (IRIU)", unit="cm", decimals=1, step_deg=report["rtk"]["step_deg"], lasts_s=3600,
        ),
        _layer(
            quarterly.lat_deg, quarterly.lon_deg, quarterly.time_ns, quarterly.give_m,
            label="SBAS error bound (GIVE)", unit="m", decimals=1, step_deg=SPACING_DEG, lasts_s=900,
        ),
        _layer(
            service.lat_deg, service.lon_deg, None, 100 * service.apv1_availability,
            label="APV-I availability", unit="%", decimals=1, step_deg=(report["sbas"] or {}).get("step_deg"),
            range=[0, 100],
        ),
    ]  # fmt: skip
    return [layer for layer in layers if layer]
