"""What the public can and can't learn of a position, through every route of the archive."""

import gzip
import io
import json
import re
import zipfile

import numpy as np
import pyarrow.parquet as pq
import pytest
from django.contrib.gis.geos import GEOSGeometry

from gnss_commons.archive.grid import GRID
from gnss_commons.archive.models import Dataset
from gnss_commons.archive.releases import building
from gnss_commons.archive.zones import clear_stretches, within
from gnss_commons.uploads import lifecycle, owners
from gnss_commons.uploads.results import load_analysis
from gnss_processing.core.geodesy import Point, ecef_from_geodetic
from gnss_processing.core.time import SECOND_NS, utc_from_gps
from gnss_processing.readers import read_log
from tests.archive_logs import HOME, body, publish, record, sample, table

DRIVE = {"motion": "road", "duration_s": 600, "interval_s": 2}
TILE_AT_HOME = "12/2107/1350"


def public_routes(dataset_id):
    api = ("datasets/", f"datasets/{dataset_id}/", f"datasets/{dataset_id}/SHA256SUMS", "changes/", "stac/search")
    more = ("stac/collections", f"stac/collections/datasets/items/{dataset_id}", "use-cases/e911/assessment/")
    figures = ("indicators/?group_by=cell,local_hour", "indicators/corrections/")
    return [*(f"/api/v1/{route}" for route in (*api, *more, *figures)), f"/datasets/{dataset_id}/", "/indicators/"]


def distances_m(lat_deg, lon_deg, from_lat_deg, from_lon_deg):
    offsets_m = ecef_from_geodetic(lat_deg, lon_deg, 0) - ecef_from_geodetic(from_lat_deg, from_lon_deg, 0)
    return np.linalg.norm(offsets_m, axis=-1)


def numbers_near_home(text):
    """Those within about 300 m of its latitude or longitude, or 30 km of one of its Earth-fixed coordinates."""
    numbers = np.array(re.findall(r"(?<![\w.:-])-?\d+\.\d{4,}", text), float)[:, None]
    pair = (np.abs(numbers - [HOME.lat_deg, HOME.lon_deg]) < 0.003).any(axis=0).all()
    return pair or bool((np.abs(numbers - HOME.ecef_m) < 30_000).any())


def test_an_obscured_dataset_gives_statistics_and_a_cell_but_no_position(send, api):
    upload = publish(send, "rinex", {"marker": "HOME"}, visibility="obscured", skip=())
    dataset = record(api(), upload)
    assert dataset["files"] == {}
    assert dataset["report"]["errors"] == upload.report["errors"]
    west, south, east, north = GEOSGeometry(json.dumps(dataset["footprint"])).extent
    assert west < HOME.lon_deg < east and south < HOME.lat_deg < north
    assert distances_m(south, west, [north, south], [west, east]) == pytest.approx(20_000, rel=0.02)
    for route in public_routes(upload.pk):
        text = body(api().get(route)).decode()
        assert not numbers_near_home(text), route
        assert not any(secret in text for secret in ("HOME", upload.sha256, Dataset.objects.get().device_key)), route
    for name in ("positions.parquet", "observations.rnx.gz", "sky.csv"):
        assert api().get(f"/api/v1/datasets/{upload.pk}/files/{name}").status_code == 404


def test_the_search_for_leaks_finds_an_open_position(send, api):
    assert numbers_near_home(json.dumps(record(api(), publish(send))))


def test_counts_that_follow_from_the_sky_are_too_coarse_to_place_an_obscured_antenna(send, api):
    upload = publish(send, "rinex", {"duration_s": 7200}, visibility="obscured")
    own, public = (
        report["quality"]["systems"]["G"]["signals"]["1C"]
        for report in (upload.report, record(api(), upload)["report"])
    )
    assert own["expected"] > 1000
    assert public["expected"] == round(own["expected"], -2) and public["observed"] == round(own["observed"], -2)


def test_the_steps_of_rounded_coordinates_do_not_give_an_obscured_latitude(send, api):
    """A receiver at rest that flickers by 0.00001 degrees of longitude has a largest error of exactly that step."""
    points = "".join(
        f'<trkpt lat="52.12346" lon="5.2345{7 + (second % 3 == 0)}"><time>2024-03-20T10:00:{second:02}Z</time></trkpt>'
        for second in range(60)
    )
    upload = send(f"<gpx><trk><trkseg>{points}</trkseg></trk></gpx>".encode(), motion="static")
    lat_deg = np.linspace(52, 52.25, 2501)
    step_m = distances_m(lat_deg, 0, lat_deg, 1e-5)

    def miss_km(report):
        return 111 * abs(
            lat_deg[np.argmin(abs(step_m - report["errors"]["receiver"]["horizontal_m"]["max"]))] - 52.12346
        )

    assert miss_km(upload.report) < 0.1 and miss_km(record(api(), upload)["report"]) > 10


