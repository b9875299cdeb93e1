"""Lists, filters, files and rate limits."""

import csv
import hashlib
import io
import json

import numpy as np
import pyarrow as pa
import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from hypothesis import given
from hypothesis import strategies as st

from gnss_commons.archive import dictionary, exports, throttles
from gnss_commons.archive.footprints import track_outline
from gnss_commons.archive.grid import GRID, cell_name
from gnss_commons.archive.models import DatasetFile
from gnss_commons.devices.services import register_device
from gnss_commons.uploads import lifecycle, owners
from gnss_processing.core.geodesy import Point
from gnss_processing.core.results import Positions
from tests.archive_logs import HOME, body, publish, record, table
from tests.real_data import ROOT


def test_filters_choose_by_place_time_and_each_vocabulary(send, api, volunteer):
    phone = register_device(volunteer, name="Phone", device_class="phone", make="Acme", model="One, Two")
    home = publish(send, environment="urban", motion="static")
    fiji = publish(send, scenario={"position": Point(-16.8, 179.99, 60), "start": "2023-07-01T23:59:00"}, device=phone)
    mock = publish(send, simulated=True, visibility="obscured", truth=False, environment="forest")
    expected = {
        "": [mock, fiji, home],
        "bbox=5,52,6,53&simulated=false": [home],
        "bbox=179,-17,-179,-16": [fiji],
        "bbox=-179,-17,179,-16": [],
        f"cell={cell_name(int(GRID.cell_at(HOME.lat_deg, HOME.lon_deg)))}": [mock, home],
        "datetime=2023-07-02": [fiji],
        "datetime=2023-07-02T02:00:30+02:00": [fiji],
        "datetime=../2023": [fiji],
        "datetime=2024-03-20T10:01:00Z/..": [mock, home],
        "environment=urban,forest": [mock, home],
        "environment=urban&environment=forest&motion=static": [home],
        "device_class=phone&grade=": [fiji],
        "device_model=acme one, two": [fiji],
        "visibility=obscured": [mock],
        "simulated=true": [mock],
        "status=withdrawn": [],
        f"grade={mock.report['grade']}&environment=forest": [mock],
    }
    for query, uploads in expected.items():
        found = api().get(f"/api/v1/datasets/?{query}").json()["results"]
        assert [dataset["id"] for dataset in found] == [str(upload.pk) for upload in uploads], query

    first = api().get("/api/v1/datasets/?limit=2").json()
    assert [dataset["id"] for dataset in api().get(first["next"]).json()["results"]] == [str(home.pk)]
    for route in ("datasets/", "stac/search", "changes/"):
        counts = []
        for limit in (1, 3):
            with CaptureQueriesContext(connection) as queries:
                api().get(f"/api/v1/{route}?limit={limit}")
            counts.append(len(queries))
        assert counts[0] == counts[1] <= 2, route


@pytest.mark.parametrize(
    ("field", "value", "cause"),
    [
        ("bbox", "1,2,3", "west,south,east,north"),
        ("bbox", "0,nan,1,1", "latitudes"),
        ("bbox", "0,5,1,4", "southern one first"),
        ("datetime", "yesterday", "such as 2015-03-17"),
        ("datetime", "2024-02-30", "such as 2015-03-17"),
        ("datetime", "2025/2024", "ends before"),
        ("environment", "jungle", "open-sky, rural"),
        ("cell", "r999c0003", "grid cell"),
        ("device_model", "a\x00b", "Control characters"),
    ],
)
def test_a_bad_filter_is_named_with_its_cause(api, field, value, cause):
    answer = api().get("/api/v1/datasets/", {field: value})
    assert answer.status_code == 400 and cause in answer.json()[field][0]


def test_an_open_dataset_has_every_format_with_checksums_and_a_citation(send, api, volunteer):
    upload = publish(send, "rinex", {"marker": "ABCD", "duration_s": 3 * 3600}, skip=("compare", "derive-files"))
    dataset = record(api(), upload)
    fixed = {"positions", "observations", "tec", "station_vtec"}
    assert {f"{stem}.{kind}" for stem in fixed for kind in ("parquet", "csv")} <= dataset["files"].keys()
    assert "observations.rnx.gz" not in dataset["checksums"], "publication waits for no costly format"

    sums = dict(line.split("  ")[::-1] for line in body(api().get(f"{dataset['url']}SHA256SUMS")).decode().splitlines())
    contents, checksums = {}, record(api(), upload)["checksums"]
    for name, url in dataset["files"].items():
        answer = api().get(url, headers={"Accept": "application/x-unheard-of"})
        contents[name], saved_as = body(answer), answer["Content-Disposition"].split('"')[1]
        assert hashlib.sha256(contents[name]).hexdigest() == sums[saved_as] == checksums[name]["sha256"]
    assert "ABCD00XXX_U_20240801000_03H_30S_MO.rnx.gz" in sums

    positions = table(api(), dataset["files"]["positions.parquet"])
    rows = list(csv.DictReader(io.StringIO(contents["positions.csv"].decode())))
    points = json.loads(contents["positions.geojson"])["features"]
    assert [float(row["lat_deg"]) for row in rows] == positions["lat_deg"].to_pylist()
    assert [np.datetime64(row["time"][:-1]) for row in rows] == list(positions["time"].to_numpy())
    assert [point["geometry"]["coordinates"][0] for point in points] == positions["lon_deg"].to_pylist()
    for name, described in dictionary.TABLES.items():
        found = table(api(), dataset["files"][f"{name}.parquet"]).schema
        assert [(field.name, field.type) for field in found] == [(each.name, each.type) for each in described.columns]

    owners.change_credit(volunteer, "A. Surveyor")
    dataset = record(api(), upload)
    assert dataset["citation"].startswith("A. Surveyor (") and dataset["citation"].endswith(f"/datasets/{upload.pk}/")
    assert (dataset["licence"], dataset["provenance"]["original_sha256"]) == ("CC-BY-4.0", upload.sha256)


