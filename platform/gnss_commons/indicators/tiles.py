"""One indicator by grid cell, as a Mapbox vector tile."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from django.db import connection

from gnss_commons.archive.grid import CELL_KM, GRID, NO_CELL, Grid, cell_name
from gnss_commons.indicators import selection
from gnss_commons.indicators.estimates import Sample
from gnss_commons.indicators.figures import rounded, totals
from gnss_commons.indicators.metrics import metric_named
from gnss_commons.indicators.selection import PRIMARY, Selection
from gnss_processing.core.arrays import Json

LAYER = "cells"
_ROWS_BY_ZOOM = (20, 40, 100, 200, 250, 500, 1000)  # far out, cells merge so that each stays some pixels wide
_MERCATOR_EDGE_DEG = 85.06
_COLUMNS = {
    "cell": "text", "width_km": "int", "datasets": "int", "uploads": "int", "devices": "int", "epochs": "int8",
    "value": "float8", "low": "float8", "high": "float8",
    "west": "float8", "south": "float8", "east": "float8", "north": "float8",
}  # fmt: skip
_SQL = f"""
    SELECT ST_AsMVT(cells, '{LAYER}') FROM (
        SELECT {", ".join(list(_COLUMNS)[:-4])}, ST_AsMVTGeom(
            ST_Transform(ST_MakeEnvelope(west, south, east, north, 4326), 3857), ST_TileEnvelope(%s, %s, %s)
        ) AS geometry
        FROM unnest({", ".join(f"%s::{kind}[]" for kind in _COLUMNS.values())}) AS cell ({", ".join(_COLUMNS)})
    ) AS cells WHERE geometry IS NOT NULL
"""


def _bounds_deg(zoom: int, x: int, y: int) -> tuple[float, float, float, float]:
    west, east = (360 * edge / 2**zoom - 180 for edge in (x, x + 1))
    north, south = (math.degrees(math.atan(math.sinh(math.pi * (1 - 2 * edge / 2**zoom)))) for edge in (y, y + 1))
    return west, south, east, north


def _cells(chosen: Mapping[str, Any], zoom: int, x: int, y: int) -> dict[str, list[Any]]:
    grid = Grid(_ROWS_BY_ZOOM[min(zoom, len(_ROWS_BY_ZOOM) - 1)])
    west, south, east, north = _bounds_deg(zoom, x, y)
    chosen = {"source": [PRIMARY], **chosen}
    held = selection.snapshot_for(chosen)
    rows = selection.choose(held, chosen)
    reach_deg = 180 / grid.rows
    near = (held.slices["north_deg"] >= south - reach_deg) & (held.slices["south_deg"] <= north + reach_deg)
    rows = rows[near[rows] & (held.slices["cell"][rows] != NO_CELL)]
    fine, fine_of = selection.renumber(held.slices["cell"][rows])
    coarse = grid.cell_at(*GRID.centre_deg(fine))
    edges = grid.bounds_deg(coarse)
    shown = ((edges[0] < east) & (edges[2] > west) & (edges[1] < north) & (edges[3] > south))[fine_of]
    rows = rows[shown]
    cells, group = selection.renumber(coarse[fine_of[shown]])

    metric = metric_named(chosen.get("metric", "horizontal_m"), chosen.get("measures", "accuracy"))
    sample = Sample(Selection.of(held, rows, group, len(cells), chosen.get("weighting", "device")), metric)
    figures: Json = dict.fromkeys(("value", "low", "high"), [None] * len(cells))
    if len(sample.rows):
        rank = chosen.get("percentile", 95)
        estimate = sample.percentiles((rank,))[0] if metric.scale else sample.share(sample.column("mean"))
        for name in figures:
            values = np.where(sample.uploads > 0, getattr(estimate, name), np.nan)
            figures[name] = [rounded(value, 4 if metric.scale else 6) for value in values.tolist()]
    edges_deg = grid.bounds_deg(cells)
    return {
        "cell": [cell_name(cell) if grid == GRID else None for cell in cells.tolist()],
        "width_km": [CELL_KM * GRID.rows // grid.rows] * len(cells),
        "datasets": [total["uploads"] for total in totals(held, rows, group, len(cells))],
        **{name: getattr(sample, name).astype(np.int64).tolist() for name in ("uploads", "devices", "epochs")},
        **figures,
        **{name: edges_deg[side].tolist() for name, side in (("west", 0), ("east", 2))},
        **{
            name: np.clip(edges_deg[side], -_MERCATOR_EDGE_DEG, _MERCATOR_EDGE_DEG).tolist()
            for name, side in (("south", 1), ("north", 3))
        },
    }


def tile(chosen: Mapping[str, Any], zoom: int, x: int, y: int) -> bytes:
    cells = _cells(chosen, zoom, x, y)
    with connection.cursor() as cursor:
        cursor.execute(_SQL, [zoom, x, y, *(cells[name] for name in _COLUMNS)])
        return bytes(cursor.fetchone()[0] or b"")
