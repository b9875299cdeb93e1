import datetime as dt

import numpy as np
import pytest

from gnss_processing.core.flags import UnreadableFile
from gnss_processing.core.geoid import geoid_height_m
from gnss_processing.core.log import FIX_KINDS
from gnss_processing.core.signals import satellite_name
from gnss_processing.core.time import SECOND_NS, utc_text
from gnss_processing.readers import read_log, read_track
from tests.processing.readers.checks import assert_same, codes
from tests.processing.readers.samples import EPOCHS, START_NS, gga, nmea, rinex3, rmc, sentence


def read(*sentences, **options):
    return read_log("".join(sentences).encode(), **options)


def test_an_epochs_sentences_make_one_fix_and_its_sky():
    log = read_log(nmea())
    fix = log.fixes.take(slice(1))
    assert [fix.satellites, fix.hdop, fix.vdop, fix.pdop, fix.course_deg] == pytest.approx([8, 0.9, 1.4, 1.7, 90])
    assert [fix.speed_mps, fix.claimed_horizontal_m, fix.claimed_vertical_m] == pytest.approx(
        [1.029, 3.019, 3], abs=1e-3
    )
    sky = log.sightings.take(slice(4))
    assert (sky.satellite.tolist(), sky.signal.tolist()) == ([105, 107, 112, 307], [103, 103, 103, 517])
    assert sky.used.tolist() == [True, True, False, False]
    np.testing.assert_array_equal(sky.cn0_dbhz, [41, 39, np.nan, 44])


@pytest.mark.parametrize(
    ("talker", "number", "name"),
    [
        ("GP", 46, "S33"),
        ("GL", 70, "R06"),
        ("GN", 70, "R06"),
        ("GA", 127, "E27"),
        ("BD", 207, "C07"),
        ("GP", 194, "J02"),
    ],
)
def test_makers_numberings_of_satellites(talker, number, name):
    log = read(rmc(), sentence(f"{talker}GSV,1,1,01,{number},32,159,44"))
    assert satellite_name(log.sightings.satellite[0]) == name


@pytest.mark.parametrize(
    "change",
    [
        lambda data: data.replace(b"$", b"[2024-05-03 13:59:42.120] $"),
        lambda data: data.replace(b"\n$GNGGA", b"$GNGGA"),
        lambda data: data.replace(b"\n", b"\n\xba\xce\x00$\x01\xff"),
        lambda data: data.replace(b"$", b"NMEA,$").replace(b"\n", b",1714737582000\n"),
        lambda data: data.replace(b"*0", b"*"),
        lambda data: b"".join(line[:-3] + b"\n" for line in data.splitlines()),
    ],
    ids=["terminal stamps", "two on a line", "binary between", "wrapped", "one-digit checksum", "no checksum"],
)
def test_sentences_are_found_wherever_they_stand(change):
    assert change(nmea()) != nmea()
    log = read_log(change(nmea()))
    assert_same(log, read_log(nmea()))
    assert "damaged-records" not in codes(log)


def gll(time):
    return sentence(f"GPGLL,5216.6300,N,01704.4100,E,{time},A")


@pytest.mark.parametrize(
    ("turns", "seconds"),
    [
        ("L0 L1 L2", [0, 1, 2]),
        ("R0 L1 R2 G3 R4 L5 R6 G7 R8", range(9)),
        ("R0 L1 R2 L3 R4 L5", [0, 2, 4]),
        ("R0 L1 R1 L2 R2 L3 R5 L6 R6 L7 R7 L8 R8 L9", [0, 1, 2, 5, 6, 7, 8]),
    ],
    ids=["alone", "taking turns", "off the beat", "a second late, with a gap"],
)
def test_gll_counts_only_where_it_has_epochs_of_its_own(turns, seconds):
    make = {"L": gll, "R": rmc, "G": gga}
    log = read(*(make[turn[0]](f"12000{turn[1]}") for turn in turns.split()), date=dt.date(2024, 5, 3))
    assert ((log.fixes.time_ns - log.fixes.time_ns[0]) // SECOND_NS).tolist() == list(seconds)


def test_a_wrong_checksum_costs_one_sentence():
    log = read_log(nmea().replace(b"5216.6230", b"5916.6230"))
    assert len(log.fixes) == EPOCHS
    assert log.fixes.lat_deg.max() < 53
    assert codes(log) == {"damaged-records": 1}


@pytest.mark.parametrize(
    ("quality", "kind"),
    [(1, "autonomous"), (2, "differential"), (4, "rtk-fixed"), (5, "rtk-float"), (7, "unknown"), (9, "sbas")],
)
def test_kinds_of_fix(quality, kind):
    assert FIX_KINDS[read(rmc(), gga(quality=quality)).fixes.kind[0]] == kind


def test_status_and_mode_decide_and_empty_is_missing():
    log = read(rmc(), rmc("115943.00", status="V"), rmc("115944.00", tail=",N,V"), rmc("115945.00", tail=",S,V"))
    assert log.fixes.time_ns.tolist() == [START_NS]
    assert log.no_fix_ns.tolist() == [START_NS + SECOND_NS, START_NS + 2 * SECOND_NS]
    assert np.isnan([log.fixes.height_m, log.fixes.hdop, log.fixes.satellites]).all()
    assert codes(log) == {"other-fixes": 1}


def test_a_clock_that_is_not_yet_set_leaves_no_epochs():
    log = read(rmc("235946.00", "050180", "V"), rmc("115941.00", status="V"), rmc())
    assert log.epochs_ns.tolist() == [START_NS - SECOND_NS, START_NS]


def test_the_day_rolls_at_midnight_even_if_the_date_lags():
    log = read(gga("235958"), rmc("235959", "311223"), rmc("000000", "311223"), rmc("000001", "010124"), gga("000002"))
    assert np.diff(log.epochs_ns).tolist() == [SECOND_NS] * 4
    assert utc_text(log.epochs_ns[2]) == "2024-01-01T00:00:00Z"


def test_a_missing_date_comes_from_the_uploader_or_from_the_log_that_a_track_serves():
    with pytest.raises(UnreadableFile, match=r"no date.*--date"):
        read(gga())
    log = read(gga("235959"), gga("000000"), date=dt.date(2024, 5, 3))
    assert utc_text(log.epochs_ns[1]) == "2024-05-04T00:00:00Z"
    assert read_track(gga().encode(), serves=read_log(rinex3())).time_ns.tolist() == [START_NS]


def test_rmc_with_wrong_checksums_gives_its_date_only_unless_the_uploader_says_otherwise():
    text = "".join(gga(time) + rmc(time).replace("5216", "5217") for time in ("115942", "115943"))
    log = read(text)
    assert log.fixes.time_ns[0] == START_NS
    assert log.fixes.lat_deg[0] == pytest.approx(52.277)
    assert "date-unchecked" in codes(log)
    assert utc_text(read(text, date=dt.date(2022, 2, 2)).epochs_ns[0]) == "2022-02-02T11:59:42Z"


@pytest.mark.parametrize("separation", ["", "0.0"])
def test_heights_without_a_separation_go_through_the_geoid(separation):
    log = read(rmc(), gga(separation=separation))
    assert log.fixes.height_m[0] == pytest.approx(88.9 + geoid_height_m(52.277, 17.0735))
    assert "height-from-geoid" in codes(log)


def test_rmc_in_whole_seconds_joins_its_gga():
    assert read(gga("115942.40"), rmc("115942"), gga("115943.40"), rmc("115943")).fixes.course_deg.tolist() == [90, 90]
