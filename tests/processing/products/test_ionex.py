import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gnss_processing.core.flags import UnreadableFile
from gnss_processing.core.time import HOUR_NS, utc_text
from gnss_processing.ionosphere.maps import map_vtec_tecu
from gnss_processing.products import read_product
from gnss_processing.products.ionex import read_ionex
from tests.real_data import DATA, needs_data

COUNTS = np.arange(3 * 3 * 19).reshape(3, 3, 19) + 100


def ionex(counts=COUNTS, hours=(0, 12, 24), end="END OF FILE", extra=(), in_maps=()):
    """Three latitudes from the north, and 19 longitudes, so that each row takes two lines."""
    lines = [
        ("     1.0            IONOSPHERE MAPS     GPS", "IONEX VERSION / TYPE"),
        ("   450.0 450.0   0.0", "HGT1 / HGT2 / DHGT"),
        ("    10.0 -10.0 -10.0", "LAT1 / LAT2 / DLAT"),
        ("  -180.0 180.0  20.0", "LON1 / LON2 / DLON"),
        *extra,
        ("", "END OF HEADER"),
    ]
    for kind, values in (("TEC", counts), ("RMS", 0 * counts + 7)):
        for number, (hour, grid) in enumerate(zip(hours, values, strict=True), 1):
            lines += [(f"{number:6}", f"START OF {kind} MAP")]
            lines += [(f"  2021     3     4{hour:6}     0     0", "EPOCH OF CURRENT MAP"), *in_maps]
            for lat, row in zip((10, 0, -10), grid, strict=True):
                lines += [(f"  {lat:6.1f}-180.0 180.0  20.0 450.0", "LAT/LON1/LON2/DLON/H")]
                lines += [("".join(f"{count:5}" for count in part), "") for part in (row[:16], row[16:])]
            lines += [(f"{number:6}", f"END OF {kind} MAP")]
    return "".join(f"{text:<60}{label}".rstrip() + "\n" for text, label in [*lines, ("", end)]).encode()


@given(st.integers(0, 2**32))
def test_values_come_back_with_latitude_ascending(seed):
    counts = np.random.default_rng(seed).integers(-999, 9998, COUNTS.shape)
    np.testing.assert_allclose(read_ionex(ionex(counts)).vtec_tecu, counts[:, ::-1] / 10, rtol=1e-6)


def test_hour_24_is_the_next_midnight_and_the_end_line_may_be_absent():
    grid = read_ionex(ionex(end=""))
    assert (utc_text(grid.end_ns), grid.damaged) == ("2021-03-05T00:00:00Z", 0)


def test_9999_is_missing_and_spoils_only_its_own_cells():
    counts = COUNTS.copy()
    counts[0, 1, 9] = 9999
    grid = read_ionex(ionex(counts))
    values = map_vtec_tecu([grid], grid.start_ns, [0, 5, 10, 0], [0, 10, 0, 20])
    assert np.isnan(values).tolist() == [True, True, False, False]


@pytest.mark.parametrize("where", ["extra", "in_maps"])
def test_an_exponent_counts_in_the_header_and_in_a_map(where):
    grid = read_ionex(ionex(**{where: [("    -2", "EXPONENT")]}))
    assert grid.vtec_tecu[0, 2, 0] == pytest.approx(1.0)


def test_a_damaged_row_costs_that_row():
    grid = read_ionex(ionex().replace(b"  120  121", b"  1?0  121"))
    assert (grid.damaged, np.isnan(grid.vtec_tecu).sum()) == (1, 19)


