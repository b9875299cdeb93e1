"""The network's figures on real stations: `python -m benchmarks.network`."""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.measure import DATA, time_command
from gnss_processing.core.time import HOUR_NS, SECOND_NS
from gnss_processing.ionosphere.maps import map_vtec_tecu
from gnss_processing.ionosphere.shell import L1_M_PER_TECU
from gnss_processing.network import analyse_network
from gnss_processing.network.noise import Noise
from gnss_processing.network.storms import detect_storms
from gnss_processing.products import load_products
from gnss_processing.readers import read_log
from tests.network_scenes import DUTCH_LOGS, DUTCH_NAVIGATION, between, dutch_log, dutch_products, station, with_front

ELEVATIONS_DEG = (15, 30, 60, 85)
PAPER = {  # Ahn et al. 2019, table 1
    "dfcd": Noise(-0.000151, -0.07612, 0.00177, -0.02435, 0),
    "ccd": Noise(0.004461, -0.07924, 0.00411, -0.00159, 0),
}
FRONTS = 40


def whole_day() -> None:
    with tempfile.TemporaryDirectory() as folder:
        products = [word for path in DUTCH_NAVIGATION for word in ("--products", path)]
        command = [Path(sys.executable).with_name("gnss-commons"), "network", *DUTCH_LOGS, *products]
        print("Five Dutch station-days:", time_command([*command, "--offline", "--out", folder]))
        report = json.loads((Path(folder) / "report.json").read_text())
    print("Alerts:", len(report["alerts"]))
    print("VTEC from the others, TECU RMS:", {one["name"]: one["prediction_rms_tecu"] for one in report["stations"]})
    for section in ("rtk", "higher_order", "sbas"):
        print(section, report[section])
    print(f"Deviation in mm/s at {ELEVATIONS_DEG} degrees")
    for statistic, paper in PAPER.items():
        sigmas = 1e3 * np.array(
            [Noise(**one["noise"][statistic]).sigma_mps(ELEVATIONS_DEG) for one in report["stations"]]
        )
        spans = ", ".join(f"{low:.2f} to {high:.2f}" for low, high in zip(sigmas.min(0), sigmas.max(0), strict=True))
        print(f"  {statistic}: {spans}; the paper {np.round(1e3 * paper.sigma_mps(ELEVATIONS_DEG), 2)}")


def against_global_maps() -> None:
    """Three European stations, 750 to 1,300 km apart, on a stormy day."""
    folder = DATA / "stations" / "2016-01-01-storm-global"
    products = load_products([folder])
    logs = [path for name in ("BRST", "BRUX", "CEBR") for path in folder.glob(f"{name}*")]
    network = analyse_network([station(read_log(path), products) for path in logs])
    nodes, grid = network.maps, network.sbas_grid
    miss_tecu = nodes.vtec_tecu - map_vtec_tecu(products.maps, nodes.time_ns, nodes.lat_deg, nodes.lon_deg)
    print(f"2016-01-01 against CODE's map: {np.sqrt(np.nanmean(miss_tecu**2)):.2f} TECU RMS")
    miss_m = grid.delay_m - L1_M_PER_TECU * map_vtec_tecu(products.maps, grid.time_ns, grid.lat_deg, grid.lon_deg)
    print(f"  SBAS grid delays within their GIVE of it: {np.mean(np.abs(miss_m) <= grid.give_m):.2%} of {len(grid)}")


def fronts() -> None:
    """Each on a random station, satellite and time, from 15 degrees up, in two hours of one station's data."""
    products, random, delays_s = dutch_products(), np.random.default_rng(0), []
    days = [station(dutch_log(path), products).samples for path in DUTCH_LOGS]
    for number in range(FRONTS):
        path, day = DUTCH_LOGS[number % 5], days[number % 5]
        usable = (day.elevation_deg >= 15) & np.isfinite(day.dfcd_mps) & (np.roll(day.arc, -6) == day.arc)
        row = random.choice(np.flatnonzero(usable))
        onset_ns, rate_mps = day.time_ns[row] + random.integers(30) * SECOND_NS, (0.01, -0.01, 0.03, 0.2)[number % 4]
        log = between(dutch_log(path), onset_ns - HOUR_NS, onset_ns + HOUR_NS)
        log = with_front(log, day.satellite[row], onset_ns, rate_mps, channels=products.navigation.glonass_channels)
        alerts = detect_storms([station(log, products)]).alerts
        found = alerts.time_ns[alerts.satellite == day.satellite[row]]
        delays_s.append((found[0] - onset_ns) / SECOND_NS if len(found) else np.inf)
    print(f"Fronts of 10 to 200 mm/s slant: {np.isfinite(delays_s).sum()} of {FRONTS} found,", end=" ")
    print(f"{min(delays_s):.0f} to {max(delays_s):.0f} s late")


if __name__ == "__main__":
    whole_day()
    against_global_maps()
    fronts()
