"""Stations, real and simulated, for the network's tests and benchmarks."""

from dataclasses import replace
from functools import cache

import numpy as np

from gnss_processing.core.geodesy import Point
from gnss_processing.core.log import Log
from gnss_processing.core.signals import L1_HZ, frequency_hz, satellite_name
from gnss_processing.network import station_from
from gnss_processing.network.beat import look_up, ray_key
from gnss_processing.network.storms import detect_storms
from gnss_processing.pipeline import analyse
from gnss_processing.products import load_products
from gnss_processing.readers import read_log
from gnss_processing.simulation import Ionosphere, Ramp, simulate
from tests.real_data import DATA

DUTCH = DATA / "stations" / "2021-01-01-network-nl"
DUTCH_LOGS = sorted(DUTCH.glob("*.21d.gz"))
DUTCH_NAVIGATION = sorted(DUTCH.glob("*_MN.rnx.gz")) + sorted(DUTCH.glob("*.21n.gz"))

# The towns of Ahn et al.'s five stations.
KOREA = {
    "Cheonan": (36.88, 127.16), "Sejong": (36.52, 127.30), "Boeun": (36.49, 127.73), "Goesan": (36.82, 127.79),
    "Cheongju": (36.63, 127.46),
}  # fmt: skip
RING = {"A": (52.0, 5.0), "B": (52.8, 5.1), "C": (52.1, 6.3), "D": (51.2, 4.9), "E": (51.9, 3.7)}


def simulations(places, *, ionosphere=None, faults=None, **scenario):
    """By name. `faults` are by name too, and the ionosphere is centred on the first place."""
    shared = replace(ionosphere or Ionosphere(), centre=next(iter(places.values())))
    return {
        name: simulate(
            position=Point(*place, 50.0),
            marker=name,
            ionosphere=shared,
            faults=(faults or {}).get(name, ()),
            **scenario,
        )
        for name, place in places.items()
    }


def station(log, products=None):
    return station_from(log.receiver.marker, analyse(log, products))


def stations(places, **scenario):
    return [station(each.log) for each in simulations(places, **scenario).values()]


def true_stec_tecu(simulation, samples):
    keys = ray_key(simulation.tec.satellite, simulation.tec.time_ns)
    return look_up(samples.key, np.sort(keys), simulation.tec.stec_tecu[np.argsort(keys)])


@cache
def dutch_products():
    return load_products(DUTCH_NAVIGATION)


@cache
def dutch_log(path):
    return read_log(path)


def between(log, start_ns, end_ns):
    rows = (log.observations.time_ns >= start_ns) & (log.observations.time_ns < end_ns)
    return replace(log, observations=log.observations.take(rows))


def with_front(log: Log, satellite, start_ns, rate_mps, duration_s=600, channels=None):
    """The slant L1 delay of one satellite grows at the rate, and then holds."""
    rows = log.observations
    hertz = frequency_hz(rows.satellite, rows.signal, channels or log.glonass_channels)
    l1_m = rate_mps * np.clip((rows.time_ns - start_ns) / 1e9, 0, duration_s)
    delay_m = np.where(rows.satellite == satellite, l1_m * (L1_HZ / hertz) ** 2, 0)
    cycles = np.where(rows.satellite == satellite, delay_m * hertz / 299_792_458.0, 0)
    moved = replace(rows, pseudorange_m=rows.pseudorange_m + delay_m, phase_cycles=rows.phase_cycles - cycles)
    return replace(log, observations=moved)


def angle_between(first_deg, second_deg):
    return abs((first_deg - second_deg + 180) % 360 - 180)


def paper_scenarios(start):
    """Ahn et al.: 0.001 m/s2 for 600 s at Boeun on one satellite, then on two adjacent ones.

    Yields the alerts, the true bearing (the mean direction of those satellites), and their names.
    """
    scenario = {"start": start, "duration_s": 2400, "systems": "G"}
    calm = simulations(KOREA, **scenario)
    others = [station(each.log) for name, each in calm.items() if name != "Boeun"]
    truth = calm["Boeun"].tec
    sky = truth.take((truth.time_ns == calm["Boeun"].start_ns + 1800 * 10**9) & (np.abs(truth.elevation_deg - 45) < 25))
    apart = angle_between(sky.azimuth_deg[:, None], sky.azimuth_deg) + 999 * np.eye(len(sky))
    pair = list(np.unravel_index(apart.argmin(), apart.shape))
    for hit in (pair[:1], pair):
        names = {satellite_name(each) for each in sky.satellite[hit]}
        ramps = tuple(Ramp(1200, 600, name, rate_mps=0, acceleration_mps2=0.001) for name in names)
        boeun = simulate(calm["Boeun"].scenario, faults=ramps)
        expected_deg = np.degrees(np.angle(np.exp(1j * np.radians(sky.azimuth_deg[hit])).sum()))
        yield detect_storms([station(boeun.log), *others]).alerts, expected_deg, names
