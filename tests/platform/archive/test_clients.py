"""Other people's programs against the live server."""

import gzip
import json
import os
import re
import subprocess
import sys

import duckdb
import numpy as np
import pystac_client
import pytest

from gnss_processing.core.geodesy import Point
from tests.archive_logs import sample
from tests.real_data import ROOT, needs_data, station_days

PLACE = Point(41.5, -3.5, 900)  # where no other test puts a log
AROUND = [-4.0, 41.0, -3.0, 42.0]


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=900, check=False, **options)
    assert done.returncode == 0, done.stdout[-6000:] + done.stderr[-3000:]
    return done.stdout


@pytest.fixture(scope="module")
def sender(stack):
    token = stack.adduser("clients")
    device = stack.add_device(token, device_class="geodetic", visibility="open")

    def send(log, **fields):
        upload = stack.wait(token, stack.upload(token, device, log, **fields))
        assert upload["status"] == "published", upload
        return stack.get(f"/api/v1/datasets/{upload['id']}/")

    return send


@pytest.fixture(scope="module")
def datasets(stack, sender):
    """An obscured log, a drive and a station; and a release of them."""
    hidden, drive = sample(position=PLACE), sample(position=PLACE, motion="road", start="2024-05-01T08:00:00")
    station = sample("rinex", position=PLACE)
    sent = [sender(hidden.log, visibility="obscured"), sender(drive.log), sender(station.log, **station.fields)]
    stack.command("manage", "release", "clients", "--title", "Clients", "--filter", "bbox=-4,41,-3,42")
    return sent


def test_pystac_client_searches_and_pages_and_its_items_are_valid(stack, datasets):
    catalogue, ids = pystac_client.Client.open(f"{stack.url}/api/v1/stac/"), [dataset["id"] for dataset in datasets]
    (collection,) = catalogue.get_collections()

    def found(**query):
        return [item.id for item in catalogue.search(**query).items()][::-1]

    assert found(bbox=AROUND, limit=1, method="GET") == found(bbox=AROUND, limit=2, method="POST") == ids
    assert found(bbox=AROUND, datetime="2024-05", collections=[collection.id]) == ids[1:2]
    in_the_cell = {"type": "Point", "coordinates": [PLACE.lon_deg + 0.01, PLACE.lat_deg + 0.01]}
    assert found(intersects=in_the_cell) == found(intersects=in_the_cell, method="GET") == ids[:1]
    assert found(ids=[ids[2], "other"]) == ids[2:] and found(collections=["other"]) == []

    items = [collection.get_item(dataset_id) for dataset_id in ids]
    assert (
        items[2].assets["positions.parquet"].extra_fields["file:checksum"][4:]
        == (datasets[2]["checksums"]["positions.parquet"]["sha256"])
    )
    for document in (catalogue, collection, *items):
        assert document.validate()  # against the schemas that pystac ships


def test_gdal_reads_the_features_and_the_geojson(stack, datasets, tmp_path):
    layer = (f"OAPIF:{stack.url}/api/v1/stac/", "datasets", "-oo", "PAGE_SIZE=2", "-spat", *AROUND)
    features = json.loads(run("ogr2ogr", "-f", "GeoJSON", "/vsistdout/", *layer))["features"]
    assert [feature["geometry"]["type"] for feature in features] == ["Point", "MultiLineString", "Polygon"]
    assert features[0]["properties"]["grade"] == datasets[2]["grade"]
    (tmp_path / "fixes.geojson").write_bytes(stack.request("GET", datasets[1]["files"]["positions.geojson"]).content)
    described = run("ogrinfo", "-so", "-al", tmp_path / "fixes.geojson")
    assert "Feature Count: 120" in described and "3D Point" in described and "time: DateTime" in described


def test_duckdb_reads_the_positions_as_geoparquet(stack, datasets, tmp_path):
    (path := tmp_path / "positions.parquet").write_bytes(stack.request("GET", datasets[1]["files"][path.name]).content)
    kind, point, lon_deg, lat_deg = duckdb.sql(
        f"SELECT typeof(geometry), ST_AsText(geometry), lon_deg, lat_deg FROM '{path}'"
    ).fetchall()[0]
    assert kind.startswith("GEOMETRY")
    assert [float(number) for number in re.findall(r"[-\d.]+", point)] == [lon_deg, lat_deg]


def rtklib_ecef_m(observations, navigation):
    lines = run("rnx2rtkp", "-p", "0", "-m", "10", "-sys", "G,E", "-e", observations, *navigation).splitlines()
    return np.array([line.split()[1:5] for line in lines if not line.startswith("%")], float)


def assert_same_positions(stack, dataset, original, navigation, folder):
    ours = folder / "ours.rnx"
    ours.write_bytes(gzip.decompress(stack.request("GET", dataset["files"]["observations.rnx.gz"]).content))
    expected = rtklib_ecef_m(original, navigation)
    assert len(expected) > 0.99 * dataset["epochs"]
    np.testing.assert_allclose(rtklib_ecef_m(ours, navigation), expected, rtol=0, atol=0.001)
    return ours


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_rtklib_and_georinex_read_our_rinex_as_they_read_the_original(stack, sender, tmp_path):
    import georinex

    made = sample("rinex", duration_s=300)
    (original := tmp_path / "original.rnx").write_bytes(made.log)
    (navigation := tmp_path / "navigation.rnx").write_bytes(made.navigation)
    ours = assert_same_positions(stack, sender(made.log, **made.fields), original, [navigation], tmp_path)
    read, observations = georinex.load(ours), made.simulation.log.observations
    ranges_m = read["C1C"].values[np.isfinite(read["C1C"].values)]
    np.testing.assert_allclose(
        np.sort(ranges_m), np.sort(observations.pseudorange_m[observations.signal == 103]), atol=1e-3
    )


@needs_data
def test_rtklib_gets_the_same_positions_from_our_rinex_3_as_from_bor1s_rinex_2(stack, sender, tmp_path):
    day = station_days()[0]
    (original := tmp_path / "bor10760.15o").write_bytes(gzip.decompress(day["observations"].read_bytes()))
    dataset = sender(day["observations"], products=day["navigation"])
    assert_same_positions(stack, dataset, original, day["navigation"], tmp_path)
    answer = stack.request("HEAD", dataset["files"]["observations.rnx.gz"])
    assert "BOR100XXX_U_20150760000_01D_30S_GO.rnx.gz" in answer.headers["Content-Disposition"]


def test_schemathesis_meets_no_server_error(stack, datasets, tmp_path):
    options = (
        "--checks",
        "not_a_server_error",
        "--phases",
        "fuzzing",
        "--max-examples",
        5,
        "--generation-deterministic",
    )
    command = (sys.executable, "-m", "schemathesis.cli", "run", f"{stack.url}/api/v1/schema/", *options)
    assert "passed" in run(*command, "--header", f"Authorization: Token {stack.adduser('fuzzed')}", cwd=tmp_path)


def test_the_examples_of_the_researchers_guide(stack, datasets, tmp_path):
    guide, environment = (ROOT / "docs" / "researchers.md").read_text(), os.environ | {"SITE": stack.url}
    python, shell = ("\n".join(re.findall(rf"```{kind}\n(.*?)```", guide, re.S)) for kind in ("python", "sh"))
    printed = run(sys.executable, "-c", python, cwd=tmp_path, env=environment)
    assert datasets[2]["id"] in printed and "horizontal_p95_m" in printed
    run("sh", "-ec", shell, cwd=tmp_path, env=environment)
    assert (tmp_path / "datasets.gpkg").stat().st_size