@pytest.mark.parametrize("route", ["datasets/", "stac/search", "indicators/"])
def test_narrowing_a_search_box_finds_the_cell_and_no_more(send, api, route):
    publish(send, visibility="obscured")
    west, south, east, north = map(float, GRID.bounds_deg(GRID.cell_at(HOME.lat_deg, HOME.lon_deg)))

    def found(lon_deg, lat_deg):
        answer = (
            api().get(f"/api/v1/{route}", {"bbox": f"{lon_deg},{lat_deg},{lon_deg + 1e-4},{lat_deg + 1e-4}"}).json()
        )
        return bool(answer.get("results") or answer.get("features"))

    inside = [(lon, lat) for lon in np.linspace(west, east - 1e-4, 4) for lat in np.linspace(south, north - 1e-4, 4)]
    assert all(found(*place) for place in inside)
    assert not found(west - 0.001, HOME.lat_deg) and not found(HOME.lon_deg, north + 0.001)


def test_two_obscured_places_in_one_cell_give_the_same_tiles_and_footprint(send, api):
    seen = []
    for position in (HOME, Point(HOME.lat_deg + 0.05, HOME.lon_deg - 0.05, HOME.height_m)):
        upload = publish(send, scenario={"position": position, "seed": 1}, visibility="obscured", truth=False)
        tiles = [body(api().get(f"/api/v1/indicators/tiles/{tile}.mvt")) for tile in ("0/0/0", TILE_AT_HOME)]
        seen.append((record(api(), upload)["footprint"], tiles))
        lifecycle.withdraw(upload)
    assert seen[0] == seen[1] and all(seen[0][1])


def test_a_private_upload_leaves_no_trace(send, api):
    upload_id = "00000000-0000-4000-8000-000000000000"
    routes = [route for route in public_routes(upload_id) if route.startswith("/api/")]
    before = [api().get(route).content for route in routes]
    upload = publish(send, "rinex", visibility="private", skip=())
    assert [api().get(route.replace(upload_id, str(upload.pk))).content for route in routes] == before
    assert body(api().get("/api/v1/indicators/tiles/0/0/0.mvt")) == b""


@pytest.mark.parametrize("visibility", ["obscured", "private"])
def test_closing_an_open_dataset_takes_its_files_away_at_once(send, api, run_jobs, visibility):
    upload = publish(send)
    url = record(api(), upload)["files"]["positions.parquet"]
    lifecycle.correct(upload, visibility=visibility)
    assert api().get(url).status_code == 404
    run_jobs()
    assert api().get(url).status_code == 404
    assert api().get(f"/api/v1/datasets/{upload.pk}/").status_code == (200 if visibility == "obscured" else 404)


def test_a_withdrawn_dataset_leaves_a_tombstone_that_says_nothing_else(send, api, volunteer):
    upload, private = publish(send), publish(send, visibility="private")
    url = record(api(), upload)["files"]["positions.parquet"]
    owners.delete_account(volunteer)
    answer = api().get(f"/api/v1/datasets/{upload.pk}/")
    assert (answer.status_code, answer.json()["status"]) == (410, "withdrawn")
    assert set(answer.json()) == {"id", "status", "detail", "withdrawn", "replaced_by"}
    assert api().get(url).status_code == 410
    assert api().get(f"/api/v1/stac/collections/datasets/items/{upload.pk}").status_code == 410
    assert api().get(f"/api/v1/datasets/{private.pk}/").status_code == 404
    assert api().get("/api/v1/datasets/").json()["results"] == []


