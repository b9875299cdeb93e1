import numpy as np
import pytest

from gnss_processing.ionosphere.shell import L1_M_PER_TECU
from gnss_processing.network.baselines import difference
from gnss_processing.network.rtk import rtk_indices
from gnss_processing.simulation import Ionosphere
from tests.network_scenes import RING, simulations, station, stations, true_stec_tecu

SCENARIO = {"duration_s": 4 * 3600, "interval_s": 60, "systems": "G"}


def medians(**ionosphere):
    indices = rtk_indices(stations(RING, ionosphere=Ionosphere(vtec_tecu=40, diurnal=0.1, **ionosphere), **SCENARIO))
    return [
        np.median(each) for each in (list(indices.i95_ppm.values()), list(indices.irim_m.values()), indices.iriu.iriu_m)
    ]


@pytest.fixture(scope="module")
def flat():
    return medians()


def test_a_linear_gradient_raises_i95_and_leaves_irim_flat(flat):
    i95_ppm, irim_m, _ = medians(north_tecu_per_100km=3)
    assert i95_ppm > flat[0] + 1.5
    assert irim_m < flat[1] + 0.02


def test_a_curved_ionosphere_raises_irim_and_iriu(flat):
    _, irim_m, iriu_m = medians(curvature_tecu=0.5)
    assert irim_m > 3 * flat[1]
    assert iriu_m > 3 * flat[2]


def test_levelling_each_baseline_comes_nearer_to_the_true_difference_than_levelling_to_the_code():
    sims = simulations({name: RING[name] for name in "AB"}, environment="rural", code_noise_m=0.5, **SCENARIO).values()
    hub, other = (each.take(np.isfinite(each.stec_tecu)) for each in (station(sim.log).samples for sim in sims))
    baseline = difference(hub, other)
    here_tecu, there_tecu = (true_stec_tecu(sim, hub.take(baseline.rows)) for sim in sims)
    error_m = baseline.delay_m - L1_M_PER_TECU * (there_tecu - here_tecu)
    assert error_m.std() < min(0.02, (error_m + baseline.adjustment_m).std() / 2)
