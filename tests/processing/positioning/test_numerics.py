import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gnss_processing.integrity.protection import (
    MISSED_SIGMAS,
    NOMINAL_BIAS_M,
    OVERBOUND,
    protection_levels,
)
from gnss_processing.positioning.adjustment import adjust
from gnss_processing.positioning.chain import solve_chain
from gnss_processing.positioning.troposphere import troposphere_delay_m, zenith_delay_m

seeds = st.integers(0, 2**32 - 1)


def sky(seed, count=12, groups=2):
    random = np.random.default_rng(seed)
    azimuth, elevation = random.uniform(0, 2 * np.pi, count), random.uniform(0.1, 1.5, count)
    design = -np.column_stack(
        [np.cos(elevation) * np.sin(azimuth), np.cos(elevation) * np.cos(azimuth), np.sin(elevation)]
    )
    sigma = random.uniform(0.5, 2, count)
    return design, np.arange(count) % groups, sigma * random.uniform(-1, 1, count), sigma


def textbook(design, group, value, sigma):
    """The solution and covariance with the clocks as unknowns."""
    full = np.column_stack([design, np.eye(group.max() + 1)[group]]) / sigma[:, None]
    return np.linalg.lstsq(full, value / sigma)[0][:3], np.linalg.inv(full.T @ full)[:3, :3]


@given(seeds, st.integers(1, 4))
def test_the_adjustment_is_numpys_least_squares(seed, groups):
    design, group, value, sigma = sky(seed, groups=groups)
    fit = adjust(np.array([0, 12]), design, group, value + 3e5 * group, sigma)
    estimate, covariance = textbook(design, group, value, sigma)
    np.testing.assert_allclose(fit.estimate[0], estimate, atol=1e-7)
    np.testing.assert_allclose(fit.covariance[0], covariance, atol=1e-8)
    np.testing.assert_allclose(fit.variance_from(sigma**2)[0], np.diag(covariance))
    assert fit.freedom.sum() == pytest.approx(fit.redundancy[0]) == 9 - groups


@given(seeds, st.integers(0, 11), st.floats(100, 3e5))
def test_a_faulty_row_is_the_one_excluded(seed, faulty, fault):
    design, group, value, sigma = sky(seed)
    value[faulty] += fault
    fit = adjust(np.array([0, 12]), design, group, value, sigma)
    assert np.flatnonzero(~fit.used).tolist() == [faulty]
    assert fit.consistent.all()


def test_epochs_with_too_few_rows_or_no_geometry_stay_unsolved():
    design, group, value, sigma = sky(0, 17, 1)
    design[3:9] = design[3]
    value[9] = np.nan
    fit = adjust(np.array([0, 3, 9, 17]), design, group, value, sigma)
    assert fit.solved.tolist() == [False, False, True]
    assert fit.used.tolist() == [False] * 10 + [True] * 7


@given(seeds)
def test_the_vertical_level_is_that_of_solving_each_subset(seed):
    design, group, value, sigma = sky(seed, 9)
    fit = adjust(np.array([0, 9]), design, group, value, sigma)
    subsets_m2 = np.array(
        [textbook(*(np.delete(a, row, 0) for a in (design, group, value, sigma)))[1][2, 2] for row in range(9)]
    )
    faulted_m = 5 * np.sqrt(subsets_m2 - fit.covariance[0, 2, 2]) + MISSED_SIGMAS * OVERBOUND * np.sqrt(subsets_m2)
    expected_m = max(faulted_m.max(), 5.33 * OVERBOUND * np.sqrt(fit.covariance[0, 2, 2]))
    _, vpl_m = protection_levels(fit.starts, fit.gain, fit.freedom, sigma, 0.0, 5)
    assert vpl_m[0] == pytest.approx(expected_m + NOMINAL_BIAS_M * np.abs(fit.gain[:, 2]).sum(), rel=1e-6)


@given(seeds, st.integers(0, 6), st.floats(-300, 300))
def test_no_single_fault_that_passes_the_test_exceeds_the_levels(seed, faulty, fault):
    design, group, value, sigma = sky(seed, 7, 1)
    value[faulty] += fault
    fit = adjust(np.array([0, 7]), design, group, value, sigma)
    hpl_m, vpl_m = protection_levels(fit.starts, fit.gain, fit.freedom, sigma, 0.0, 5)
    assert not fit.consistent[0] or not (
        np.hypot(*fit.estimate[0, :2]) > hpl_m[0] or abs(fit.estimate[0, 2]) > vpl_m[0]
    )


def test_four_satellites_have_no_level():
    design, group, value, sigma = sky(1, 4, 1)
    fit = adjust(np.array([0, 4]), design, group, value, sigma)
    assert np.isnan(protection_levels(fit.starts, fit.gain, fit.freedom, sigma, 0.0, 5)).all()


@given(seeds, st.integers(1, 6))
def test_the_chain_is_numpys_inverse(seed, epochs):
    random = np.random.default_rng(seed)
    block = np.repeat(np.arange(epochs), 6)
    factor = random.normal(size=(6 * epochs, 6 * epochs)) * np.isin(block[:, None] - block, (0, 1))
    normal, right = factor @ factor.T + np.eye(6 * epochs), random.normal(size=(epochs, 6))
    blocks, each = normal.reshape(epochs, 6, epochs, 6), np.arange(epochs)
    solution, variance = solve_chain(blocks[each, :, each], blocks[each, :, each - 1], right)
    np.testing.assert_allclose(solution.ravel(), np.linalg.solve(normal, right.ravel()), atol=1e-10)
    np.testing.assert_allclose(variance.ravel(), np.diag(np.linalg.inv(normal)))


def test_the_troposphere_has_its_known_sizes():
    assert zenith_delay_m(45, 0) == pytest.approx(2.4, abs=0.05)
    assert troposphere_delay_m(45, 0, np.radians(10)) == pytest.approx(13.4, abs=0.3)
    assert zenith_delay_m(45, 20_000) == pytest.approx(0.0022768 * 54.75, abs=0.01)  # the standard atmosphere's hPa
