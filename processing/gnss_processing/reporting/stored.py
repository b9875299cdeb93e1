"""Reading from stored tables no more than a report draws, so that a day at 1 Hz is never in memory whole."""

from typing import IO

import pyarrow.parquet as pq

from gnss_processing.core.results import RESULT_TABLES
from gnss_processing.core.table import Table
from gnss_processing.reporting.thinning import spread_rows
from gnss_processing.writers.parquet import from_arrow

# By table, the columns that the sections draw on. The others are left missing.
DRAWN_COLUMNS = {
    "positions": ["time", "source", "lat_deg", "lon_deg", "satellites", "hdop", "hpl_m", "vpl_m"],
    "errors": ["time", "source", "east_m", "north_m", "up_m"],
    "sky": ["time", "satellite", "azimuth_deg", "elevation_deg", "cn0_dbhz"],
    "tec": ["time", "satellite", "relative_stec_tecu", "vtec_tecu", "rot_tecu_min", "roti_tecu_min"],
    "station_vtec": ["time", "method", "vtec_tecu", "sigma_tecu"],
}
_THINNED = ("sky", "tec")


def read_drawn(stem: str, file: IO[bytes]) -> Table:
    """The table of this name in DRAWN_COLUMNS, from its Parquet file."""
    kind, parquet, parts, first = RESULT_TABLES[stem], pq.ParquetFile(file), [], 0
    rows = spread_rows(parquet.metadata.num_rows) if stem in _THINNED else None
    for number in range(parquet.num_row_groups):
        group = parquet.read_row_group(number, DRAWN_COLUMNS[stem])
        kept = group if rows is None else group.take(rows[(rows >= first) & (rows < first + len(group))] - first)
        parts.append(from_arrow(kind, kept))
        first += len(group)
    return kind.concatenate(parts)
