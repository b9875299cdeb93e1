import numpy as np
import pyarrow.parquet as pq
import pytest

from gnss_processing.core.results import RESULT_TABLES, CheckedObservations
from gnss_processing.core.time import WEEK_NS
from gnss_processing.writers.parquet import read_parquet, write_parquet


def test_files_hold_utc_names_and_nulls(tmp_path):
    write_parquet(CheckedObservations.of(time_ns=[2000 * WEEK_NS], satellite=105, signal=103), tmp_path / "t")
    row = pq.read_table(tmp_path / "t").to_pylist()[0]
    assert row["time"].isoformat() == "2018-05-05T23:59:42+00:00"
    assert (row["satellite"], row["signal"], row["pseudorange_m"]) == ("G05", "1C", None)


@pytest.mark.parametrize("rows", [0, 3])
@pytest.mark.parametrize("kind", RESULT_TABLES.values())
def test_every_table_reads_back(tmp_path, kind, rows):
    table = kind.of(**{name: np.arange(rows) + (0 if c.labels else 101) for name, c in kind.columns().items()})
    write_parquet(table, tmp_path / "t")
    again = read_parquet(kind, tmp_path / "t")
    for name in kind.columns():
        np.testing.assert_array_equal(getattr(again, name), getattr(table, name), strict=True)
