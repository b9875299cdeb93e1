"""The network's figures on simulated stations: `python -m benchmarks.network_simulated`."""

from functools import partial

import numpy as np

from benchmarks.measure import time_call
from gnss_processing.ionosphere import higher_order
from gnss_processing.network import analyse_network
from gnss_processing.simulation import Ionosphere
from tests.network_scenes import RING, angle_between, paper_scenarios, stations


def overbound() -> None:
    print("Elevation, second, third, bending, excess TEC, sum, 5.33 sigma (m), at 360 TECU")
    for elevation_deg in (3, 5, 10, 20, 30, 45, 60, 90):
        terms = higher_order.higher_order_terms(higher_order.EXTREME_VTEC_TECU, elevation_deg)
        bound_m = higher_order.SIGMAS_AT_RISK * higher_order.overbound_sigma_m(elevation_deg)
        print(f"  {elevation_deg:2}", *(f"{each:.3f}" for each in (*vars(terms).values(), terms.total_m, bound_m)))


def bearings() -> None:
    errors_deg = [
        [
            angle_between(alerts.bearing_deg[0], true_deg)
            for alerts, true_deg, _ in paper_scenarios(f"2015-04-01T{hour:02}:00")
        ]
        for hour in range(0, 24, 2)
    ]
    print("Bearing errors at 12 times of day, one and two satellites:")
    print("  median", np.median(errors_deg, axis=0).round(1), "largest", np.max(errors_deg, axis=0).round(1))


def gradients() -> None:
    print("Median I95 (ppm), IRIM and IRIU (m)")
    for changes in ({}, {"north_tecu_per_100km": 3.0}, {"curvature_tecu": 0.5}):
        ionosphere = Ionosphere(vtec_tecu=40, diurnal=0.1, **changes)
        rtk = analyse_network(stations(RING, ionosphere=ionosphere, duration_s=6 * 3600)).report["rtk"]
        print(" ", changes or "uniform", *(rtk[key]["median"] for key in ("i95_ppm", "irim_m", "iriu_m")))


def scaling() -> None:
    print("Stations of three hours over 1,100 by 1,000 km, once each is analysed")
    places = np.random.default_rng(0).uniform((45, 0), (55, 14), (200, 2)).tolist()
    everyone = stations({f"S{number:03}": tuple(place) for number, place in enumerate(places)}, duration_s=3 * 3600)
    for count in (20, 50, 100, 200):
        cost = time_call(partial(analyse_network, everyone[:count]), repeats=1)
        print(f"  {count:3}: {cost}, {1e3 * cost.cpu_s / count:.0f} ms a station")


if __name__ == "__main__":
    overbound()
    bearings()
    gradients()
    scaling()
