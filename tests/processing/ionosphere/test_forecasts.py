import datetime as dt
import json

import numpy as np
import pytest

from gnss_processing.core.time import DAY_NS, gps_from_utc
from gnss_processing.ionosphere.forecasts import HOURS, Series, compare_series, count_peaks, season
from gnss_processing.products.indices import F107, KP, Indices

DAYS = 365
FIRST = dt.date(2021, 1, 1)


def bump(hour, width=2.0):
    return np.exp(-((((HOURS - hour + 12) % 24 - 12) / width) ** 2))


def year(gain_tecu):
    """Series in which the final map exceeds the predicted one by a gain on days with Kp of 6 and more."""
    random = np.random.default_rng(3)
    kp = random.integers(0, 9, DAYS)
    start_ns = int(gps_from_utc(FIRST.isoformat())) + DAY_NS * np.arange(DAYS)
    indices = Indices.concatenate(
        [
            Indices.of(index=index, start_ns=start_ns, end_ns=start_ns + DAY_NS, value=value)
            for index, value in ((KP, kp), (F107, random.uniform(70, 200, DAYS)))
        ]
    )
    predicted = np.tile(8 + 20 * bump(12, 4), (DAYS, 1))
    final = predicted + (gain_tecu * (kp >= 6) + random.normal(0, 1, DAYS))[:, None]
    day = np.repeat(FIRST.toordinal() + np.arange(DAYS), len(HOURS))
    return *(Series.of(day=day, vtec_tecu=each.ravel()) for each in (predicted, final)), indices


@pytest.mark.parametrize(
    ("curve", "peaks"),
    [
        (bump(12, 4), 1),
        (bump(0, 4), 1),
        (bump(12, 4) + 0.1 * bump(2), 1),
        (bump(12) + 0.8 * bump(18), 2),
        (bump(22) + 0.8 * bump(4), 2),
        (bump(8, 1) + bump(12, 1) + bump(18), 3),
        (0 * HOURS, 1),
    ],
)
def test_days_are_classed_by_their_peaks(curve, peaks):
    assert count_peaks(5 + 20 * curve) == peaks


def test_seasons_belong_to_the_hemisphere():
    days = [dt.date(2021, month, 25) for month in (1, 4, 7, 10, 12)]
    assert [season(day, 45) for day in days] == ["winter", "spring", "summer", "autumn", "winter"]
    assert season(days[0], -30) == "summer"


def test_residuals_are_grouped_and_the_tree_finds_a_planted_rule():
    result = compare_series(*year(10), 45, 15)
    json.dumps(result, allow_nan=False)
    assert sum(group["days"] for group in result["by_season"].values()) == result["days"] == DAYS
    assert result["by_activity"]["quiet"]["mean_tecu"] == pytest.approx(0, abs=0.3)
    assert result["by_activity"]["super"]["mean_tecu"] == pytest.approx(10, abs=0.5)
    assert result["patterns"]["agreement"] == 1
    for tree in (result["tree"], result["residual_tree"]):
        assert [rule["when"] for rule in tree["rules"]] == ["kp < 5.5", "kp >= 5.5"]
        assert tree["rmse_tecu"] < 1.2 < 4 < tree["constant_rmse_tecu"]


def test_on_noise_the_held_out_score_shows_no_skill():
    tree = compare_series(*year(0), 45, 15, end=dt.date(2021, 3, 1))["residual_tree"]
    assert tree["days"] == 60
    assert tree["rmse_tecu"] >= tree["constant_rmse_tecu"]


def test_no_pair_of_maps_gives_a_reason():
    result = compare_series(Series.of(), year(0)[1], Indices.of(), 45, 15)
    assert (result["days"], result["residuals"]) == (0, None)
    assert "No day" in result["reason"]
