"""Medians that skip missing values, and figures fit for a JSON report."""

import math
from typing import Any

import numpy as np

from gnss_processing.core.arrays import Floats

SIGMA_PER_MAD = 1.4826  # for a normal distribution


def row_medians(rows: Floats, least: int = 1) -> Floats:
    """The median of each row's numbers; NaN for a row with fewer than `least`. Far quicker than `np.nanmedian`."""
    if not rows.shape[1]:
        return np.full(len(rows), np.nan)
    ordered = np.sort(rows, axis=1)
    count = rows.shape[1] - np.count_nonzero(np.isnan(ordered), axis=1)
    index = np.arange(len(rows))
    middle = (ordered[index, (count - 1) // 2] + ordered[index, count // 2]) / 2
    return np.where(count >= least, middle, np.nan)


def running_median(values: Floats, reach: int) -> Floats:
    """The median of each value and `reach` neighbours on either side, of fewer at the ends."""
    if not len(values):
        return values
    padded = np.pad(values.astype(float), reach, constant_values=np.nan)
    return row_medians(np.lib.stride_tricks.sliding_window_view(padded, 2 * reach + 1))


def figure(value: Any, decimals: int = 4) -> float | None:
    """A plain rounded float, or None for what isn't a number."""
    return round(float(value), decimals) + 0.0 if value is not None and math.isfinite(value) else None


def figures(values: Floats, digits: int = 4) -> list[float | None]:
    """Plain floats cut to significant digits, for series that span many orders of magnitude."""
    return [float(f"{value:.{digits}g}") if math.isfinite(value) else None for value in values.tolist()]
