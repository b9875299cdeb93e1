"""Fills an archive with copies of a few published datasets, moved about in place, time and description."""

import datetime as dt
import re
import uuid

import numpy as np
from django.db import connection, transaction
from psycopg2.extras import execute_values

from gnss_commons.archive import changes
from gnss_commons.archive.grid import GRID
from gnss_commons.archive.models import Dataset
from gnss_commons.indicators.layout import SLICE
from gnss_commons.indicators.models import Summary
from gnss_processing.core.options import DEVICE_CLASSES, ENVIRONMENTS, MOTIONS

TOWNS = 300
MODELS = 200
DAYS = 3 * 365
_BATCH = 5000
_OWN = """id, created, start, "end", cell, visibility, environment, motion, device_class, device_model, storm_class,
    device_key"""


def towns_deg() -> np.ndarray:
    """Latitudes and longitudes, half of them in Europe."""
    chance = np.random.default_rng(0)
    world, europe = chance.uniform([-45, -179], [65, 179], (TOWNS, 2)), chance.uniform([37, -9], [60, 28], (TOWNS, 2))
    return np.where(np.arange(TOWNS)[:, None] % 2, world, europe)


def _skewed(chance: np.random.Generator, kinds: int, size: int) -> np.ndarray:
    """A few towns, models and devices have most of the logs."""
    weights = 1 / (np.arange(kinds) + 5)
    return chance.choice(kinds, size, p=weights / weights.sum())


def _moved(summary: Summary, days: int, cell: int, box_deg: list[float]) -> bytes:
    slices = np.frombuffer(summary.slices, SLICE).copy()
    slices["start_s"] += days * 86_400
    slices["end_s"] += days * 86_400
    slices["cell"], slices["box_deg"] = cell, box_deg
    return slices.tobytes()


@transaction.atomic
def fill(patterns: dict[str, float], count: int) -> None:
    """`patterns` gives each published dataset's share of the copies. There is a device for every 20 datasets."""
    chance, devices = np.random.default_rng(1), max(count // 20, 1)
    originals = [Dataset.objects.prefetch_related("summaries").get(pk=pk) for pk in patterns]
    pattern = chance.choice(len(originals), count, p=np.array([*patterns.values()]) / sum(patterns.values()))
    device, days = _skewed(chance, devices, count), chance.integers(DAYS, size=count)
    model = _skewed(chance, MODELS, devices)[device]
    lat_deg, lon_deg = (towns_deg()[_skewed(chance, TOWNS, devices)[device]] + chance.normal(0, 0.2, (count, 2))).T
    cells, is_open = GRID.cell_at(lat_deg, lon_deg), chance.random(count) < 0.4
    own_deg = np.column_stack([lon_deg, lat_deg, lon_deg + 0.02, lat_deg + 0.01])
    boxes_deg = np.where(is_open[:, None], own_deg, np.column_stack(GRID.bounds_deg(cells))).tolist()
    words = [chance.choice(values, count).tolist() for values in (ENVIRONMENTS, MOTIONS)]
    storms = chance.choice(["quiet", "moderate", "intense"], count, p=[0.9, 0.08, 0.02]).tolist()

    with connection.cursor() as cursor:
        cursor.execute(f"""CREATE TEMP TABLE made ON COMMIT DROP AS SELECT {_OWN}, id AS pattern,
            '{{}}'::float8[] AS box, ''::bytea AS daily, ''::bytea AS by_hour FROM archive_dataset LIMIT 0""")
        for first in range(0, count, _BATCH):
            rows = []
            for at in range(first, min(first + _BATCH, count)):
                original, later, cell = originals[pattern[at]], dt.timedelta(int(days[at])), int(cells[at])
                summaries = sorted(original.summaries.all(), key=lambda summary: summary.hourly)
                rows.append((
                    uuid.uuid4(), original.end + later + dt.timedelta(seconds=at), original.start + later,
                    original.end + later, cell, "open" if is_open[at] else "obscured", words[0][at], words[1][at],
                    DEVICE_CLASSES[model[at] % 6], f"Model {model[at]}", storms[at], str(device[at]), original.pk,
                    boxes_deg[at], *(_moved(summary, later.days, cell, boxes_deg[at]) for summary in summaries),
                ))  # fmt: skip
            execute_values(cursor.cursor, "INSERT INTO made VALUES %s", rows, page_size=500)
        own = re.findall(r"\w+", _OWN)
        special = {
            "fingerprint": "made.id::text",
            "report": "'{}'",  # a real one lies outside the row, and no list reads it
            "footprint": """CASE made.visibility WHEN 'open' THEN ST_Multi(ST_Segmentize(ST_SetSRID(ST_MakeLine(
                ST_Point(box[1], box[2]), ST_Point(box[3], box[4])), 4326), 0.0005))
                ELSE ST_MakeEnvelope(box[1], box[2], box[3], box[4], 4326) END""",
        }
        columns = [field.column for field in Dataset._meta.concrete_fields]
        values = [special.get(name, f'{"made" if name in own else "original"}."{name}"') for name in columns]
        cursor.execute(f"""
            INSERT INTO archive_dataset ("{'", "'.join(columns)}") SELECT {", ".join(values)}
                FROM made JOIN archive_dataset original ON original.id = pattern ORDER BY made.created;
            INSERT INTO archive_datasetfile (dataset_id, name, blob_id) SELECT made.id, name, blob_id
                FROM made JOIN archive_datasetfile ON dataset_id = pattern WHERE visibility = 'open';
            INSERT INTO indicators_summary (dataset_id, hourly, slices, histograms, shares)
                SELECT made.id, hourly, CASE WHEN hourly THEN by_hour ELSE daily END, histograms, shares
                FROM made JOIN indicators_summary ON dataset_id = pattern;
            DELETE FROM archive_change;
            ANALYZE""")
    changes.note(originals[0].pk, shared=False)
