import json

import pytest

from gnss_commons.cli.main import main
from tests.real_data import DATA, needs_data

MAPS = DATA / "stations" / "formats-ionex"


@needs_data
def test_the_real_pair_is_told_apart_by_its_headers(capsys):
    words = ["maps", "--at", "45,15", "--offline"]
    assert (
        main([*words, "--json", *(f"--products={MAPS / name}" for name in ("igsg0950.19i.Z", "c1pg0950.19i.Z"))]) == 0
    )
    result = json.loads(capsys.readouterr().out)
    assert (result["days"], result["start"], result["residuals"]["samples"]) == (1, "2019-04-05", 12)
    assert result["residuals"]["mean_tecu"] == pytest.approx(0.72, abs=0.01)

    assert main([*words, f"--predicted={MAPS / 'igsg0950.19i.Z'}", f"--final={MAPS / 'c1pg0950.19i.Z'}"]) == 0
    assert "-0.72" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--at", "95,15"], "--at takes"),
        (["--at", "45,15"], "Give maps"),
        (["--at", "45,15", "--start", "5 April"], "take days"),
        (["--at", "45,15", "--start", "2019-04-05", "--end", "2019-04-01"], "forwards"),
        (["--at", "45,15", "--final", "absent"], "no file"),
        (["--at", "-45,15", "--start", "1995-04-05"], "0 predicted, 0 final"),
    ],
)
def test_refusals_name_the_cause(capsys, words, cause):
    assert main(["maps", "--offline", *words]) == 1
    assert cause in capsys.readouterr().err
