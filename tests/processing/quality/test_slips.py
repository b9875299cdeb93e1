from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gnss_processing.core.log import Log, Observations
from gnss_processing.core.signals import satellite_id
from gnss_processing.core.time import SECOND_NS
from gnss_processing.quality.slips import ANNOUNCED, FOUND, GAP, find_slips
from gnss_processing.simulation import ClockJump, Gap, Ramp, RangeFault, Slip, simulate

STATION = {"duration_s": 1800, "interval_s": 30}
CAR = {"duration_s": 60, "interval_s": 1, "motion": "road"}


def slipped(fault, setting, **changes):
    """The seconds and bands of the slips on the satellite that the fault strikes."""
    simulation = simulate(faults=(fault,), systems="G", **setting, **changes)
    observations = simulation.log.observations
    struck = observations.satellite == satellite_id(simulation.scenario.faults[0].satellite)
    found = observations.take(find_slips(simulation.log).slip & struck)
    seconds = (found.time_ns - simulation.start_ns) / SECOND_NS
    return set(zip(seconds.round().tolist(), (found.signal // 100).tolist(), strict=True))


@pytest.mark.parametrize("setting", [STATION, CAR], ids=["station", "car"])
@pytest.mark.parametrize("cycles", [(1, 0), (0, 1), (1, 1), (-5, -5), (9, 7), (77, 60), (7, 9), (100_000, 0)])
def test_a_slip_is_found_at_its_epoch_on_the_signals_that_it_struck(setting, cycles):
    at_s = 30 * setting["interval_s"]
    assert slipped(Slip(at_s, cycles=cycles), setting) == {(at_s, band) for band in (1, 2) if cycles[band - 1]}


@pytest.mark.parametrize("setting", [STATION, CAR], ids=["station", "car"])
def test_a_slip_is_found_on_one_frequency(setting):
    at_s = 30 * setting["interval_s"]
    assert slipped(Slip(at_s, cycles=(2, 0)), setting, bands="L1") == {(at_s, 1)}


@pytest.mark.parametrize("rate_mps", [0.002, 0.02, 0.1])
@pytest.mark.parametrize("duration_s", [30, 60, 300])
def test_an_ionospheric_front_is_no_slip(rate_mps, duration_s):
    assert slipped(Ramp(900, duration_s, rate_mps=rate_mps), STATION) == set()


def test_a_front_is_no_slip_on_one_frequency_or_in_a_car():
    assert slipped(Ramp(900, 300, rate_mps=0.02), STATION, bands="L1") == set()
    assert slipped(Ramp(30, 20, rate_mps=0.15), CAR) == set()


@pytest.mark.parametrize("bands", ["L1", "L1+L2"])
def test_a_jump_of_the_code_alone_is_no_slip(bands):
    assert slipped(RangeFault(900, 300, bias_m=60), STATION, bands=bands) == set()


@pytest.mark.parametrize("phase", [True, False])
def test_a_clock_jump_is_no_slip(phase):
    slips = find_slips(simulate(faults=(ClockJump(900, phase=phase),), **STATION).log)
    assert not slips.slip.any()
    assert np.abs(slips.code_jump_m).max() == pytest.approx(0 if phase else 299_792.458, abs=2)


def test_gaps_and_the_receivers_own_word_break_arcs():
    log = simulate(faults=(Gap(600, 300), Slip(1200, flagged=True)), **STATION).log
    slips = find_slips(log)
    assert len(np.unique(log.observations.time_ns[slips.cause == GAP])) == 1
    assert (slips.cause == ANNOUNCED).any()
    assert not (slips.cause == FOUND).any()


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.integers(0, 2**32), st.integers(0, 300))
def test_arcs_are_the_stretches_between_slips_whatever_was_recorded(seed, rows):
    random = np.random.default_rng(seed)
    epoch, satellite, signal = np.unravel_index(np.unique(random.integers(0, 20 * 5 * 3, rows)), (20, 5, 3))
    values = np.where(random.random((3, len(epoch))) < 0.2, np.nan, random.normal(0, 1e3, (3, len(epoch))))
    observations = Observations.of(
        time_ns=epoch * SECOND_NS, satellite=np.array([101, 102, 103, 204, 305])[satellite],
        signal=np.array([103, 223, 517])[signal], pseudorange_m=values[0], phase_cycles=values[1], doppler_hz=values[2],
    )  # fmt: skip
    slips = find_slips(Log("test", observations=replace(observations, lli=random.integers(0, 4, len(epoch)) // 3)))
    has_phase = np.isfinite(values[1])
    assert ((slips.arc >= 0) == has_phase).all()
    assert not slips.slip[~has_phase].any()
    tracks = np.unique((satellite * 3 + signal)[has_phase])
    assert len(np.unique(slips.arc[has_phase])) == len(tracks) + slips.slip.sum()
    for track in tracks:
        own = has_phase & (satellite * 3 + signal == track)
        assert np.diff(slips.arc[own]).tolist() == slips.slip[own][1:].tolist()
