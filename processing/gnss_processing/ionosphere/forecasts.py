"""Predicted against final maps at one place, after S. Kos, Barić and Brčić. A residual is final minus predicted."""

import datetime as dt
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from gnss_processing.core.arrays import Bools, Floats, Ints, Json
from gnss_processing.core.table import Table, column
from gnss_processing.core.time import DAY_NS, HOUR_NS, gps_from_utc, utc_from_gps
from gnss_processing.ionosphere import tree
from gnss_processing.ionosphere.activity import STORM_CLASSES, storm_class
from gnss_processing.ionosphere.maps import map_vtec_tecu
from gnss_processing.ionosphere.sections import figure, rms
from gnss_processing.products.indices import Indices
from gnss_processing.products.ionex import IonosphereMap

HOURS = np.arange(0, 25, 2)  # UTC, as in the paper. Hour 24 only closes the day's curve, and gives no residual.
SEASONS = ("winter", "spring", "summer", "autumn")
PEAK_TECU, PEAK_SHARE = 0.5, 0.03  # a peak stands out by this much, or by this share of the day's range if more
TREE_KP = 4.0
FEWEST_TREE_DAYS = 20
_SEASON_STARTS = ((3, 21), (6, 22), (9, 24), (12, 22))
_DAILY_INDICES: dict[str, Callable[..., Floats]] = {"kp": np.max, "dst": np.min, "f107": np.mean, "sunspots": np.mean}


@dataclass(frozen=True, eq=False)
class Series(Table):
    """VTEC at one place: whole days, each a run of rows at HOURS. Of a day that comes twice, the first counts."""

    day: Ints = column(np.int32, "", "The UTC date's ordinal")
    vtec_tecu: Floats = column(float, "TECU", "From the map")

    def curves(self) -> dict[dt.date, Floats]:
        days, curves = self.day[:: len(HOURS)].tolist(), self.vtec_tecu.reshape(-1, len(HOURS))
        return {dt.date.fromordinal(day): curve for day, curve in zip(days[::-1], curves[::-1], strict=True)}


def sample_maps(maps: Sequence[IonosphereMap], lat_deg: float, lon_deg: float) -> Series:
    days = []
    for grid in maps:
        for day in np.unique(utc_from_gps(grid.time_ns).astype("datetime64[D]")):
            curve = map_vtec_tecu([grid], gps_from_utc(day + HOURS.astype("timedelta64[h]")), lat_deg, lon_deg)
            if np.isfinite(curve[:-1]).all():
                days.append(Series.of(day=day.item().toordinal(), vtec_tecu=np.nan_to_num(curve, nan=curve[0])))
    return Series.concatenate(days)


def compare_maps(
    predicted: Sequence[IonosphereMap],
    final: Sequence[IonosphereMap],
    indices: Indices,
    lat_deg: float,
    lon_deg: float,
    start: dt.date | None = None,
    end: dt.date | None = None,
) -> Json:
    series = sample_maps(predicted, lat_deg, lon_deg), sample_maps(final, lat_deg, lon_deg)
    return compare_series(*series, indices, lat_deg, lon_deg, start, end)


def compare_series(
    predicted: Series,
    final: Series,
    indices: Indices,
    lat_deg: float,
    lon_deg: float,
    start: dt.date | None = None,
    end: dt.date | None = None,
) -> Json:
    """Over the days from `start` to `end`, both included, that have both kinds of map."""
    forecast, outcome = predicted.curves(), final.curves()
    days = sorted(day for day in forecast.keys() & outcome.keys() if (start or day) <= day <= (end or day))
    predicted_tecu, final_tecu = (
        np.reshape([each[day] for day in days], (-1, len(HOURS))) for each in (forecast, outcome)
    )
    residual_tecu = (final_tecu - predicted_tecu)[:, :-1]
    midnights_ns = [int(gps_from_utc(day.isoformat())) for day in days]
    daily: list[Json] = [
        {
            "date": day.isoformat(),
            "season": season(day, lat_deg),
            "storm_class": storm_class(indices, midnights_ns[i], midnights_ns[i] + DAY_NS)[0],
            "predicted_peaks": count_peaks(predicted_tecu[i]),
            "final_peaks": count_peaks(final_tecu[i]),
            "mean_tecu": figure(residual_tecu[i].mean()),
            "rms_tecu": rms(residual_tecu[i]),
        }
        for i, day in enumerate(days)
    ]
    features = _daily_indices(indices, np.array(midnights_ns, np.int64))
    final_mean_tecu, residual_mean_tecu = final_tecu[:, :-1].mean(axis=1), residual_tecu.mean(axis=1)
    first, last = start or min(days, default=None), end or max(days, default=None)
    return {
        "lat_deg": lat_deg,
        "lon_deg": lon_deg,
        "start": first and first.isoformat(),
        "end": last and last.isoformat(),
        "days": len(days),
        "reason": None if days else "No day of the period has both a predicted and a final map that cover this place.",
        "residuals": _statistics(residual_tecu) if days else None,
        "by_season": _grouped(residual_tecu, [day["season"] for day in daily], SEASONS),
        "by_activity": _grouped(
            residual_tecu, [day["storm_class"] or "unknown" for day in daily], (*STORM_CLASSES, "unknown")
        ),
        "patterns": _patterns(daily),
        "daily": daily,
        "correlations": {name: _correlation(values, final_mean_tecu) for name, values in features.items()},
        "tree": _tree(features, final_mean_tecu, residual_mean_tecu, features["kp"] > TREE_KP, " with Kp above 4"),
        "residual_tree": _tree(features, residual_mean_tecu, residual_mean_tecu, np.ones(len(days), bool), ""),
    }