def test_a_zone_is_cut_from_every_table_format_the_footprint_the_report_and_releases(send, api, volunteer, run_jobs):
    drive = sample("rinex", marker="HOME", **DRIVE)
    upload = send(drive.log, visibility="open", **drive.fields)
    whole, track = load_analysis(upload), drive.simulation.track
    zone = owners.add_zone(volunteer, "Home", track.lat_deg[0], track.lon_deg[0], 100)
    assert api().get(f"/api/v1/datasets/{upload.pk}/").status_code == 404
    run_jobs()

    dataset, cover = record(api(), upload), (zone.cover_lat_deg, zone.cover_lon_deg)
    away_m = distances_m(track.lat_deg, track.lon_deg, *cover)
    secret, clear = (utc_from_gps(track.time_ns[rows]) for rows in (away_m < zone.cover_radius_m, away_m > 250))
    assert dataset["trimmed"] and len(secret) and len(clear)
    tables = {name: table(api(), url) for name, url in dataset["files"].items() if name.endswith(".parquet")}
    assert set(tables) == {f"{stem}.parquet" for stem, rows in whole.tables.items() if len(rows)}
    for name, rows in tables.items():
        assert not np.isin(rows["time"].to_numpy(), secret).any(), name
    public_times = np.unique(tables["positions.parquet"]["time"].to_numpy())
    assert np.isin(clear, public_times).mean() > 0.9

    rinex = read_log(gzip.decompress(body(api().get(dataset["files"]["observations.rnx.gz"]))))
    assert np.array_equal(utc_from_gps(rinex.epochs_ns), public_times)
    assert "HOME" not in rinex.receiver.marker and not any(rinex.receiver.approximate_ecef_m or ())
    points = json.loads(body(api().get(dataset["files"]["positions.geojson"])))["features"]
    vertices = [place for line in dataset["footprint"]["coordinates"] for place in line]
    lon_deg, lat_deg = np.array([*(point["geometry"]["coordinates"][:2] for point in points), *vertices]).T
    assert distances_m(lat_deg, lon_deg, *cover).min() > zone.cover_radius_m - 0.2
    around_home = f"{zone.lon_deg - 5e-4},{zone.lat_deg - 5e-4},{zone.lon_deg + 5e-4},{zone.lat_deg + 5e-4}"
    assert api().get("/api/v1/datasets/", {"bbox": around_home}).json()["results"] == []

    report = dataset["report"]
    assert np.datetime64(report["start"][:-1]) == public_times[0] > utc_from_gps(track.time_ns[0])
    assert report["epochs"] == report["errors"]["spp"]["fixes"] == len(public_times)
    assert report["availability"]["spp"]["fraction"] == 1
    assert not {"options", "receiver", "quality", "reception"} & report.keys()
    assert dataset["provenance"]["original_sha256"] is None and "HOME" not in json.dumps(dataset)
    assert api().get("/api/v1/indicators/").json()["epochs"] == len(public_times)

    release = building.announce("all", title="All")
    building.build(release.pk)
    with zipfile.ZipFile(io.BytesIO(body(api().get("/api/v1/releases/all-v1/files/all-v1.zip")))) as packed:
        parts = [pq.read_table(io.BytesIO(packed.read(name))) for name in packed.namelist() if "month=" in name]
    assert len(parts) == len(tables) and not any(np.isin(part["time"].to_numpy(), secret).any() for part in parts)


@pytest.mark.parametrize("truth", [True, False])
def test_stray_fixes_of_a_log_at_rest_in_a_zone_are_not_published(send, api, volunteer, run_jobs, truth):
    """Its errors would lead from any fix outside the zone straight back to the antenna."""
    upload = publish(send, scenario={"environment": "urban", "duration_s": 900}, truth=truth, motion="static")
    fixes = load_analysis(upload).positions
    centre = (HOME.lat_deg, HOME.lon_deg) if truth else (np.median(fixes.lat_deg), np.median(fixes.lon_deg))
    assert (distances_m(fixes.lat_deg, fixes.lon_deg, *centre) > 1.5).mean() > 0.5
    owners.add_zone(volunteer, "Home", *centre, 0.5)
    run_jobs()
    dataset = record(api(), upload)
    assert (dataset["visibility"], dataset["files"]) == ("obscured", {})


def test_a_zone_elsewhere_changes_nothing(send, api, volunteer):
    owners.add_zone(volunteer, "Work", HOME.lat_deg + 0.1, HOME.lon_deg, 500)
    upload = publish(send, "rinex")
    dataset = record(api(), upload)
    assert not dataset["trimmed"] and dataset["report"]["quality"] == upload.report["quality"]


def test_the_names_of_an_owners_files_stay_private(send, api):
    made = sample("rinex")
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("garden.24o", made.log)
        archive.writestr("garden.24n", made.navigation)
    upload = send(packed.getvalue(), "garden.zip", visibility="open")
    assert "garden" in json.dumps(upload.report["products"])
    assert "garden" not in json.dumps(record(api(), upload))


@pytest.mark.parametrize(
    ("covered_s", "kept_s"),
    [
        ([], range(600)),
        (range(100), range(100, 600)),
        ([*range(100), *range(130, 200)], range(200, 600)),  # half a minute outside may be a jump
        (range(5, 100), range(100, 600)),  # and so may the first fixes
        (range(600), []),
    ],
)
def test_clear_stretches(covered_s, kept_s):
    time_ns = np.arange(600) * SECOND_NS
    stretches = clear_stretches(time_ns, np.isin(np.arange(600), covered_s))
    assert np.flatnonzero(within(stretches, time_ns)).tolist() == list(kept_s)


def test_measurements_without_a_fix_are_kept_only_between_clear_fixes_that_are_close():
    fix_s, covered = np.r_[100:300, 330:400, 1000:1200, 1230:1300], np.r_[np.zeros(470, bool), np.ones(70, bool)]
    stretches = clear_stretches(fix_s * SECOND_NS, covered)
    asked_s = np.array([50, 315, 700, 1215, 1400])
    assert within(stretches, asked_s * SECOND_NS).tolist() == [False, True, False, False, False]
