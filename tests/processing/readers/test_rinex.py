import numpy as np
import pytest

from gnss_processing.core.signals import signal_name
from gnss_processing.core.time import SECOND_NS
from gnss_processing.readers import read_log
from tests.processing.readers.checks import assert_same, codes
from tests.processing.readers.samples import EPOCHS, START_NS, header_lines, range_m, rinex2, rinex3

THIRD_3, THIRD_2 = b"> 2024 05 03 12 00  2.0000000  0  4\n", b" 24  5  3 12  0  2.0000000  0 13"


def signals(log, satellite):
    return {signal_name(each) for each in log.observations.signal[log.observations.satellite == satellite]}


def test_version_3_values_and_header():
    log = read_log(rinex3())
    first = log.observations.take(slice(1))
    assert (first.pseudorange_m, first.doppler_hz, first.cn0_dbhz) == (range_m(5, 0), -526.2, 41.5)
    assert signals(log, 105) == {"1C"}  # 2W is declared, and always blank
    assert log.receiver.approximate_ecef_m == (3738358.5958, 1148173.5785, 5021815.7483)
    assert log.glonass_channels == {205: 1}


def test_version_2_codes_take_the_tracking_modes_of_bias_products():
    log = read_log(rinex2())
    assert (signals(log, 101), signals(log, 102), signals(log, 205)) == ({"1C", "2W"}, {"1C"}, {"1C", "2P"})
    with_p1_only = read_log(rinex2().replace(b"C1    L1    D1    S1    P1", b"P1    L1    D1    S1    C1"))
    assert signals(with_p1_only, 102) == {"1W"}


def test_beidou_band_1_is_b1i_in_version_302_and_b1c_later():
    assert signals(read_log(rinex3("3.02", beidou="1X")), 421) == {"2X"}
    assert signals(read_log(rinex3("4.01", beidou="1X")), 421) == {"1X"}


@pytest.mark.parametrize(("system", "later_s"), [("GAL", 0), ("BDT", 14), ("GLO", 18)])
def test_time_systems(system, later_s):
    log = read_log(rinex3(extra=[(f"  2024     5     3    12     0    0.0000000     {system}", "TIME OF FIRST OBS")]))
    assert log.epochs_ns[0] == START_NS + later_s * SECOND_NS


def test_scale_factors():
    assert read_log(rinex3(extra=[("G   10   1 S1C", "SYS / SCALE FACTOR")])).observations.cn0_dbhz[0] == pytest.approx(
        4.15
    )


@pytest.mark.parametrize(
    ("make", "epoch", "event"),
    [
        (rinex3, THIRD_3, "> 2024 05 03 12 00  1.5000000  5  0\n"),
        (rinex3, THIRD_3, f">{'':30}4  1\n{header_lines(('G05 was moved', 'COMMENT'))}"),
        (rinex3, THIRD_3, "> 2024 05 03 12 00  1.0000000  6  1\nG05         1.000\n"),
        (rinex2, THIRD_2, f"{'':28}4  1\n{header_lines(('ANTENNA CHANGED', 'COMMENT'))}"),
        (rinex2, THIRD_2, " 24  5  3 12  0  1.5000000  2  0\n"),
        (rinex2, THIRD_2, "\n\n"),
    ],
)
def test_events_are_read_past(make, epoch, event):
    log = read_log(make().replace(epoch, event.encode() + epoch))
    assert_same(log, read_log(make()))
    assert not log.notes


def test_an_event_may_change_the_types():
    event = f">{'':30}4  1\n{header_lines(('C    2 C7I S7I', 'SYS / # / OBS TYPES'))}"
    observations = read_log(rinex3().replace(THIRD_3, event.encode() + THIRD_3)).observations
    assert observations.signal[observations.satellite == 421].tolist() == [209] * 2 + [709] * 4


def test_epochs_off_the_second_keep_their_tag_and_position_zero_is_none():
    data = rinex3().replace(b"0.0000000  0", b"0.4299102  0")
    log = read_log(data.replace(b"  3738358.5958  1148173.5785  5021815.7483", b"        0.0000" * 3))
    assert log.epochs_ns[0] == START_NS + 429_910_200
    assert log.receiver.approximate_ecef_m is None


@pytest.mark.parametrize("count", [b"  2", b"  9"])
def test_a_wrong_count_of_satellites_loses_nothing(count):
    log = read_log(rinex3().replace(THIRD_3, THIRD_3[:-4] + count + b"\n"))
    assert_same(log, read_log(rinex3()))
    assert codes(log) == {"satellite-count": 1}


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (b"   SYS / #", b"SYS / #"),
        (b"SYS / # / OBS TYPES", b""),
        (b"END OF HEADER", b""),
        (b"RINEX VERSION / TYPE", b""),
    ],
)
def test_shifted_or_missing_labels(old, new):
    log = read_log(rinex3().replace(old, new))
    assert_same(log, read_log(rinex3()))
    assert "malformed-header" in codes(log)


def test_values_that_all_stand_a_column_off():
    assert_same(
        read_log(
            rinex3().replace(b"  2", b"   2").replace(b"   2.0000000", b"  2.0000000").replace(b"C     2", b"C    2")
        ),
        read_log(rinex3()),
    )


@pytest.mark.parametrize(
    "remains", [b"", b"? 2024 05 03 12 00  2.0000000  0  4\n", b"> 2024 05 #3 12 00  2.0000000  0  4\n"]
)
def test_records_whose_epoch_line_is_damaged_are_not_given_to_the_epoch_before(remains):
    clean = read_log(rinex3()).observations
    log = read_log(
        rinex3().replace(THIRD_3, remains).replace(f"C21{range_m(21, 2):14.3f}".encode(), b"C22  22222222.222")
    )
    np.testing.assert_array_equal(
        log.observations.pseudorange_m, clean.pseudorange_m[clean.time_ns != START_NS + 2 * SECOND_NS]
    )
    assert codes(log)["damaged-records"] >= 4


def test_a_garbled_value_costs_itself_and_a_zero_is_missing():
    log = read_log(rinex3().replace(b"20500000.000", b"205#0000.000").replace(b"20700000.000", b"       0.000"))
    assert np.isnan(log.observations.pseudorange_m).sum() == 2
    assert np.isfinite(log.observations.phase_cycles[:2]).all()
    assert codes(log) == {"damaged-records": 1}


def test_a_line_of_other_text_in_version_2_costs_nothing():
    lines = rinex2().splitlines(keepends=True)
    log = read_log(b"".join([*lines[:40], b"link lost, retrying\n", *lines[40:]]))
    assert_same(log, read_log(rinex2()))
    assert codes(log) == {"damaged-records": 1}


def test_a_lost_line_in_version_2_costs_its_epoch_and_shifts_no_satellite():
    lines = rinex2().splitlines(keepends=True)
    log = read_log(b"".join(lines[:40] + lines[41:]))
    assert len(log.epochs_ns) == EPOCHS - 1
    assert codes(log) == {"damaged-records": 13}
