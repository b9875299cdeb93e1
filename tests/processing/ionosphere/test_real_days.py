"""On real logs, against the IGS and CODE maps and the receiver biases in their headers."""

from functools import cache

import numpy as np

from benchmarks.ionosphere import STATIONS, Day, against_map, difference_tecu
from gnss_processing.pipeline import analyse
from gnss_processing.products import load_products
from gnss_processing.readers import read_log
from tests.real_data import DATA, needs_data, station_days

pytestmark = needs_data


@cache
def scored():
    results = {}
    for row in station_days():
        if row["ionex"]:
            day, maps = (
                Day.of(read_log(row["observations"]), load_products(row["navigation"])),
                load_products([row["ionex"]]),
            )
            result = day.measure(maps)
            results[row["station"], row["set"][:4]] = result, against_map(day, result.tec, maps)
    return results


def test_vtec_agrees_with_the_maps_within_one_and_a_half_tecu():
    rms_tecu, _, kept, within_two_sigma = np.array([score for _, score in scored().values()]).T
    assert len(rms_tecu) == 8
    assert rms_tecu.mean() < 1.5
    assert kept.min() > 0.9
    assert within_two_sigma.mean() > 0.9


def test_receiver_biases_are_within_a_nanosecond_of_the_published_ones():
    pairs = [pair for result, _ in scored().values() for pair in result.biases["published_receiver"][:1]]
    assert len(pairs) >= 6
    assert max(abs(pair["estimated_ns"] - pair["published_ns"]) for pair in pairs) < 1


def test_two_receivers_136_m_apart_agree():
    difference = difference_tecu(*(scored()[name, "2018"][0].tec for name in ("HERS", "HERT")))
    assert np.sqrt(np.mean(difference**2)) < 0.5


def test_the_storm_is_flagged_and_quiet_mid_latitudes_are_not():
    assert "ionosphere-disturbed" in {flag.code for flag in scored()["BOR1", "2015"][0].flags}
    assert scored()["BRUX", "2020"][0].flags == scored()["HERS", "2018"][0].flags == ()


def test_a_map_changes_nothing_in_the_result_that_it_scores():
    folder = STATIONS / "2015-03-17-storm-bor1"
    alone = Day.of(read_log(folder / "BOR10760.15O.gz"), load_products([folder / "bor10760.15n"])).measure()
    np.testing.assert_array_equal(alone.tec.vtec_tecu, scored()["BOR1", "2015"][0].tec.vtec_tecu)


def test_the_pixel_5_drive_gives_rot_and_says_why_it_has_no_vtec():
    folder = DATA / "devices" / "rinex-phone" / "gsdc2021-pixel5-drive"
    analysis = analyse(read_log(folder / "Pixel5_GnssLog.21o.gz"), load_products([folder / "hour1180.21n"]))
    rot = analysis.tec.rot_tecu_min[np.isfinite(analysis.tec.rot_tecu_min)]
    assert len(rot) > 2000
    assert np.median(np.abs(rot)) < 0.5
    assert analysis.report["vtec_tecu"] is None
    assert "to calibrate" in analysis.report["ionosphere"]["reason"]
