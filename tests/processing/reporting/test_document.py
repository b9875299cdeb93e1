import dataclasses
import io
import re
import subprocess
import sys
import xml.etree.ElementTree as ET

import numpy as np
import pytest

from gnss_processing.comparison import compare_corrections
from gnss_processing.core.analysis import PLACELESS_REPORT_KEYS, Analysis
from gnss_processing.core.log import Receiver
from gnss_processing.core.options import Options
from gnss_processing.core.results import Positions
from gnss_processing.core.time import SECOND_NS
from gnss_processing.pipeline import analyse
from gnss_processing.products import Products
from gnss_processing.reporting import thinning
from gnss_processing.reporting.body import draw_sections, render_body
from gnss_processing.reporting.document import render_document
from gnss_processing.reporting.stored import DRAWN_COLUMNS, read_drawn
from gnss_processing.reporting.track import track_geojson
from gnss_processing.reporting.wording import metres
from gnss_processing.simulation import simulate
from gnss_processing.writers import parquet


def parsed(analysis):
    """Every element is closed, so the body is XML too; and no missing value may show through."""
    body = str(render_body(analysis.report, draw_sections(analysis)))
    assert not re.search(r"\b(nan|inf|NaN)\b|None\b(?!<)", body)
    return ET.fromstring(f"<div>{body}</div>")


def captions(root):
    return {caption.text for caption in root.iter("figcaption")}


def headline(root):
    return root.find(".//p[@class='headline']").text


def fixes_only(**scenario):
    return simulate(**{"duration_s": 120, "interval_s": 1, "raw": False} | scenario)


@pytest.fixture(scope="module")
def station():
    simulation = simulate(duration_s=3 * 3600, systems="GE")
    log, options = simulation.log, Options(truth=simulation.truth)
    analysis = analyse(log, Products(), options)
    analysis.report["corrections"] = compare_corrections(log, Products().with_log(log), options)
    return analysis


def test_a_station_gets_every_chart(station):
    root = parsed(station)
    assert metres(station.report["errors"]["receiver"]["horizontal_m"]["p95"]) in headline(root)
    assert captions(root) >= {
        "Track", "Fixes around the truth", "Horizontal error over time", "Distribution of horizontal error", "Sky plot",
        "C/N0 against elevation", "Power spectrum", "Allan deviation", "VTEC above the receiver", "ROTI",
        "Height error, RMS", "Horizontal protection level", "Stanford diagram, vertical",
    }  # fmt: skip


def test_the_circles_hold_their_share_of_the_fixes(station):
    (figure,) = (each for each in parsed(station).iter("figure") if each[0].text == "Fixes around the truth")
    ticks = [(float(t.get("x")[:-1]), t.text) for t in figure.iter("text") if t.get("dy") == "16"]
    per_cent_m = float(ticks[-1][1]) / (ticks[-1][0] - 50)
    own = station.errors.take(station.errors.source == 0)
    radii_m = [float(circle.get("r")[:-1]) * per_cent_m for circle in figure.iter("circle")]
    shares = [np.mean(np.hypot(own.east_m, own.north_m) <= radius_m) for radius_m in radii_m]
    assert shares == pytest.approx([0.5, 0.95, 0.99], abs=0.01)


def test_what_is_read_back_for_drawing_gives_the_same_report(station, monkeypatch):
    monkeypatch.setattr(thinning, "MOST_ROWS", 2000)
    monkeypatch.setattr(parquet, "_ROW_GROUP_ROWS", 750)
    tables = {}
    for stem in DRAWN_COLUMNS:
        parquet.write_parquet(station.tables[stem], file := io.BytesIO())
        tables[stem] = read_drawn(stem, file)
    assert len(tables["sky"]) == 2000 < len(station.sky)
    assert draw_sections(Analysis(station.report, **tables)) == draw_sections(station)


def test_statistics_alone_make_a_report_too(station):
    root = parsed(Analysis({key: station.report[key] for key in PLACELESS_REPORT_KEYS if key in station.report}))
    assert "Distribution of horizontal error" in captions(root)
    assert not captions(root) & {"Track", "Sky plot", "C/N0 against elevation"}


def test_scatter_is_never_called_accuracy():
    root = parsed(analyse(fixes_only().log))
    assert "of their own middle" in headline(root)
    assert not [caption for caption in captions(root) if "error" in caption or "truth" in caption]


def test_a_moving_log_without_a_reference_claims_no_accuracy():
    assert "how accurate is unknown" in headline(parsed(analyse(fixes_only(motion="pedestrian").log)))


def test_fused_fixes_get_their_section():
    drive = fixes_only(motion="road", inertial_hz=50, duration_s=180)
    root = parsed(analyse(drive.log, options=Options(truth_track=drive.track)))
    assert root.find(".//h2[@id='fusion']") is not None
    assert "fused with inertial data" in "".join(root.itertext())


@pytest.mark.parametrize("count", [1, 2, 3])
def test_the_shortest_logs(count):
    simulation = fixes_only()
    log = dataclasses.replace(simulation.log, fixes=simulation.log.fixes.take(slice(count)))
    assert "Track" in captions(parsed(analyse(log, options=Options(truth=simulation.truth))))


def test_a_log_without_positions():
    log = simulate().log
    bare = type(log)(log.format, observations=log.observations)
    assert headline(parsed(analyse(bare))) == "This log gives no positions."


def test_the_document_loads_nothing_and_keeps_text_as_text():
    markup = "<script>alert(1)</script>"
    log = dataclasses.replace(fixes_only().log, receiver=Receiver(marker=markup, model=markup))
    document = render_document(analyse(log), f"{markup}\udcff").encode().decode()
    assert "<script" not in document
    assert document.count("&lt;script&gt;") == 4
    assert not re.search(r"src=|url\(|@import|href=\"(?!#|data:)", document)


def test_a_track_on_the_map_breaks_at_gaps_and_runs_on_across_the_antimeridian():
    seconds = np.r_[0:50, 500:550]
    lon_deg = (179.999 + seconds * 1e-4 + 180) % 360 - 180
    shapes = track_geojson(Positions.of(time_ns=seconds * SECOND_NS, lat_deg=10.0, lon_deg=lon_deg))
    lines = shapes["features"][0]["geometry"]["coordinates"]
    assert [(line[0][0], line[-1][0]) for line in lines] == [(179.999, 180.0039), (180.049, 180.0539)]


def test_the_renderer_imports_no_django():
    code = "import sys, gnss_processing.reporting.document; sys.exit('django' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