def test_downloads_take_ranges_and_answers_carry_etags_and_cors(send, api):
    dataset = record(api(), publish(send))
    assert DatasetFile.objects.get(name="positions.geojson").blob, "the later job has derived it"
    url, origin = dataset["files"]["positions.parquet"], {"Origin": "https://example.org"}
    tail = api().get(url, headers={"Range": "bytes=-4", **origin})
    assert (tail.status_code, body(tail)) == (206, b"PAR1")
    assert tail["Access-Control-Allow-Origin"] == "*" and "Content-Range" in tail["Access-Control-Expose-Headers"]
    for route in (url, dataset["url"], "/api/v1/indicators/", "/api/v1/stac/search"):
        assert api().get(route, headers={"If-None-Match": api().get(route)["ETag"]}).status_code == 304


def test_analysing_again_keeps_the_date_of_publication(send, api, run_jobs):
    upload = publish(send)
    before = record(api(), upload)
    lifecycle.correct(upload, environment="forest")
    run_jobs()
    after = record(api(), upload)
    assert (after["environment"], after["created"]) == ("forest", before["created"]) and after["updated"] > before[
        "updated"
    ]


def test_rate_limits_are_per_client_and_spare_downloads(send, api, volunteer, settings, monkeypatch):
    url = record(api(volunteer), publish(send))["files"]["positions.parquet"]
    settings.API_VISITOR_RATE = 3
    monkeypatch.setattr(throttles, "_WINDOW_S", 10**9)
    answers = [api().get("/api/v1/datasets/") for _ in range(4)]
    assert [answer.status_code for answer in answers] == [200, 200, 200, 429] and int(answers[-1]["Retry-After"]) > 0
    assert api().get(url).status_code == api(volunteer).get("/api/v1/datasets/").status_code == 200
    assert api().get("/api/v1/datasets/", REMOTE_ADDR="127.0.0.2").status_code == 200
    settings.API_VISITOR_RATE = 0
    assert api().get("/api/v1/datasets/").status_code == 200


def as_csv(**columns):
    target = io.BytesIO()
    exports.write_csv([pa.record_batch(columns)], target)
    return list(csv.reader(io.StringIO(target.getvalue().decode(), newline="")))[1:]


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@SUM(A1)", "\t=1", "\r=1", "  =1", "＝1", "\u00a0=1"])
def test_csv_text_cannot_start_a_formula_and_numbers_stay_numbers(text):
    (cell, number), plain = as_csv(text=[text, 'a "b", c'], number=[-1.5, None])
    assert cell.startswith("'") and cell.replace("'", "") == text
    assert (number, plain) == ("-1.5", ['a "b", c', ""])


def test_csv_text_cannot_start_a_formula_where_semicolons_separate():
    assert as_csv(text=["a;=1", None], number=[1, 2]) == [["a;'=1", "1"], ["", "2"]]


@given(st.floats(-90, 90), st.floats(-180, 180))
def test_every_place_lies_in_its_cell_which_is_about_20_km_wide(lat_deg, lon_deg):
    cell = int(GRID.cell_at(lat_deg, lon_deg))
    west, south, east, north = GRID.bounds_deg(cell)
    assert south - 1e-8 <= lat_deg <= north + 1e-8 and (lon_deg - west + 1e-8) % 360 <= east - west + 2e-8
    assert (east - west) * 111.3 * np.cos(np.radians((south + north) / 2)) == pytest.approx(20, rel=0.06)
    assert GRID.parse(cell_name(cell)) == cell


def test_a_footprint_is_small_and_breaks_at_the_antimeridian():
    steps = np.arange(20_000)
    lon_deg = (179.5 + steps / 20_000 + 180) % 360 - 180
    track = Positions.of(time_ns=steps, lat_deg=np.sin(steps / 50) / 100, lon_deg=lon_deg)
    outline = track_outline(track, np.array([[0, 20_000]]), static=False)
    assert len(outline) == 2 and outline.num_points <= 250 and outline.length < 4


def test_the_data_dictionary_in_the_docs_is_the_codes(api):
    assert (ROOT / "docs" / "data-dictionary.md").read_text() == dictionary.as_markdown(), "run `manage dictionary`"
    tables = api().get("/api/v1/dictionary/").json()["results"]
    assert all(column["meaning"] for each in tables for column in each["columns"])
