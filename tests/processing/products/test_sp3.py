import contextlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gnss_processing.core.flags import UnreadableFile
from gnss_processing.core.signals import satellite_id
from gnss_processing.core.time import SECOND_NS, gps_from_calendar
from gnss_processing.products import Products, read_product, satellite_states
from gnss_processing.readers import unpack
from tests.navigation_texts import circle_m, sp3
from tests.real_data import DATA, needs_data

MIDNIGHT_NS = int(gps_from_calendar("2024-03-20"))


def states_at(text, *time_s):
    return satellite_states(read_product(text.encode()), 105, MIDNIGHT_NS + (np.array(time_s) * SECOND_NS).astype(int))


@given(st.floats(900, 22 * 900))
def test_interpolation_is_good_to_a_centimetre(time_s):
    states = states_at(sp3(), time_s)
    assert np.linalg.norm(states.position_m[0] - circle_m(time_s)) < 0.01
    assert np.linalg.norm(states.velocity_mps[0] - (circle_m(time_s + 0.5) - circle_m(time_s - 0.5))) < 0.001
    assert states.clock_s[0] == pytest.approx(50e-6 + 1e-11 * time_s, abs=5e-12)


def test_states_reach_from_just_before_the_first_sample_to_a_step_after_the_last():
    assert states_at(sp3(), -5, -0.08, 23 * 900 + 870, 24 * 900 + 5).healthy.tolist() == [False, True, True, False]


def test_no_state_lies_deep_in_a_gap_or_across_a_manoeuvre():
    gapped = sp3([step for step in range(30) if not 12 <= step < 16])
    assert states_at(gapped, 9000, 14 * 900, 20_000).healthy.tolist() == [True, False, True]
    lines = sp3().split("\n")
    lines[4 + 2 * 12] = lines[4 + 2 * 12].ljust(78) + "M"
    assert states_at("\n".join(lines), 9000, 11.5 * 900, 12.5 * 900).healthy.tolist() == [True, False, True]


def test_a_missing_clock_leaves_its_neighbourhood_without_states():
    text = sp3().replace("     50.090000", " 999999.999999")
    assert states_at(text, 8.5 * 900, 9.5 * 900, 10.5 * 900).healthy.tolist() == [True, False, False]


def test_files_of_following_periods_join():
    products = Products.merge([read_product(sp3(steps).encode()) for steps in (range(6, 12), range(7))])
    states = satellite_states(products, 105, MIDNIGHT_NS + 5000 * SECOND_NS)
    assert np.linalg.norm(states.position_m[0] - circle_m(5000)) < 0.01


@pytest.mark.parametrize(("scale", "ahead_s"), [("GPS", 0), ("ccc", 0), ("UTC", 18), ("BDT", 14), ("TAI", -19)])
def test_time_scales(scale, ahead_s):
    assert read_product(sp3(scale=scale).encode()).orbits.time_ns[0] == MIDNIGHT_NS + ahead_s * SECOND_NS


def test_samples_whose_epoch_line_is_lost_are_dropped():
    products = read_product(sp3().replace("*  2024  3 20  1  0", "x  2024  3 20  1  0").encode())
    assert (len(products.orbits), products.sources[0].damaged) == (23, 1)


def test_a_file_of_other_spacecraft_is_refused():
    with pytest.raises(UnreadableFile, match="no position of a navigation satellite"):
        read_product(sp3(satellite="L49").encode())


@pytest.mark.filterwarnings("error")
@given(
    st.integers(0, len(sp3())), st.lists(st.tuples(st.integers(0, len(sp3()) - 1), st.integers(0, 255)), max_size=20)
)
def test_a_cut_or_corrupted_file_is_read_or_refused(length, changes):
    data = bytearray(sp3().encode())
    for at, byte in changes:
        data[at] = byte
    with contextlib.suppress(UnreadableFile):
        states = satellite_states(read_product(bytes(data[:length])), 105, MIDNIGHT_NS + 4000 * SECOND_NS)
        assert np.isfinite(states.position_m[states.healthy]).all()


@needs_data
@pytest.mark.parametrize("name", ["2018-01-01-algo-hers/igs19821.sp3", "2020-01-01-global/COD20863.EPH.Z"])
def test_values_agree_with_georinex(name, tmp_path):
    import georinex

    (tmp_path / "orbits.sp3").write_bytes(unpack(DATA / "stations" / name)[0].data)
    theirs = georinex.load_sp3(tmp_path / "orbits.sp3", None)
    ours = read_product(DATA / "stations" / name).orbits
    satellites = [satellite_id(str(name)) for name in theirs.sv.values]
    at = (
        np.searchsorted(gps_from_calendar(theirs.time.values), ours.time_ns),
        [satellites.index(s) for s in ours.satellite],
    )
    assert len(ours) == theirs.clock.size
    np.testing.assert_allclose(
        np.column_stack([ours.x_m, ours.y_m, ours.z_m]), 1000 * theirs.position.values[at], rtol=1e-14
    )
    clock_us = theirs.clock.values[at]
    np.testing.assert_allclose(1e6 * ours.clock_s, np.where(clock_us < 999_999, clock_us, np.nan), rtol=1e-14)
