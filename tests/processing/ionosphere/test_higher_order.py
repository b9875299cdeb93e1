import numpy as np
import pytest

from gnss_processing.core.signals import L1_HZ, L2_HZ
from gnss_processing.ionosphere.higher_order import (
    EXTREME_VTEC_TECU,
    SIGMAS_AT_RISK,
    higher_order_terms,
    overbound_sigma_m,
)


def test_equation_12_has_the_papers_values_and_is_held_below_3_degrees():
    assert overbound_sigma_m([3, 90, -2]) == pytest.approx([0.166, 0.0228, 0.166], abs=2e-4)


def test_second_order_matches_the_iers_conventions():
    """Equation 9.22 there: s2 = 1.1284e12 B TEC is the phase's term, and the code's is twice it."""
    second_m = higher_order_terms(100, 90, L1_HZ, L2_HZ, field_t=3e-5).second_order_m
    code_m = [2 * 1.1284e12 * 3e-5 * 100e16 / hertz**3 for hertz in (L1_HZ, L2_HZ)]
    combined_m = (L1_HZ**2 * code_m[0] - L2_HZ**2 * code_m[1]) / (L1_HZ**2 - L2_HZ**2)
    assert second_m == pytest.approx(-combined_m, rel=1e-3)


def test_an_empty_ionosphere_leaves_nothing_and_a_vertical_ray_is_not_bent():
    assert higher_order_terms(0, 10).total_m == 0
    assert higher_order_terms(100, 90).bending_m == pytest.approx(0, abs=1e-12)


def test_the_overbound_follows_the_summed_terms_as_in_figure_6():
    elevation_deg = np.arange(3, 90.5, 0.5)
    ratio = (
        SIGMAS_AT_RISK * overbound_sigma_m(elevation_deg) / higher_order_terms(EXTREME_VTEC_TECU, elevation_deg).total_m
    )
    assert ratio == pytest.approx(1, abs=0.04)
