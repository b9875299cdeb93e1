"""Everything that a set of stations yields together."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import IO

import numpy as np

from gnss_processing.core.arrays import Json
from gnss_processing.core.table import Table
from gnss_processing.network import report
from gnss_processing.network.activity import network_hours, station_hours
from gnss_processing.network.ionex import write_ionex
from gnss_processing.network.maps import Maps, make_maps
from gnss_processing.network.rtk import rtk_indices
from gnss_processing.network.sbas import emulate_sbas
from gnss_processing.network.stations import Station, joined
from gnss_processing.network.storms import detect_storms
from gnss_processing.network.tables import (
    Alerts,
    Availability,
    GridDelays,
    Hours,
    Iriu,
    MapNodes,
    Monitoring,
    StationHours,
    Uncomputable,
)
from gnss_processing.writers.parquet import write_parquet

NETWORK_VERSION = 1  # raised whenever a change gives other figures for the same stations
IONEX_NAME = "vtec.ionex"
NETWORK_TABLES = ("alerts", "maps", "hours", "station_hours", "iriu", "sbas_grid", "sbas_epochs", "sbas_availability")


@dataclass(frozen=True, eq=False)
class NetworkAnalysis:
    """A table that the stations can't yield is empty, and the report's `not_computed` says why."""

    report: Json
    alerts: Alerts
    maps: MapNodes
    hours: Hours
    station_hours: StationHours
    iriu: Iriu
    sbas_grid: GridDelays
    sbas_epochs: Monitoring
    sbas_availability: Availability
    rasters: Maps | None  # `maps` as arrays

    @property
    def tables(self) -> dict[str, Table]:
        return {name: getattr(self, name) for name in NETWORK_TABLES}

    def writers(self) -> dict[str, Callable[[IO[bytes]], None]]:
        """By file name, a function that writes the file."""
        files: dict[str, Callable[[IO[bytes]], None]] = {
            f"{name}.parquet": partial(write_parquet, table) for name, table in self.tables.items()
        }
        if self.rasters:
            stations, simulated = len(self.report["stations"]), self.report["simulated"]
            files[IONEX_NAME] = partial(write_ionex, self.rasters, stations=stations, simulated=simulated)
        return files


def analyse_network(stations: Sequence[Station]) -> NetworkAnalysis:
    """A pure function of the stations. Logs of one name and place are joined into one."""
    if not stations:
        raise ValueError("A network needs at least one station.")
    if len({station.simulated for station in stations}) > 1:
        simulated = ", ".join(sorted({station.name for station in stations if station.simulated}))
        raise ValueError(f"Simulated and real stations can't form one network. These are simulated: {simulated}.")
    stations = joined(stations)
    start_ns = min(int(station.samples.time_ns.min()) for station in stations)
    end_ns = max(int(station.samples.time_ns.max()) for station in stations)
    maps, sbas, not_computed = None, None, {}
    try:
        maps = make_maps(stations, end_ns - start_ns)
    except Uncomputable as reason:
        not_computed["maps"] = str(reason)
    try:
        sbas = emulate_sbas(stations)
    except Uncomputable as reason:
        not_computed["sbas"] = str(reason)
    storms, rtk = detect_storms(stations), rtk_indices(stations)

    by_station = StationHours.concatenate(
        [station_hours(one, rtk.station_irim_m.get(one.name, {})) for one in stations]
    )
    by_station = by_station.take(np.argsort(by_station.time_ns, kind="stable"))
    monitoring = sbas.monitoring if sbas else Monitoring.of()
    hours = network_hours(by_station, monitoring, {"i95_ppm": rtk.i95_ppm, "irim_m": rtk.irim_m})
    described = {
        "algorithm_version": NETWORK_VERSION,
        **report.describe(stations, maps, storms, rtk, sbas, hours, by_station),
        "not_computed": not_computed | report.missing(storms, rtk, by_station),
    }
    return NetworkAnalysis(
        report=described,
        alerts=storms.alerts,
        maps=maps.nodes() if maps else MapNodes.of(),
        hours=hours,
        station_hours=by_station,
        iriu=rtk.iriu,
        sbas_grid=sbas.grid if sbas else GridDelays.of(),
        sbas_epochs=monitoring,
        sbas_availability=sbas.availability if sbas else Availability.of(),
        rasters=maps,
    )
