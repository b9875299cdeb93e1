import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gnss_processing.core import geodesy, signals, time
from gnss_processing.core.log import Fixes


def test_gps_week_2000_began_18_seconds_before_utc_midnight():
    assert time.utc_text(2000 * time.WEEK_NS) == "2018-05-05T23:59:42Z"


def test_a_leap_second_lengthens_the_last_minute_of_2016():
    before, after = time.gps_from_utc(["2016-12-31T23:59:59", "2017-01-01T00:00:00"])
    assert after - before == 2 * time.SECOND_NS


@given(st.integers(0, 3000 * time.WEEK_NS))
def test_utc_survives_gps_time(offset_ns):
    utc = time.GPS_EPOCH + np.timedelta64(offset_ns, "ns")
    assert time.utc_from_gps(time.gps_from_utc(utc)) == utc


def test_the_pole_lies_at_the_wgs84_semi_minor_axis():
    assert geodesy.Point(90, 0, 0).ecef_m == pytest.approx([0, 0, 6_356_752.3142], abs=1e-4)


@given(st.floats(-90, 90), st.floats(-180, 180), st.floats(-1000, 4e7))
def test_geodetic_coordinates_survive_ecef_to_a_tenth_of_a_millimetre(lat_deg, lon_deg, height_m):
    ecef_m = geodesy.ecef_from_geodetic(lat_deg, lon_deg, height_m)
    assert geodesy.ecef_from_geodetic(*geodesy.geodetic_from_ecef(ecef_m)) == pytest.approx(ecef_m, abs=1e-4)


def test_a_higher_point_is_straight_up():
    offset_m = geodesy.Point(52, 17, 110).ecef_m - geodesy.Point(52, 17, 100).ecef_m
    assert geodesy.enu_from_ecef(offset_m, 52, 17) == pytest.approx([0, 0, 10], abs=1e-6)


@pytest.mark.parametrize(
    ("text", "cause"),
    [("52,17", "Expected"), ("95,17,0", "latitude"), ("52,nan,0", "longitude"), ("1,2,inf", "height")],
)
def test_a_bad_point_names_its_cause(text, cause):
    with pytest.raises(ValueError, match=cause):
        geodesy.Point.parse(text)


def test_glonass_frequency_needs_the_channel():
    satellites = np.array([signals.satellite_id(name) for name in ("R01", "R02", "C05")])
    codes = np.array([signals.signal_id(code) for code in ("1C", "1C", "2I")])
    np.testing.assert_equal(signals.frequency_hz(satellites, codes, {201: -7}), [1598.0625e6, np.nan, 1561.098e6])


def test_a_table_refuses_ragged_columns():
    with pytest.raises(ValueError, match="equally long"):
        Fixes.of(time_ns=[1, 2], lat_deg=[1.0])