def test_the_header_gives_biases_and_says_whether_it_is_a_forecast():
    extra = [
        ("PREDICTED MAPS", "COMMENT"),
        ("abcd\tefgh", "PRN / BIAS / RMS"),
        ("    07    -1.500     0.010", "PRN / BIAS / RMS"),
        ("   R  abcd 12345M001           2.250     0.100", "STATION / BIAS / RMS"),
    ]
    grid = read_ionex(ionex(extra=extra))
    assert grid.predicted
    assert (grid.biases.satellite.tolist(), grid.biases.station.tolist()) == ([107, 200], ["", "ABCD"])
    assert grid.biases.bias_ns.tolist() == [-1.5, 2.25]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (b" 450.0 450.0   0.0", b" 200.0 800.0  50.0", "two-dimensional"),
        (b"-10.0 -10.0", b"-10.0   0.0", "no grid"),
        (b"LON1 / LON2", b"", "LON1"),
        (b"OF TEC MAP", b"", "no readable TEC map"),
    ],
)
def test_refusals_name_the_cause(old, new, cause):
    with pytest.raises(UnreadableFile, match=cause):
        read_ionex(ionex().replace(old, new))


@pytest.mark.parametrize(
    "save",
    [
        lambda data: data.replace(b"\n", b"\r\n"),
        lambda data: data.replace(b"\n", b"\r"),
        lambda data: data.replace(b"\n", b"\n\n"),
        lambda data: b"My map\n" + data,
        lambda data: data.decode().encode("utf-16"),
    ],
)
def test_however_it_was_saved(save):
    np.testing.assert_array_equal(read_product(save(ionex())).maps[0].vtec_tecu, read_ionex(ionex()).vtec_tecu)


@given(st.integers(0, len(ionex())))
def test_a_cut_file_gives_right_values_or_none(length):
    try:
        grid = read_ionex(ionex()[:length])
    except UnreadableFile:
        return
    whole = read_ionex(ionex()).vtec_tecu[: len(grid.time_ns)]
    assert ((grid.vtec_tecu == whole) | np.isnan(grid.vtec_tecu)).all()


@given(st.lists(st.tuples(st.integers(0, 2500), st.sampled_from(b"09-. \nex\0\xff")), max_size=12))
def test_a_corrupted_file_is_read_or_refused(edits):
    data = bytearray(ionex())
    for place, byte in edits:
        data[place] = byte
    try:
        grid = read_ionex(bytes(data))
    except UnreadableFile:
        return
    assert map_vtec_tecu([grid], grid.start_ns, 0, 0).shape == (1,)


def test_interpolation_follows_the_ionex_definition():
    """Four points in space, and in time the two maps turned with the Sun, worked by hand."""
    counts = np.random.default_rng(1).integers(0, 900, COUNTS.shape)
    grid = read_ionex(ionex(counts))

    def four_point(index, west, p, q=0.3):
        e = counts[index] / 10
        return (
            (1 - p) * (1 - q) * e[1, west]
            + p * (1 - q) * e[1, west + 1]
            + q * (1 - p) * e[0, west]
            + p * q * e[0, west + 1]
        )

    # At 03:00 and 150 E, the first map is read 45 degrees further east, at 165 W, and the second at 15 E.
    expected = 0.75 * four_point(0, 0, 0.75) + 0.25 * four_point(1, 9, 0.75)
    assert map_vtec_tecu([grid], grid.start_ns + 3 * HOUR_NS, 3, 150)[0] == pytest.approx(expected, abs=1e-4)
    assert np.isnan(map_vtec_tecu([grid], [grid.start_ns, grid.end_ns + HOUR_NS], [11, 0], 0)).all()


def test_a_measured_map_is_preferred_to_a_predicted_one():
    predicted, final = read_ionex(ionex(2 * COUNTS, extra=[("PREDICTED", "COMMENT")])), read_ionex(ionex())
    assert map_vtec_tecu([predicted, final], final.start_ns, 10, -180)[0] == 10


@needs_data
def test_every_real_map_reads_whole():
    files = [*DATA.glob("stations/*/*.[0-9][0-9][iI].*"), *DATA.glob("stations/*/*.INX.gz")]
    assert len(files) >= 14
    for file in files:
        (grid,) = read_product(file).maps
        assert (grid.damaged, grid.end_ns - grid.start_ns) == (0, 24 * HOUR_NS), file.name
        assert grid.vtec_tecu.shape[1:] == (71, 73)
        assert 3 < grid.vtec_tecu.mean() < 60
        assert grid.predicted == file.name.startswith(("c1pg", "gpsg", "CKMG"))
