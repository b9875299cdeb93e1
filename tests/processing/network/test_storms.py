import numpy as np
import pytest

from gnss_processing.core.signals import satellite_name
from gnss_processing.core.time import SECOND_NS
from gnss_processing.network.noise import fit_noise
from gnss_processing.network.storms import detect_storms
from gnss_processing.network.tables import STATISTICS
from gnss_processing.simulation import ClockJump, Front, Gap, Ionosphere, Ramp, Slip, Wave
from tests.network_scenes import KOREA, RING, angle_between, paper_scenarios, simulations, station, stations

HOUR = {"duration_s": 3600, "systems": "G"}


@pytest.fixture(scope="module")
def calm():
    return stations(RING, **HOUR)


def with_faults(calm, *faults, **scenario):
    sim = simulations({"A": RING["A"]}, faults={"A": faults}, **HOUR | scenario)["A"]
    return sim, detect_storms([station(sim.log), *calm[1:]]).alerts


def test_the_noise_fit_finds_the_papers_ccd_curve_in_spite_of_a_storm():
    random = np.random.default_rng(0)
    elevation_deg = random.uniform(10, 90, 20_000)
    sigma_mps = 0.004461 * np.exp(-0.07924 * elevation_deg) + 0.00411 * np.exp(-0.00159 * elevation_deg)
    values_mps = random.normal(0, sigma_mps)
    values_mps[:1000] = 0.3
    assert fit_noise(elevation_deg, values_mps).sigma_mps(elevation_deg) == pytest.approx(sigma_mps, rel=0.08)
    assert fit_noise(elevation_deg[:5], values_mps[:5]) is None


@pytest.mark.parametrize(("rate_mps", "interval_s"), [(0.01, 30), (-0.01, 5), (0.15, 30)])
def test_a_front_is_one_event_with_its_onset_and_size(calm, rate_mps, interval_s):
    sim, alerts = with_faults(calm, Ramp(1800, 300 if rate_mps > 0 else 240, rate_mps=rate_mps), interval_s=interval_s)
    (ramp,) = sim.scenario.faults
    assert (alerts.station.tolist(), alerts.satellites.tolist()) == (["A"], [ramp.satellite])
    assert 1800 < (alerts.time_ns[0] - sim.start_ns) / SECOND_NS <= 1860
    assert alerts.value[0] == pytest.approx(rate_mps, rel=0.1)
    assert alerts.size_m[0] == pytest.approx(abs(rate_mps) * ramp.duration_s, rel=0.2)


def test_slips_clock_jumps_and_gaps_are_no_storm(calm):
    faults = [Slip(300 * i, cycles=cycles) for i, cycles in enumerate([(1, 0), (1, 1), (77, 60), (0, -500)], 1)]
    faults += [Slip(1500, cycles=(9, 0)), Slip(1530, cycles=(9, 0)), Slip(1560, cycles=(9, 0))]
    faults += [ClockJump(2100), ClockJump(2400, phase=False), Gap(2700, 120)]
    for bands in ("L1+L2", "L1"):
        assert len(with_faults(calm, *faults, bands=bands)[1]) == 0


def test_a_station_with_one_frequency_sees_a_front_by_ccd(calm):
    sim, alerts = with_faults(calm, Ramp(1800, 300, rate_mps=0.05), bands="L1", systems="R")
    assert [STATISTICS[each] for each in alerts.statistic] == ["ccd"]
    assert satellite_name(alerts.satellite[0]) == sim.scenario.faults[0].satellite
    assert alerts.size_m[0] == pytest.approx(15, rel=0.25)


def test_the_i_value_finds_a_local_front_that_a_restless_sky_hides_from_dfcd():
    restless = Ionosphere(disturbances=(Wave(-1e6, 2e6, amplitude_tecu=1, wavelength_km=20_000, speed_mps=30_000),))
    network = stations(KOREA, ionosphere=restless, faults={"Boeun": (Ramp(1800, 300, rate_mps=0.005),)}, **HOUR)
    alerts = detect_storms(network).alerts
    assert [(name, STATISTICS[each]) for name, each in zip(alerts.station, alerts.statistic, strict=True)] == [
        ("Boeun", "i-value")
    ]
    assert len(detect_storms(network[2:3]).alerts) == 0


def test_a_wall_that_crosses_the_network_is_seen_by_every_station_from_the_side_it_comes_from():
    wall = Ionosphere(disturbances=(Front(3000, bearing_deg=270, speed_mps=600),))
    alerts = detect_storms(stations(RING, ionosphere=wall, **HOUR | {"duration_s": 5400})).alerts
    for name in RING:
        own = alerts.take(alerts.station == name)
        assert angle_between(own.bearing_deg[0], 90) < 60
        assert len(own) < len(" ".join(own.satellites).split())


@pytest.mark.parametrize("start", ["2015-04-01T03:00:00", "2015-04-01T12:00:00"])
def test_the_bearing_in_the_papers_two_scenarios(start):
    for alerts, expected_deg, satellites in paper_scenarios(start):
        assert (alerts.station.tolist(), set(alerts.satellites[0].split())) == (["Boeun"], satellites)
        assert angle_between(alerts.bearing_deg[0], expected_deg) < 20


def test_time_tags_off_the_second_change_nothing(calm):
    sim = simulations({"A": RING["A"]}, faults={"A": (Ramp(1800, 300),)}, interval_s=7.001, **HOUR)["A"]
    odd = station(sim.log)
    assert detect_storms([odd, *calm[1:]]).alerts.station.tolist() == ["A"]
