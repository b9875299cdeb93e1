from gnss_processing.comparison import compare_corrections
from gnss_processing.core.geodesy import Point
from gnss_processing.core.options import IONO_MODELS, Options
from gnss_processing.products import Products, load_products
from gnss_processing.readers import read_log
from gnss_processing.simulation import simulate
from tests.real_data import DATA, needs_data


def test_each_model_runs_every_quarter_hour_or_says_what_it_lacks():
    sim = simulate(duration_s=7200, noise=0.2)
    result = compare_corrections(sim.log, Products(), Options(truth=sim.truth))
    models = result["models"]
    assert (tuple(models), result["reference"], result["epochs"]) == (IONO_MODELS, "point", 9)
    assert models["none"]["mean_m"] > 4 > abs(models["klobuchar"]["mean_m"])
    assert abs(models["free"]["mean_m"]) < 0.6
    assert (models["gim"]["fixes"], models["gim"]["mean_m"]) == (0, None)
    assert "IONEX" in models["gim"]["reason"]


def test_without_truth_there_is_only_scatter_and_one_frequency_has_no_free():
    result = compare_corrections(simulate(duration_s=7200, bands="L1").log, Products(), Options(motion="static"))
    assert result["reference"] == "self"
    assert result["models"]["klobuchar"]["mean_m"] is None
    assert result["models"]["klobuchar"]["sd_m"] > 0
    assert result["models"]["free"]["reason"]


def test_a_log_that_allows_no_comparison_says_why():
    for scenario, cause in (({"raw": False}, "no raw"), ({"motion": "road", "duration_s": 3600}, "reference track")):
        result = compare_corrections(simulate(**scenario).log, Products(), Options(motion="road"))
        assert (result["models"], cause in result["reason"]) == ({}, True)


@needs_data
def test_in_the_st_patricks_day_storm_the_map_corrects_best():
    folder = DATA / "stations" / "2015-03-17-storm-bor1"
    files = folder / "bor10760.15n", folder / "igsg0760.15i.gz", DATA / "stations" / "space-weather" / "Dst.Mar2015.dat"
    truth = Point(52.276958444, 17.073460185, 124.424)
    result = compare_corrections(read_log(folder / "BOR10760.15O.gz"), load_products(files), Options(truth=truth))
    assert (result["storm_class"], result["epochs"]) == ("super", 96)
    assert (
        result["models"]["gim"]["rmse_m"] < result["models"]["klobuchar"]["rmse_m"] < result["models"]["none"]["rmse_m"]
    )
