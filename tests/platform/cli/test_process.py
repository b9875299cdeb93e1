import gc
import json
import subprocess
import sys

import pyarrow.parquet as pq
import pytest

from gnss_commons.cli.main import main
from tests.real_data import FIXTURES

STATION = [str(FIXTURES / "station.rnx"), "--products", str(FIXTURES / "station.nav"), "--truth", "52,5,50"]


def process(capsys, *words):
    code = main(["process", "--offline", *map(str, words)])
    gc.unfreeze()
    return code, *capsys.readouterr()


def test_the_summary_gives_errors_levels_and_the_comparison(capsys):
    code, out, _ = process(capsys, *STATION, "--compare", "--alert-limits", "25,60")
    assert code == 0
    for words in ("SIMULATED", "Accuracy", "smoothed", "limits of 25 and 60", "Vertical TEC", "  klobuchar", "gim: "):
        assert words in out


def test_without_truth_the_summary_says_precision(capsys):
    assert "Precision only" in process(capsys, FIXTURES / "still.nmea")[1]


def test_a_reference_track_is_truth(capsys):
    _, out, _ = process(capsys, FIXTURES / "walk.gpx", "--truth-track", FIXTURES / "walk-truth.nmea", "--json")
    assert json.loads(out)["errors"]["receiver"]["reference"] == "track"


def test_a_log_without_its_products_is_flagged_and_no_failure(capsys):
    code, out, _ = process(capsys, FIXTURES / "station.rnx")
    assert (code, "warning: no-navigation" in out) == (0, True)


def test_a_whole_run_writes_its_files_and_imports_no_library_that_it_can_do_without(capsys, tmp_path):
    process(capsys, *STATION)  # so that nothing is left to compile
    script = "import sys; from gnss_commons.cli.main import main; main(); print(*sys.modules, file=sys.stderr)"
    words = ["process", *STATION, "--offline", "--json", "--out", tmp_path / "new"]
    done = subprocess.run([sys.executable, "-c", script, *words], capture_output=True, text=True, check=True)
    assert not {"django", "scipy.linalg", "georinex", "pandas"} & set(done.stderr.split())
    report = json.loads(done.stdout)
    assert report == json.loads((tmp_path / "new/report.json").read_text())
    assert [product["name"] for product in report["products"]] == ["station.nav"]
    assert set(pq.read_table(tmp_path / "new/positions.parquet")["source"].to_pylist()) == {"spp", "smoothed"}
    for stem in ("observations", "tec", "station_vtec", "errors", "sky"):
        assert pq.read_metadata(tmp_path / f"new/{stem}.parquet").num_rows > 0
    assert "station.rnx" in (tmp_path / "new/report.html").read_text()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--truth", "52,5"], "latitude,longitude,height"),
        (["--truth", "-95,5,0"], "latitude must be"),
        (["--systems", "GX"], "letters from GRECJ"),
        (["--mask", "nan"], "elevation mask"),
        (["--date", "20.3.2024"], "--date takes"),
        (["--alert-limits", "40"], "--alert-limits takes"),
        (["--alert-limits", "40,0"], "positive"),
        (["--out", FIXTURES / "still.nmea"], "is a file"),
        (["--products", FIXTURES / "still.nmea"], "still.nmea: This is no product file"),
        (["--products", FIXTURES / "absent"], "no file or folder"),
        (["--truth-track", FIXTURES / "station.nav"], "reference track station.nav"),
    ],
)
def test_a_refusal_is_one_line_that_names_the_cause(capsys, words, cause):
    code, out, err = process(capsys, FIXTURES / "station.rnx", *words)
    assert (code, out, err.count("\n")) == (1, "", 1)
    assert cause in err
