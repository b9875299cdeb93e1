"""The ionosphere corrections side by side, by the height error that each leaves (Kashcheyev et al.)."""

from dataclasses import replace
from functools import reduce

import numpy as np

from gnss_processing.core.arrays import Floats, Json
from gnss_processing.core.log import Log
from gnss_processing.core.options import IONO_MODELS, Options
from gnss_processing.core.results import PositionErrors, Positions
from gnss_processing.core.time import SECOND_NS
from gnss_processing.ionosphere.activity import storm_class
from gnss_processing.ionosphere.sections import figure, rms
from gnss_processing.positioning import solve
from gnss_processing.products import Products
from gnss_processing.quality.errors import measure_errors

STEP_S = 900
_EARLY_NS = SECOND_NS // 20  # a tag just before the quarter hour belongs to it


def compare_corrections(log: Log, products: Products, options: Options) -> Json:
    """The report's `corrections`: `spp` with each model that the products allow, on the epochs that all of them solve.

    `options.iono` is ignored.
    """
    section: Json = {
        "step_s": STEP_S,
        "epochs": 0,
        "reference": None,
        "storm_class": None,
        "reason": None,
        "models": {},
    }
    if not len(log.observations):
        return section | {"reason": "The log has no raw measurements."}
    products = products.with_log(log)
    section["storm_class"] = storm_class(products.indices, int(log.epochs_ns[0]), int(log.epochs_ns[-1]))[0]
    thinned = _thin(log)
    runs = {model: _run(thinned, products, replace(options, iono=model)) for model in IONO_MODELS}
    most = max(len(positions) for positions, _, _ in runs.values())
    if not most:
        return section | {"reason": runs["none"][2]}

    errors = {
        model: measure_errors(positions, options, series=False)
        for model, (positions, _, _) in runs.items()
        if 2 * len(positions) >= most
    }
    measured = {model: each for model, each in errors.items() if np.isfinite(each.table.up_m).any()}
    if not measured:
        reason = next(iter(errors.values())).no_errors_reason
        return section | {"reason": reason or "The reference has no heights."}
    common_ns = reduce(np.intersect1d, (e.table.time_ns[np.isfinite(e.table.up_m)] for e in measured.values()))
    reference = next(iter(measured.values())).reference
    for model, (_, driver, reason) in runs.items():
        table = measured[model].table if model in measured else PositionErrors.of()
        up_m = table.up_m[np.isin(table.time_ns, common_ns)]
        if not len(up_m) and reason is None:
            reason = (model in errors and errors[model].no_errors_reason) or "It solves too few of the epochs."
        section["models"][model] = _statistics(up_m, reference != "self") | {"driver": driver, "reason": reason}
    return section | {"epochs": len(common_ns), "reference": reference}


def _thin(log: Log) -> Log:
    """The first epoch of each step that has at least half the usual count of measurements."""
    epochs_ns = log.epochs_ns
    first = np.searchsorted(log.observations.time_ns, epochs_ns)
    counts = np.diff(first, append=len(log.observations))
    full = np.flatnonzero(2 * counts >= np.median(counts))
    chosen = full[np.unique((epochs_ns[full] + _EARLY_NS) // (STEP_S * SECOND_NS), return_index=True)[1]]
    rows = np.concatenate([np.arange(first[epoch], first[epoch] + counts[epoch]) for epoch in chosen])
    return replace(log, observations=log.observations.take(rows))


def _run(log: Log, products: Products, options: Options) -> tuple[Positions, str | None, str | None]:
    """A model's fixes, what drove it, and the reason if it has none."""
    solution = solve(log, products, options)
    for flag in solution.flags:
        if flag.code == "no-ionosphere-model":
            return Positions.of(), None, flag.message.partition(". ")[0].rstrip(".") + "."
    reason = None if len(solution.positions) else solution.report["reason"] or "It solves no epoch."
    return solution.positions, solution.report["iono_driver"] or None, reason


def _statistics(up_m: Floats, against_truth: bool) -> Json:
    """Without truth there is only the scatter."""
    return {
        "fixes": len(up_m),
        "mean_m": figure(up_m.mean()) if against_truth and len(up_m) else None,
        "sd_m": figure(up_m.std(ddof=1)) if len(up_m) > 1 else None,
        "rmse_m": rms(up_m) if against_truth else None,
    }
