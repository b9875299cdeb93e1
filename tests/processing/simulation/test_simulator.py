import shutil
import subprocess

import numpy as np
import pytest

from gnss_processing.core.geodesy import Point, ecef_from_geodetic
from gnss_processing.core.signals import satellite_id
from gnss_processing.readers import read_log, read_track
from gnss_processing.simulation import (
    ClockJump,
    FixJump,
    Gap,
    Ionosphere,
    Jamming,
    Ramp,
    Slip,
    Spoofing,
    files,
    simulate,
)
from tests.real_data import FIXTURES

needs_rtklib = pytest.mark.skipif(not shutil.which("rnx2rtkp"), reason="RTKLIB's rnx2rtkp is not installed")


def rtklib_ecef_m(folder, log, navigation, systems, ionosphere):
    config = folder / "rtklib.conf"
    bits = sum({"G": 1, "R": 4, "E": 8, "C": 32}[system] for system in systems)
    config.write_text(
        f"pos1-elmask=15\npos1-ionoopt={ionosphere}\npos1-tropopt=saas\npos1-navsys={bits}\nout-solformat=xyz\n"
    )
    printed = subprocess.run(["rnx2rtkp", "-k", config, log, navigation], capture_output=True, text=True, check=True)
    return np.array([line.split()[2:5] for line in printed.stdout.splitlines() if line[0] != "%"], float)


def ecef_m(fixes):
    return ecef_from_geodetic(fixes.lat_deg, fixes.lon_deg, fixes.height_m)


@needs_rtklib
@pytest.mark.parametrize("systems", "GREC")
def test_rtklib_solves_exact_measurements_to_the_truth(tmp_path, systems):
    """What is left is the difference between RTKLIB's standard troposphere and the simulator's."""
    sim = simulate(
        position=Point(-33.9, 151.2, 40.0), duration_s=7200, interval_s=120, systems=systems, bands="L1", noise=0,
        ionosphere=Ionosphere(vtec_tecu=0), motion="road", faults=(ClockJump(3000),),
    )  # fmt: skip
    solved_m = rtklib_ecef_m(tmp_path, *files(sim).save(tmp_path), systems, "off")
    assert np.percentile(np.linalg.norm(solved_m - ecef_m(sim.track), axis=1), 90) < 0.3


@needs_rtklib
def test_rtklib_solves_the_fixture_to_its_stated_truth(tmp_path):
    solved_m = rtklib_ecef_m(tmp_path, FIXTURES / "station.rnx", FIXTURES / "station.nav", "G", "brdc")
    assert len(solved_m) == 120
    assert np.median(np.linalg.norm(solved_m - Point(52, 5, 50).ecef_m, axis=1)) < 2


def test_a_seed_gives_the_same_bytes_and_another_seed_others():
    assert files(simulate(seed=1)) == files(simulate(seed=1)) != files(simulate(seed=2))


@pytest.mark.parametrize("format", ["rinex", "nmea", "gpx"])
def test_every_format_reads_back_as_simulated(format):
    made = files(simulate(motion="bicycle"), format)
    log = read_log(made.log, made.name)
    assert log.simulated
    assert len(log.epochs_ns) == len(read_track(made.track)) == 20


def test_rougher_surroundings_give_larger_errors():
    errors_m = [
        np.linalg.norm(ecef_m(sim.log.fixes) - sim.truth.ecef_m, axis=1).mean()
        for sim in (simulate(duration_s=7200, raw=False, environment=e) for e in ("open-sky", "urban", "urban-canyon"))
    ]
    assert errors_m[0] < errors_m[1] / 2 < errors_m[2] / 4


def test_slips_and_ramps_change_one_satellite_as_asked():
    clean = simulate().log.observations
    sim = simulate(faults=(Slip(300, cycles=(5, 0)), Ramp(300, 60, rate_mps=0.01)))
    faulty = sim.log.observations
    hit = (faulty.satellite == satellite_id(sim.scenario.faults[0].satellite)) & (faulty.time_ns > sim.start_ns + 300e9)
    assert np.array_equal(faulty.pseudorange_m != clean.pseudorange_m, hit)
    last = np.flatnonzero(hit)[-2]
    delay_m = (faulty.pseudorange_m - clean.pseudorange_m)[last]
    assert 0.6 <= delay_m < 0.7
    assert (faulty.phase_cycles - clean.phase_cycles)[last] == pytest.approx(5 - delay_m / 0.190294, abs=1e-4)


def test_gaps_jamming_and_false_positions_show_in_the_log():
    sim = simulate(noise=0, faults=(Gap(60, 60), Jamming(180, 30, 40), Spoofing(300, 30), FixJump(450, 30)))
    assert len(sim.track) == 18
    assert sim.log.no_fix_ns.tolist() == [sim.start_ns + 180 * 10**9]
    away_m = np.linalg.norm(ecef_m(sim.log.fixes) - sim.truth.ecef_m, axis=1)
    assert away_m[away_m > 0.01] == pytest.approx([5000, 60])


@pytest.mark.parametrize(
    ("changes", "cause"),
    [({"systems": "X"}, "systems"), ({"interval_s": 0}, "interval_s"), ({"faults": (Slip(0, "G99"),)}, "G99")],
)
def test_an_impossible_scenario_is_refused_by_name(changes, cause):
    with pytest.raises(ValueError, match=cause):
        simulate(**changes)
