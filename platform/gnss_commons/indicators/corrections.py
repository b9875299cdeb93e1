"""The reports' comparisons of ionospheric corrections, pooled by model, latitude band and storm class."""

from collections import defaultdict
from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np

from gnss_commons.archive.filters import select
from gnss_commons.archive.grid import GRID
from gnss_commons.indicators.estimates import LEAST_DEVICES, student_factor
from gnss_commons.indicators.figures import ONE_UPLOAD, rounded
from gnss_processing.core.arrays import Floats, Ints, Json
from gnss_processing.core.options import IONO_MODELS
from gnss_processing.ionosphere.activity import LATITUDE_BANDS, STORM_CLASSES, latitude_band

_ORDERS = {"latitude_band": LATITUDE_BANDS, "storm_class": (*STORM_CLASSES, "unknown"), "model": IONO_MODELS}


@cache
def _band(cell: int) -> str:
    return latitude_band(*map(float, GRID.centre_deg(cell)))


def _interval(values: Floats, weight: Floats, unit: Ints) -> list[float | None]:
    """Of the weighted mean, by leaving out one unit at a time."""
    mean, share, sums = weight @ values, np.bincount(unit, weight), np.bincount(unit, weight * values)
    shifts = (share * mean - sums) / (1 - share)
    reach = student_factor(1 / np.sum(share**2)) * np.sqrt(np.sum(shifts**2) * (len(share) - 1) / len(share))
    return [rounded(mean - reach, 4), rounded(mean + reach, 4)]


def _pool(logs: list[tuple]) -> Json:
    """Each log is its device, and the count, mean and deviation of its errors."""
    devices, device = np.unique([log[0] for log in logs], return_inverse=True)
    fixes, mean_m, sd_m = np.array([log[1:] for log in logs], float).T
    weight = fixes / np.bincount(device, fixes)[device] / len(devices)
    pooled_m, square_m2 = weight @ mean_m, weight @ (mean_m**2 + np.nan_to_num(sd_m) ** 2)
    unit = device if len(devices) >= LEAST_DEVICES else np.arange(len(logs))
    return {
        "uploads": len(logs),
        "devices": len(devices),
        "epochs": int(fixes.sum()),
        "mean_m": rounded(pooled_m, 4),
        "sd_m": rounded(np.sqrt(max(square_m2 - pooled_m**2, 0)), 4),
        "rmse_m": rounded(np.sqrt(square_m2), 4),
        "intervals": {"mean_m": _interval(mean_m, weight, unit)} if len(logs) > 1 else None,
        "reason": None if len(logs) > 1 else ONE_UPLOAD,
    }


def corrections(chosen: Mapping[str, Any]) -> list[Json]:
    """Height errors against independent truth, one row a group. Each device has one vote."""
    datasets = select({"simulated": False, **chosen}).filter(
        counted=True, corrections__isnull=False, cell__isnull=False
    )
    names = [name for name in _ORDERS if name in (*chosen.get("group_by", _ORDERS), "model")]
    groups = defaultdict(list)
    for device, cell, storm_class, models in datasets.values_list("device_key", "cell", "storm_class", "corrections"):
        for model, figures in (models or {}).items():
            log = {"latitude_band": _band(cell), "storm_class": storm_class, "model": model}
            if all(log[name] in chosen.get(name, _ORDERS[name]) for name in log):
                groups[tuple(_ORDERS[name].index(log[name]) for name in names)].append((device, *figures))
    return [
        {name: _ORDERS[name][place] for name, place in zip(names, key, strict=True)} | _pool(groups[key])
        for key in sorted(groups)
    ]
