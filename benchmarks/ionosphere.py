"""The figures of docs/ionosphere.md: `python -m benchmarks.ionosphere [--rate]`. `--rate` adds a day at 1 Hz."""

import csv
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from benchmarks.measure import DATA, time_call
from gnss_processing.comparison import compare_corrections
from gnss_processing.core.geodesy import Point
from gnss_processing.core.log import Log
from gnss_processing.core.options import Options
from gnss_processing.core.results import CheckedObservations, Tec
from gnss_processing.core.signals import GPS, SATELLITE_LIMIT, system_of
from gnss_processing.core.time import HOUR_NS, SECOND_NS
from gnss_processing.ionosphere import Ionosphere, measure_ionosphere
from gnss_processing.ionosphere.maps import map_vtec_tecu
from gnss_processing.ionosphere.shell import Rays
from gnss_processing.positioning import solve
from gnss_processing.positioning.ranges import glonass_channels
from gnss_processing.products import Products, load_products
from gnss_processing.quality.slips import find_slips
from gnss_processing.readers import read_log
from gnss_processing.simulation import Front, simulate
from gnss_processing.simulation import Ionosphere as Simulated

STATIONS = DATA / "stations"


@dataclass(frozen=True, eq=False)
class Day:
    log: Log
    observations: CheckedObservations
    rays: Rays
    products: Products

    @classmethod
    def of(cls, log: Log, products: Products) -> "Day":
        products = products.with_log(log)
        slip = find_slips(log, glonass_channels(log, products)).slip
        observations = CheckedObservations.of(**vars(log.observations), slip=slip)
        return cls(log, observations, solve(log, products, Options()).rays, products)

    def measure(self, *more: Products) -> Ionosphere:
        return measure_ionosphere(self.log, self.observations, self.rays, Products.merge([self.products, *more]))

    def cut(self, start_h: float, hours: float) -> "Day":
        since_h = (self.observations.time_ns - self.observations.time_ns[0]) / HOUR_NS - start_h
        return replace(self, observations=self.observations.take((since_h >= 0) & (since_h < hours)))


def against_map(day: Day, tec: Tec, maps: Products) -> np.ndarray:
    """RMS, mean, share kept and share within two sigma: GPS, from 30 degrees up."""
    high = tec.take((tec.elevation_deg >= 30) & (system_of(tec.satellite) == GPS) & np.isfinite(tec.vtec_tecu))
    excess = high.vtec_tecu - map_vtec_tecu(maps.maps, high.time_ns, high.ipp_lat_deg, high.ipp_lon_deg)
    seen = np.count_nonzero((day.rays.elevation_deg >= 30) & (system_of(day.rays.satellite) == GPS))
    within = np.mean(np.abs(excess) < 2 * high.sigma_tecu)
    return np.array([np.sqrt(np.mean(excess**2)), excess.mean(), len(high) / seen, within])


