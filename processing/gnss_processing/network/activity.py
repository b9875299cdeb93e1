"""TEC, ROTI and the higher-order residuals, by station and hour."""

from collections.abc import Mapping, Sequence

import numpy as np

from gnss_processing.core.arrays import Floats, Ints
from gnss_processing.ionosphere.higher_order import SIGMAS_AT_RISK, higher_order_terms, overbound_sigma_m
from gnss_processing.network.beat import utc_floor_ns
from gnss_processing.network.hourly import hourly
from gnss_processing.network.maps import MASK_DEG
from gnss_processing.network.stations import Station
from gnss_processing.network.tables import Hours, Monitoring, StationHours

HIGHER_ORDER_COLUMNS = ("second_order_m", "third_order_m", "bending_m", "excess_tec_m")


def _columns(hours_ns: Ints, series: Mapping[str, Mapping[int, float]]) -> dict[str, Floats]:
    return {name: np.array([each.get(hour, np.nan) for hour in hours_ns.tolist()]) for name, each in series.items()}


def station_hours(station: Station, irim_m: Mapping[int, float]) -> StationHours:
    every = station.samples
    high = every.take(every.elevation_deg >= MASK_DEG)
    terms = higher_order_terms(every.vtec_tecu.astype(float), every.elevation_deg.astype(float))
    share = terms.total_m / (SIGMAS_AT_RISK * overbound_sigma_m(every.elevation_deg))
    series = {
        "vtec_tecu": hourly(high.time_ns, high.vtec_tecu),
        "roti_tecu_min": hourly(high.time_ns, high.roti_tecu_min),
        "rot_tecu_min": hourly(high.time_ns, np.abs(high.rot_tecu_min)),
        "irim_m": irim_m,
        "share_of_overbound": hourly(every.time_ns, share, np.max),
        **{name: hourly(every.time_ns, getattr(terms, name), np.max) for name in HIGHER_ORDER_COLUMNS},
    }
    hours_ns = np.unique(utc_floor_ns(every.time_ns))
    return StationHours.of(time_ns=hours_ns, station=station.name, **_columns(hours_ns, series))


def network_hours(stations: StationHours, monitoring: Monitoring, indices: Mapping[str, Mapping[int, float]]) -> Hours:
    """Every station counts alike, however many satellites it tracks."""
    hours_ns, count = np.unique(stations.time_ns, return_counts=True)
    means: Sequence[tuple[str, Ints, Floats]] = [
        *((name, stations.time_ns, getattr(stations, name)) for name in ("vtec_tecu", "roti_tecu_min", "rot_tecu_min")),
        ("monitored_satellites", monitoring.time_ns, monitoring.satellites.astype(float)),
        ("monitored_grid_points", monitoring.time_ns, monitoring.grid_points.astype(float)),
        ("apv1_availability", monitoring.time_ns, monitoring.apv1_availability),
    ]
    series = {name: hourly(time_ns, values) for name, time_ns, values in means}
    return Hours.of(time_ns=hours_ns, stations=count, **_columns(hours_ns, {**series, **indices}))
