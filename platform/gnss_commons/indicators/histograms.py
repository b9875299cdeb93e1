"""A dataset's summaries: its epochs cut into slices, and a histogram of each metric in each slice."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from gnss_commons.archive.disclosure import Disclosure
from gnss_commons.archive.grid import GRID, NO_CELL
from gnss_commons.archive.models import Dataset
from gnss_commons.archive.outages import lost_after
from gnss_commons.indicators.layout import HISTOGRAM, NO_SOURCE, SHARE, SLICE, WHOLE
from gnss_commons.indicators.metrics import CONTINUITY_S, METRICS, Metric, metric_named
from gnss_commons.indicators.models import Summary
from gnss_processing.core.arrays import Floats, Ints
from gnss_processing.core.results import RECEIVER, REFERENCES, SOURCES
from gnss_processing.core.signals import BEIDOU, band_of, system_of
from gnss_processing.core.time import SECOND_NS, utc_from_gps


@dataclass(frozen=True)
class _Series:
    metric: Metric
    time_ns: Ints  # in order
    values: Floats
    epochs: Floats | None = None  # that each value stands for, if it is a share

    @classmethod
    def of(cls, metric: Metric, time_ns: Ints, values: Floats) -> "_Series":
        known = np.isfinite(values)
        return cls(metric, time_ns[known], values[known].astype(float))


def _service(fix_ns: Ints, expected: int, public: Disclosure) -> Iterator[_Series]:
    """Availability and continuity. The report says how many fixes are missing; the fixes' times say when."""
    if not len(fix_ns):
        yield _Series(
            metric_named("availability"), public.stretches_ns[0, :1], np.zeros(1), np.array([expected], float)
        )
        return
    lost, missing = lost_after(fix_ns, public.stretches_ns), max(expected - len(fix_ns), 0)
    lost *= min(1, missing / max(lost.sum(), 1))
    outage_ns = np.append(fix_ns[lost > 0], np.iinfo(np.int64).max)
    unbroken = outage_ns[np.searchsorted(outage_ns, fix_ns)] - fix_ns >= CONTINUITY_S * SECOND_NS
    yield _Series(metric_named("continuity"), fix_ns, unbroken.astype(float), np.ones(len(fix_ns)))
    lost[0] += missing - lost.sum()  # the wait for the first fix, as a rule
    yield _Series(metric_named("availability"), fix_ns, 1 / (1 + lost), 1 + lost)


def _of_source(public: Disclosure, source: int) -> tuple[Ints, list[_Series]]:
    analysis = public.analysis
    fixes = analysis.positions.take(analysis.positions.source == source)
    errors = analysis.errors.take(analysis.errors.source == source)
    columns = ("hdop", "vdop", "pdop", "satellites", "hpl_m", "vpl_m")
    series = [_Series.of(metric_named(name), fixes.time_ns, getattr(fixes, name)) for name in columns]
    measures = "precision" if len(errors) and REFERENCES[errors.reference[0]] == "self" else "accuracy"
    held = source == RECEIVER and any(flag["code"] == "position-held" for flag in analysis.report["flags"])
    if not (held and measures == "precision"):  # a device that freezes its position at rest shows no true scatter
        sizes_m = {"horizontal_m": np.hypot(errors.east_m, errors.north_m), "vertical_m": np.abs(errors.up_m)}
        series += [_Series.of(metric_named(name, measures), errors.time_ns, sizes_m[name]) for name in sizes_m]
    if expected := analysis.report.get("availability", {}).get(SOURCES[source], {}).get("expected"):
        series += _service(fixes.time_ns, expected, public)
    return fixes.time_ns, series


def _distinct(time_ns: Ints) -> Ints:
    return time_ns[np.diff(time_ns, prepend=-1) != 0]


def _of_signals(public: Disclosure) -> tuple[Ints, list[_Series]]:
    analysis = public.analysis
    sky, tec, raw = analysis.sky, analysis.tec, analysis.observations
    band = band_of(raw.signal)
    first_band = (band == 1) | ((band == 2) & (system_of(raw.satellite) == BEIDOU))  # B1I is band 2 in RINEX
    own_fixes_ns = analysis.positions.time_ns[analysis.positions.source == RECEIVER]
    epochs_ns = next(
        (_distinct(t) for t in (raw.time_ns, own_fixes_ns, sky.time_ns) if len(t)), public.stretches_ns[0, :1]
    )
    return epochs_ns, [
        _Series.of(metric_named("cn0_dbhz"), sky.time_ns, sky.cn0_dbhz),
        _Series.of(metric_named("multipath_m"), raw.time_ns[first_band], np.abs(raw.multipath_m[first_band])),
        _Series.of(metric_named("vtec_tecu"), tec.time_ns, tec.vtec_tecu),
        _Series.of(metric_named("roti_tecu_min"), tec.time_ns, tec.roti_tecu_min),
    ]


