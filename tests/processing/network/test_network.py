import io
import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gnss_processing.core.time import DAY_NS, SECOND_NS
from gnss_processing.integrity.sbas_grid import GIVE_STEPS_M
from gnss_processing.ionosphere.shell import L1_M_PER_TECU
from gnss_processing.network import UnfitStation, analyse_network
from gnss_processing.products.ionex import read_ionex
from gnss_processing.simulation import Ionosphere, Wave, simulate
from tests.network_scenes import RING, between, simulations, station, stations, true_stec_tecu

SCENARIO = {"duration_s": 2 * 3600, "interval_s": 60}
SLOPED = Ionosphere(vtec_tecu=30, north_tecu_per_100km=-0.8, east_tecu_per_100km=0.3, diurnal=0.0)


@pytest.fixture(scope="module")
def sims():
    return simulations(RING, ionosphere=SLOPED, **SCENARIO)


@pytest.fixture(scope="module")
def members(sims):
    return [station(sim.log) for sim in sims.values()]


@pytest.fixture(scope="module")
def network(members):
    return analyse_network(members)


def true_tecu(sims, table):
    sim = sims["A"]
    time_s = (table.time_ns - sim.start_ns) / SECOND_NS
    return sim.scenario.ionosphere.vertical_tecu(
        table.lat_deg, table.lon_deg, time_s, sim.start_ns % DAY_NS / SECOND_NS
    )


def test_five_stations_yield_everything(network):
    assert network.report["not_computed"] == {}
    assert [name for name, table in network.tables.items() if not len(table)] == ["alerts"]
    assert json.loads(json.dumps(network.report, allow_nan=False))["simulated"] is True


def test_maps_follow_the_true_ionosphere_and_are_empty_at_their_corners(sims, network):
    assert np.sqrt(np.mean((network.maps.vtec_tecu - true_tecu(sims, network.maps)) ** 2)) < 1
    along_shell = 6371 / 6821
    assert np.nanmedian(network.maps.north_tecu_per_100km) == pytest.approx(-0.8 * along_shell, abs=0.1)
    assert np.nanmedian(network.maps.east_tecu_per_100km) == pytest.approx(0.3 * along_shell, abs=0.1)
    assert np.isnan(network.rasters.vtec_tecu[:, [0, 0, -1, -1], [0, -1, 0, -1]]).all()


def test_the_ionex_file_reads_back_with_its_holes(network):
    file = io.BytesIO()
    network.writers()["vtec.ionex"](file)
    read, maps = read_ionex(file.getvalue()), network.rasters
    assert {len(line) for line in file.getvalue().splitlines() if line[60:61].isalpha()} == {80}
    assert np.array_equal(read.time_ns, maps.time_ns)
    assert (read.lat_deg.tolist(), read.lon_deg.tolist()) == (maps.grid.lat_deg.tolist(), maps.grid.lon_deg.tolist())
    np.testing.assert_allclose(read.vtec_tecu, maps.vtec_tecu, atol=0.051)
    assert b"SIMULATED" in file.getvalue()


def test_the_sbas_bounds_its_grid_errors_and_serves_the_stations_area(sims, network):
    grid = network.sbas_grid
    assert np.isin(grid.give_m, GIVE_STEPS_M.astype(np.float32)).all()
    assert (np.abs(grid.delay_m - L1_M_PER_TECU * true_tecu(sims, grid)) < grid.give_m).all()
    assert network.sbas_epochs.satellites.min() >= 6
    assert network.report["sbas"]["apv1_availability"] > 0.9


def test_irregularities_raise_roti_and_cost_apv1():
    rough = Ionosphere(vtec_tecu=40, disturbances=(Wave(7200, 7200, amplitude_tecu=20, wavelength_km=300),))
    calibrated = []
    for sim in simulations(RING, ionosphere=rough, duration_s=6 * 3600, interval_s=60, systems="G").values():
        one = station(sim.log)
        calibrated.append(replace(one, samples=replace(one.samples, stec_tecu=true_stec_tecu(sim, one.samples))))
    network = analyse_network(calibrated)
    hours = network.hours
    assert hours.roti_tecu_min[2] > 0.5 > 10 * hours.roti_tecu_min[0]
    assert hours.apv1_availability[2] < 0.6 < hours.apv1_availability[0]
    assert network.report["sbas"]["correlation_with_roti"] < -0.7


