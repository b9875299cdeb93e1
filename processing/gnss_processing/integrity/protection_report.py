"""The report's `integrity`: protection levels against alert limits and, where there is truth, against the errors."""

import numpy as np

from gnss_processing.core.arrays import Floats, Json
from gnss_processing.core.results import REFERENCES, SMOOTHED, SOURCES, SPP, PositionErrors, Positions

# Of a Stanford diagram's cells, on both axes: ten to a decade from 1 cm to 10 km. The outer cells are open-ended.
STANFORD_EDGES_M = np.array([float(f"{edge:.3g}") for edge in np.logspace(-2, 4, 61)])


def describe_integrity(
    positions: Positions, errors: PositionErrors, epochs: int, alert_limits_m: tuple[float, float]
) -> Json:
    """`epochs` counts those at which a fix was due. Scatter about a log's own median is no truth, and isn't used."""
    errors = errors.take(errors.reference != REFERENCES.index("self"))
    sources = {
        SOURCES[source]: _describe(fixes, errors.take(errors.source == source), epochs, alert_limits_m)
        for source in (SPP, SMOOTHED)
        if len(fixes := positions.take(positions.source == source))
    }
    return {
        "reason": None if sources else "Protection levels need positions computed from raw measurements.",
        "alert_limits_m": dict(zip(("horizontal", "vertical"), alert_limits_m, strict=True)),
        "sources": sources,
    }


def alert_availability(positions: Positions, epochs: int, horizontal_m: float, vertical_m: float) -> float:
    """The share of the epochs with a fix whose levels are within both limits."""
    return float(((positions.hpl_m <= horizontal_m) & (positions.vpl_m <= vertical_m)).sum() / epochs)


def _describe(fixes: Positions, errors: PositionErrors, epochs: int, limits_m: tuple[float, float]) -> Json:
    judged = np.searchsorted(fixes.time_ns, errors.time_ns)
    return {
        "fixes": len(fixes),
        "protected": int(np.isfinite(fixes.hpl_m + fixes.vpl_m).sum()),
        "available": round(alert_availability(fixes, max(epochs, len(fixes)), *limits_m), 5),
        "horizontal": _axis(fixes.hpl_m, fixes.hpl_m[judged], np.hypot(errors.east_m, errors.north_m), limits_m[0]),
        "vertical": _axis(fixes.vpl_m, fixes.vpl_m[judged], np.abs(errors.up_m), limits_m[1]),
    }


def _axis(all_levels_m: Floats, level_m: Floats, error_m: Floats, limit_m: float) -> Json:
    levels_m = np.sort(all_levels_m[np.isfinite(all_levels_m)])
    shares = {"min": 0, "p50": 0.5, "p95": 0.95, "max": 1}
    both = np.isfinite(level_m + error_m)
    return {
        "level_m": {
            name: round(float(levels_m[round(share * (len(levels_m) - 1))]), 2) for name, share in shares.items()
        }
        if len(levels_m)
        else None,
        "stanford": _stanford(error_m[both], level_m[both], limit_m) if both.any() else None,
    }


def _stanford(error_m: Floats, level_m: Floats, limit_m: float) -> Json:
    exceeds, usable = error_m > level_m, level_m <= limit_m
    regions = {
        "nominal": usable & ~exceeds,
        "misleading": usable & exceeds & (error_m <= limit_m),
        "hazardous": usable & (error_m > limit_m),
        "unavailable": ~usable & ~exceeds,
        "unavailable_misleading": ~usable & exceeds,
    }
    bins = len(STANFORD_EDGES_M) - 1
    across, up = (np.searchsorted(STANFORD_EDGES_M[1:-1], values, side="right") for values in (error_m, level_m))
    counts = np.bincount(across * bins + up)
    cells = np.flatnonzero(counts)
    return {
        "epochs": len(error_m),
        "exceeded": int(exceeds.sum()),
        "largest_ratio": round(float((error_m / level_m).max()), 3),
        "regions": {name: int(rows.sum()) for name, rows in regions.items()},
        "edges_m": STANFORD_EDGES_M.tolist(),
        "cells": np.column_stack([cells // bins, cells % bins, counts[cells]]).tolist(),
    }
