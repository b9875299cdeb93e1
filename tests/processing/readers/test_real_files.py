"""The real logs, and their values against decoders that we did not write."""

import csv
import datetime as dt
import io
import json
import re
import shutil
import subprocess
import warnings
from xml.etree import ElementTree

import numpy as np
import pytest

from gnss_processing.core.flags import UnreadableFile
from gnss_processing.core.geoid import geoid_height_m
from gnss_processing.core.signals import BEIDOU, satellite_id, signal_id, system_of
from gnss_processing.core.time import gps_from_calendar, gps_from_utc, utc_datetime
from gnss_processing.products import read_product
from gnss_processing.readers import read_log, unpack
from gnss_processing.readers.formats import identify
from tests.processing.readers.checks import assert_same, assert_sound, zipped
from tests.real_data import DATA, needs_data

pytestmark = needs_data
DEVICES = DATA / "devices"
MS_NS = 1_000_000
COLUMNS = {"C": "pseudorange_m", "L": "phase_cycles", "D": "doppler_hz", "S": "cn0_dbhz"}

REFUSED = {
    "all_sensors.txt": "no GNSS fix or measurement",
    "strava_route_example.gpx": "planned route",
    "Mojstrovka.gpx": "times are unreadable",
    "unicode_with_bom.gpx": "only waypoints",
    "adddate.nmea": "no date",
    "garmin-geko201.log": "demonstration mode",
    "tn200.log": "no position fix",
    "imu_1934.csv.gz": "zip it with the GNSS log",
    "imu_1730.csv.gz": "zip it with the GNSS log",
    "rover_position.txt": "plain text",
}


def manifest(of_logs):
    """The logs, or the products."""
    if not DATA.is_dir():
        return []
    with (DATA / "MANIFEST.tsv").open() as file:
        rows = [row for row in csv.DictReader(file, delimiter="\t") if not row["kind"].startswith("expected")]
    is_log = re.compile(r"devices/.*\t(?!RINEX nav)|.*\tobs")
    return [row["path"] for row in rows if bool(is_log.match(f"{row['path']}\t{row['kind']}")) == of_logs]


def plain(path):
    return unpack(path)[0].data


