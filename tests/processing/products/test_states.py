import gzip
from dataclasses import replace

import hatanaka
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gnss_processing.core.navigation import MESSAGES, Navigation
from gnss_processing.core.signals import satellite_id, signal_id
from gnss_processing.core.time import MINUTE_NS, SECOND_NS, gps_from_calendar
from gnss_processing.products import read_product, satellite_states
from gnss_processing.products.group_delays import group_delay_s
from tests.navigation_texts import GLONASS, KEPLER, changed, header, record
from tests.orbit_comparison import ESBC, PAIRS, broadcast_minus_gfz_m, broadcast_minus_precise
from tests.real_data import DATA, needs_data
from tests.rtklib import needs_rtklib, traced_states

TEN_NS = int(gps_from_calendar("2024-03-20T10:00"))


def products_of(*records):
    return read_product((header() + "".join(records)).encode())


def chosen(products, name, *minutes):
    return satellite_states(products, satellite_id(name), TEN_NS + MINUTE_NS * np.array(minutes)).record.tolist()


def test_the_nearest_record_serves_within_its_reach():
    products = products_of(record(), record(hour=12, values=changed(KEPLER, l3f0=302400.0)), record("G06"))
    assert chosen(products, "G05", -125, -119, 59, 61, 239, 245) == [-1, 0, 0, 1, 1, -1]
    assert chosen(products, "G04", 0) == chosen(products, "R05", 0) == [-1]


def test_a_galileo_record_serves_after_its_reference_time_and_hardly_before():
    assert chosen(products_of(record("E11")), "E11", -40, 0, 170, 190) == [-1, 0, 0, -1]


def test_a_fresh_upload_replaces_the_record_just_after_it():
    fresh = record(values=changed(KEPLER, l3f0=295184.0, l7f0=291000.0))
    assert chosen(products_of(record(), fresh), "G05", -30, 30) == [1, 1]


@pytest.mark.parametrize(
    ("name", "fields", "healthy"),
    [
        ("G05", {}, True),
        ("G05", {"l6f1": 63.0}, False),
        ("G05", {"l6f0": 4096.0}, False),
        ("E11", {"l6f1": 390.0}, False),
        ("E11", {"l6f0": -1.0}, False),
        ("J02", {"l6f1": 1.0}, True),
        ("J02", {"l6f1": 62.0}, False),
    ],
)
def test_health(name, fields, healthy):
    states = satellite_states(products_of(record(name, changed(KEPLER, **fields))), satellite_id(name), TEN_NS)
    assert states.healthy.tolist() == [healthy]
    assert np.isfinite(states.position_m).all()


@given(st.sampled_from(["G05", "C03", "C21", "R07"]), st.integers(-1700, 1700), st.floats(0, 0.2))
def test_velocity_and_drift_are_the_rates_of_position_and_clock(name, since_s, eccentricity):
    products = products_of(record(name, GLONASS if name == "R07" else changed(KEPLER, l2f1=round(eccentricity, 6))))
    time_ns = TEN_NS + since_s * SECOND_NS + np.array([-1, 0, 1]) * SECOND_NS // 2
    states = satellite_states(products, satellite_id(name), time_ns)
    np.testing.assert_allclose(states.position_m[2] - states.position_m[0], states.velocity_mps[1], atol=1e-3)
    assert states.clock_s[2] - states.clock_s[0] == pytest.approx(states.clock_drift[1], abs=1e-15)


def test_a_glonass_state_does_not_depend_on_the_other_times_asked_for():
    products, time_ns = products_of(record("R07", GLONASS)), TEN_NS + SECOND_NS * np.array([900, -700, 905, 20, 900])
    alone = [satellite_states(products, 207, each).position_m[0] for each in time_ns]
    np.testing.assert_array_equal(satellite_states(products, 207, time_ns).position_m, alone)


