import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

from gnss_processing.core.geodesy import Point
from gnss_processing.core.log import Gains
from gnss_processing.core.options import ENVIRONMENTS, MOTIONS
from gnss_processing.core.time import DAY_NS, WEEK_NS
from gnss_processing.simulation import FixJump, Jamming, Spoofing, simulate
from tests.processing.quality.tracks import HERE, START_NS, eastwards, fixes_at, flags_of, noise, report_of, rounded
from tests.real_data import ROOT


def shifted(enu_m, rows, east_m):
    enu_m[rows, 0] += east_m
    return enu_m


def point(east_m=0.0, up_m=0.0):
    fix = fixes_at([[east_m, 0, up_m]])
    return Point(fix.lat_deg[0], fix.lon_deg[0], fix.height_m[0])


def test_a_clean_log_has_no_flags():
    assert flags_of(fixes_at(noise()), truth=HERE, motion="static", environment="open-sky", received_ns=START_NS) == {}
    assert flags_of(fixes_at(eastwards(speed_mps=280) + noise()), motion="air", environment="airborne") == {}


@settings(derandomize=True, max_examples=60, deadline=None)
@given(
    st.integers(1, 400), st.floats(0.01, 150), st.floats(0, 0.99), st.sampled_from([0.1, 1, 30]),
    st.sampled_from(MOTIONS), st.sampled_from(ENVIRONMENTS), st.booleans(), st.integers(0, 1000),
)  # fmt: skip
def test_no_short_noisy_or_misdescribed_log_goes_to_a_curator(
    count, sigma_m, memory, interval_s, motion, environment, truth, seed
):
    random = np.random.default_rng(seed)
    enu_m = signal.lfilter([np.sqrt(1 - memory**2)], [1, -memory], sigma_m * random.standard_t(3, (count, 3)), axis=0)
    enu_m = (enu_m - np.median(enu_m, axis=0)).clip(-300, 300)  # a steady offset, or 500 m of travel, is an error
    fixes = fixes_at(enu_m, interval_s * np.arange(count))
    flags = flags_of(fixes, motion=motion, environment=environment, truth=HERE if truth else None)
    assert "error" not in flags.values()


@pytest.mark.parametrize("rows", [slice(100, 101), slice(100, 103), slice(0, 2)])
def test_a_few_wild_fixes_only_warn(rows):
    assert flags_of(fixes_at(shifted(noise(), rows, 50_000))) == {"impossible-speed": "warning"}


def test_a_relocation_is_suspect_and_the_flag_covers_the_leap():
    report = report_of(fixes_at(shifted(noise(), slice(150, None), 50_000)))
    flag = report["flags"][0]
    assert (flag["code"], flag["severity"]) == ("spoofing-suspected", "error")
    assert (flag["start"], flag["end"]) == ("2024-05-01T12:02:29Z", "2024-05-01T12:02:30Z")
    assert "50 km" in flag["message"]
    assert flag["advice"]


def test_a_tunnel_a_flight_and_a_remembered_position_are_no_spoofing():
    tunnel_m = eastwards(600, 30) + noise(600)
    tunnel_m[100:300] = tunnel_m[100]
    flight_s = np.concatenate([np.arange(150), 7200 + np.arange(150)])
    remembered_m = noise()
    remembered_m[:10] = [80_000, 0, 0]
    assert flags_of(fixes_at(tunnel_m)) == {}
    assert flags_of(fixes_at(shifted(noise(), slice(150, None), 1.5e6), flight_s)) == {"gaps": "info"}
    assert flags_of(fixes_at(remembered_m)) == {"impossible-speed": "warning"}


def test_spoofed_measurements_are_suspect_without_the_devices_own_fixes():
    log = simulate(duration_s=1200, faults=(Spoofing(600),)).log
    flags = flags_of(replace(log, fixes=log.fixes.take(slice(0))))
    assert (flags["spoofing-suspected"], flags["uniform-signal-strength"]) == ("error", "warning")


def test_fixes_that_the_measurements_contradict():
    assert flags_of(simulate(faults=(FixJump(0, offset_enu_m=(9000, 0, 0)),)).log)["sources-disagree"] == "warning"


def test_jamming_is_told_from_a_roof_by_the_gain():
    log = simulate(duration_s=200, interval_s=2, raw=False, faults=(Jamming(100, 40, 12),)).log
    steady = replace(log.gains, gain_db=np.zeros(len(log.gains)))
    (flag,) = (flag for flag in report_of(log)["flags"] if flag["code"] == "jamming-suspected")
    assert (flag["severity"], flag["start"][11:16], flag["end"][11:16]) == ("warning", "10:01", "10:02")
    assert "jamming-suspected" in flags_of(replace(log, gains=Gains.of()))
    assert "jamming-suspected" not in flags_of(replace(log, gains=steady))


