"""Figures by UTC hour, as dictionaries from the hour's start. An hour with no value has no entry."""

from collections.abc import Callable

import numpy as np

from gnss_processing.core.arrays import Floats, Ints
from gnss_processing.network.beat import utc_floor_ns


def hourly(time_ns: Ints, values: Floats, summary: Callable[[Floats], object] = np.mean) -> dict[int, float]:
    known = np.flatnonzero(np.isfinite(values))
    hour_ns = utc_floor_ns(time_ns[known])
    order = np.argsort(hour_ns, kind="stable")
    hours_ns, starts = np.unique(hour_ns[order], return_index=True)
    groups = np.split(values[known[order]], starts[1:])
    return {hour: float(np.asarray(summary(group))) for hour, group in zip(hours_ns.tolist(), groups, strict=False)}
