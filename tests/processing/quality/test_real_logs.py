"""Against real files: the published figures for a drive, apparent spoofing, and slips planted in a storm."""

import pytest

from benchmarks.slips import LOGS, with_fronts, with_slips
from gnss_processing.core.options import Options
from gnss_processing.pipeline import analyse
from gnss_processing.products import load_products
from gnss_processing.quality.slips import CONTINUOUS, FOUND, find_slips
from gnss_processing.readers import read_log, read_track
from tests.real_data import DATA, needs_data

pytestmark = needs_data
DEVICES = DATA / "devices"
SUSPECT = {"spoofing-suspected", "uniform-signal-strength", "jamming-suspected", "sources-disagree"}


def flags_of(path, navigation=()):
    report = analyse(read_log(path), load_products(list(navigation))).report
    return {flag["code"]: flag["severity"] for flag in report["flags"]}


def test_the_f9k_drive_gives_the_published_errors_against_span():
    folder = DEVICES / "nmea/f9k-drive-with-span-2020"
    log = read_log(next(folder.glob("*F9K*")))
    report = analyse(log, None, Options(truth_track=read_track(next(folder.glob("*SPAN*")), serves=log))).report
    entry = report["errors"]["receiver"]
    assert entry["horizontal_m"]["p50"] == pytest.approx(0.49, abs=0.01)
    assert entry["horizontal_m"]["p95"] == pytest.approx(0.83, abs=0.01)
    assert abs(entry["bias_m"]["up"]) < 0.2
    assert report["grade"] == "reference"


@pytest.mark.parametrize("with_navigation", [True, False])
def test_cairo_is_suspect(with_navigation):
    folder = DEVICES / "gnsslogger/apparent-spoofing-2024"
    assert (
        flags_of(folder / "Cairo.txt.gz", folder.glob("*127*" if with_navigation else "none"))["spoofing-suspected"]
        == "error"
    )


@pytest.mark.parametrize(
    "pattern",
    [
        "gnsslogger/galaxy-s22*/gnss_log*",
        "gnsslogger/gpstest*/gnss_log*",
        "gnsslogger/google*/pseudo*",
        "ubx/gpsd/*.log",
    ],
)
def test_ordinary_device_logs_are_not_suspect(pattern):
    paths = list(DEVICES.glob(pattern))
    assert paths
    for path in paths:
        flags = flags_of(path, [*path.parent.glob("*.[0-9][0-9]n"), *path.parent.glob("*MN.rnx.gz")])
        assert "error" not in flags.values()
        assert not SUSPECT & flags.keys()


def test_the_duty_cycled_phone_is_recognised():
    assert "duty-cycling" in flags_of(next(DEVICES.glob("gnsslogger/google*/pseudo*")))


def test_in_the_st_patricks_day_storm_slips_are_found_and_fronts_are_not():
    path = DATA / LOGS["BOR1, storm, 30 s"]
    log = read_log(path)
    slips = find_slips(log)
    continuous = (slips.cause == CONTINUOUS) & (slips.arc >= 0)
    assert (slips.cause == FOUND).mean() < 0.001
    for cycles in ((1, 0), (0, 1), (9, 7)):
        changed, struck = with_slips(log, cycles)
        assert find_slips(changed).slip[struck & continuous].mean() > 0.9
    changed, struck = with_fronts(log)
    assert find_slips(changed).slip[struck & continuous].mean() < 0.01
    assert not SUSPECT & flags_of(path, path.parent.glob("*.15n")).keys()