@pytest.mark.parametrize(
    ("name", "source", "signal", "delay_ns"),
    [
        ("G05", 1.0, "1C", 2.0),
        ("G05", 1.0, "2W", 2.0 * (77 / 60) ** 2),
        ("G05", 1.0, "5Q", np.nan),
        ("E11", 517.0, "1C", 3.0),
        ("E11", 517.0, "7Q", 3.0 * (154 / 118) ** 2),
        ("E11", 258.0, "1C", 2.0),
        ("E11", 258.0, "5Q", 2.0 * (154 / 115) ** 2),
        ("C11", 0.0, "2I", 2.0),
        ("C11", 0.0, "7I", 3.0),
        ("C11", 0.0, "6I", 0.0),
    ],
)
def test_group_delays_follow_the_interface_documents(name, source, signal, delay_ns):
    products = products_of(record(name, changed(KEPLER, l5f1=source, l6f2=2e-9, l6f3=3e-9)))
    satellite = np.array([satellite_id(name)])
    states = satellite_states(products, satellite, TEN_NS)
    np.testing.assert_allclose(
        1e9 * group_delay_s(products, states, satellite, np.array([signal_id(signal)])), delay_ns
    )


@needs_data
def test_broadcast_orbits_agree_with_sp3():
    # A broadcast orbit is the antenna's, which is a metre or two from the centre of mass.
    limits_m = {"G": (2.0, 1.0), "R": (4.5, 3.0), "E": (1.3, 0.6)}
    found = broadcast_minus_precise(*PAIRS[0])
    assert found.keys() == limits_m.keys()
    for letter, limit_m in limits_m.items():
        assert np.less(found[letter], limit_m).all(), letter


@needs_data
def test_beidou_and_qzss_agree_with_gfz_orbits():
    distances_m = broadcast_minus_gfz_m()
    assert distances_m.pop("C05") < 20  # geostationary: ranging from the ground hardly fixes its longitude
    assert np.less([*distances_m.values()], 3).all(), distances_m


@needs_data
@needs_rtklib
def test_every_constellation_agrees_with_rtklib(tmp_path):
    navigation = PAIRS[0][0]
    text = hatanaka.decompress(ESBC / "ESBC00DNK_R_20201770000_01D_30S_MO.crx.gz")
    epoch = text[text.index(b"> 2020 06 25 12 11 00") : text.index(b"> 2020 06 25 12 11 30")]
    (tmp_path / "log.rnx").write_bytes(text[: text.index(b"> 2020")] + epoch)
    (tmp_path / "nav.rnx").write_bytes(gzip.decompress(navigation.read_bytes()))
    satellite, time_ns, position_m, clock_s = traced_states(tmp_path, "log.rnx", "nav.rnx", "2020/06/25 12:11:00")
    states = satellite_states(read_product(navigation), satellite, time_ns)
    assert set(satellite // 100) == {1, 2, 3, 4, 5}
    assert satellite_id("C05") in satellite  # geostationary
    apart_m = np.maximum(np.linalg.norm(states.position_m - position_m, axis=1), 3e8 * np.abs(states.clock_s - clock_s))
    # We choose other records than RTKLIB does for Galileo, and just after a GPS upload.
    assert apart_m.max() < 2
    assert max(np.percentile(apart_m[satellite // 100 == system], 25) for system in (1, 3)) < 0.01
    assert apart_m[np.isin(satellite // 100, (2, 4, 5))].max() < 0.01


@needs_data
@pytest.mark.parametrize(("system", "message"), [(1, "CNAV"), (4, "CNV1"), (4, "CNV2"), (5, "CNV2")])
def test_modern_messages_give_the_orbits_of_the_legacy_ones(system, message):
    products = read_product(DATA / "stations/formats-nav/BRD400DLR_S_20230710000_01D_MN.rnx.gz")
    kepler = products.navigation.kepler
    modern = kepler.take((kepler.message == MESSAGES.index(message)) & (kepler.satellite // 100 == system))
    time_ns = modern.toe_ns + 25 * MINUTE_NS
    ours = satellite_states(replace(products, navigation=Navigation(modern)), modern.satellite, time_ns)
    legacy = satellite_states(products, modern.satellite, time_ns)
    assert np.nanpercentile(np.linalg.norm(ours.position_m - legacy.position_m, axis=1), 90) < 2
