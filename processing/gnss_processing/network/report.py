"""A network's report, as plain JSON values."""

from collections.abc import Sequence

import numpy as np

from gnss_processing.core.arrays import Floats, Json
from gnss_processing.core.signals import satellite_name
from gnss_processing.core.table import Table
from gnss_processing.core.time import SECOND_NS, utc_text
from gnss_processing.network.activity import HIGHER_ORDER_COLUMNS
from gnss_processing.network.maps import Maps
from gnss_processing.network.rtk import LONGEST_BASELINE_KM, RtkIndices
from gnss_processing.network.sbas import Sbas
from gnss_processing.network.stations import Station
from gnss_processing.network.storms import LEAST_STATIONS, Storms
from gnss_processing.network.tables import Hours, StationHours
from gnss_processing.quality.robust import figure


def records(table: Table) -> list[Json]:
    """A table's rows, with the names and values that its Parquet file has."""
    columns: dict[str, list[object]] = {}
    for name, described in table.columns().items():
        values = getattr(table, name).tolist()
        if name == "time_ns":
            columns["time"] = list(map(utc_text, values))
        elif name == "satellite":
            columns[name] = list(map(satellite_name, values))
        elif described.labels:
            columns[name] = [described.labels[value] for value in values]
        else:
            columns[name] = [figure(value, 5) for value in values] if described.dtype.kind == "f" else values
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _spread(values: Floats) -> Json | None:
    known = values[np.isfinite(values)]
    if not len(known):
        return None
    return dict(zip(("min", "median", "max"), map(figure, np.percentile(known, [0, 50, 100])), strict=True))


def describe(
    stations: Sequence[Station],
    maps: Maps | None,
    storms: Storms,
    rtk: RtkIndices,
    sbas: Sbas | None,
    hours: Hours,
    by_station: StationHours,
) -> Json:
    predicted = maps.prediction_rms_tecu if maps else [None] * len(stations)
    higher_order = {name: _spread(getattr(by_station, name)) for name in (*HIGHER_ORDER_COLUMNS, "share_of_overbound")}
    return {
        "simulated": stations[0].simulated,
        "start": utc_text(min(station.samples.time_ns.min() for station in stations)),
        "end": utc_text(max(station.samples.time_ns.max() for station in stations)),
        "stations": [_station(one, rms, storms, rtk) for one, rms in zip(stations, predicted, strict=True)],
        "maps": maps and _maps(maps),
        "alerts": records(storms.alerts),
        "rtk": {
            "i95_ppm": _spread(hours.i95_ppm),
            "irim_m": _spread(hours.irim_m),
            "iriu_m": _spread(rtk.iriu.iriu_m),
            "step_deg": rtk.step_deg,
            "code_levelling_m": figure(rtk.code_levelling_m),
            "levelling_m": figure(rtk.levelling_m),
        },
        "higher_order": {name: spread and spread["max"] for name, spread in higher_order.items()},
        "sbas": sbas and _sbas(sbas, hours),
        "hours": records(hours),
    }


def _station(station: Station, prediction_rms_tecu: float | None, storms: Storms, rtk: RtkIndices) -> Json:
    samples = station.samples
    return {
        "name": station.name,
        "lat_deg": figure(station.position.lat_deg, 5),
        "lon_deg": figure(station.position.lon_deg, 5),
        "start": utc_text(samples.time_ns.min()),
        "end": utc_text(samples.time_ns.max()),
        "dual_frequency": bool(np.isfinite(samples.dfcd_mps).any()),
        "calibrated": bool(np.isfinite(samples.stec_tecu).any()),
        "prediction_rms_tecu": figure(prediction_rms_tecu),
        "irim_m": _spread(np.array(list(rtk.station_irim_m.get(station.name, {}).values()))),
        "noise": storms.noise[station.name],
    }


def _maps(maps: Maps) -> Json:
    return {
        "count": len(maps.time_ns),
        "interval_s": maps.interval_ns // SECOND_NS,
        "step_deg": maps.grid.step_deg,
        "vtec_tecu": _spread(maps.vtec_tecu),
        "gradient_tecu_per_100km": _spread(np.hypot(*maps.gradients())),
        "roti_tecu_min": _spread(maps.roti_tecu_min),
    }


def _sbas(sbas: Sbas, hours: Hours) -> Json:
    both = np.array([hours.roti_tecu_min, hours.apv1_availability])
    both = both[:, np.isfinite(both).all(axis=0)]
    varies = both.shape[1] >= 6 and (np.ptp(both, axis=1) > 0).all()
    return {
        "monitored_satellites": _spread(sbas.monitoring.satellites.astype(float)),
        "monitored_grid_points": _spread(sbas.monitoring.grid_points.astype(float)),
        "give_m": _spread(sbas.grid.give_m),
        "step_deg": sbas.step_deg,
        "apv1_availability": figure(sbas.availability.apv1_availability.mean()),
        "share_of_area_at_99_percent": figure(np.mean(sbas.availability.apv1_availability >= 0.99)),
        "correlation_with_roti": figure(np.corrcoef(both)[0, 1]) if varies else None,
    }


def missing(storms: Storms, rtk: RtkIndices, by_station: StationHours) -> dict[str, str]:
    """Plain statements of what the stations don't allow."""

    def too_few(index: str, needed: int) -> str | None:
        if rtk.most_stations >= needed:
            return None
        return (
            f"{index} needs {needed} stations with calibrated TEC that log together within "
            f"{LONGEST_BASELINE_KM:.0f} km; there are {rtk.most_stations}."
        )

    in_a_line = "The stations lie in a line or at one place, so they show no gradient across it."
    no_plane = in_a_line if not rtk.i95_ppm else "Without any one station, the rest lie in a line or far to one side."
    reasons = {
        "alerts": (not any(any(each.values()) for each in storms.noise.values()))
        and "No log is long enough to fit its noise, so no storm could have been seen.",
        "i_value": not storms.compared
        and f"The I-value needs {LEAST_STATIONS} dual-frequency stations on one satellite at once, so alerts rest on "
        "each station alone.",
        "i95": not rtk.i95_ppm and (too_few("I95", 3) or in_a_line),
        "irim": not rtk.irim_m and (too_few("IRIM", 4) or no_plane),
        "iriu": not len(rtk.iriu) and (too_few("IRIU", 4) or in_a_line),
        "higher_order": np.isnan(by_station.second_order_m).all() and "No station has calibrated TEC.",
    }
    return {name: reason for name, reason in reasons.items() if isinstance(reason, str)}
