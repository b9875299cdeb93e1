from dataclasses import replace

import numpy as np
import pytest

from gnss_processing.core.navigation import Navigation
from gnss_processing.core.time import SECOND_NS
from gnss_processing.simulation import ClockJump, Gap, Slip, simulate
from tests.processing.quality.tracks import flags_of, report_of


@pytest.fixture(scope="module")
def log():
    return simulate(duration_s=3600, systems="G", noise=0).log


def gps(log):
    return report_of(log)["quality"]["systems"]["G"]


def always_high(log):
    low = log.sightings.satellite[log.sightings.elevation_deg < 20]
    return np.setdiff1d(log.observations.satellite, low)[0]


def test_a_satellite_that_was_never_tracked_is_still_expected(log):
    whole = gps(log)["signals"]["1C"]
    without = gps(replace(log, observations=log.observations.take(log.observations.satellite != always_high(log))))
    assert whole["completeness"] == 1
    assert without["expected_from"] == "orbits"
    assert without["signals"]["1C"]["expected"] == whole["expected"]
    assert without["signals"]["1C"]["observed"] == whole["observed"] - 120


@pytest.mark.parametrize("orbits", [True, False])
def test_a_lost_signal_is_a_gap_of_that_signal_alone(log, orbits):
    observations = log.observations
    lost = (observations.satellite == always_high(log)) & (observations.signal > 200)
    lost &= np.isin(observations.time_ns, log.epochs_ns[50:60])
    system = gps(
        replace(log, observations=observations.take(~lost), navigation=log.navigation if orbits else Navigation())
    )
    first, second = system["signals"].values()
    assert system["expected_from"] == ("orbits" if orbits else "passes")
    assert (first["gaps"], second["gaps"], second["slips"]) == (0, 1, 0)
    assert second["expected"] - second["observed"] == 10


def test_multipath_is_the_codes_own_scatter_through_slips_and_clock_jumps():
    log = simulate(
        duration_s=3600, systems="G", noise=0, faults=(Slip(900, cycles=(40, 0)), ClockJump(1800, phase=False))
    ).log
    observations = log.observations
    scatter_m = np.random.default_rng(0).normal(0, np.where(observations.signal < 200, 0.3, 0.8))
    quality = report_of(
        replace(log, observations=replace(observations, pseudorange_m=observations.pseudorange_m + scatter_m))
    )["quality"]
    assert quality["multipath_m"] == {
        "mp1": pytest.approx(0.3, rel=0.07),
        "mp2": pytest.approx(0.8, rel=0.07),
        "mp5": None,
    }
    assert quality["clock_jumps"] == 1
    assert quality["systems"]["G"]["signals"]["1C"]["slips"] == 1


def test_one_frequency_has_no_multipath_figure():
    quality = report_of(simulate(bands="L1").log)["quality"]
    assert quality["multipath_m"]["mp1"] is None
    assert "two bands" in quality["reasons"]["multipath_m"]


@pytest.mark.parametrize("raw", [True, False])
def test_signal_strength_of_the_strongest_by_elevation_and_over_the_sky(raw):
    log = simulate(duration_s=3600, systems="G", bands="L1", raw=raw).log
    rows = log.observations if raw else log.sightings.take(log.sightings.cn0_dbhz > 0)
    top = [np.sort(rows.cn0_dbhz[rows.time_ns == time_ns])[-4:].mean() for time_ns in np.unique(rows.time_ns)]
    report = report_of(log)
    assert report["quality"]["cn0_top4_dbhz"] == pytest.approx(np.mean(top), abs=0.06)
    (curve,) = report["reception"]["cn0_by_elevation"]["signals"].values()
    curve = [value for value in curve if value is not None]
    assert curve[-1] > curve[0] + 5
    assert sum(cell["count"] for cell in report["reception"]["cn0_over_sky"]["cells"]) == len(rows)


def test_gaps_of_the_whole_log_lower_availability_and_not_completeness():
    report = report_of(simulate(duration_s=3600, faults=(Gap(600, 300), Gap(1800, 60))).log)
    assert report["quality"]["gaps"] == {"count": 2, "total_s": 360, "longest_s": 300}
    assert report["availability"]["spp"]["fraction"] == 0.9
    assert report["quality"]["systems"]["G"]["signals"]["1C"]["completeness"] == 1


def test_duty_cycling_shows_in_clock_restarts_or_in_all_phases_breaking(log):
    broken = replace(log.observations, lli=(log.observations.time_ns // (30 * SECOND_NS) % 2).astype(np.uint8))
    assert "duty-cycling" not in flags_of(replace(log, clock_resets_ns=log.epochs_ns[:2]))
    assert flags_of(replace(log, clock_resets_ns=log.epochs_ns[1:]))["duty-cycling"] == "warning"
    assert "duty-cycling" in flags_of(replace(log, observations=broken))
