"""What we write we read back, and so do others."""

import dataclasses
import io
import shutil
import subprocess
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gnss_processing.core.log import FIX_KINDS, Fixes, Log, Observations, Receiver
from gnss_processing.core.time import SECOND_NS
from gnss_processing.readers import read_log
from gnss_processing.writers.gpx import write_gpx
from gnss_processing.writers.nmea import write_nmea
from gnss_processing.writers.rinex import long_name, write_rinex
from tests.processing.readers import samples
from tests.processing.readers.checks import assert_same

seeded = settings(max_examples=25, derandomize=True, deadline=None, database=None)


def written(write, log):
    target = io.BytesIO()
    write(log, target)
    return target.getvalue()


def with_gaps(random, values):
    return np.where(random.random(len(values)) < 0.2, np.nan, values)


@seeded
@given(st.integers(0, 2**32))
def test_rinex_round_trip(seed):
    random = np.random.default_rng(seed)
    start_ns = random.integers(4e15, 2e16) * 100
    grid = np.meshgrid(
        start_ns + np.arange(4) * SECOND_NS // 5,
        [101, 132, 224, 336, 463, 502, 623],
        [103, 217, 524, 717],
        indexing="ij",
    )
    time_ns, satellite, signal = (each.ravel()[np.random.default_rng(seed).random(each.size) < 0.7] for each in grid)
    size = len(time_ns)
    phase_cycles = with_gaps(random, (random.uniform(-1, 1, size) * 10.0 ** random.integers(2, 9, size)).round(3))
    observations = Observations.of(
        time_ns=time_ns,
        satellite=satellite,
        signal=signal,
        pseudorange_m=random.uniform(2e7, 4e7, size).round(3),
        phase_cycles=phase_cycles,
        doppler_hz=with_gaps(random, random.uniform(-5000, 5000, size).round(3)),
        cn0_dbhz=with_gaps(random, random.uniform(10, 55, size).round(3)),
        lli=random.integers(0, 4, size) * np.isfinite(phase_cycles),
    )
    receiver = Receiver("ROOF", "ACME 9", "1.2", "ANT123 NONE", "GNSS Commons", (4e6, 1e6, 4.9e6), (0.1, 0.2, 0.3))
    log = Log("rinex", observations=observations, receiver=receiver, glonass_channels={224: -7})
    back = read_log(written(write_rinex, log))
    assert_same(back, log)
    assert (back.receiver, back.glonass_channels, back.notes) == (receiver, {224: -7}, ())


@pytest.mark.parametrize("write", [write_nmea, write_gpx])
@seeded
@given(seed=st.integers(0, 2**32))
def test_fixes_round_trip(write, seed):
    random, size = np.random.default_rng(seed), 12
    fixes = Fixes.of(
        time_ns=(random.integers(1e12, 2e12) + np.cumsum(random.integers(1, 30e6, size))) * 10**6,
        lat_deg=random.uniform(-90, 90, size),
        lon_deg=random.uniform(-180, 180, size),
        height_m=with_gaps(random, random.uniform(-400, 9000, size)),
        kind=FIX_KINDS.index("differential"),
        satellites=with_gaps(random, random.integers(4, 40, size)),
        hdop=with_gaps(random, random.uniform(0.5, 9, size)),
        vdop=with_gaps(random, random.uniform(0.5, 9, size)),
    )
    back = read_log(written(write, Log("nmea", fixes))).fixes
    np.testing.assert_array_equal(back.time_ns, fixes.time_ns)
    for column in fixes.columns().keys() - {"time_ns"}:
        np.testing.assert_allclose(
            getattr(back, column), getattr(fixes, column), rtol=0, atol=2e-9 if "deg" in column else 0.006
        )


def test_nmea_keeps_the_sky_and_epochs_without_a_fix():
    log = dataclasses.replace(read_log(samples.nmea()), no_fix_ns=np.array([samples.START_NS - SECOND_NS]))
    back = read_log(written(write_nmea, log))
    assert_same(back, log)
    np.testing.assert_array_equal(back.no_fix_ns, log.no_fix_ns)


@pytest.mark.parametrize("write", [write_rinex, write_nmea, write_gpx])
@pytest.mark.parametrize("simulated", [False, True])
def test_the_mark_of_simulation_survives(write, simulated):
    log = dataclasses.replace(read_log(samples.ubx()), simulated=simulated)
    assert read_log(written(write, log)).simulated == simulated


def test_users_text_and_huge_phases_stay_in_their_fields():
    log = read_log(samples.rinex3())
    log.observations.phase_cycles[log.observations.satellite == 105] = -999_999_998.5 - np.arange(samples.EPOCHS)
    data = written(write_rinex, dataclasses.replace(log, receiver=Receiver(marker="Zürich\n> 2024" + "x" * 90)))
    assert all(len(line) <= 80 for line in data.splitlines())
    back = read_log(data)
    assert back.receiver.marker.startswith("Zurich > 2024")
    assert back.observations.lli[back.observations.satellite == 105].tolist() == [0, 0, 1, 0, 0, 0]


def test_long_names():
    log = read_log(samples.rinex3())
    assert long_name(log, "bor100pol") == "BOR100POL_U_20241241200_01M_01S_MO.rnx"
    assert long_name(log, "../é").startswith("EXXX00XXX_U_")


def test_georinex_reads_our_rinex():
    with warnings.catch_warnings(action="ignore"):
        import georinex

        theirs = georinex.load(io.StringIO(written(write_rinex, read_log(samples.rinex3())).decode()))
    assert theirs["C1C"].sel(sv="G07").values.tolist() == [samples.range_m(7, epoch) for epoch in range(samples.EPOCHS)]


@pytest.mark.skipif(not shutil.which("gpsbabel"), reason="GPSBabel is not installed")
@pytest.mark.parametrize(("write", "form"), [(write_nmea, "nmea"), (write_gpx, "gpx")])
def test_gpsbabel_reads_our_tracks(write, form, tmp_path):
    log = read_log(samples.nmea())
    (tmp_path / "in").write_bytes(written(write, log))
    subprocess.run(["gpsbabel", "-i", form, "-f", "in", "-o", "gpx", "-F", "out"], cwd=tmp_path, check=True)
    theirs = read_log(tmp_path / "out").fixes
    np.testing.assert_array_equal(theirs.time_ns, log.fixes.time_ns)
    np.testing.assert_allclose(
        [theirs.lat_deg, theirs.lon_deg], [log.fixes.lat_deg, log.fixes.lon_deg], rtol=0, atol=1e-8
    )
    np.testing.assert_allclose(theirs.height_m, log.fixes.height_m, rtol=0, atol=0.06)
