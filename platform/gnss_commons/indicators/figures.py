"""Indicators: a table of figures, one row for each group, source and metric."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from gnss_commons.indicators import selection
from gnss_commons.indicators.estimates import LEAST_DEVICES, Estimate, Sample
from gnss_commons.indicators.layout import NO_SOURCE
from gnss_commons.indicators.metrics import METRICS
from gnss_commons.indicators.selection import PRIMARY, Selection
from gnss_commons.indicators.snapshot import Snapshot
from gnss_processing.core.arrays import Ints, Json
from gnss_processing.core.results import SOURCES

PAGE_GROUPS = 50
ONE_UPLOAD = "An interval takes at least two uploads."


def rounded(value: float, digits: int = 3) -> float | None:
    """More digits of a mean DOP or count of satellites would say more about an obscured place than its cell does."""
    return float(f"{value:.{digits}g}") if math.isfinite(value) else None


def value_and_interval(estimate: Estimate, group: int, digits: int = 4) -> tuple[float | None, list[Any] | None]:
    value, low, high = (rounded(part[group], digits) for part in (estimate.value, estimate.low, estimate.high))
    return value, None if low is None or high is None else [low, high]


def counts(sample: Sample, group: int) -> Json:
    return {
        "uploads": int(sample.uploads[group]),
        "devices": int(sample.devices[group]),
        "epochs": int(sample.epochs[group]),
    }


def totals(held: Snapshot, rows: Ints, group: Ints, groups: int) -> list[Json]:
    """The counts of each group's logs, whatever they measured."""
    whole = held.slices["source"][rows] == NO_SOURCE
    logs = Selection.of(held, rows[whole], group[whole], groups)
    uploads, devices = (np.bincount(of, minlength=groups).tolist() for of in (logs.upload_group, logs.device_group))
    epochs = np.bincount(group[whole], held.slices["epochs"][rows[whole]], groups).astype(np.int64).tolist()
    return [{"uploads": u, "devices": d, "epochs": e} for u, d, e in zip(uploads, devices, epochs, strict=True)]


def _describe(sample: Sample) -> Iterator[tuple[int, Json]]:
    metric, plain = sample.metric, {}
    if metric.scale is None:
        estimates, digits = {"share": sample.share(sample.column("mean"))}, 6
    else:
        names = [f"p{rank}" for rank in metric.percentiles]
        estimates, digits = dict(zip(names, sample.percentiles(metric.percentiles), strict=True)), 4
        plain["mean"] = sample.average(sample.column("mean"))
    if metric.measures:
        square = sample.average(sample.column("rms").astype(float) ** 2)
        plain |= {"sd": np.sqrt(np.maximum(square - plain["mean"] ** 2, 0)), "rmse": np.sqrt(square)}
        plain["min"], plain["max"] = sample.extremes()
    for group in np.flatnonzero(sample.uploads).tolist():
        found = {name: value_and_interval(estimate, group, digits) for name, estimate in estimates.items()}
        single = sample.uploads[group] == 1
        figure = {"metric": metric.name, "measures": metric.measures, "unit": metric.unit, **counts(sample, group)}
        figure |= {name: rounded(values[group]) for name, values in plain.items()}
        figure |= {name: value for name, (value, _) in found.items()}
        figure["intervals"] = None if single else {name: interval for name, (_, interval) in found.items()}
        figure["resampled"] = None if single else "devices" if sample.devices[group] >= LEAST_DEVICES else "uploads"
        yield group, figure | {"reason": ONE_UPLOAD if single else None}


def indicators(chosen: Mapping[str, Any]) -> Json:
    """The answer to what `Question.read` gave. `more` is the cursor of the next page, or None."""
    held = selection.snapshot_for(chosen)
    rows = selection.choose(held, chosen)
    answer = {"simulated": chosen.get("simulated", False), "weighting": chosen.get("weighting", "device")}
    answer |= totals(held, rows, np.zeros(len(rows), np.int64), 1)[0]

    codings = {name: selection.coding(held, rows, name) for name in chosen.get("group_by", ()) if name != "source"}
    group, example = selection.combine([codes for codes, _ in codings.values()], len(rows))
    first = chosen.get("cursor", 0)
    stop = first + chosen.get("limit", PAGE_GROUPS)
    labels = [{name: label(int(codes[row])) for name, (codes, label) in codings.items()} for row in example[first:stop]]
    on_page = (group >= first) & (group < stop)
    rows, group = rows[on_page], group[on_page] - first

    pooled = chosen.get("source") == [PRIMARY]
    sources = [PRIMARY, None] if pooled else [*SOURCES, None]
    source = held.slices["source"][rows]
    source = (source == NO_SOURCE) if pooled else np.minimum(source, len(SOURCES))
    chosen_slices = Selection.of(
        held, rows, group * len(sources) + source, len(labels) * len(sources), answer["weighting"]
    )
    found: list[tuple[int, Json]] = []
    for metric in METRICS:
        wanted = metric.name in chosen.get("metric", [metric.name])
        if wanted and metric.measures in (None, *chosen.get("measures", [metric.measures])):
            sample = Sample(chosen_slices, metric)
            found += _describe(sample) if len(sample.rows) else []
    results = [
        {"group": labels[place // len(sources)], "source": sources[place % len(sources)], **figure}
        for place, figure in sorted(found, key=lambda pair: pair[0])
    ]
    return answer | {"groups": len(example), "results": results, "more": stop if stop < len(example) else None}
