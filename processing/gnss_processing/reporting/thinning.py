"""Fewer rows of the tables that have one for each satellite and epoch, where a chart can't show them all."""

from typing import TypeVar

import numpy as np

from gnss_processing.core.arrays import Ints
from gnss_processing.core.table import Table

T = TypeVar("T", bound=Table)

MOST_ROWS = 60_000
_RUN_ROWS = 100  # about two epochs' worth


def spread_rows(count: int) -> Ints:
    """About MOST_ROWS of so many, in evenly spaced runs. A plain stride could pick one satellite every time."""
    if count <= MOST_ROWS:
        return np.arange(count)
    starts = np.linspace(0, count - _RUN_ROWS, MOST_ROWS // _RUN_ROWS).astype(int)
    return (starts[:, None] + np.arange(_RUN_ROWS)).ravel()


def thinned(table: T) -> T:
    return table if len(table) <= MOST_ROWS else table.take(spread_rows(len(table)))
