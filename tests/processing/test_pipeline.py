import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gnss_processing.core.log import Fixes, Log
from gnss_processing.core.navigation import Navigation
from gnss_processing.core.options import Options
from gnss_processing.core.results import PositionErrors, Positions
from gnss_processing.integrity.protection_report import describe_integrity
from gnss_processing.pipeline import analyse
from gnss_processing.simulation import simulate

pytestmark = pytest.mark.filterwarnings("error")
SIMULATION = simulate(systems="GR")


def plain(report):
    return json.loads(json.dumps(report, allow_nan=False))


def test_the_report_is_plain_json_and_the_same_each_time():
    options = Options(truth=SIMULATION.truth)
    report = analyse(SIMULATION.log, options=options).report
    assert plain(report) == report == analyse(SIMULATION.log, options=options).report
    assert list(report["errors"]) == ["receiver", "spp", "smoothed"]
    assert (report["epochs"], report["interval_s"], report["systems"], report["simulated"]) == (20, 30, "GR", True)


def test_a_log_of_fixes_needs_no_products():
    log = simulate(raw=False, motion="road", interval_s=1, duration_s=60).log
    analysis = analyse(replace(log, navigation=Navigation()))
    assert "no-navigation" not in {flag["code"] for flag in analysis.report["flags"]}
    np.testing.assert_array_equal(analysis.positions.lat_deg, log.fixes.lat_deg)
    np.testing.assert_allclose(
        np.hypot(analysis.positions.east_mps, analysis.positions.north_mps), log.fixes.speed_mps, atol=1e-4
    )
    assert len(analysis.sky) > 0
    assert analysis.report["integrity"]["reason"]


def test_raw_measurements_without_orbits_give_what_they_can():
    analysis = analyse(replace(SIMULATION.log, navigation=Navigation()))
    flag = next(flag for flag in analysis.report["flags"] if flag["code"] == "no-navigation")
    assert flag["severity"] == "warning"
    assert set(analysis.positions.source) == {0}
    assert len(analysis.observations) == len(SIMULATION.log.observations)
    assert np.isfinite(analysis.tec.rot_tecu_min).any()


@pytest.mark.parametrize("log", [Log("gpx"), Log("nmea", no_fix_ns=np.array([10**18]))])
def test_a_log_with_no_position_still_has_a_report(log):
    report = plain(analyse(log).report)
    assert (report["errors"], report["grade"]) == ({}, "casual")


@settings(max_examples=40)
@given(
    st.integers(0, 2**32 - 1),
    st.sampled_from([0.01, 0.2, 0.6, 1]),
    st.sampled_from([0, 0.05, 0.5, 1]),
    st.sampled_from([1, 2, 20]),
)
def test_thin_and_garbled_measurements_never_break_the_analysis(seed, kept, garbled, epochs):
    random, observations = np.random.default_rng(seed), SIMULATION.log.observations
    early = observations.time_ns <= SIMULATION.log.epochs_ns[epochs - 1]
    observations = observations.take(early & (random.random(len(observations)) < kept))
    columns = {}
    for name in ("pseudorange_m", "phase_cycles", "doppler_hz", "cn0_dbhz"):
        values = getattr(observations, name).copy()
        rows = random.random(len(values)) < garbled
        values[rows] *= random.choice([np.nan, 0, -1, 1.0001, 1.5], rows.sum())
        columns[name] = values
    log = replace(SIMULATION.log, observations=replace(observations, **columns), fixes=Fixes.of())
    analysis = analyse(log, options=Options(truth=SIMULATION.truth))
    assert plain(analysis.report)["epochs"] == len(log.epochs_ns)
    assert np.isfinite(analysis.positions.lat_deg + analysis.positions.height_m).all()


def test_each_epoch_falls_in_its_region_of_the_stanford_diagram():
    level_m, error_m = [10, 10, 10, 60, 60, np.nan], [5, 20, 45, 5, 70, 1]
    positions = Positions.of(time_ns=range(6), source=1, hpl_m=level_m, vpl_m=10)
    errors = PositionErrors.of(time_ns=range(6), source=1, east_m=error_m, north_m=0, up_m=0)
    found = describe_integrity(positions, errors, 10, (40, 50))["sources"]["spp"]
    stanford = found["horizontal"]["stanford"]
    assert (found["protected"], found["available"], stanford["exceeded"]) == (5, 0.3, 3)
    assert set(stanford["regions"].values()) == {1}
    across, up, count = stanford["cells"][0]
    edges_m = stanford["edges_m"]
    assert (edges_m[across] <= 5 < edges_m[across + 1], edges_m[up] <= 10 < edges_m[up + 1], count) == (True, True, 1)


def test_scatter_is_no_truth_for_integrity():
    found = analyse(SIMULATION.log, options=Options(motion="static")).report["integrity"]["sources"]["smoothed"]
    assert found["horizontal"]["stanford"] is None
    assert found["horizontal"]["level_m"]["p50"] > 0
