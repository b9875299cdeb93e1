"""GPX, tables of positions, RTKLIB solutions and FIT."""

import datetime as dt

import numpy as np
import pytest

from gnss_processing.core.flags import UnreadableFile
from gnss_processing.core.geoid import geoid_height_m
from gnss_processing.core.time import SECOND_NS
from gnss_processing.readers import read_log
from tests.processing.readers.checks import assert_same, codes, zipped
from tests.processing.readers.samples import EPOCHS, START_NS, START_UNIX_S, fit, gpx, pos, table

GEOID_M = geoid_height_m(52.277, 17.0735)


@pytest.mark.parametrize(
    ("time", "later_ns", "notes"),
    [
        ("2024-05-03T13:59:42+02:00", 0, set()),
        ("2024-05-03T06:29:42.5-0530", 500_000_000, set()),
        ("2024-05-03T11:59:42.123456789Z", 123_456_789, set()),
        ("\n  2024-05-03T11:59:42Z\n", 0, set()),
        ("<![CDATA[2024-05-03T11:59:42Z]]>", 0, set()),
        ("2024-05-03T11:59:42", 0, {"time-zone-assumed"}),
    ],
)
def test_gpx_times(time, later_ns, notes):
    log = read_log(gpx([time]))
    assert (log.epochs_ns[0], codes(log).keys()) == (START_NS + later_ns, notes)


@pytest.mark.parametrize(
    "change",
    [
        lambda data: data.replace(b"<trkseg>", b"<trkseg></trkseg><trkseg/><trkseg>"),
        lambda data: data.replace(b'lon="17.0735"', b"lon = '17,0735'"),
        lambda data: data.replace(b"<", b"<g:").replace(b"<g:/", b"</g:"),
        lambda data: data.replace(
            b"<trk>", b'<wpt lat="1" lon="1"><ele>5</ele></wpt><!-- <trkpt lat="2" lon="2"> --><trk>'
        ),
        lambda data: data.replace(b"\n", b""),
    ],
    ids=["empty segments", "other attribute spellings", "prefixes", "waypoints and comments", "one line"],
)
def test_gpx_spellings(change):
    log = read_log(change(gpx()))
    assert_same(log, read_log(gpx()))
    assert not log.notes


def test_gpx_elevation_is_above_sea_level():
    log = read_log(gpx(children="<ele>88.9</ele>"))
    assert log.fixes.height_m[0] == pytest.approx(88.9 + GEOID_M)
    assert "height-from-geoid" in codes(log)


def test_broken_markup_costs_one_point():
    log = read_log(gpx().replace(b'<trkpt lat="52.2772"', b'<tr\0\0 lat="52.2772"'))
    assert len(log.fixes) == EPOCHS - 1
    assert codes(log) == {"damaged-records": 1}


@pytest.mark.parametrize(
    "body", ['<trk><trkseg><trkpt lat="1" lon="2"/></trkseg></trk>', '<rte><rtept lat="1" lon="2"/></rte>']
)
def test_a_planned_route_is_refused(body):
    with pytest.raises(UnreadableFile, match="planned route"):
        read_log(f"<gpx>{body}</gpx>".encode())


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Time;Latitude;Longitude;Height", "03.05.2024 11:59:{second};52,277{epoch};17,0735;124,4"),
        ("LON\tLAT\tHEIGHT_M\tTIMESTAMP", "17.0735\t52.277{epoch}\t124.4\t{unix}"),
        ('"unixTimeMillis","latDeg","lngDeg","height (m)"', '"{unix}000","52,277{epoch}","17,0735","124,4 m"'),
        ("date,time,lat,n/s,lon,e/w,height", "2024/05/03,115{nine}{second},52.277{epoch},N,17.0735,E,124.4"),
        ("Date Time,GPS Lat,GPS Long,Height", '"May 3, 2024 1:59:{second} PM +02:00",52.277{epoch}N,E17.0735,124.4'),
        ("week,tow,latitude,longitude,ellipsoidal height", "2312,47520{epoch}.0,52.277{epoch},17.0735,124.4"),
        ("# GPST lat lon height", "2024-05-03T12:00:0{epoch} 52.277{epoch} 17.0735 124.4"),
        ("Time (UTC+2),lat,lon,height", "2024-05-03 13:59:{second},52.277{epoch},17.0735,124.4"),
        ("epoch,date,time,lat,lon,height", "7,2024-05-03 11:59:{second},{epoch},52.277{epoch},17.0735,124.4"),
        ("year,month,day,hour,min,sec,lat,lon,height", "2024,5,3,11,59,{second},52.277{epoch},17.0735,124.4"),
        ("sep=;\nZeit;Breite;Länge;Height", "20240503T1159{second}Z;52.277{epoch}°;17.0735°;124.4"),
    ],
)
def test_tables_in_other_spellings(header, row):
    log = read_log(table(header, row.replace("{nine}", "9")))
    assert_same(log, read_log(table()))
    assert "damaged-records" not in codes(log)


def test_units_datums_hemispheres_and_rows_without_a_fix():
    data = table("time,lat,lon,altitude (ft),speed,valid", "{unix},52°16'37.2\"N,17 04.41 W,100,36 km/h,SPS")
    log = read_log(data.replace(b"SPS", b"No fix", 1))
    fix = log.fixes.take(slice(1))
    assert [fix.lat_deg, fix.lon_deg, fix.speed_mps] == pytest.approx([52.277, -17.0735, 10])
    assert fix.height_m == pytest.approx(30.48 + geoid_height_m(52.277, -17.0735))
    assert log.no_fix_ns.tolist() == [START_NS]


