import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

from gnss_processing.core.geodesy import Point
from gnss_processing.core.log import Log
from gnss_processing.core.time import SECOND_NS
from gnss_processing.quality.reference import track_at
from gnss_processing.quality.robust import row_medians
from gnss_processing.quality.series import describe_series
from tests.processing.quality.tracks import HERE, START_NS, eastwards, fixes_at, noise, report_of


def test_statistics_of_errors_worked_by_hand():
    entry = report_of(fixes_at([[3, 4, -2], [0, 0, 2], [-6, 8, 6]]), truth=HERE)["errors"]["receiver"]
    assert (entry["reference"], entry["measures"], entry["fixes"]) == ("point", "accuracy", 3)
    assert entry["horizontal_m"] == pytest.approx(
        {"min": 0, "max": 10, "mean": 5, "p50": 5, "p68": 6.8, "p95": 9.5, "p99": 9.9, "sd": (50 / 3) ** 0.5}
        | {"rmse": (125 / 3) ** 0.5, "range": 10, "variance": 50 / 3},
        abs=1e-4,
    )
    assert entry["vertical_m"]["mean"] == pytest.approx(10 / 3)
    assert entry["bias_m"] == pytest.approx({"east": -1, "north": 4, "up": 2}, abs=1e-3)


def test_cep_and_2drms_follow_the_rayleigh_distribution():
    entry = report_of(fixes_at(noise(20_000, 1.0)), truth=HERE)["errors"]["receiver"]
    assert entry["cep_m"] == pytest.approx(1.1774, rel=0.02)
    assert entry["twice_drms_m"] == pytest.approx(2 * 2**0.5, rel=0.02)


@pytest.mark.parametrize(("claim_m", "inside", "scale"), [(1.51, 0.68, 1.0), (0.755, 0.248, 2.0)])
def test_honesty_of_a_claimed_accuracy(claim_m, inside, scale):
    fixes = fixes_at(noise(5000, 1.0), claimed_horizontal_m=claim_m)
    honesty = report_of(fixes, truth=HERE)["errors"]["receiver"]["honesty"]
    assert honesty["horizontal"]["inside"] == pytest.approx(inside, abs=0.02)
    assert honesty["horizontal"]["scale"] == pytest.approx(scale, rel=0.04)
    assert honesty["vertical"] is None


@pytest.mark.parametrize("place", [HERE, Point(-16.8, 180.0, 5.0), Point(-89.99999, 0.0, 2800.0)])
def test_a_still_log_without_truth_gives_precision_and_keeps_its_multipath_jump(place):
    enu_m = noise(sigma_m=1.0)
    enu_m[100:130, 0] += 60
    entry = report_of(fixes_at(enu_m, place=place, claimed_horizontal_m=3))["errors"]["receiver"]
    assert (entry["reference"], entry["measures"]) == ("self", "precision")
    assert entry["horizontal_m"]["max"] == pytest.approx(60, abs=4)
    assert entry["cep_m"] == pytest.approx(1.3, abs=0.2)
    assert entry["bias_m"] is entry["honesty"] is None
    assert {"bias_m", "honesty"} <= entry["reasons"].keys()


@pytest.mark.parametrize("motion", ["unknown", "static", "road"])
@pytest.mark.parametrize("speed_mps", [0.5, 15.0])
def test_a_moving_log_without_a_reference_has_no_errors(motion, speed_mps):
    report = report_of(fixes_at(eastwards(900, speed_mps) + noise(900)), motion=motion)
    assert report["errors"] == {}
    assert "moves" in report["no_errors_reason"]
    assert report["availability"]["receiver"]["fraction"] == 1


def test_a_short_stroll_is_not_taken_for_scatter_even_if_its_speed_reads_zero():
    fixes = fixes_at(eastwards(300, 0.5) + noise(sigma_m=0.3), speed_mps=0)
    assert report_of(fixes)["errors"] == {}


def test_fixes_without_heights_have_no_vertical_error():
    entry = report_of(replace(fixes_at(noise()), height_m=np.full(300, np.nan)), truth=HERE)["errors"]["receiver"]
    assert entry["vertical_m"] is entry["bias_m"]["up"] is entry["series"]["allan"]["up_m"] is None
    assert entry["horizontal_m"]["rmse"] == pytest.approx(2 * 2**0.5, rel=0.1)


def test_a_truth_at_the_antipode_is_far_away():
    antipode = Point(-HERE.lat_deg, HERE.lon_deg - 180, HERE.height_m)
    assert report_of(fixes_at(noise()), truth=antipode)["errors"]["receiver"]["cep_m"] > 12e6


def test_a_reference_track_is_interpolated_but_not_across_gaps_or_past_its_ends():
    track = fixes_at(eastwards(100))
    track = track.take((np.arange(100) < 40) | (np.arange(100) >= 42))
    time_s = np.arange(-5, 105) + 0.5
    fixes = fixes_at(time_s[:, None] * [15.0, 0, 0] + [0, 3, 0], time_s)
    entry = report_of(fixes, truth_track=track)["errors"]["receiver"]
    assert (entry["reference"], entry["fixes"]) == ("track", 99 - 3)
    assert entry["horizontal_m"]["min"] == pytest.approx(3, abs=1e-3) == entry["horizontal_m"]["max"]
    at_edges_ns = START_NS + np.array([0, 39, 40, 42, 99]) * SECOND_NS
    assert np.isnan(track_at(track, at_edges_ns)[0]).tolist() == [False, False, True, False, False]


