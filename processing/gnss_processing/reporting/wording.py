"""Figures and codes as a reader would say them. A missing figure gives an empty string."""

import math
from collections.abc import Iterable
from typing import Any

from gnss_processing.core.arrays import Json

SOURCE_NAMES = {"receiver": "Device", "spp": "Single point", "smoothed": "Smoothed", "fused": "Fused"}
MODEL_NAMES = {
    "none": "None",
    "klobuchar": "Klobuchar",
    "nequick": "NeQuick G",
    "gim": "Global map",
    "free": "Two frequencies",
}
SOURCE_PHRASES = {
    "receiver": "the device's own fixes",
    "spp": "the single-point fixes",
    "smoothed": "the smoothed fixes",
    "fused": "the fixes fused with inertial data",
}


def in_order(named: Json | None, names: Iterable[str]) -> list[tuple[str, Any]]:
    """The items that have these names, in this order: a report that has been in a database has lost its own."""
    return [(name, named[name]) for name in names if named and name in named]


def figure(value: float | None, unit: str = "", digits: int | None = None) -> str:
    """A number with its unit; by default to about three significant digits, and no finer than a thousandth."""
    if value is None or not math.isfinite(value):
        return ""
    if digits is None:
        size = abs(value)
        digits = 0 if size >= 100 or not size else 1 if size >= 10 else 2 if size >= 0.1 else 3
    return f"{value:z,.{digits}f}".replace("-", "−") + (f"\u00a0{unit}" if unit else "")


def whole(value: float | None) -> str:
    return figure(value, digits=0)


def metres(value_m: float | None) -> str:
    return figure(value_m / 1000, "km") if value_m and abs(value_m) >= 10_000 else figure(value_m, "m")


def percent(share: float | None) -> str:
    """A share of one. Only the whole reads as 100 %."""
    if share is None:
        return ""
    return figure(min(100 * share, 99.9), "%", 1) if 0 < share < 1 else figure(100 * share, "%", 0)


def duration(seconds: float | None) -> str:
    if seconds is None:
        return ""
    for least_s, unit_s, unit in ((172_800, 86_400, "days"), (5400, 3600, "h"), (120, 60, "min")):
        if seconds >= least_s:
            return f"{round(seconds / unit_s, 1):,g}\u00a0{unit}"
    return f"{seconds:.3g}\u00a0s"


def moment(iso: str | None) -> str:
    """2015-03-17 12:00:00 from ISO 8601 UTC."""
    return iso[:19].replace("T", " ") if iso else ""


def words(code: str | None) -> str:
    """Urban canyon from urban-canyon."""
    return (code or "").replace("-", " ").replace("_", " ").capitalize()