def _boxes_deg(public: Disclosure, time_ns: Ints) -> tuple[Ints, Floats]:
    """The cell and the box, shape (n, 4), of each time, as closely as the public may know them."""
    if not len(track := public.track):
        box_deg = np.full(4, np.nan) if public.cell is None else np.array(GRID.bounds_deg(public.cell))
        return np.full(len(time_ns), NO_CELL if public.cell is None else public.cell), np.tile(
            box_deg, (len(time_ns), 1)
        )
    nearest = np.searchsorted(track.time_ns[:-1] + np.diff(track.time_ns) // 2, time_ns)
    lat_deg, lon_deg = track.lat_deg[nearest], track.lon_deg[nearest]
    return GRID.cell_at(lat_deg, lon_deg), np.column_stack([lon_deg, lat_deg, lon_deg, lat_deg])


def _cut(public: Disclosure, time_ns: Ints, period_s: int) -> tuple[np.ndarray, Ints]:
    """The slices of the given times, and the slice that each falls in."""
    unix_s = utc_from_gps(time_ns).astype("datetime64[s]").astype(np.int64)
    cell, box_deg = _boxes_deg(public, time_ns)
    _, slice_of = np.unique((unix_s // period_s << 32) + cell, return_inverse=True)
    order = np.argsort(slice_of, kind="stable")
    firsts = np.flatnonzero(np.diff(slice_of[order], prepend=-1))
    slices = np.zeros(len(firsts), SLICE)
    slices["start_s"], slices["end_s"] = unix_s[order[firsts]], np.maximum.reduceat(unix_s[order], firsts)
    slices["cell"] = cell[order[firsts]]
    slices["box_deg"][:, :2] = np.minimum.reduceat(box_deg[order, :2], firsts)
    slices["box_deg"][:, 2:] = np.maximum.reduceat(box_deg[order, 2:], firsts)
    return slices, slice_of


def _count(series: _Series, slice_of: Ints) -> tuple[np.ndarray, list[np.ndarray]]:
    """A series' histogram in each slice that it touches, and their bins."""
    weights = np.ones(len(slice_of)) if series.epochs is None else series.epochs
    totals = np.bincount(slice_of, weights)
    touched = np.flatnonzero(totals)
    records = np.zeros(len(touched), HISTOGRAM)
    records["slice"], records["metric"] = touched, METRICS.index(series.metric)
    records["epochs"] = np.rint(np.bincount(slice_of, weights * (np.diff(series.time_ns, prepend=-1) != 0))[touched])
    records["values"] = np.rint(totals[touched])
    records["mean"] = np.bincount(slice_of, weights * series.values)[touched] / totals[touched]
    records["rms"] = np.sqrt(np.bincount(slice_of, weights * series.values**2)[touched] / totals[touched])
    if series.metric.scale is None:
        return records, []
    bins = series.metric.scale.bin_of(series.values)[np.argsort(slice_of, kind="stable")]
    runs = []
    for record, own in zip(records, np.split(bins, np.cumsum(totals[touched], dtype=np.int64)[:-1]), strict=True):
        runs.append(np.rint(np.cumsum(np.bincount(own - own.min())) * (WHOLE / len(own))).astype(SHARE))
        record["first_bin"], record["bins"] = own.min(), len(runs[-1])
        record["median_bin"] = own.min() + np.searchsorted(runs[-1], WHOLE // 2)
    return records, runs


def summaries(public: Disclosure) -> list[Summary]:
    """The daily and the hourly summary, unsaved."""
    codes = np.unique(public.analysis.positions.source).tolist()
    parts = {NO_SOURCE: _of_signals(public), **{source: _of_source(public, source) for source in range(len(SOURCES))}}
    made: dict[bool, tuple[list, list, list]] = {hourly: ([], [], []) for hourly in (False, True)}
    for source, (epochs_ns, all_series) in parts.items():
        filled = [series for series in all_series if len(series.time_ns)]
        time_ns = np.unique(np.concatenate([epochs_ns, *(_distinct(series.time_ns) for series in filled)]))
        if not len(time_ns):
            continue
        places = [np.searchsorted(time_ns, series.time_ns) for series in filled]
        for hourly, (all_slices, histograms, shares) in made.items():
            slices, slice_of = _cut(public, time_ns, 3600 if hourly else 86_400)
            slices["source"], slices["primary"] = source, source == min(codes, default=0)
            slices["epochs"] = np.bincount(slice_of[np.searchsorted(time_ns, epochs_ns)], minlength=len(slices))
            for series, place in zip(filled, places, strict=True):
                records, runs = _count(series, slice_of[place])
                records["slice"] += sum(map(len, all_slices))
                histograms.append(records)
                shares += runs
            all_slices.append(slices)
    return [
        Summary(hourly=hourly, slices=_packed(slices), histograms=_packed(histograms), shares=_packed(shares))
        for hourly, (slices, histograms, shares) in made.items()
    ]


def _packed(arrays: list[np.ndarray]) -> bytes:
    return b"".join(array.tobytes() for array in arrays)


def summarise(public: Disclosure) -> Callable[[Dataset], None]:
    rows = summaries(public)

    def save(dataset: Dataset) -> None:
        Summary.objects.filter(dataset=dataset).delete()
        for row in rows:
            row.dataset = dataset
        Summary.objects.bulk_create(rows)

    return save
