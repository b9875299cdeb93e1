"""On simulated logs, whose truth is known."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.ionosphere import Day, difference_tecu
from gnss_processing.core.results import VTEC_METHODS
from gnss_processing.core.signals import signal_id
from gnss_processing.core.time import MINUTE_NS, SECOND_NS
from gnss_processing.ionosphere.shell import Rays
from gnss_processing.products import Products
from gnss_processing.products.biases import Biases
from gnss_processing.simulation import Front, Ionosphere, Slip, Wave, simulate

HOURS = 4 * 3600


@cache
def simulated(**scenario):
    sim = simulate(**{"duration_s": HOURS} | scenario)
    day = Day.of(sim.log, Products())
    return sim, day, day.measure()


def with_columns(day, **columns):
    return replace(day, observations=replace(day.observations, **columns))


@pytest.mark.parametrize(
    "scenario",
    [{"systems": "GREC"}, {"bands": "L1+L5", "code_noise_m": 2.0}, {"motion": "marine"}, {"receiver_bias_ns": -400.0}],
)
def test_vtec_is_near_the_truth_and_within_its_uncertainty(scenario):
    sim, _, result = simulated(**scenario)
    error_tecu = difference_tecu(result.tec, sim.tec)
    assert np.sqrt(np.mean(error_tecu**2)) < min(1.0, result.section["sigma_tecu"])
    assert {pair["system"] for pair in result.section["pairs"]} == set(sim.scenario.systems)
    pair = result.section["pairs"][0]
    assert abs(pair["receiver_bias_ns"] + sim.scenario.receiver_bias_ns) < 3 * pair["receiver_bias_sigma_ns"]
    assert result.flags == ()
    json.dumps([result.section, result.biases, result.vtec_tecu], allow_nan=False)


def test_each_filter_follows_the_vtec_overhead_through_a_gradient_and_repeats_itself():
    sim, day, result = simulated(ionosphere=Ionosphere(north_tecu_per_100km=-0.8))
    series = result.station_vtec
    seconds = (series.time_ns - sim.start_ns) / SECOND_NS
    error_tecu = series.vtec_tecu - Ionosphere().vertical_tecu(np.array(52.0), np.array(5.0), seconds, 36_000)
    assert tuple(result.section["filters"]) == VTEC_METHODS
    for method in range(3):
        assert np.std(error_tecu[series.method == method]) < 0.3
    assert (np.abs(error_tecu) < 2 * series.sigma_tecu).all()
    np.testing.assert_array_equal(day.measure().station_vtec.vtec_tecu, series.vtec_tecu)


def test_an_outlier_is_gated():
    _, day, clean = simulated()
    rows = day.observations
    middle_ns = rows.time_ns[len(rows) // 2]
    now = clean.tec.take(clean.tec.time_ns == middle_ns)
    hit = (rows.time_ns == middle_ns) & (rows.satellite == now.satellite[now.elevation_deg.argmax()])
    result = with_columns(day, phase_cycles=rows.phase_cycles + 6 * (hit & (rows.signal < 200))).measure()
    assert result.section["filters"]["particle"]["gated_share"] > 0
    assert np.abs(result.station_vtec.vtec_tecu - clean.station_vtec.vtec_tecu).max() < 0.7


def test_a_slip_splits_an_arc_and_a_front_does_not():
    arcs = simulated()[2].section["arcs"]
    assert simulated(faults=(Slip(at_s=5000),))[2].section["arcs"] == arcs + 1
    stormy = simulated(ionosphere=Ionosphere(disturbances=(Front(at_s=7000),)))[2]
    assert np.nanmax(np.abs(stormy.tec.rot_tecu_min)) > 5
    assert stormy.section["arcs"] == arcs


def test_rot_and_roti_match_their_definitions():
    tec = simulated()[2].tec
    arc = tec.take(tec.arc == np.bincount(tec.arc).argmax())
    rot = np.diff(arc.relative_stec_tecu) * 2
    np.testing.assert_allclose(arc.rot_tecu_min[1:], rot, atol=1e-5)
    np.testing.assert_allclose(arc.roti_tecu_min[10:], [rot[i : i + 10].std() for i in range(len(rot) - 9)], atol=1e-5)
    assert np.isnan([arc.rot_tecu_min[0], arc.roti_tecu_min[3]]).all()


def test_roti_does_not_depend_on_the_logs_rate_and_flags_only_the_disturbed_period():
    waves = Ionosphere(disturbances=(Wave(at_s=900, duration_s=1200, amplitude_tecu=2.0, wavelength_km=40),))
    peaks = []
    for interval_s in (1, 30):
        sim, _, result = simulated(duration_s=3000, interval_s=interval_s, systems="G", ionosphere=waves)
        (flag,) = (flag for flag in result.flags if flag.code == "ionosphere-disturbed")
        assert (
            10 * MINUTE_NS < flag.start_ns - sim.start_ns < 25 * MINUTE_NS < flag.end_ns - sim.start_ns < 45 * MINUTE_NS
        )
        peaks.append(result.section["roti_tecu_min"]["p95"])
    assert peaks[0] == pytest.approx(peaks[1], rel=0.1)


def test_a_disturbed_spell_does_not_cost_the_calm_hours_their_calibration():
    spell = Ionosphere(vtec_tecu=30, disturbances=(Wave(7200, 7200, amplitude_tecu=6, wavelength_km=300),))
    sim, _, result = simulated(duration_s=6 * 3600, interval_s=60, systems="G", ionosphere=spell)
    assert np.abs(difference_tecu(result.tec, sim.tec)).mean() < 1.5


def test_published_biases_are_used_and_wrong_ones_are_overruled():
    sim, day, plain = simulated()
    found = [each for each in plain.biases["satellites"] if each["signals"] == "1C-2W"]
    published = Biases.of(
        satellite=[100 + int(each["satellite"][1:]) for each in found], station="", first=signal_id("1C"),
        second=signal_id("2W"), start_ns=sim.start_ns, end_ns=sim.start_ns,
        bias_ns=[each["bias_ns"] + 5 * (i == 3) for i, each in enumerate(found)],
    )  # fmt: skip
    result = day.measure(Products(biases=published))
    assert {p["system"]: p["satellite_biases"] for p in result.section["pairs"]} == {"G": "published", "E": "broadcast"}
    assert np.abs(difference_tecu(result.tec, sim.tec)).max() < 1.5


def test_what_cannot_be_calibrated_says_why_and_keeps_relative_tec_and_rot():
    _, day, _ = simulated()
    rows = day.observations
    wild = np.random.default_rng(0).normal(0, 30, len(rows))
    cases = {
        "too short": day.cut(0, 0.2),
        "take orbits": replace(day, rays=Rays.of()),
        "too noisy": with_columns(day, pseudorange_m=rows.pseudorange_m + wild, slip=wild > 20).cut(0, 1),
    }
    for cause, case in cases.items():
        result = case.measure()
        assert cause in result.section["reason"]
        assert [flag.code for flag in result.flags] == ["tec-not-calibrated"]
        assert (result.vtec_tecu, len(result.station_vtec), result.section["calibrated"]) == (None, 0, False)
        assert np.isnan(result.tec.vtec_tecu).all()
        assert np.isfinite(result.tec.relative_stec_tecu).all()
        assert np.isfinite(result.tec.rot_tecu_min).mean() > 0.5


@pytest.mark.parametrize(("scenario", "cause"), [({"bands": "L1"}, "two frequencies"), ({"raw": False}, "no raw")])
def test_a_log_without_two_carriers_has_no_tec(scenario, cause):
    result = simulated(duration_s=300, **scenario)[2]
    assert (len(result.tec), cause in result.section["reason"]) == (0, True)


@settings(max_examples=30)
@given(st.integers(0, 2**32), st.sampled_from([0.001, 0.01, 0.1, 0.6, 1.0]), st.sampled_from([0, 0.3, 1]))
def test_any_remnant_of_a_log_gives_a_sound_result(seed, kept, without_code):
    _, day, _ = simulated()
    random = np.random.default_rng(seed)
    rows = day.observations
    epoch = np.unique(rows.time_ns, return_inverse=True)[1]
    wanted = (random.random(len(rows)) < kept**0.2) & (random.random(epoch.max() + 1) < kept**0.5)[epoch]
    wanted &= (random.random(800) < kept**0.4)[rows.satellite]
    code_m = np.where(random.random(len(rows)) < without_code, np.nan, rows.pseudorange_m)
    result = replace(day, observations=replace(rows, pseudorange_m=code_m).take(wanted)).measure()
    json.dumps([result.section, result.biases, result.vtec_tecu], allow_nan=False)
    assert (np.diff(result.tec.time_ns // SECOND_NS * 1000 + result.tec.satellite) > 0).all()
    assert result.section["calibrated"] == (result.section["reason"] is None) == (result.vtec_tecu is not None)
    assert np.isfinite(result.station_vtec.vtec_tecu + result.station_vtec.sigma_tecu).all()