def difference_tecu(one: Tec, other: Tec) -> np.ndarray:
    """Of VTEC along the same lines of sight, from 30 degrees up."""
    keys = [(tec.time_ns + SECOND_NS // 2) // SECOND_NS * SATELLITE_LIMIT + tec.satellite for tec in (one, other)]
    _, here, there = np.intersect1d(keys[0], keys[1], return_indices=True)
    difference = (one.vtec_tecu[here] - other.vtec_tecu[there])[one.elevation_deg[here] >= 30]
    return difference[np.isfinite(difference)]


def row(*cells: object) -> None:
    print(
        "| " + " | ".join(f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in cells) + " |", flush=True
    )


def heading(*cells: object) -> None:
    print()
    row(*cells)


def mapped_days(title: str, files: Sequence[tuple[str, Path, list[Path], Path]]) -> Iterator[tuple[str, Day, Products]]:
    heading(title, "RMS", "mean", "kept", "within 2 sigma", "receiver bias minus published, ns")
    scores = []
    for name, log, orbits, ionex in files:
        day, maps = Day.of(read_log(log), load_products(orbits)), load_products([ionex])
        scores.append(against_map(day, day.measure().tec, maps))
        published = (day.measure(maps).biases or {})["published_receiver"][:1]
        row(
            name,
            *scores[-1],
            *(f"{p['estimated_ns'] - p['published_ns']:+.2f} {'' if p['same_codes'] else '*'}" for p in published),
        )
        yield name, day, maps
    row("mean", *np.mean(scores, axis=0))


def short_logs(days: Sequence[tuple[Day, Products]]) -> None:
    heading("Hours", "calibrated", "mean RMS", "worst RMS", "within 2 sigma")
    for hours in (1, 4):
        cuts = [(day.cut(start_h, hours), maps) for day, maps in days for start_h in (1, 9, 17)]
        results = [(cut, cut.measure(), maps) for cut, maps in cuts]
        scores = np.array([against_map(cut, each.tec, maps) for cut, each, maps in results if each.vtec_tecu])
        row(hours, f"{len(scores)} of {len(cuts)}", scores[:, 0].mean(), scores[:, 0].max(), scores[:, 3].mean())


def storm(day: Day, maps: Products, truth: Point) -> None:
    sim = simulate(duration_s=86_400, ionosphere=Simulated(disturbances=(Front(at_s=40_000, width_km=1000),)))
    series = Day.of(sim.log, Products()).measure().station_vtec
    place = sim.scenario.position
    true_tecu = replace(sim.scenario.ionosphere, centre=(place.lat_deg, place.lon_deg)).vertical_tecu(
        np.array(place.lat_deg), np.array(place.lon_deg), (series.time_ns - sim.start_ns) / SECOND_NS, 10 * 3600
    )
    heading("Filter", "post-fit", "against the map", "bias, ns", "against simulated truth")
    for index, (method, figures) in enumerate(day.measure(maps).section["filters"].items()):
        error_tecu = np.sqrt(np.mean((series.vtec_tecu - true_tecu)[series.method == index] ** 2))
        row(method, figures["postfit_rms_tecu"], figures["map_rms_tecu"], figures["receiver_bias_ns"], error_tecu)
    products = Products.merge([day.products, maps, load_products([STATIONS / "space-weather" / "SW-All.csv.gz"])])
    heading("Correction", "mean", "deviation", "driver")
    for model, figures in compare_corrections(day.log, products, Options(truth=truth))["models"].items():
        row(model, figures["mean_m"], figures["sd_m"], figures["driver"])


def equator() -> None:
    folder = STATIONS / "2024-01-10-equatorial"
    day = Day.of(read_log(next(folder.glob("BELE*"))), load_products(folder.glob("BRDC*")))
    result = day.measure(load_products(folder.glob("CAS*")))
    heading(f"BELE, VTEC {result.vtec_tecu}", "signals", "CAS", "estimated")
    for each in (result.biases or {})["published_receiver"]:
        row(each["system"], each["signals"], each["published_ns"], each["estimated_ns"])
    print("\nBELE day:", time_call(day.measure))


def rate() -> None:
    for hours in (2.4, 24):
        day = Day.of(simulate(duration_s=hours * 3600, interval_s=1, systems="GREC").log, Products())
        print(f"{hours} h at 1 Hz, {len(day.observations):,} measurements:", time_call(day.measure, 2))


def main() -> None:
    with (DATA / "station-days.tsv").open() as file:
        listed = [each for each in csv.DictReader(file, delimiter="\t") if each["ionex"]]
    files = [
        (
            f"{each['station']} {each['set'][:10]}",
            folder / each["observations"],
            [folder / each["navigation"]],
            folder / each["ionex"],
        )
        for each in listed
        for folder in [STATIONS / each["set"]]
    ]
    days = {name: (day, maps) for name, day, maps in mapped_days("Broadcast orbits", files)}
    folder = STATIONS / "2016-01-01-storm-global"
    files = [
        (log.name[:4], log, [folder / "COD18775.EPH.Z"], folder / "codg0010.16i.Z")
        for log in sorted(folder.glob("*.crx.gz"))
    ]
    others = [(day, maps) for _, day, maps in mapped_days("Precise orbits, no TGD", files)]
    short_logs([*days.values(), *others])
    pair = difference_tecu(*(days[f"{name} 2018-01-01"][0].measure().tec for name in ("HERS", "HERT")))
    print(f"\nHERS minus HERT: {np.sqrt(np.mean(pair**2)):.2f} TECU RMS")
    storm(*days["BOR1 2015-03-17"], Point.parse(listed[0]["truth"]))
    equator()
    if "--rate" in sys.argv:
        rate()


if __name__ == "__main__":
    main()
