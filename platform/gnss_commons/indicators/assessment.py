"""Will GNSS be good enough for this use, here? A verdict from the intervals, never from the estimates alone."""

import uuid
from collections.abc import Mapping
from typing import Any

import numpy as np

from gnss_commons.indicators import selection
from gnss_commons.indicators.estimates import LEAST_DEVICES, Estimate, Sample
from gnss_commons.indicators.figures import counts, totals, value_and_interval
from gnss_commons.indicators.metrics import metric_named
from gnss_commons.indicators.requirements import NO_TIMING, VERDICTS, Requirement
from gnss_commons.indicators.selection import PRIMARY, Selection
from gnss_commons.indicators.snapshot import Snapshot
from gnss_processing.core.arrays import Floats, Ints, Json

MEETS, FAILS, INCONCLUSIVE, TOO_LITTLE = VERDICTS
LEAST_UPLOADS = 5
PAGE_DATASETS = 100
CAVEAT = "Volunteer data can show that a figure is met, never that a system is certified. Not for safety of life."


def _criterion(name: str, sample: Sample, estimate: Estimate | None, limit: float, lacking: str) -> Json:
    """An error must stay under its limit, and a share over it."""
    is_share = sample.metric.scale is None
    value, interval = value_and_interval(estimate, 0, 6 if is_share else 4) if estimate else (None, None)
    found = counts(sample, 0) if estimate else {"uploads": 0, "devices": 0, "epochs": 0}
    if value is None:
        verdict, reason = TOO_LITTLE, lacking
    elif interval is None or found["uploads"] < LEAST_UPLOADS or found["devices"] < LEAST_DEVICES:
        verdict, reason = TOO_LITTLE, f"A verdict takes {LEAST_UPLOADS} uploads from {LEAST_DEVICES} devices."
    elif interval[0] >= limit if is_share else interval[1] <= limit:
        verdict, reason = MEETS, "The whole interval is within the limit."
    elif interval[1] < limit if is_share else interval[0] > limit:
        verdict, reason = FAILS, "The whole interval is beyond the limit."
    else:
        verdict, reason = INCONCLUSIVE, "The limit lies inside the interval."
    figures = {"limit": limit, "estimate": value, "interval": interval}
    return {"criterion": name, **figures, **found, "verdict": verdict, "reason": reason}


def _within_alert_limits(chosen: Selection, fixed: Sample, need: Requirement) -> Floats | None:
    """For each slice, the share of epochs with both protection levels within their limits; None if none has levels.

    The two levels are counted apart, so this takes the epochs that exceed one limit to be other than those that
    exceed the second: it is never too high.
    """
    fixes, exceeding, any_levels = chosen.held.slices["epochs"], np.zeros(len(fixed.rows)), False
    for name, limit_m in (("hpl_m", need.horizontal_alert_m), ("vpl_m", need.vertical_alert_m)):
        if limit_m is not None:
            levels, within = Sample(chosen, metric_named(name)), np.zeros(len(fixes))
            last_bin = levels.metric.scale.last_bin_under(limit_m)  # type: ignore[union-attr]
            within[levels.slices] = levels.shares_up_to(last_bin) * levels.column("epochs") / fixes[levels.slices]
            exceeding += 1 - within[fixed.slices]
            any_levels |= bool(len(levels.rows))
    return fixed.column("mean") * np.maximum(1 - exceeding, 0) if any_levels else None


def _with_levels(held: Snapshot, rows: Ints) -> Ints:
    """Only the slices of logs whose source gives protection levels at all."""
    has_levels = np.zeros(len(held.alive), bool)
    levelled = np.intersect1d(held.histograms[metric_named("hpl_m")]["slice"], rows, assume_unique=True)
    has_levels[held.slices["dataset"][levelled]] = True
    return rows[has_levels[held.slices["dataset"][rows]]]


def assess(need: Requirement, chosen: Mapping[str, Any]) -> Json:
    """`chosen` is what `OneSource.read` gave. `datasets` is a page of the ids behind it, and `more` the next cursor."""
    chosen = {"source": [PRIMARY], "weighting": "device", **chosen}
    held = selection.snapshot_for(chosen)
    rows = selection.choose(held, chosen)

    def sample(name: str, of: Ints = rows) -> Sample:
        samples.append(
            Sample(Selection.of(held, of, np.zeros(len(of), np.int64), 1, chosen["weighting"]), metric_named(name))
        )
        return samples[-1]

    samples: list[Sample] = []
    criteria = []
    for name, limit_m in (("horizontal_m", need.horizontal_m), ("vertical_m", need.vertical_m)):
        if limit_m is not None:
            errors = sample(name)
            estimate = errors.percentiles((need.percentile,))[0] if len(errors.rows) else None
            lacking = "No such log has a true position or a reference track, and scatter is not accuracy."
            criteria.append(_criterion(name, errors, estimate, limit_m, lacking) | {"percentile": need.percentile})
    if need.has_alert_limits:
        fixed = sample("availability", _with_levels(held, rows))
        usable = _within_alert_limits(fixed.selection, fixed, need)
        estimate = fixed.share(usable) if usable is not None and len(usable) else None
        lacking = "No such log has protection levels: only the sources spp and smoothed give them."
        criteria.append(_criterion("alert_availability", fixed, estimate, need.needed_availability or 0, lacking))
    elif need.availability:
        fixed = sample("availability")
        estimate = fixed.share(fixed.column("mean")) if len(fixed.rows) else None
        criteria.append(_criterion("availability", fixed, estimate, need.availability, "No such log has a fixed rate."))
    if need.time_error_ns is not None:
        criteria.append(
            _criterion("time_error_ns", sample("availability", rows[:0]), None, need.time_error_ns, NO_TIMING)
        )

    verdicts = {criterion["verdict"] for criterion in criteria}
    behind = np.zeros(len(held.alive), bool)
    for each in samples:
        behind[each.selection.upload_dataset[each.uploads_in]] = True
    first, used = chosen.get("cursor", 0), rows[behind[held.slices["dataset"][rows]]]
    stop, ids = first + chosen.get("limit", PAGE_DATASETS), held.datasets["id"][behind]
    page = np.sort(np.partition(ids, stop)[:stop] if stop < len(ids) else ids)[first:]
    return {
        "verdict": next((verdict for verdict in (FAILS, TOO_LITTLE, INCONCLUSIVE) if verdict in verdicts), MEETS),
        "criteria": criteria,
        "source": chosen["source"][0],
        "simulated": chosen.get("simulated", False),
        "weighting": chosen["weighting"],
        **totals(held, used, np.zeros(len(used), np.int64), 1)[0],
        "caveat": CAVEAT,
        "datasets": [str(uuid.UUID(id.decode())) for id in page],
        "more": stop if stop < len(ids) else None,
    }
