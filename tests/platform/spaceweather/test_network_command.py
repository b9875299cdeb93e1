import json
import subprocess
import sys

import pyarrow.parquet as pq
import pytest

from gnss_commons.cli.main import main
from gnss_processing.simulation import Ramp, files
from tests.network_scenes import DUTCH, DUTCH_LOGS, RING, simulations
from tests.real_data import FIXTURES, needs_data


def network(*words):
    return main(["network", *map(str, words), "--offline"])


def test_the_command_writes_everything_without_django_and_goes_on_without_an_unfit_log(tmp_path):
    sims = simulations(RING, duration_s=3600, systems="G", faults={"B": (Ramp(1800, 300),)})
    logs = [files(sim).save(tmp_path / "in")[0] for sim in sims.values()]
    script = "import sys; from gnss_commons.cli.main import main; sys.exit(main() or 'django' in sys.modules)"
    words = [
        "network",
        *logs,
        FIXTURES / "walk.gpx",
        "--products",
        tmp_path / "in",
        "--offline",
        "--out",
        tmp_path / "out",
    ]
    done = subprocess.run([sys.executable, "-c", script, *words], capture_output=True, text=True, check=True)
    assert "5 simulated stations" in done.stdout
    assert done.stderr == "Going on without walk.gpx: It has no raw measurements.\n"
    (alert,) = pq.read_table(tmp_path / "out" / "alerts.parquet").to_pylist()
    assert (alert["station"], alert["satellite"], alert["statistic"]) == (
        "B",
        sims["B"].scenario.faults[0].satellite,
        "dfcd",
    )
    assert (tmp_path / "out" / "vtec.ionex").exists()


def test_one_station_gets_plain_statements_and_an_empty_table_of_alerts(tmp_path, capsys):
    assert network(FIXTURES / "station.rnx", "--products", FIXTURES / "station.nav", "--out", tmp_path) == 0
    assert "Not computed (irim): IRIM needs 4 stations" in capsys.readouterr().out
    alerts = pq.read_table(tmp_path / "alerts.parquet")
    assert (alerts.num_rows, alerts.column_names[:5]) == (0, ["time", "station", "satellite", "statistic", "value"])


@pytest.mark.parametrize(
    ("log", "cause"), [("station.rnx", "give navigation data"), ("README.md", "README.md: "), ("none.rnx", "no file")]
)
def test_a_refusal_is_one_line_that_names_the_cause(tmp_path, capsys, log, cause):
    assert network(FIXTURES / log, "--out", tmp_path / "out") == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert not (tmp_path / "out").exists()


@needs_data
def test_the_five_dutch_stations_give_everything_on_a_quiet_day(tmp_path):
    assert network(*DUTCH_LOGS, "--products", DUTCH, "--out", tmp_path) == 0
    report = json.loads((tmp_path / "report.json").read_text())
    assert report["not_computed"] == {}
    assert len(report["alerts"]) <= 2
    assert max(station["prediction_rms_tecu"] for station in report["stations"]) < 1.5
    assert report["rtk"]["irim_m"]["median"] < 0.08
    assert report["sbas"]["apv1_availability"] > 0.9
