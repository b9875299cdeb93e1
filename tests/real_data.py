"""Real logs and products, read in place from ../shared/data. Tests that need them skip where they are absent."""

import csv
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
DATA = ROOT.parent / "shared" / "data"
FIXTURES = ROOT / "fixtures"

needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="the real files in ../shared/data are absent")


def station_days():
    """The rows of station-days.tsv, with `observations`, `navigation` (a list) and `ionex` (or None) as paths."""
    if not DATA.is_dir():
        return []
    with (DATA / "station-days.tsv").open() as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    for row in rows:
        folder = DATA / "stations" / row["set"]
        row["observations"] = folder / row["observations"]
        row["navigation"] = [folder / name for name in row["navigation"].split()]
        row["ionex"] = folder / row["ionex"] if row["ionex"] else None
    return rows