def test_an_hour_in_which_the_stations_lose_their_second_frequency_counts_as_unavailable(sims, members):
    def lost(samples):
        late = samples.time_ns >= sims["A"].start_ns + 3000 * SECOND_NS
        return replace(
            samples, arc=np.where(late, -1, samples.arc), stec_tecu=np.where(late, np.nan, samples.stec_tecu)
        )

    hours = analyse_network([replace(one, samples=lost(one.samples)) for one in members[:3]]).hours
    assert (hours.apv1_availability[1], hours.monitored_satellites[1], hours.monitored_grid_points[1]) == (0, 0, 0)


@pytest.mark.parametrize(
    ("count", "missing"),
    [(1, {"sbas", "i_value", "i95", "irim", "iriu"}), (3, {"irim", "iriu"})],
)
def test_too_few_stations_are_told_what_is_missing(members, count, missing):
    reasons = analyse_network(members[:count]).report["not_computed"]
    assert set(reasons) == missing
    assert reasons["irim"].endswith(f"there are {count}.")


def test_stations_in_a_line_get_maps_but_no_rtk_indices():
    network = analyse_network(stations({f"L{i}": (51 + i / 2, 5.0) for i in range(4)}, systems="G", **SCENARIO))
    assert set(network.report["not_computed"]) == {"i95", "irim", "iriu"}
    assert all("in a line" in reason for reason in network.report["not_computed"].values())
    assert np.isnan(network.hours.i95_ppm).all()
    assert len(network.maps)


@pytest.mark.parametrize(("lat_deg", "lon_deg"), [(-17.0, 180.0), (84.0, 20.0)])
def test_the_date_line_and_the_pole_are_no_obstacle(lat_deg, lon_deg):
    stretch = 0.6 / np.cos(np.radians(lat_deg))
    places = {n: (lat_deg + a - 52, (lon_deg + (o - 5) * stretch + 180) % 360 - 180) for n, (a, o) in RING.items()}
    network = analyse_network(stations(places, systems="G", ionosphere=Ionosphere(diurnal=0), **SCENARIO))
    assert network.report["not_computed"] == {}
    assert np.abs(network.maps.vtec_tecu - 20).max() < 3
    assert network.report["sbas"]["apv1_availability"] > 0.5


def test_logs_of_one_station_are_joined_and_namesakes_told_apart(sims, members):
    log, middle_ns = sims["A"].log, sims["A"].start_ns + 3600 * SECOND_NS
    halves = [station(between(log, 0, middle_ns + 600 * SECOND_NS)), station(between(log, middle_ns, 2**62))]
    report = analyse_network([*halves, replace(members[1], name="A")]).report
    assert [(one["name"], one["start"], one["end"]) for one in report["stations"]] == [
        (name, report["start"], report["end"]) for name in ("A", "A (2)")
    ]


def test_short_logs_and_logs_of_different_days_give_what_they_can():
    short = stations(RING, duration_s=300)
    later = stations({"F": (52.5, 5.5)}, duration_s=60, start="2024-03-25T00:00:00")
    assert set(analyse_network(short + later).report["not_computed"]) == {
        "maps", "sbas", "i95", "irim", "iriu", "higher_order",
    }  # fmt: skip


def test_simulated_and_real_stations_never_mix(members):
    with pytest.raises(ValueError, match="These are simulated: B"):
        analyse_network([replace(members[0], simulated=False), members[1]])


@pytest.mark.parametrize(("changes", "cause"), [({"motion": "road"}, "moves"), ({"raw": False}, "no raw measurements")])
def test_an_unfit_log_is_told_why(changes, cause):
    with pytest.raises(UnfitStation, match=cause):
        station(simulate(**changes).log)


@settings(max_examples=15)
@given(st.integers(0, 10_000))
def test_any_scraps_of_stations_give_a_report_and_files(members, seed):
    random, scraps = np.random.default_rng(seed), []
    for one in random.permutation(members)[: random.integers(1, 6)]:
        samples = one.samples
        minute = (samples.time_ns - samples.time_ns.min()) / (60 * SECOND_NS)
        kept = (minute <= random.choice([0, 4, 12, 30])) & (samples.satellite % 8 < random.choice([1, 2, 8]))
        kept &= random.random(len(samples)) < random.choice([0.3, 1])
        kept[0] = True
        scraps.append(replace(one, samples=samples.take(kept)))
    network = analyse_network(scraps)
    assert json.loads(json.dumps(network.report, allow_nan=False))["stations"]
    assert ("vtec.ionex" in network.writers()) == ("maps" not in network.report["not_computed"])
    for write in network.writers().values():
        write(io.BytesIO())
