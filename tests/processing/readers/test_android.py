import numpy as np
import pytest

from gnss_processing.core.flags import UnreadableFile
from gnss_processing.core.time import SECOND_NS
from gnss_processing.readers import read_log
from tests.processing.readers.checks import assert_same, codes
from tests.processing.readers.samples import (
    EPOCHS,
    L1_M,
    RAW_DEFAULTS,
    START_NS,
    START_UNIX_S,
    TOW_S,
    TRAVEL_NS,
    android,
    android_header,
    nmea,
    raw_row,
)  # fmt: skip

RANGE_M = TRAVEL_NS * 0.299792458
SENT_NS = TOW_S * SECOND_NS - TRAVEL_NS


def read(*rows, columns=RAW_DEFAULTS):
    return read_log((android_header(columns) + "".join(rows)).encode())


def test_observables_fixes_sky_gain_and_sensors():
    log = read_log(android())
    first = log.observations.take(slice(1))
    assert first.pseudorange_m == pytest.approx(RANGE_M, abs=1e-6)  # a float clock would be 77 m coarse
    assert [first.phase_cycles, first.doppler_hz] == pytest.approx([1234.5 / L1_M, -100.125 / L1_M])
    assert (log.fixes.claimed_horizontal_m[0], log.gains.gain_db[0], log.sightings.used[0]) == (3.5, -50.5, True)
    assert (log.inertial.gyroscope.time_ns[0], log.inertial.gyroscope.x[0]) == (START_NS + 5000, 0.25)
    assert (log.receiver.model, log.receiver.firmware) == ("Acme Phone 1", "Android 14")


@pytest.mark.parametrize(
    ("changes", "satellite", "signal"),
    [
        ({"CarrierFrequencyHz": 1176450050, "CodeType": ""}, 105, 517),
        ({"ConstellationType": 6, "State": 84003}, 305, 103),
        ({"ConstellationType": 6, "State": 3106, "ReceivedSvTimeNanos": SENT_NS % 10**8}, 305, 103),
        ({"ConstellationType": 4, "Svid": 195}, 503, 103),
        (
            {
                "ConstellationType": 5,
                "CarrierFrequencyHz": 1561097980,
                "CodeType": "I",
                "ReceivedSvTimeNanos": SENT_NS - 14 * 10**9,
            },
            405,
            209,
        ),
        (
            {
                "ConstellationType": 3,
                "CarrierFrequencyHz": 1602562560,
                "State": 227,
                "ReceivedSvTimeNanos": (SENT_NS + 10_782 * 10**9) % (86_400 * 10**9),
            },
            205,
            103,
        ),
    ],
)
def test_every_constellations_time_scale(changes, satellite, signal):
    observations = read(raw_row(0, Svid=1), raw_row(0, **changes)).observations
    assert (observations.satellite[1], observations.signal[1]) == (satellite, signal)
    assert observations.pseudorange_m[1] == pytest.approx(RANGE_M, abs=1e-6)


def test_a_signal_sent_before_the_weeks_end_and_received_after():
    row = raw_row(
        0,
        FullBiasNanos=77 * SECOND_NS - START_NS + TOW_S * SECOND_NS,
        ReceivedSvTimeNanos=604_800 * SECOND_NS - TRAVEL_NS,
    )
    assert read(row).observations.pseudorange_m[0] == pytest.approx(RANGE_M, abs=1e-6)


def test_columns_go_by_name_in_any_order_and_unknown_rows_are_counted():
    columns = ["Novelty", *reversed(RAW_DEFAULTS)]
    text = android_header(columns).replace("# Raw,", "#   Raw, ") + raw_row(0, columns) + "Pressure,1,2,1013.2\n"
    log = read_log(text.encode())
    assert_same(log, read(raw_row(0)))
    assert codes(log) == {"unknown-records": 1}


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace(",", ";").replace(".", ","),
        lambda text: text.replace(",", ", "),
        lambda text: '"' + text.replace(",", '","').replace("\n", '"\n"')[:-1],
    ],
    ids=["semicolons and decimal commas", "spaces", "quotes"],
)
def test_a_log_saved_by_a_spreadsheet(save):
    assert_same(read_log(save(android().decode()).encode()), read_log(android()))


def test_the_first_versions_fix_row_and_version_line():
    text = "# Version: 1.4.0.0, Platform: N\n# Fix,Provider,Latitude,Longitude,Altitude,Speed,Accuracy,(UTC)TimeInMs\n"
    log = read_log(f"{text}Fix,gps,52.277,17.0735,124.4,0.0,3.0,{START_UNIX_S}000\n".encode())
    assert (log.fixes.time_ns[0], log.fixes.height_m[0], log.receiver.program) == (
        START_NS,
        124.4,
        "GnssLogger 1.4.0.0",
    )


def test_time_comes_from_the_clock_fields_and_a_missing_frequency_is_l1():
    log = read(raw_row(0, utcTimeMillis=2266290216, CarrierFrequencyHz=""))
    assert_same(log, read(raw_row(0)))
    assert "frequency-assumed" in codes(log)


def test_the_bias_is_held_while_the_clock_runs_and_renewed_at_a_discontinuity():
    def rows(count):
        bias = 77 * SECOND_NS - START_NS
        return [raw_row(k, FullBiasNanos=bias + 300 * k, HardwareClockDiscontinuityCount=count(k)) for k in range(3)]

    assert np.diff(read(*rows(lambda k: 3)).epochs_ns).tolist() == [SECOND_NS] * 2
    restarting = read(*rows(lambda k: k))
    assert np.diff(restarting.epochs_ns).tolist() == [SECOND_NS - 300] * 2
    np.testing.assert_array_equal(restarting.clock_resets_ns, restarting.epochs_ns[1:])


@pytest.mark.parametrize(
    ("changes", "lost"),
    [
        ({"State": 51}, "pseudorange_m"),
        ({"State": 16384}, "pseudorange_m"),
        ({"ReceivedSvTimeNanos": "47519co999"}, "pseudorange_m"),
        ({"AccumulatedDeltaRangeState": 16}, "phase_cycles"),
        ({"Cn0DbHz": "4co.5"}, "cn0_dbhz"),
    ],
)
def test_an_unresolved_or_garbled_value_costs_only_itself(changes, lost):
    observations = read(raw_row(0, **changes)).observations
    names = ("pseudorange_m", "phase_cycles", "doppler_hz", "cn0_dbhz")
    assert [name for name in names if np.isnan(getattr(observations, name)[0])] == [lost]


def test_a_glonass_channel_is_no_satellite_and_slips_are_marked():
    log = read(raw_row(0, AccumulatedDeltaRangeState=21), raw_row(0, ConstellationType=3, Svid=101))
    assert (log.observations.satellite.tolist(), log.observations.lli.tolist()) == ([105], [3])


def test_only_gnss_fixes_count():
    others = "".join(f"Fix,{provider},50.0,10.0,,0.0,20.0,{START_UNIX_S}500\n" for provider in ("FLP", "NLP"))
    log = read_log(android() + others.encode())
    assert len(log.fixes) == EPOCHS
    assert codes(log) == {"other-fixes": 2}
    with pytest.raises(UnreadableFile, match="only network, fused or mock"):
        read(others)


def test_wrapped_nmea_completes_the_fixes():
    log = read_log(android() + nmea().replace(b"$", b"NMEA,$").replace(b"\n", b"\n,1714737582000\n"))
    assert (log.format, log.fixes.lat_deg[1], log.fixes.satellites[1]) == ("gnsslogger", 52.2771, 8)
    assert not log.notes
