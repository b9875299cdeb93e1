import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from benchmarks import fusion_paper as paper
from gnss_processing.fusion import bank
from gnss_processing.fusion.increments import rotations


def run(measured, truth, **options):
    return bank.run_bank(measured, paper.SIGMAS, paper.STEP_S, truth[0], np.full(6, 0.1), **options)


@pytest.fixture(scope="module")
def slalom():
    truth = paper.drive(10.0, (paper.Leg(3, weaves=1),))
    return paper.measure(truth, np.random.default_rng(0)), truth


def test_one_filter_equals_the_textbooks_matrix_form(slalom):
    measured, truth = slalom
    dt = paper.STEP_S
    transition = np.kron([[1, dt, dt**2 / 2], [0, 1, dt], [0, 0, 1]], np.eye(2))
    state, covariance = truth[0], 0.1 * np.eye(6)
    for step, row in enumerate(measured):
        if step:
            state, covariance = transition @ state, transition @ covariance @ transition.T + 0.01 * np.eye(6)
        for channel in np.flatnonzero(np.isfinite(row)):
            gradient = np.eye(6)[channel] if channel < 6 else np.r_[0, 0, state[2:4], 0, 0] / np.hypot(*state[2:4])
            gain = covariance @ gradient / (gradient @ covariance @ gradient + paper.SIGMAS[channel] ** 2)
            state = state + gain * (row[channel] - gradient @ state)
            covariance = covariance - np.outer(gain, gradient @ covariance)
    assert run(measured, truth, grid=(0.01,), kinematic=False).state[-1] == pytest.approx(state, abs=1e-8)


@pytest.mark.parametrize("factor", [1e-4, 0.02, 1.0])
def test_the_bank_finds_the_true_noise_even_outside_its_first_grid(factor):
    random = np.random.default_rng(1)
    measured = np.full((3000, bank.CHANNELS), np.nan)
    measured[:, 4:6] = np.cumsum(random.normal(0, factor**0.5, (3000, 2)), axis=0) + random.normal(0, 0.03, (3000, 2))
    found = bank.run_bank(measured, paper.SIGMAS, 0.01, np.zeros(6), np.ones(6))
    assert np.median(found.noise_factor[1000:]) == pytest.approx(factor, rel=0.3)


def test_the_bank_starts_again_when_all_likelihoods_vanish():
    measured = np.full((1000, bank.CHANNELS), np.nan)
    measured[:, 4:6] = np.random.default_rng(0).normal(0, 0.03, (1000, 2))
    measured[600:, 4] += 12
    found = bank.run_bank(measured, paper.SIGMAS, 0.01, np.zeros(6), np.ones(6))
    assert found.restarts >= 1
    assert found.noise_factor[599] < bank.FIRST_GRID[0]
    assert found.noise_factor[605] in bank.FIRST_GRID
    assert found.state[610, 4] == pytest.approx(12, abs=0.2)


def test_the_seed_decides_the_result(slalom):
    first, again, other = (run(*slalom, seed=seed).noise_factor for seed in (1, 1, 2))
    assert (first == again).all()
    assert (first != other).any()


def test_speed_at_rest_does_no_harm():
    truth = paper.drive(0.0, (paper.Leg(5),))
    assert np.abs(run(paper.measure(truth, np.random.default_rng(0)), truth).state[:, :2]).max() < 3


def test_tuning_beats_fixed_noise_on_a_circuit_that_closes():
    truth = paper.drive(*paper.TRACKS["Circuit, 44.06 s"][:2])
    tuned, fixed = (np.hypot(*paper.rmse_m(truth, tuned=each, kinematic=True, runs=10)) for each in (True, False))
    assert np.hypot(*truth[-1, :2]) < 0.2
    assert tuned < min(fixed, 2)


def test_measurements_of_the_wrong_shape_are_refused():
    with pytest.raises(ValueError, match="shape"):
        bank.run_bank(np.zeros((5, 6)), np.ones(6), 0.1, np.zeros(6), np.ones(6))


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.tuples(*[st.floats(-7, 7)] * 3))
def test_rotations_equal_scipys(vector):
    assert rotations(np.array(vector)) == pytest.approx(Rotation.from_rotvec(vector).as_matrix(), abs=1e-9)
