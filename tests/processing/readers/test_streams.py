"""UBX and RTCM 3."""

import datetime as dt

import numpy as np
import pytest

from gnss_processing.core.flags import UnreadableFile
from gnss_processing.core.log import FIX_KINDS
from gnss_processing.core.time import SECOND_NS, WEEK_NS
from gnss_processing.readers import read_log
from tests.processing.readers.checks import assert_same, codes
from tests.processing.readers.samples import (
    EPOCHS,
    L1_M,
    START_NS,
    TOW_S,
    WEEK,
    ephemeris,
    legacy,
    msm7,
    nmea,
    pvt,
    rawx,
    rtcm,
    ubx,
    ubx_frame,
)  # fmt: skip


def test_rawx_and_pvt():
    log = read_log(ubx())
    first = log.observations.take(slice(3))
    assert (first.satellite.tolist(), first.signal.tolist()) == ([105, 105, 205], [103, 212, 103])
    assert (first.doppler_hz[0], first.pseudorange_sigma_m[0], log.glonass_channels) == (
        -526.25,
        np.float32(0.16),
        {205: 1},
    )
    assert (log.fixes.claimed_horizontal_m[0], log.fixes.course_deg[0], log.sightings.elevation_deg[0]) == (1.5, 90, 42)


def test_a_broken_frame_costs_only_itself_whatever_length_it_claims():
    log = read_log(rawx(0) + rawx(1)[:40] + rawx(2) + b"\xb5\x62\x02\x15\x00\x01" + rawx(3) + rawx(4) + rawx(5))
    assert len(log.epochs_ns) == EPOCHS - 1
    assert codes(log)["damaged-records"] == 2


def test_a_tag_off_the_millisecond_is_kept_and_what_is_missing_is_said():
    log = read_log(rawx(0, offset_s=-0.0012345))
    assert log.epochs_ns[0] == START_NS - 1_234_500
    assert codes(log).keys() == {"no-own-ephemerides", "no-receiver-fixes"}
    with pytest.raises(UnreadableFile, match="enable UBX-NAV-PVT"):
        read_log(ubx_frame(0x0501, b"\x06\x01"))


def test_lock_time_and_half_cycles():
    observations = read_log(rawx(0) + rawx(1, lock_ms=400) + rawx(2, lock_ms=1400, tracking=3)).observations
    assert observations.lli[::3].tolist() == [0, 1, 2]


def test_kinds_of_fix_and_a_bases_fixed_position():
    log = read_log(pvt(0, flags=0x83) + pvt(1, flags=0x43) + pvt(2, fix_type=0, flags=0) + pvt(3, fix_type=5))
    assert [FIX_KINDS[kind] for kind in log.fixes.kind] == ["rtk-fixed", "rtk-float"]
    assert log.no_fix_ns.tolist() == [START_NS + 2 * SECOND_NS]
    assert codes(log) == {"other-fixes": 1}


def test_a_base_without_measurements_is_told_what_to_change():
    with pytest.raises(UnreadableFile, match="set to a fixed position"):
        read_log(pvt(0, fix_type=5) + pvt(1, fix_type=5))


def test_nmea_in_the_stream_gives_the_fixes_that_ubx_lacks():
    log = read_log(nmea() + b"".join(rawx(epoch) for epoch in range(EPOCHS)))
    assert (log.format, len(log.fixes), len(log.observations)) == ("ubx", EPOCHS, 3 * EPOCHS)


def test_corrections_fed_to_a_rover_are_not_its_measurements():
    log = read_log(rtcm() + b"".join(pvt(epoch, flags=0x83) for epoch in range(EPOCHS)))
    assert (len(log.observations), len(log.fixes), len(log.navigation)) == (0, EPOCHS, 1)


def test_msm7_station_and_ephemeris():
    log = read_log(rtcm())
    first = log.observations.take(slice(1))
    distance_m = 70.5 * 299_792.458
    assert [first.pseudorange_m, first.phase_cycles * L1_M, first.doppler_hz * L1_M] == pytest.approx(
        [distance_m, distance_m, -100]
    )
    assert (log.glonass_channels, log.navigation.kepler.toe_ns[0], log.notes) == ({205: 1}, START_NS, ())
    assert log.receiver.approximate_ecef_m == (3738358.5958, 1148173.5785, 5021815.7483)


def test_the_week_comes_from_an_ephemeris_or_the_uploader():
    with pytest.raises(UnreadableFile, match=r"which week.*--date"):
        read_log(msm7(TOW_S))
    assert_same(read_log(msm7(TOW_S), date=dt.date(2024, 5, 3)), read_log(msm7(TOW_S) + ephemeris()))
    older = read_log(msm7(TOW_S) + ephemeris(), date=dt.date(2004, 9, 17))
    assert older.epochs_ns[0] == older.navigation.kepler.toe_ns[0] == START_NS - 1024 * WEEK_NS


def test_a_week_boundary():
    log = read_log(msm7(604_799) + msm7(0) + ephemeris(WEEK + 1, 7200) + msm7(1))
    assert log.epochs_ns.tolist() == [(WEEK + 1) * WEEK_NS + second * SECOND_NS for second in (-1, 0, 1)]


def test_legacy_phase_goes_on_through_its_rollover():
    excess_m = [140.0, 142.0, 144.0 - 1500 * L1_M, 146.0 - 1500 * L1_M]
    observations = read_log(
        ephemeris() + b"".join(legacy(TOW_S + k, each) for k, each in enumerate(excess_m))
    ).observations
    assert np.diff(observations.phase_cycles[::2]) * L1_M == pytest.approx([2, 2, 2], abs=1e-3)
    assert observations.pseudorange_m[1] - observations.pseudorange_m[0] == pytest.approx(2)
