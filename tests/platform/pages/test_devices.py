import datetime as dt
import re
from urllib.parse import urlsplit

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from gnss_commons.devices.models import Device
from gnss_commons.pages import gpslogger
from gnss_commons.uploads.models import Upload
from tests.samples import track

FORM = {
    "name": "Mine", "device_class": "phone", "augmentation": "unknown", "environment": "urban", "motion": "static",
    "weather": "unknown", "antenna_placement": "hand", "visibility": "obscured",
}  # fmt: skip


@pytest.fixture
def settings_path(visit, volunteer, device):
    page = visit(volunteer).post(f"/devices/{device.pk}/connect/", {"for": "gpslogger"}).text
    assert "<svg" in page
    return urlsplit(re.search(r'href="gpslogger://properties/([^"]+)"', page)[1]).path


def test_a_device_keeps_the_history_of_its_equipment(visit, volunteer):
    client = visit(volunteer)
    client.post("/devices/new/", FORM | {"antenna": "Patch", "constellations": ["G", "E"]})
    path = f"/devices/{Device.objects.get().pk}/"
    client.post(path, FORM | {"antenna": "Helix"})
    client.post(path, FORM | {"antenna": "Helix", "name": "Renamed"})
    assert list(Device.objects.get().history.values_list("antenna", "constellations")) == [
        ("Helix", []),
        ("Patch", ["G", "E"]),
    ]
    assert "Patch" in client.get(path).text


def test_the_gpslogger_link_sets_up_uploads_that_work(visit, settings_path, device, run_jobs):
    keys = dict(line.split("=", 1) for line in visit().get(settings_path).text.splitlines())
    header, value = keys["httpfileupload_headers"].split(": ")
    assert value.split("_")[1] not in settings_path
    whole = track(duration_s=240)
    for log in (whole[: whole.index(b"\n", len(whole) // 2) + 1], whole):
        file = SimpleUploadedFile("20240320.nmea", log)
        assert (
            visit().post(urlsplit(keys["httpfileupload_url"]).path, {"file": file}, headers={header: value}).status_code
            == 201
        )
        run_jobs()
    earlier, grown = Upload.objects.filter(device=device).order_by("created")
    assert (earlier.status, grown.status) == ("withdrawn", "published")
    assert visit(device.owner).get(f"/uploads/{earlier.pk}/").url == f"/uploads/{grown.pk}/"


def test_the_link_dies_with_its_token(visit, settings_path, device):
    device.tokens.all().delete()
    assert visit().get(settings_path).status_code == 404


def test_the_link_expires(visit, settings_path, monkeypatch):
    monkeypatch.setattr(gpslogger, "LINK_LIFE", dt.timedelta(seconds=-1))
    assert visit().get(settings_path).status_code == 404


def test_an_altered_link_gives_nothing(visit, settings_path):
    assert visit().get(settings_path.replace("~", "~A", 1)).status_code == 404