def test_rounded_coordinates_name_their_grid():
    report = report_of(rounded(fixes_at(noise(sigma_m=8)), 4))
    assert [flag["code"] for flag in report["flags"]] == ["position-rounded"]
    assert report["errors"]["receiver"]["rounded_to_m"] == pytest.approx(11.1, abs=0.1)
    assert flags_of(rounded(fixes_at(noise()), 6)) == {}


def test_a_held_position():
    enu_m = noise()
    enu_m[50:] = enu_m[50]
    report = report_of(fixes_at(enu_m))
    assert [(flag["code"], flag["count"]) for flag in report["flags"]] == [("position-held", 250)]
    assert report["errors"]["receiver"]["held_share"] == pytest.approx(250 / 300, abs=1e-3)


def test_dates_that_cannot_be_right():
    fixes = fixes_at(noise())
    assert flags_of(fixes, received_ns=START_NS - 3 * DAY_NS) == {"implausible-date": "error"}
    assert flags_of(fixes, received_ns=START_NS - DAY_NS // 2) == {}
    assert flags_of(replace(fixes, time_ns=fixes.time_ns - 2048 * WEEK_NS)) == {"implausible-date": "error"}
    half_rolled = replace(fixes, time_ns=fixes.time_ns - 1024 * WEEK_NS * (np.arange(300) < 100))
    assert flags_of(half_rolled)["doubtful-date"] == "warning"


@pytest.mark.parametrize(
    ("truth", "environment", "expected"),
    [
        (Point(HERE.lon_deg, HERE.lat_deg, HERE.height_m), "urban", {"truth-implausible": "error"}),
        (point(140), "open-sky", {"truth-implausible": "error"}),
        (point(140), "urban-canyon", {"truth-offset": "warning"}),
        (point(45), "open-sky", {"truth-offset": "warning"}),
        (point(45), "urban-canyon", {}),
        (point(up_m=-44), "open-sky", {"truth-height": "warning"}),
    ],
)
def test_truth_that_cannot_be_right(truth, environment, expected):
    report = report_of(fixes_at(noise()), truth=truth, environment=environment)
    assert {flag["code"]: flag["severity"] for flag in report["flags"]} == expected
    assert (report["grade"] == "reference") == (not expected)


def test_truth_for_a_moving_log():
    fixes = fixes_at(eastwards() + noise())
    assert flags_of(fixes, truth_track=fixes_at(eastwards())) == {}
    assert flags_of(fixes, truth=point(2000)) == {"truth-implausible": "error"}
    assert flags_of(fixes, truth_track=fixes) == {"truth-not-independent": "warning"}
    assert flags_of(fixes, truth_track=fixes_at(eastwards(), np.arange(300) + 18)) == {"truth-time-offset": "error"}
    assert flags_of(fixes, truth_track=fixes_at(eastwards(60))) == {"truth-coverage": "warning"}


@pytest.mark.parametrize(("speed_mps", "motion"), [(1.3, "static"), (20, "pedestrian"), (0, "road")])
def test_a_declared_motion_at_odds_with_the_fixes(speed_mps, motion):
    assert flags_of(fixes_at(eastwards(900, speed_mps) + noise(900)), motion=motion) == {"motion-mismatch": "warning"}


def test_a_declared_environment_at_odds_with_the_signals():
    log = simulate(raw=False).log
    weak = replace(log, sightings=replace(log.sightings, cn0_dbhz=log.sightings.cn0_dbhz - 22))
    assert flags_of(log, environment="open-sky") == {}
    assert flags_of(log, environment="indoor") == {"environment-mismatch": "warning"}
    assert flags_of(weak, environment="open-sky") == {"environment-mismatch": "warning", "weak-signals": "info"}


@pytest.mark.parametrize(
    ("count", "options", "grade"),
    [
        (300, {"truth": HERE}, "reference"),
        (300, {"environment": "rural"}, "standard"),
        (300, {}, "casual"),
        (30, {"truth": HERE, "environment": "rural"}, "casual"),
    ],
)
def test_grades(count, options, grade):
    assert report_of(fixes_at(noise(count)), **options)["grade"] == grade


def test_the_manual_lists_every_flag_that_a_check_raises():
    sources = "".join(path.read_text() for path in (ROOT / "processing/gnss_processing/quality/checks").glob("*.py"))
    raised = set(re.findall(r'"([a-z]+(?:-[a-z]+)*)"(?: if \w+ else "[a-z-]+")?,\s*"(?:info|warning|error)"', sources))
    listed = set(re.findall(r"^\| `([a-z-]+)` \| (?:info|warning|error)", (ROOT / "docs/quality.md").read_text(), re.M))
    assert len(raised) > 20
    assert raised <= listed
