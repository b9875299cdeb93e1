import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gnss_processing.core.flags import UnreadableFile
from gnss_processing.core.time import gps_from_calendar, gps_from_utc
from gnss_processing.ionosphere import space_weather
from gnss_processing.ionosphere.activity import latitude_band
from gnss_processing.products import Products, load_products, read_product
from gnss_processing.products.indices import is_indices, read_indices
from tests.real_data import DATA, needs_data

GFZ = b"""# A header
2021 03 04 32570 32570.5 2558 18  1.000  2.333  3.667  4.667  1.000  1.000  1.000 -1.000    4    9   22   39    4    4    4   -1    -1  12     81.5     80.1 0
"""  # noqa: E501
CELESTRAK = b"""DATE,KP1,KP2,KP3,KP4,KP5,KP6,KP7,KP8,ISN,F10.7_OBS,F10.7_DATA_TYPE
1975-03-04,10,10,10,10,10,10,10,10,12,70.0,OBS
2021-03-04,10,23,37,47,10,10,10,,12,81.5,OBS
2021-03-05,90,90,90,90,90,90,90,90,12,99.0,PRD
"""
HAPI = b"2021-03-04T00:29:30Z,-7,20\n2021-03-04T01:29:30Z,-120,20\n2021-03-04T02:29:30Z,99999,0\n"
IAGA = b"""DATE       TIME         DOY    DST   |
2021-03-04 00:00:00.000 063     -7.00
2021-03-04 01:00:00.000 063   -120.00
2021-03-04 02:00:00.000 063   9999
"""
WDC = b"DST2103*04  X220   0  -7-120" + b"9999" * 23 + b"\n"


def at(indices, name, *times):
    return indices.at(name, gps_from_utc([f"2021-03-{time}" for time in times]))


@pytest.mark.parametrize("data", [GFZ, CELESTRAK, CELESTRAK.replace(b",", b";").replace(b"81.5", b"81,5")])
def test_kp_and_flux_without_fill_values_or_predictions(data):
    indices = read_product(data).indices
    np.testing.assert_allclose(at(indices, "kp", "04T02:59", "04T03:00", "04T22", "05T01"), [1, 7 / 3, np.nan, np.nan])
    np.testing.assert_allclose(at(indices, "f107", "04T23", "05T01"), [81.5, np.nan])


@pytest.mark.parametrize("data", [HAPI, HAPI.replace(b",", b";"), HAPI.replace(b"99999", b"99.999"), IAGA, WDC])
def test_dst_is_for_its_hour(data):
    values = at(read_product(data).indices, "dst", "03T23:59", "04T00:00", "04T01:59", "04T02:10")
    np.testing.assert_array_equal(values, [np.nan, -7, -120, np.nan])


@pytest.mark.parametrize("data", [b"<html>Not found</html>", b"2021-03-04T00:00:00Z,52.1,5.2\n", b""])
def test_other_text_is_not_taken_for_indices(data):
    assert not is_indices(data)


@pytest.mark.parametrize("data", [GFZ, CELESTRAK, HAPI, IAGA, WDC])
@given(st.integers(0, 60), st.lists(st.tuples(st.integers(0, 300), st.sampled_from(b"09-.,: \ne\0\xb2")), max_size=4))
def test_a_cut_or_corrupted_file_is_read_or_refused(data, cut, edits):
    changed = {place % len(data): byte for place, byte in edits}
    broken = [changed.get(place, byte) for place, byte in enumerate(data)]
    try:
        indices, _ = read_indices(bytes(broken[: len(data) - cut]))
    except UnreadableFile:
        return
    assert np.isfinite(indices.value).all()
    assert edits or indices.value.tolist() == read_indices(data)[0].value[: len(indices)].tolist()


def test_the_storm_class_comes_from_dst_or_else_kp():
    def weather(products, start, end):
        result = space_weather(products, *(int(gps_from_utc(f"2021-03-04T{time}")) for time in (start, end)))
        return result["storm_class"], result["storm_class_from"]

    both = Products.merge([read_product(HAPI), read_product(GFZ)])
    assert weather(both, "00:00", "01:00") == ("quiet", "dst")
    assert weather(both, "00:10", "01:30") == ("intense", "dst")
    assert weather(both, "00:10", "11:00") == ("moderate", "kp")
    assert weather(Products(), "00:10", "11:00") == (None, None)


def test_latitude_bands_are_geomagnetic():
    places = [(-12, -77), (31.8, 130.6), (52, 17), (55, -95)]
    assert [latitude_band(*place) for place in places] == ["low", "mid-low", "mid", "high"]


@needs_data
def test_real_tables_agree_with_each_other_and_show_the_st_patricks_day_storm():
    folder = DATA / "stations" / "space-weather"
    gfz, celestrak = (read_product(next(folder.glob(name))) for name in ("Kp*", "SW-All*"))
    time_ns = gps_from_utc(np.arange("2020-01-01T01", "2021-01-01", 3, "datetime64[h]"))
    assert np.mean(gfz.indices.at("kp", time_ns) == celestrak.indices.at("kp", time_ns)) > 0.99
    assert np.nanmedian(np.abs(gfz.indices.at("f107", time_ns) - celestrak.indices.at("f107", time_ns))) == 0

    dst = load_products(folder.glob("Dst*"))
    assert (len(dst.indices), dst.indices.value.min()) == (744 + 720, -222)
    day_ns = [int(gps_from_calendar(time)) for time in ("2015-03-17", "2015-03-17T23:59:30")]
    assert [space_weather(products, *day_ns)["storm_class"] for products in (dst, celestrak)] == ["super", "super"]
