"""`spp` and `smoothed` on simulated logs, whose truth and faults are known."""

from dataclasses import replace

import numpy as np
import pytest

from gnss_processing.core.geodesy import Point
from gnss_processing.core.navigation import Navigation
from gnss_processing.core.options import Options
from gnss_processing.core.results import SMOOTHED, SPP
from gnss_processing.core.time import SECOND_NS
from gnss_processing.pipeline import analyse
from gnss_processing.simulation import ClockJump, Gap, Ionosphere, RangeFault, Slip, Spoofing, simulate

pytestmark = pytest.mark.filterwarnings("error")


def run(simulation, log=None, **options):
    return analyse(log or simulation.log, options=Options(truth_track=simulation.track, **options))


def worst_m(analysis, source, axis="horizontal_m"):
    return analysis.report["errors"][source][axis]["max"]


def codes(analysis):
    return {flag["code"] for flag in analysis.report["flags"]}


def with_observations(log, **columns):
    return replace(log, observations=replace(log.observations, **columns))


@pytest.mark.parametrize("place", [Point(52, 5, 50), Point(-33.9, 179.999, 3000), Point(89.9, -70, 0)])
@pytest.mark.parametrize("system", "GREC")
def test_each_system_alone_finds_any_place_with_no_first_guess(place, system):
    simulation = simulate(position=place, systems=system, noise=0, duration_s=300)
    log = replace(simulation.log, receiver=type(simulation.log.receiver)(), fixes=simulation.log.fixes.take(slice(0)))
    analysis = run(simulation, log, iono="free", mask_deg=5)
    assert analysis.report["positioning"]["spp"]["solved_share"] == 1
    assert worst_m(analysis, "spp") < (3 if system == "R" else 0.3)