def season(day: dt.date, lat_deg: float) -> str:
    """The astronomical season of the place's own hemisphere."""
    begun = sum((day.month, day.day) >= start for start in _SEASON_STARTS)
    return SEASONS[(begun + (2 if lat_deg < 0 else 0)) % 4]


def count_peaks(curve_tecu: Floats) -> int:
    """1, 2 or 3 for a day's values from hour 0 to hour 24. Bumps under the day's mean, those of the night, don't count.

    The curve is closed into a ring, since in most of the world the UTC day begins in daylight.
    """
    ring = (curve_tecu - np.linspace(0, curve_tecu[-1] - curve_tecu[0], len(curve_tecu)))[:-1]
    ring = np.roll(ring, -int(np.argmin(ring)))
    least = max(PEAK_TECU, PEAK_SHARE * float(np.ptp(ring)))
    peaks, rising, extreme = 0, True, ring[0]
    for value in [*ring, ring[0]]:
        if value > extreme if rising else value < extreme:
            extreme = value
        elif abs(value - extreme) >= least:
            peaks += bool(rising and extreme > ring.mean())
            rising, extreme = not rising, value
    return min(max(peaks, 1), 3)


def _statistics(residual_tecu: Floats) -> Json:
    return {
        "days": len(residual_tecu),
        "samples": residual_tecu.size,
        "mean_tecu": figure(residual_tecu.mean()),
        "sd_tecu": figure(residual_tecu.std(ddof=1)),
        "mean_absolute_tecu": figure(np.abs(residual_tecu).mean()),
        "rms_tecu": rms(residual_tecu),
        "min_tecu": figure(residual_tecu.min()),
        "max_tecu": figure(residual_tecu.max()),
    }


def _grouped(residual_tecu: Floats, labels: list[str], names: Sequence[str]) -> Json:
    return {name: _statistics(residual_tecu[np.array(labels) == name]) for name in names if name in labels}


def _patterns(daily: list[Json]) -> Json:
    counts = {
        kind: {str(peaks): sum(day[f"{kind}_peaks"] == peaks for day in daily) for peaks in (1, 2, 3)}
        for kind in ("predicted", "final")
    }
    agreeing = sum(day["predicted_peaks"] == day["final_peaks"] for day in daily)
    return {**counts, "agreement": figure(agreeing / len(daily)) if daily else None}


def _daily_indices(indices: Indices, midnights_ns: Ints) -> dict[str, Floats]:
    """Each day's highest Kp, lowest Dst, flux and sunspot number; NaN unless the whole day is known."""
    time_ns = (midnights_ns[:, None] + HOUR_NS * np.arange(24) + HOUR_NS // 2).ravel()
    return {name: pick(indices.at(name, time_ns).reshape(-1, 24), axis=1) for name, pick in _DAILY_INDICES.items()}


def _correlation(index: Floats, vtec_tecu: Floats) -> float | None:
    known = np.isfinite(index)
    if known.sum() < 3 or not (np.ptp(index[known]) and np.ptp(vtec_tecu[known])):
        return None
    return figure(np.corrcoef(index[known], vtec_tecu[known])[0, 1])


def _tree(features: dict[str, Floats], target_tecu: Floats, residual_tecu: Floats, days: Bools, which: str) -> Json:
    """Fitted to the indices that are known on most of the chosen days."""
    names = [name for name, values in features.items() if np.isfinite(values[days]).sum() > 0.8 * days.sum()]
    days = days & np.isfinite(sum(features[name] for name in names)) & bool(names)
    result: Json = {"days": int(days.sum()), "indices": names, "rules": [], "reason": None}
    result |= dict.fromkeys(("rmse_tecu", "constant_rmse_tecu", "predicted_map_rmse_tecu"))
    if days.sum() < FEWEST_TREE_DAYS:
        return result | {"reason": f"It takes {FEWEST_TREE_DAYS} days{which} that have both maps and known indices."}
    table = np.stack([features[name][days] for name in names], axis=1)
    by_tree, by_mean = tree.held_out_errors(table, target_tecu[days])
    return result | {
        "rules": [leaf.as_json(names) for leaf in tree.grow(table, target_tecu[days])],
        "rmse_tecu": rms(by_tree),
        "constant_rmse_tecu": rms(by_mean),
        "predicted_map_rmse_tecu": rms(residual_tecu[days]),
    }
