from functools import cache

import numpy as np
import pytest

from gnss_processing.core.geodesy import Point
from gnss_processing.core.options import Options
from gnss_processing.pipeline import analyse
from gnss_processing.products import load_products
from gnss_processing.readers import read_log, read_track
from tests.real_data import DATA, needs_data, station_days

pytestmark = needs_data


@cache
def station_reports():
    return [
        analyse(
            read_log(day["observations"]), load_products(day["navigation"]), Options(truth=Point.parse(day["truth"]))
        ).report
        for day in station_days()
    ]


@pytest.mark.parametrize(("source", "ratio"), [("spp", 1.0), ("smoothed", 0.75)])
@pytest.mark.parametrize("axis", ["horizontal", "vertical"])
def test_the_stations_beat_rtklib(source, ratio, axis):
    ours_m = [report["errors"][source][f"{axis}_m"]["p95"] for report in station_reports()]
    assert np.mean(np.divide(ours_m, [float(day[f"rtklib_{axis[0]}95_m"]) for day in station_days()])) <= ratio
    assert min(report["positioning"][source]["solved_share"] for report in station_reports()) >= 0.99


def test_the_stations_errors_stay_within_useful_levels():
    for report in station_reports():
        for found in report["integrity"]["sources"].values():
            assert found["protected"] >= 0.95 * found["fixes"]
            assert found["horizontal"]["level_m"]["p50"] < 40
            assert found["horizontal"]["stanford"]["exceeded"] == found["vertical"]["stanford"]["exceeded"] == 0


def test_the_pixel_5_drive():
    folder = DATA / "devices/rinex-phone/gsdc2021-pixel5-drive"
    log = read_log(folder / "Pixel5_GnssLog.21o.gz")
    options = Options(truth_track=read_track(folder / "SPAN_Pixel5_10Hz.nmea.gz", serves=log))
    report = analyse(log, load_products([folder / "hour1180.21n"]), options).report
    assert report["positioning"]["smoothed"]["solved_share"] >= 0.95
    assert report["errors"]["smoothed"]["horizontal_m"]["p95"] < 14


def test_the_still_phone():
    folder = DATA / "devices/gnsslogger/google-charleston-park-2016"
    log = read_log(folder / "pseudoranges_log_2016_06_30_21_26_07.txt")
    report = analyse(log, load_products([folder]), Options(truth=Point(37.422578, -122.081678, -28))).report
    assert report["positioning"]["smoothed"]["solved_share"] >= 0.95
    assert report["errors"]["smoothed"]["horizontal_m"]["p95"] < 12


def test_precise_orbits_and_published_biases_serve_without_a_navigation_file():
    day = next(day for day in station_days() if day["station"] == "BOGT")
    folder, log, truth = day["observations"].parent, read_log(day["observations"]), Point.parse(day["truth"])
    biases = list(folder.glob("P1*.DCB.Z"))
    reports = [
        analyse(log, load_products([folder / "COD20863.EPH.Z", *more]), Options(truth=truth)).report
        for more in ([], biases)
    ]
    assert reports[0]["positioning"]["orbits"] == "precise"
    assert reports[0]["positioning"]["spp"]["solved_share"] == 1
    without_m, with_m = (report["errors"]["spp"]["horizontal_m"]["p95"] for report in reports)
    assert with_m < 0.8 * without_m  # one frequency needs the group delays, which SP3 lacks
    assert max(report["errors"]["smoothed"]["horizontal_m"]["p95"] for report in reports) < 1