def test_systems_and_mask_are_obeyed():
    sky = run(simulate(systems="GREC"), systems="GC", mask_deg=25).sky
    assert set(sky.satellite[sky.used] // 100) == {1, 4}
    np.testing.assert_array_equal(sky.used, (sky.elevation_deg >= 25) & np.isin(sky.satellite // 100, (1, 4)))


def test_dilution_of_precision_is_that_of_the_satellites_used():
    analysis = run(simulate(systems="G", duration_s=30))
    sky, fix = analysis.sky.take(analysis.sky.used), analysis.positions.take(analysis.positions.source == SPP)
    azimuth, elevation = np.radians(sky.azimuth_deg, dtype=float), np.radians(sky.elevation_deg, dtype=float)
    flat = np.cos(elevation)
    design = np.column_stack([flat * np.sin(azimuth), flat * np.cos(azimuth), np.sin(elevation), np.ones(len(sky))])
    east, north, up, _ = np.diag(np.linalg.inv(design.T @ design))
    assert (fix.hdop[0], fix.vdop[0], fix.satellites[0]) == pytest.approx(
        ((east + north) ** 0.5, up**0.5, len(sky)), rel=0.01
    )


def test_each_ionosphere_correction_beats_none():
    simulation = simulate(ionosphere=Ionosphere(vtec_tecu=60))
    up_m = {iono: abs(run(simulation, iono=iono).errors.up_m[20:40].mean()) for iono in ("none", "klobuchar", "free")}
    assert up_m["none"] > 3 * max(up_m["klobuchar"], up_m["free"])


@pytest.mark.parametrize("bias_m", [40, 299_792])
def test_a_faulty_satellite_is_excluded(bias_m):
    analysis = run(simulate(faults=(RangeFault(at_s=300, bias_m=bias_m),)))
    assert analysis.report["positioning"]["spp"]["ranges_excluded"] == 10
    assert max(worst_m(analysis, "spp"), worst_m(analysis, "smoothed")) < 3


@pytest.mark.parametrize("sign", [1, -1])
def test_doppler_gives_the_velocity_whatever_its_sign(sign):
    simulation = simulate(motion="road", interval_s=1, duration_s=60)
    log = with_observations(simulation.log, doppler_hz=sign * simulation.log.observations.doppler_hz)
    analysis = run(simulation, log)
    fixes, track = analysis.positions.take(analysis.positions.source == SPP), simulation.track
    np.testing.assert_allclose(fixes.east_mps, track.speed_mps * np.sin(np.radians(track.course_deg)), atol=0.2)
    assert ("doppler-reversed" in codes(analysis)) == (sign < 0)


@pytest.mark.parametrize("lacking", ["doppler_hz", "phase_cycles"])
@pytest.mark.parametrize("motion", ["static", "road"])
def test_either_phase_or_doppler_smooths_a_noisy_receiver(lacking, motion):
    simulation = simulate(motion=motion, interval_s=1, duration_s=300, bands="L1", code_noise_m=3)
    log = with_observations(simulation.log, **{lacking: np.full(len(simulation.log.observations), np.nan)})
    analysis = run(simulation, log)
    assert worst_m(analysis, "smoothed") < worst_m(analysis, "spp") / 3


def test_with_code_alone_smoothed_is_spp():
    simulation = simulate(bands="L1")
    nothing = np.full(len(simulation.log.observations), np.nan)
    errors = run(simulation, with_observations(simulation.log, phase_cycles=nothing, doppler_hz=nothing)).errors
    np.testing.assert_allclose(errors.up_m[errors.source == SMOOTHED], errors.up_m[errors.source == SPP], atol=1e-3)


@pytest.mark.parametrize("east_m", [0.5, 5000])
def test_a_log_declared_static_is_not_held_still(east_m):
    simulation = simulate(duration_s=1200, faults=(Spoofing(at_s=600, offset_enu_m=(east_m, 0, 0)),))
    errors = analyse(simulation.log, options=Options(truth=simulation.truth, motion="static")).errors
    smoothed_m = errors.east_m[errors.source == SMOOTHED]
    assert smoothed_m[20] - smoothed_m[19] == pytest.approx(east_m, abs=0.1, rel=0.001)


def test_a_lasting_jump_of_the_code_alone_is_not_smoothed_away():
    still, moved = (simulate(faults=faults) for faults in ((), (Spoofing(at_s=300, offset_enu_m=(80, 0, 0)),)))
    log = with_observations(still.log, pseudorange_m=moved.log.observations.pseudorange_m)
    errors = run(still, log).errors
    np.testing.assert_allclose(errors.east_m[errors.source == SMOOTHED], np.repeat([0, 80], 10), atol=3)


@pytest.mark.parametrize(
    "fault", [Slip(at_s=900, cycles=(9, 7)), ClockJump(at_s=900), ClockJump(at_s=900, phase=False), Gap(900, 400)]
)
def test_faults_of_recording_leave_no_step_in_smoothed(fault):
    errors = run(simulate(duration_s=2400, faults=(fault,))).errors
    assert np.abs(np.diff(errors.east_m[errors.source == SMOOTHED])).max() < (1 if isinstance(fault, Gap) else 0.1)


def test_a_clock_that_is_far_off_does_not_shift_a_moving_fix_in_time():
    simulation = simulate(motion="road", interval_s=1, duration_s=60)
    observations = simulation.log.observations
    late = {"time_ns": observations.time_ns + SECOND_NS // 2, "pseudorange_m": observations.pseudorange_m + 149_896_229}
    assert worst_m(run(simulation, with_observations(simulation.log, **late)), "spp") < 3


def test_a_model_without_its_product_is_flagged_and_positions_still_come():
    simulation = simulate()
    bare = replace(simulation.log, navigation=replace(simulation.log.navigation, ionosphere=()))
    for analysis in (run(simulation, bare), run(simulation, iono="gim")):
        assert "no-ionosphere-model" in codes(analysis)
        assert analysis.report["positioning"]["spp"]["solved_share"] == 1


def test_orbits_for_some_systems_only_are_noted():
    simulation = simulate()
    navigation = simulation.log.navigation
    gps = Navigation(navigation.kepler.take(navigation.kepler.satellite < 200), ionosphere=navigation.ionosphere)
    assert codes(run(simulation, replace(simulation.log, navigation=gps))) >= {"partial-navigation"}


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"iono": "free"}, "two frequencies"), ({"systems": "J"}, "fewer than four"), ({"mask_deg": 80}, "mask")],
)
def test_an_unsolved_log_says_why(options, cause):
    analysis = run(simulate(bands="L1"), **options)
    assert "few-solutions" in codes(analysis)
    assert cause in analysis.report["positioning"]["reason"]
