"""Against real inertial data, with the receivers' own RTK fixes as the measure."""

import numpy as np
import pytest

from benchmarks.fusion import errors_m, gap_errors_m, like_a_phone, read
from gnss_processing.core.results import FUSED
from gnss_processing.fusion.joining import join
from gnss_processing.pipeline import analyse
from gnss_processing.positioning.reported import receiver_positions
from tests.real_data import needs_data

pytestmark = needs_data


@pytest.mark.parametrize(("name", "mounted"), [("Drive", True), ("Walk", False)])
def test_a_moving_log_gains_fused_and_beats_coasting_through_gaps(name, mounted):
    log = read(name)
    truth, analysis = receiver_positions(log.fixes), analyse(log)
    fusion, fused = analysis.report["fusion"], analysis.positions.take(analysis.positions.source == FUSED)
    assert fusion["correlation"] > 0.9
    assert (fusion["forward_axis"] is not None) == mounted
    assert len(fused) > 0.95 * len(truth)
    assert np.abs(errors_m(fused, truth)).max() < 0.5
    for fixes in (truth, like_a_phone(truth)):
        fused_m, coasted_m = gap_errors_m(log.inertial, fixes, truth)
        assert np.median(fused_m) < np.median(coasted_m) / 2


def test_a_still_phone_is_not_fused_and_would_not_diverge():
    log = read("Xiaomi phone, still")
    fixes = receiver_positions(log.fixes)
    assert "stands still" in analyse(log).report["fusion"]["reason"]
    assert np.abs(errors_m(join(log.inertial, fixes)[0], fixes)).max() < 5