def test_a_reference_track_of_another_day_measures_nothing():
    report = report_of(fixes_at(noise()), truth_track=fixes_at(noise(), 86_400 + np.arange(300)))
    assert report["errors"] == {}
    assert "covers none" in report["no_errors_reason"]
    assert report["grade"] != "reference"


@pytest.mark.parametrize("kept", [1.0, 0.9])
def test_white_noise_has_a_flat_spectrum_and_an_allan_deviation_that_falls_with_the_root(kept):
    time_s = 2 * np.flatnonzero(np.random.default_rng(1).random(20_000) < kept)
    series = describe_series(time_s * SECOND_NS, noise(len(time_s), 3.0).T)
    tau_s = np.array(series["allan"]["tau_s"][:6])
    assert series["allan"]["east_m"][:6] == pytest.approx(3 / np.sqrt(tau_s / 2), rel=0.15)
    assert series["spectrum"]["north_m2_hz"][-4:] == pytest.approx([2 * 9 * 2] * 4, rel=0.15)
    assert series["correlation_time_s"]["up"] < 2


def test_a_gauss_markov_process_gives_its_time_constant_and_scipys_spectrum():
    enu_m = signal.lfilter([1], [1, -np.exp(-1 / 40)], noise(50_000).T)
    series = describe_series(np.arange(50_000) * SECOND_NS, enu_m)
    assert list(series["correlation_time_s"].values()) == pytest.approx([40] * 3, rel=0.15)
    frequency_hz, density = signal.welch(enu_m[0], nperseg=256)
    ours = series["spectrum"]
    expected = np.interp(ours["frequency_hz"][-6:], frequency_hz, density)
    assert ours["east_m2_hz"][-6:] == pytest.approx(expected, rel=0.2)


def test_availability_outages_and_time_to_first_fix():
    time_s = np.setdiff1d(np.arange(25, 300), [*range(100, 110), *range(200, 203)])
    no_fix_ns = START_NS + np.array([*range(25), *range(100, 110)]) * SECOND_NS
    log = Log("test", fixes=fixes_at(noise(len(time_s)), time_s), no_fix_ns=no_fix_ns)
    entry = report_of(log)["availability"]["receiver"]
    assert (entry["expected"], entry["fraction"]) == (300, pytest.approx(262 / 300, abs=1e-6))
    assert (entry["outages"], entry["outage_total_s"], entry["longest_outage_s"]) == (2, 13, 10)
    assert entry["time_to_first_fix_s"] == 25


def test_a_pause_and_a_change_of_rate_are_no_outage():
    time_s = np.concatenate([np.arange(100), 7200 + 5 * np.arange(100)])
    entry = report_of(fixes_at(noise(200), time_s))["availability"]["receiver"]
    assert (entry["fraction"], entry["outages"], entry["time_to_first_fix_s"]) == (1, 0, None)


@pytest.mark.parametrize("clean_start", [1, 30])
def test_a_receiver_that_loses_most_fixes_in_a_canyon_keeps_its_rate(clean_start):
    kept = np.random.default_rng(0).random(400) < 0.4
    kept[:clean_start] = kept[-1] = True
    entry = report_of(fixes_at(noise(400), satellites=6).take(kept))["availability"]["receiver"]
    assert (entry["expected"], entry["fraction"]) == (400, kept.mean())


def test_a_logger_without_a_fixed_rate_has_no_availability():
    time_s = np.cumsum(np.random.default_rng(0).integers(1, 20, 200))
    entry = report_of(fixes_at(noise(200), time_s))["availability"]["receiver"]
    assert entry["fraction"] is None
    assert "fixed rate" in entry["reasons"]["fraction"]


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.lists(st.lists(st.floats(-1e6, 1e6) | st.just(np.nan), min_size=5, max_size=5), min_size=1, max_size=6))
def test_row_medians_equal_numpys(rows):
    expected = [np.nan if np.isnan(row).all() else np.nanmedian(row) for row in rows]
    np.testing.assert_allclose(row_medians(np.array(rows)), expected)


@settings(derandomize=True, max_examples=40, deadline=None)
@given(
    st.lists(st.floats(0.01, 1e5), min_size=1, max_size=50), st.floats(0, 1e5), st.sampled_from(["", "point", "track"])
)
def test_any_fixes_give_plain_json_with_ordered_percentiles(steps_s, sigma_m, truth):
    fixes = fixes_at(noise(len(steps_s), sigma_m), np.cumsum(steps_s))
    report = report_of(fixes, **{"": {}, "point": {"truth": HERE}, "track": {"truth_track": fixes}}[truth])
    json.dumps(report, allow_nan=False)
    assert bool(report["errors"]) != bool(report["no_errors_reason"])
    for entry in report["errors"].values():
        sizes = [entry["horizontal_m"][name] for name in ("min", "p50", "p68", "p95", "p99", "max")]
        assert sizes == sorted(sizes)
