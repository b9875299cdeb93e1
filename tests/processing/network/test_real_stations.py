from dataclasses import replace

import numpy as np
import pytest

from gnss_processing.core.signals import satellite_name
from gnss_processing.core.time import HOUR_NS, MINUTE_NS, gps_from_calendar, utc_text
from gnss_processing.network.storms import detect_storms
from gnss_processing.products import load_products
from gnss_processing.readers import read_log
from tests.network_scenes import DUTCH_LOGS, between, dutch_log, dutch_products, station, with_front
from tests.real_data import DATA, needs_data

pytestmark = needs_data
ONSET_NS = int(gps_from_calendar("2021-01-01T12:00:00"))


@pytest.fixture(scope="module")
def logs():
    return [between(dutch_log(path), ONSET_NS - HOUR_NS, ONSET_NS + HOUR_NS) for path in DUTCH_LOGS]


@pytest.fixture(scope="module")
def calm(logs):
    return [station(log, dutch_products()) for log in logs]


def alerts_with(calm, index, log):
    return detect_storms([*calm[:index], station(log, dutch_products()), *calm[index + 1 :]]).alerts


def satellite_near(station, elevation_deg):
    now = station.samples.take((station.samples.time_ns == ONSET_NS) & np.isfinite(station.samples.dfcd_mps))
    return int(now.satellite[np.abs(now.elevation_deg - elevation_deg).argmin()])


@pytest.mark.parametrize(
    ("index", "elevation_deg", "rate_mps"), [(0, 90, 0.01), (1, 20, 0.01), (2, 40, -0.03), (3, 60, 0.1), (4, 30, 0.5)]
)
def test_a_front_in_real_code_and_phase_is_reported_within_two_minutes(logs, calm, index, elevation_deg, rate_mps):
    satellite = satellite_near(calm[index], elevation_deg)
    channels = dutch_products().navigation.glonass_channels
    alerts = alerts_with(calm, index, with_front(logs[index], satellite, ONSET_NS, rate_mps, channels=channels))
    assert (alerts.station.tolist(), alerts.satellites.tolist()) == ([calm[index].name], [satellite_name(satellite)])
    assert 0 <= alerts.time_ns[0] - ONSET_NS <= 2 * MINUTE_NS


def test_a_slip_and_a_clock_jump_in_real_data_are_no_storm(logs, calm):
    rows = logs[0].observations
    slipped = (rows.satellite == satellite_near(calm[0], 50)) & (rows.time_ns >= ONSET_NS) & (rows.signal < 200)
    jumped_m = 299_792.458 * (rows.time_ns >= ONSET_NS + 10 * MINUTE_NS)
    faulty = replace(rows, phase_cycles=rows.phase_cycles + 3 * slipped, pseudorange_m=rows.pseudorange_m + jumped_m)
    assert len(alerts_with(calm, 0, replace(logs[0], observations=faulty))) == 0


def test_the_st_patricks_day_storm_is_found_in_the_afternoon_as_by_t_kos_et_al():
    folder = DATA / "stations" / "2015-03-17-storm-bor1"
    bor1 = station(read_log(folder / "BOR10760.15O.gz"), load_products([folder / "bor10760.15n"]))
    alerts = detect_storms([bor1]).alerts
    assert "2015-03-17T12" < utc_text(alerts.time_ns[0]) < "2015-03-17T17"
