"""What a reader could learn of a place that its owner has not made open, from all of the site at once."""

import io
import json
import math
import re

import numpy as np
import pyarrow.parquet as pq

from gnss_commons.archive.grid import GRID
from gnss_commons.archive.models import Dataset, ReleaseFile
from gnss_commons.spaceweather.models import Member
from gnss_commons.store import blobs
from gnss_commons.uploads import owners
from gnss_processing.core.geodesy import Point, ecef_from_geodetic
from tests.platform.pages.world import ROUTES, release_all, send_station

# All in one cell, at coordinates that no other figure on the site comes near.
HOME, NEIGHBOUR, SECRET = (
    Point(-73.4712, 171.6543, 50.0),
    Point(-73.5743, 171.2219, 50.0),
    Point(-73.5231, 171.4351, 50.0),
)
SEARCHES = ("/datasets/", "/api/v1/datasets/", "/api/v1/stac/search", "/api/v1/stac/collections/datasets/items")
ANGLES = re.compile("azimuth|elevation_deg|ipp_l|pseudorange|Sky plot|against elevation")


def text_of(body):
    return (
        json.dumps(pq.read_table(io.BytesIO(body)).to_pydict(), default=str)
        if body[:4] == b"PAR1"
        else body.decode("latin-1")
    )


def gives_away(text, place):
    """Whether any number is within 300 m of the place's latitude, longitude or Earth-fixed coordinates."""
    numbers = np.abs(np.array(re.findall(r"\d+\.\d+", text), float))[:, None]
    near_deg = np.abs(numbers - np.abs([place.lat_deg, place.lon_deg])) < 0.003
    return bool(near_deg.any() or (np.abs(numbers - np.abs(place.ecef_m)) < 300).any())


def tile_of(place, zoom):
    x, y = (place.lon_deg + 180) / 360, (1 - math.asinh(math.tan(math.radians(place.lat_deg))) / math.pi) / 2
    return f"/api/v1/indicators/tiles/{zoom}/{int(x * 2**zoom)}/{int(y * 2**zoom)}.mvt"


def test_no_response_holds_a_place_that_is_obscured_private_or_in_a_zone(ask, volunteer, send, run_jobs):
    owners.add_zone(volunteer, "Home", NEIGHBOUR.lat_deg, NEIGHBOUR.lon_deg, 200)
    hidden = {
        place: send_station(send, place, visibility=visibility, skip=()).pk
        for place, visibility in ((HOME, "obscured"), (NEIGHBOUR, "open"), (SECRET, "private"))
    }
    release_all(run_jobs, "later")
    assert gives_away(ask("owner", "GET", "/uploads/{log}/", log=hidden[HOME]).body.decode(), HOME)

    texts = {
        file.path: text_of(blobs.read(file.blob)) for file in ReleaseFile.objects.filter(path__contains="datasets")
    }
    assert any(str(hidden[HOME]) in text for text in texts.values())
    for method, path, *_ in ROUTES:
        for log in hidden.values() if "{log}" in path else [None]:
            for caller in ("visitor", "other") if method == "GET" and not re.search("schema|land", path) else ():
                text = texts[caller, path, log] = text_of(ask(caller, method, path, log=log).body)
                assert not (log and ANGLES.search(text)), path
    assert [key for key, text in texts.items() if any(gives_away(text, place) for place in hidden)] == []
    assert [key for key, text in texts.items() if str(hidden[SECRET]) in text and key[2] != hidden[SECRET]] == []
    assert not Member.objects.filter(pk__in=hidden.values()).exists()


def test_narrowing_a_search_box_stops_at_the_cell(visit, send):
    home, neighbour = (str(send_station(send, place).pk) for place in (HOME, NEIGHBOUR))
    secret, client = str(send_station(send, SECRET, visibility="private").pk), visit()
    (cell,) = {int(GRID.cell_at(place.lat_deg, place.lon_deg)) for place in (HOME, NEIGHBOUR, SECRET)}
    west, south, east, north = Dataset.objects.get(pk=home).footprint.extent
    assert np.linalg.norm(ecef_from_geodetic(south, west, 0) - ecef_from_geodetic(north, east, 0)) > 25_000

    def answers(lat_deg, lon_deg):
        box = {"bbox": f"{lon_deg - 1e-4},{lat_deg - 1e-4},{lon_deg + 1e-4},{lat_deg + 1e-4}"}
        found = {tuple(pk in client.get(path, box).text for pk in (home, neighbour, secret)) for path in SEARCHES}
        return found, client.get("/api/v1/indicators/", box).json()["uploads"]

    inside = [(lat, lon) for lat in (south + 1e-3, north - 1e-3) for lon in (west + 1e-3, east - 1e-3)]
    for place in (*inside, *((each.lat_deg, each.lon_deg) for each in (HOME, NEIGHBOUR, SECRET))):
        assert answers(*place) == ({(True, True, False)}, 2)
    assert answers(north + 1e-3, HOME.lon_deg) == ({(False, False, False)}, 0)
    tiles = {client.get(tile_of(place, 16)).content for place in (HOME, NEIGHBOUR, SECRET)}
    assert (len(tiles), all(tiles), Dataset.objects.get(pk=neighbour).cell) == (1, True, cell)


def test_a_private_upload_answers_like_one_that_never_was(ask, world):
    for method, path, *_ in ROUTES:
        for caller in ("visitor", "other") if "{log}" in path and "{flagged}" not in path else ():
            real, unknown = (
                ask(caller, method, path, log=log) for log in (world["private"], "00000000-0000-4000-8000-000000000000")
            )
            assert (real.status_code, len(real.body)) == (unknown.status_code, len(unknown.body)), path


def test_a_page_shows_nothing_of_a_track_inside_a_zone(visit, volunteer, send, as_if_real):
    zone = owners.add_zone(volunteer, "Home", 52.0, 5.0, 100)
    upload = send(as_if_real(motion="road", duration_s=300).log, visibility="open", motion="road")

    def nearest_m(client, path):
        shapes = json.loads(re.search(r'id="shapes"[^>]*>(.*?)</script>', client.get(path).text)[1])
        lon_deg, lat_deg = np.concatenate(shapes["features"][0]["geometry"]["coordinates"]).T
        centre_m = ecef_from_geodetic(zone.cover_lat_deg, zone.cover_lon_deg, 0)
        return np.linalg.norm(ecef_from_geodetic(lat_deg, lon_deg, 0) - centre_m, axis=-1).min()

    assert nearest_m(visit(volunteer), f"/uploads/{upload.pk}/") < zone.cover_radius_m
    assert nearest_m(visit(), f"/datasets/{upload.pk}/") >= zone.cover_radius_m