@pytest.mark.parametrize(
    "row", ["{unix};52.277;17.07;1,234", "{unix};52,277;17,07;1.234", "{unix};52,277;17,07;1 234,0"]
)
def test_the_coordinates_tell_thousands_from_decimals(row):
    assert read_log(table("time;lat;lon;height", row)).fixes.height_m[0] == 1234


def test_day_and_month_are_settled_by_the_file_or_the_uploader_and_never_guessed():
    ambiguous = table(row="05/03/2024 11:59:{second},52.277,17.0735,124.4")
    with pytest.raises(UnreadableFile, match=r"ambiguous.*--date"):
        read_log(ambiguous)
    assert read_log(ambiguous, date=dt.date(2024, 5, 3)).epochs_ns[0] == START_NS
    assert read_log(ambiguous.replace(b"05/03", b"13/05")).epochs_ns[0] == START_NS + 864_000 * SECOND_NS
    assert read_log(ambiguous + b"05/04/2024 00:00:01,52.277,17.0735,124.4\n").epochs_ns[0] == START_NS


@pytest.mark.parametrize(
    ("header", "row", "words"),
    [
        ("time,x,y", "{unix},17.07,52.27", "axes are ambiguous"),
        ("time,lat,lon", "{unix},151.2,-33.8", "axes may be swapped"),
        ("name,lat,lon", "Home,52.27,17.07", "no column of times"),
        ("time,lat,lon", "11:59:{second},52.27,17.07", "no date"),
        ("time,lat,lon", "{epoch},52.27,17.07", "times can't be read"),
    ],
)
def test_tables_that_leave_a_doubt_say_which(header, row, words):
    with pytest.raises(UnreadableFile, match=words):
        read_log(table(header, row))


@pytest.mark.parametrize(
    ("columns", "row"),
    [
        ("UTC latitude(deg)", "2024/05/03 11:59:42.000 52.277 17.0735 124.4"),
        ("JST latitude(deg)", "2024/05/03 20:59:42.000,52.277,17.0735,124.4"),
        ("GPST latitude(d'\")", "2312 475200.000 52 16 37.2 17 04 24.6 124.4"),
        ("GPST x-ecef(m)", "2312 475200.000 3738354.3262 1148175.1797 5021818.8089"),
        ("GPST e-baseline(m)", "2312 475200.000 0.0 0.0 24.4"),
    ],
)
def test_rtklibs_forms_of_time_and_position(columns, row):
    fixes = read_log(
        f"% ref pos   : 52.277 17.0735 100.0\n%  {columns}\n{row} 2 9 1 1 1 0 0 0 0.0 0.0\n".encode()
    ).fixes
    assert (fixes.time_ns[0], fixes.kind[0], fixes.satellites[0]) == (START_NS, 4, 9)
    assert [fixes.lat_deg[0], fixes.lon_deg[0]] == pytest.approx([52.277, 17.0735], abs=1e-5)
    assert [fixes.height_m[0], fixes.claimed_vertical_m[0]] == pytest.approx([124.4, 1], abs=0.5)


def test_rtklibs_geodetic_heights_and_a_solution_without_its_header():
    assert read_log(pos().replace(b"ellipsoidal", b"geodetic")).fixes.height_m[0] == pytest.approx(124.4 + GEOID_M)
    log = read_log(pos().split(b"\n", 2)[2])
    assert_same(log, read_log(pos()))
    assert "time-scale-assumed" in codes(log)


def test_a_fit_file_that_was_never_closed():
    assert_same(read_log(fit()[:4] + bytes(4) + fit()[8:-2]), read_log(fit()))


def test_fit_records_are_found_again_after_damage():
    log = read_log(fit()[:80] + b"\x47garbage" + fit()[85:])
    np.testing.assert_array_equal(log.fixes.lat_deg, np.delete(read_log(fit()).fixes.lat_deg, 3))
    assert "damaged-records" in codes(log)


def test_a_zeroed_block_never_gives_one_point_the_time_of_the_next():
    data = gpx()
    start, end = data.index(b"<time>2024-05-03T11:59:43"), data.index(b"<time>2024-05-03T11:59:44")
    log = read_log(data[:start] + bytes(end - start) + data[end:])
    assert log.fixes.lat_deg.tolist() == [52.277, 52.2773, 52.2774, 52.2775]
    assert "damaged-records" in codes(log)


def test_a_named_inertial_table_keeps_its_own_times_and_units():
    rows = "".join(f"{START_UNIX_S + 2 + k / 100:.2f},0,0,9.8,0,0,90\n" for k in range(50))
    log = read_log(zipped({"a.pos": pos(), "b.csv": "time,acc_x,acc_y,acc_z,gyro_x (deg/s),gyro_y,gyro_z\n" + rows}))
    assert log.inertial.gyroscope.time_ns[0] == START_NS + 2 * SECOND_NS
    assert [log.inertial.accelerometer.z[0], log.inertial.gyroscope.z[0]] == pytest.approx([9.8, np.pi / 2])
    assert not log.notes