def matched(one, other):
    """The rows of two tables of observations that share their millisecond, satellite and signal."""
    keys = (
        ((each.time_ns - one.time_ns[0] + MS_NS // 2) // MS_NS * 1000 + each.satellite) * 1000 + each.signal
        for each in (one, other)
    )
    _, rows, other_rows = np.intersect1d(*keys, return_indices=True)
    return one.take(rows), other.take(other_rows)


def fixes_at(fixes, utc):
    time_ns = gps_from_utc([each.rstrip("Z") for each in utc])
    rows = np.searchsorted(fixes.time_ns, time_ns - MS_NS).clip(max=len(fixes) - 1)
    found = np.abs(fixes.time_ns[rows] - time_ns) <= MS_NS
    return fixes.take(rows[found]), found


@pytest.mark.parametrize("path", manifest(of_logs=True))
def test_every_log_reads_or_is_refused_for_its_reason(path):
    if reason := REFUSED.get((DATA / path).name):
        with pytest.raises(UnreadableFile, match=reason):
            read_log(DATA / path)
        return
    log = read_log(DATA / path)
    if "_01D_" in path and path.endswith(".gz"):
        assert (len(log.epochs_ns), log.notes) == (2880, ())
    else:
        assert_sound(log)


def test_no_product_is_taken_for_a_log():
    assert [path for path in manifest(of_logs=False) if identify(plain(DATA / path))] == []


@pytest.mark.parametrize(
    "stem", ["AJAC3550.21", "KOSG0010.95", "aopr0010.17", "DUTH0630.22", "ACOR00ESP_R_20213550000_01D_30S_MO."]
)
def test_compact_files_equal_their_plain_twins(stem):
    assert_same(*map(read_log, (DATA / "stations" / "formats-obs").glob(f"{stem}*")))


@pytest.mark.parametrize(
    ("name", "version_2_codes"),
    [
        ("DUTH0630.22O", None),
        ("kais329w.18o", None),
        ("aopr0010.17o", {"C1": "1C", "L1": "1C", "P1": "1W", "P2": "2W", "L2": "2W"}),
        ("ab430140.18o.zip", {"C1": "1C", "S1": "1C", "C2": "2X", "P2": "2W", "L2": "2W", "C5": "5X", "L5": "5X"}),
    ],
)
def test_rinex_against_georinex(name, version_2_codes):
    path = DATA / "stations" / "formats-obs" / name
    with warnings.catch_warnings(action="ignore"):
        import georinex

        theirs = georinex.load(io.StringIO(plain(path).decode()), use="G" if version_2_codes else None)
    ours = read_log(path).observations
    for code in version_2_codes or theirs.data_vars:
        epoch, satellite = np.nonzero(np.isfinite(theirs[code].values))
        expected = zip(
            gps_from_calendar(theirs.time.values)[epoch], map(satellite_id, theirs.sv.values[satellite]), strict=True
        )
        rows = ours.take(ours.signal == signal_id(version_2_codes[code] if version_2_codes else code[1:]))
        values = getattr(rows, COLUMNS[code[0].replace("P", "C")])
        found = dict(zip(zip(rows.time_ns, rows.satellite, strict=True), values, strict=True))
        np.testing.assert_allclose(
            [found[key] for key in expected], theirs[code].values[epoch, satellite], rtol=0, atol=1e-5
        )


@pytest.mark.skipif(not shutil.which("convbin"), reason="RTKLIB's convbin is not installed")
@pytest.mark.parametrize(
    "path",
    [
        "rtcm3/rtklib/testglo.rtcm3",
        "rtcm3/semuconsulting/ntrip_encode_none.bin",
        "rtcm3/semuconsulting/pygpsdata-rtcm3.log",
        "ubx/m8p-galway-2018/base-20181015-1654.ubx.gz",
        "ubx/pygnssutils/pygpsdata_testobsnavdata.log",
        "ubx/rtklib-2008/ubx_20080526.ubx",
        "ubx/walk-triple-band-imu-2025/gnss_1730.ubx",
    ],
)
def test_streams_against_convbin(path, tmp_path):
    log = read_log(DEVICES / path)
    (tmp_path / "in").write_bytes(plain(DEVICES / path))
    start = f"{utc_datetime(log.epochs_ns[0]):%Y/%m/%d %H:%M:%S}".split()
    command = [
        "convbin",
        "-r",
        log.format,
        "-v",
        "3.04",
        "-od",
        "-os",
        "-f",
        "6",
        "-tr",
        *start,
        "-o",
        "obs",
        "-n",
        "nav",
        "in",
    ]
    subprocess.run(command, cwd=tmp_path, capture_output=True, check=True)
    converted = read_log(tmp_path / "obs").observations
    ours, theirs = matched(log.observations, converted)
    assert len(ours) == len(converted)
    for name in COLUMNS.values():
        given = np.isfinite(getattr(theirs, name))  # convbin also drops phases whose deviation it finds too large
        np.testing.assert_allclose(getattr(ours, name)[given], getattr(theirs, name)[given], rtol=0, atol=0.002)

    for name in ("kepler", "glonass") if len(log.navigation) else ():
        tables = [getattr(each.navigation, name) for each in (log, read_product(tmp_path / "nav"))]
        keys = ((each.toe_ns // 10**9 * 1000 + each.satellite) * 10 + getattr(each, "message", 0) for each in tables)
        _, rows, other_rows = np.intersect1d(*keys, return_indices=True)
        assert len(rows) == len(tables[0])
        for column in tables[0].columns().keys() - {"transmitted_ns"}:
            np.testing.assert_allclose(
                getattr(tables[0], column)[rows], getattr(tables[1], column)[other_rows], rtol=1e-10
            )


def test_msm_across_a_week_boundary_against_pyrtcm():
    import pyrtcm

    path = DEVICES / "rtcm3/rtklib/GMSD7_20121014.rtcm3"
    log = read_log(path)
    assert set(np.diff(log.epochs_ns)) == {10**9}  # its BeiDou messages are in GPS time, against the standard
    assert BEIDOU in system_of(log.observations.satellite[log.observations.time_ns == log.epochs_ns[0]])
    message = next(each for _, each in pyrtcm.RTCMReader(io.BytesIO(path.read_bytes())) if each.identity == "1077")
    _, satellites, cells = pyrtcm.parse_msm(message)
    rough_ms = {each["PRN"]: each["DF397"] + each["DF398"] for each in satellites}
    first = log.observations.take((log.observations.time_ns == log.epochs_ns[0]) & (log.observations.satellite < 200))
    expected_m = sorted((rough_ms[each["CELLPRN"]] + each["DF405"]) * 299_792.458 for each in cells)
    np.testing.assert_allclose(np.sort(first.pseudorange_m), expected_m, rtol=0, atol=1e-4)


@pytest.mark.parametrize(
    "name",
    [
        "nmea/gpsd/gpsdf", "nmea/gpsd/mr-350p", "nmea/gpsd/mtk-3301", "nmea/gpsd/nmea-rtk",
        "nmea/gpsd/quectel-l76k-dual", "nmea/gpsd/ublox-f9p-hpnmea", "nmea/gpsd/ublox-neo-m9n-nmea",
        "ubx/gpsd/ublox-neo-m8n", "ubx/gpsd/ublox-neo-m8t", "ubx/gpsd/ublox-zed-f9r",
    ],
)  # fmt: skip
def test_fixes_against_gpsds_expected_decodes(name):
    decoded = plain(next(DEVICES.glob(f"{name}.log.chk*"))).splitlines()
    reports = [json.loads(line) for line in decoded if line.startswith(b'{"class":"TPV"')]
    reports = list({each["time"]: each for each in reports if {"time", "lat", "altHAE"} <= each.keys()}.values())
    fixes, found = fixes_at(read_log(DEVICES / f"{name}.log").fixes, [each["time"] for each in reports])
    assert found.all()
    for values, key, tolerance in (
        (fixes.lat_deg, "lat", 2e-7),
        (fixes.lon_deg, "lon", 2e-7),
        (fixes.height_m, "altHAE", 0.1),
    ):
        np.testing.assert_allclose(values, [each[key] for each in reports], rtol=0, atol=tolerance)


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("nmea/gpsbabel/nmea", "nmea/gpsbabel/nmea.gpx"),
        ("nmea/gpsbabel/nmea_utf16", "nmea/gpsbabel/nmea.gpx"),
        ("fit/gpsbabel/garmin-forerunner-10.fit", "fit/gpsbabel/garmin-forerunner-10-output.gpx"),
        ("csv/columbus-v900/v900_advanced_mode.csv", "csv/columbus-v900/v900_advanced_mode.gpx"),
        ("gpx/gpslogger/20170814.gpx", "gpx/gpslogger/20170814.gpx"),  # the standard library's parser as the oracle
    ],
)
def test_fixes_against_gpsbabels_expected_gpx(source, expected):
    points = ElementTree.parse(DEVICES / expected).findall(".//{*}trkpt")
    fixes, found = fixes_at(read_log(DEVICES / source).fixes, [each.findtext("{*}time") for each in points])
    assert found.all()
    for values, name in ((fixes.lat_deg, "lat"), (fixes.lon_deg, "lon")):
        np.testing.assert_allclose(values, [float(each.get(name)) for each in points], rtol=0, atol=1e-6)
    elevation_m, separation_m = (
        np.array([float(each.findtext(f"{{*}}{name}", "nan")) for each in points]) for name in ("ele", "geoidheight")
    )
    height_m = elevation_m + np.where(
        np.isnan(separation_m), geoid_height_m(fixes.lat_deg, fixes.lon_deg), separation_m
    )
    np.testing.assert_allclose(
        fixes.height_m[np.isfinite(height_m)], height_m[np.isfinite(height_m)], rtol=0, atol=0.001
    )


def test_sub_second_epochs_against_gpsbabel():
    points = ElementTree.parse(DEVICES / "nmea/gpsbabel/nmea+ms.gpx").findall(".//{*}trkpt")
    times = [each.findtext("{*}time") for each in points]
    fixes, found = fixes_at(read_log(DEVICES / "nmea/gpsbabel/nmea+ms.txt").fixes, times)
    assert found.all()
    # RMC comes before GGA here, and GPSBabel then gives each time the place of the epoch before.
    np.testing.assert_allclose(fixes.lat_deg, [float(each.get("lat")) for each in points], rtol=0, atol=4e-6)


@pytest.mark.parametrize(("name", "date"), [("adddate", dt.date(2019, 3, 8)), ("backfilldate", None)])
def test_dates_across_midnight_against_gpsbabel(name, date):
    rows = list(csv.DictReader((DEVICES / f"nmea/gpsbabel/{name}.csv").read_text().splitlines()))
    fixes = read_log(DEVICES / f"nmea/gpsbabel/{name}.nmea", date=date).fixes
    np.testing.assert_array_equal(
        fixes.time_ns, gps_from_utc([f"{row['Date'].replace('/', '-')}T{row['Time']}" for row in rows])
    )


def test_android_pseudoranges_against_googles_own():
    path = DEVICES / "gnsslogger/gsdc2022-excerpt/device_gnss.csv"
    ours_m = read_log(path).observations.pseudorange_m
    theirs_m = [
        float(row["RawPseudorangeMeters"])
        for row in csv.DictReader(path.read_text().splitlines())
        if row["RawPseudorangeMeters"]
    ]
    assert max(np.nanmin(np.abs(ours_m - each)) for each in theirs_m) < 1e-6


@pytest.mark.parametrize("stem", ["pixel7-2023/pixel6", "xiaomi-v3.1-imu-2026/gnss_log_2026_02_25_23_25_37"])
def test_android_observables_against_the_apps_own_rinex(stem):
    text, rinex = (
        read_log(next(DEVICES.glob(f"gnsslogger/{stem}.{suffix}*"))).observations for suffix in ("txt", "2?o")
    )
    ours, theirs = matched(text, rinex)
    assert len(ours) >= np.isfinite(text.pseudorange_m).sum()
    np.testing.assert_allclose(ours.doppler_hz, theirs.doppler_hz, rtol=0, atol=0.001)
    difference_m = ours.pseudorange_m - theirs.pseudorange_m
    same_epoch = np.diff(ours.time_ns) == 0  # the two may hold the clock's bias from different epochs
    assert np.abs(np.diff(difference_m)[same_epoch]).max() < 0.002


def test_ephemerides_in_an_android_log_against_the_broadcast_file():
    folder = DEVICES / "gnsslogger/galaxy-s8-perth-2017"
    ours = read_log(folder / "SensorLog20171005.txt.gz").navigation.kepler
    theirs = read_product(next(folder.glob("PERT*"))).navigation.kepler
    _, rows, other_rows = np.intersect1d(
        *(each.toe_ns + each.satellite for each in (ours, theirs)), return_indices=True
    )
    assert len(rows) >= 8
    for column in ("sqrt_a", "m0_rad", "af0_s", "i_dot_rad_s"):
        np.testing.assert_allclose(getattr(ours, column)[rows], getattr(theirs, column)[other_rows], rtol=1e-10)


@pytest.mark.parametrize(
    ("folder", "form"), [("pos/drive-with-imu-2025", "pos"), ("ubx/walk-triple-band-imu-2025", "ubx")]
)
def test_inertial_files_join_the_log_that_they_are_zipped_with(folder, form):
    log = read_log(zipped({path.name: path.read_bytes() for path in (DEVICES / folder).iterdir()}, 0))
    force = log.inertial.accelerometer
    assert log.format == form
    assert np.median(np.linalg.norm([force.x, force.y, force.z], axis=0)) == pytest.approx(9.9, abs=0.2)
    assert force.time_ns[[0, -1]] == pytest.approx(log.epochs_ns[[0, -1]], abs=1e9)
