import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gnss_processing.core.time import HOUR_NS, gps_from_utc
from gnss_processing.reporting import paths, wording
from gnss_processing.reporting.axes import TIME, Axis
from gnss_processing.reporting.charts import Series, line_chart
from gnss_processing.reporting.markup import table, tag
from gnss_processing.reporting.thinning import MOST_ROWS, spread_rows

DAY = np.linspace(0, 1, 86_400)


def points(path):
    return np.array(re.findall(r"(-?\d+) (-?\d+)", path.replace("l0 0", "")), int)


@settings(derandomize=True, max_examples=150, deadline=None)
@given(st.lists(st.floats(-1e9, 1e9) | st.just(float("nan")), max_size=6), st.sampled_from(["linear", "log"]))
def test_a_fitted_axis_holds_its_data_and_has_a_few_ticks(values, scale):
    values = [round(value, 9) for value in values]
    axis = Axis("", scale=scale).fitted([values])
    shown = axis.fraction(values)
    assert np.all(np.abs(shown[np.isfinite(shown)] - 0.5) <= 0.5 + 1e-6)
    assert 1 <= len(axis.ticks()) <= 7


def test_time_ticks_fall_on_round_utc():
    start_ns = int(gps_from_utc("2024-01-10T00:00:00"))
    ticks = TIME.fitted([[start_ns, start_ns + 24 * HOUR_NS]]).ticks()
    assert [label for _, label in ticks] == ["00:00", "06:00", "12:00", "18:00", "00:00"]
    assert [place for place, _ in ticks] == pytest.approx([0, 0.25, 0.5, 0.75, 1], abs=1e-6)


def test_a_thinned_line_keeps_a_spike_of_one_epoch():
    y = np.full(len(DAY), 0.1)
    y[40_001] = 0.9
    drawn = points(paths.line(DAY, y, break_at_gaps=True))
    assert len(drawn) < 1100
    assert drawn[:, 1].min() == 100


def test_a_line_breaks_at_an_outage():
    assert paths.line(DAY, np.where(abs(DAY - 0.5) < 0.02, np.nan, 0.5), break_at_gaps=True).count("M") == 2


def test_thinned_dots_keep_a_lone_outlier():
    x, y = np.random.default_rng(0).normal(0.4, 0.07, (2, len(DAY)))
    x[7] = y[7] = 0.99
    drawn = points(paths.dots(x, y)).tolist()
    assert len(drawn) <= 4000
    assert [990, 10] in drawn


@pytest.mark.parametrize("satellites", [10, 30, 50])
def test_thinned_rows_hold_every_satellite_and_both_ends(satellites):
    rows = spread_rows(86_400 * satellites)
    assert (len(rows), rows[0], rows[-1]) == (MOST_ROWS, 0, 86_400 * satellites - 1)
    assert len(set(rows % satellites)) == satellites


def test_no_data_gives_no_chart():
    assert line_chart("Empty", [Series("A", [1, 2], [np.nan, np.nan]), Series("B", [], [])], Axis(""), Axis("")) == ""


def test_text_is_escaped_wherever_it_goes():
    text = '"><b>'
    chart = line_chart(text, [Series(text, [0, 1], [0, 1])], Axis(text), Axis(text), text)
    assert "<b>" not in chart + table(text, [text], [[text]]) + tag("p", text, title=text)


@pytest.mark.parametrize(
    ("said", "expected"),
    [
        (wording.metres(3.456), "3.46 m"),
        (wording.metres(12_345), "12.3 km"),
        (wording.metres(None), ""),
        (wording.figure(-0.0001), "0.000"),
        (wording.percent(0.99999), "99.9 %"),
        (wording.percent(1), "100 %"),
        (wording.duration(86_370), "24 h"),
    ],
)
def test_wording(said, expected):
    assert said.replace("\u00a0", " ") == expected
