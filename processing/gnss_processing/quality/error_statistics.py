"""The figures that describe one source's errors."""

import numpy as np

from gnss_processing.core.arrays import Floats, Json
from gnss_processing.core.results import PositionErrors, Positions
from gnss_processing.quality.resolution import held, rounding_m
from gnss_processing.quality.robust import figure
from gnss_processing.quality.series import AXES, LEAST_FIXES, describe_series

CLAIMED_SHARE = 0.68  # every reader scales a device's claim to this


def summarise(sizes_m: Floats) -> Json | None:
    """Statistics of error sizes. Percentiles are linear between ranks; rmse squared is mean squared plus variance."""
    sizes_m = sizes_m[np.isfinite(sizes_m)]
    if not len(sizes_m):
        return None
    least, p50, p68, p95, p99, most = np.percentile(sizes_m, [0, 50, 68, 95, 99, 100])
    statistics = {
        "min": least, "max": most, "mean": sizes_m.mean(), "p50": p50, "p68": p68, "p95": p95, "p99": p99,
        "sd": sizes_m.std(), "rmse": np.sqrt(np.mean(sizes_m**2)), "range": most - least, "variance": sizes_m.var(),
    }  # fmt: skip
    return {name: figure(value, 6) for name, value in statistics.items()}


def honesty(sizes_m: Floats, claimed_m: Floats) -> Json | None:
    """How often the error lies inside the claim, and the factor on the claim that would make it 68 % of the time."""
    both = np.isfinite(sizes_m) & (claimed_m > 0)
    if not both.any():
        return None
    ratio = sizes_m[both] / claimed_m[both]
    return {
        "fixes": int(both.sum()),
        "inside": figure(np.mean(ratio <= 1)),
        "expected": CLAIMED_SHARE,
        "median_claim_m": figure(np.median(claimed_m[both])),
        "scale": figure(np.quantile(ratio, CLAIMED_SHARE), 3),
    }


def describe_errors(errors: PositionErrors, fixes: Positions, reference: str, *, series: bool) -> Json:
    """One entry of the report's `errors`, from a source's errors and the fixes that they belong to."""
    enu_m = np.stack([errors.east_m, errors.north_m, errors.up_m])
    known_m = [axis[np.isfinite(axis)] for axis in enu_m]
    horizontal_m, vertical_m = np.hypot(errors.east_m, errors.north_m), np.abs(errors.up_m)
    horizontal = summarise(horizontal_m)
    assert horizontal is not None
    accuracy = reference != "self"
    bias = {axis: figure(each.mean()) if len(each) else None for axis, each in zip(AXES, known_m, strict=True)}
    claims = {
        "horizontal": honesty(horizontal_m, fixes.claimed_horizontal_m),
        "vertical": honesty(vertical_m, fixes.claimed_vertical_m),
    }
    entry = {
        "reference": reference,
        "measures": "accuracy" if accuracy else "precision",
        "fixes": len(errors),
        "horizontal_m": horizontal,
        "vertical_m": summarise(vertical_m),
        "bias_m": bias if accuracy else None,
        "sd_m": {axis: figure(each.std()) if len(each) else None for axis, each in zip(AXES, known_m, strict=True)},
        "cep_m": horizontal["p50"],
        "twice_drms_m": figure(2 * horizontal["rmse"], 6),
        "rounded_to_m": figure(rounding_m(fixes), 3),
        "held_share": figure(held(fixes).mean()),
        "honesty": claims if accuracy and any(claims.values()) else None,
        "series": describe_series(errors.time_ns, enu_m) if series else None,
    }
    no_truth = "It takes a true position or a reference track."
    reasons = {
        "vertical_m": "The fixes or their reference have no heights.",
        "bias_m": no_truth,
        "rounded_to_m": "The coordinates are finer than a decimetre.",
        "honesty": "The fixes claim no accuracy." if accuracy else no_truth,
        "series": f"It takes {LEAST_FIXES} fixes at a fixed rate, half of them present."
        if series
        else "Not asked for.",
    }
    return entry | {"reasons": {key: reason for key, reason in reasons.items() if entry[key] is None}}
