import base64
import io
import zipfile

import pyarrow.parquet as pq
import pytest
from django.core.files.storage import default_storage
from django.core.files.uploadedfile import SimpleUploadedFile
from rest_framework.exceptions import Throttled
from rest_framework.test import APIClient

from gnss_commons.accounts.tokens import issue_token
from gnss_commons.devices.services import change_device, register_device
from gnss_commons.uploads import transfers
from gnss_commons.uploads.models import Upload
from tests.samples import TRUTH, station, track

UPLOADS = "/api/v1/uploads/"


@pytest.fixture
def outcome(api, volunteer, run_jobs):
    def after_the_work(response):
        assert response.status_code in (200, 201), response.json()
        run_jobs()
        return api(volunteer).get(f"{UPLOADS}{response.json()['id']}/").json()

    return after_the_work


def test_a_log_is_stored_before_it_is_acknowledged(post):
    response = post(track())
    assert (response.status_code, response.json()["status"]) == (201, "queued")
    assert default_storage.open(Upload.objects.get().original.key).read() == track()


def test_a_log_with_truth_and_products_is_published_with_its_accuracy(post, outcome):
    upload = outcome(post(station().log, truth=TRUTH, products=SimpleUploadedFile("nav", station().navigation)))
    assert (upload["status"], upload["dataset"]) == ("published", upload["id"])
    assert upload["report"]["errors"]["spp"]["reference"] == "point"
    assert upload["report"]["corrections"]["models"]["klobuchar"]["fixes"]


def test_a_very_short_log_is_published_at_once(post, outcome):
    upload = outcome(post(track(duration_s=3)))
    assert (upload["status"], upload["report"]["grade"]) == ("published", "casual")


def test_a_reference_track_gives_accuracy(post, outcome):
    upload = outcome(post(track(), truth_file=SimpleUploadedFile("truth.gpx", track(1, format="gpx"))))
    assert upload["report"]["errors"]["receiver"]["reference"] == "track"


def test_an_unreadable_file_fails_with_the_reason_and_is_kept(post, outcome, api, volunteer):
    upload = outcome(post(b"%PDF-1.7\n" + bytes(range(256))))
    assert (upload["status"], upload["dataset"]) == ("failed", None)
    assert "PDF" in upload["reason"]
    assert api(volunteer).get(upload["files"]["original"]).getvalue().startswith(b"%PDF")


def test_an_unreadable_reference_track_can_be_put_right(post, outcome, api, volunteer):
    upload = outcome(post(track(), truth_file=SimpleUploadedFile("truth", b"about here")))
    assert upload["status"] == "failed"
    assert "reference track" in upload["reason"]
    assert outcome(api(volunteer).patch(f"{UPLOADS}{upload['id']}/", {"truth": TRUTH}))["status"] == "published"


def test_the_same_bytes_give_the_same_upload(post, outcome):
    first = outcome(post(track()))
    again = post(track(), "copy.nmea")
    assert (again.status_code, again.json()["id"], again.json()["status"]) == (200, first["id"], "published")


def test_the_device_supplies_what_is_left_out(post, device):
    change_device(device, environment="forest", motion="static", visibility="private")
    upload = post(track(), motion="pedestrian", environment="").json()
    assert (upload["environment"], upload["motion"], upload["visibility"]) == ("forest", "pedestrian", "private")


@pytest.mark.parametrize(
    ("field", "value", "cause"),
    [
        ("truth", "95,5,0", "latitude"),
        ("truth", "52,5", "latitude,longitude,height"),
        ("truth", "nan,5,0", "latitude"),
        ("environment", "moon", "moon"),
        ("date", "1970-01-01", "1980"),
        ("date", "2080-01-01", "2079"),
        ("device", "7", "UUID"),
        ("device", None, "device"),
        ("file", None, "No file"),
        ("note", "a\0b", "Null"),
    ],
)
def test_errors_name_the_field_and_the_cause(post, field, value, cause):
    response = post(track(), **{field: value})
    assert response.status_code == 400
    assert cause in response.json()[field][0]
    assert not Upload.objects.exists()


def test_nobody_uploads_for_another_s_device(post, api, volunteer, other_volunteer):
    second = register_device(volunteer, name="Second", device_class="phone")
    assert post(track(), client=api()).status_code == 401
    assert post(track(), client=api(other_volunteer)).status_code == 400
    assert post(track(), client=api(volunteer, second)).status_code == 400


def test_whole_results_are_for_the_owner_and_curators(post, outcome, api, volunteer, other_volunteer, curator, device):
    upload = outcome(post(track()))
    clients = (api(), api(other_volunteer), api(volunteer, device), api(curator), api(volunteer))
    answers = [client.get(upload["files"]["positions.parquet"]) for client in clients]
    assert [answer.status_code for answer in answers] == [401, 404, 403, 200, 200]
    assert pq.read_table(io.BytesIO(answers[-1].getvalue())).num_rows == 120
    assert "report" not in api(volunteer, device).get(f"{UPLOADS}{upload['id']}/").json()
    assert api(curator).delete(f"{UPLOADS}{upload['id']}/").status_code == 403


def test_a_file_s_name_stays_text_in_headers(post, outcome, api, volunteer):
    upload = outcome(post(track(), "..\\..\\päth; x=<b>.nmea"))
    disposition = api(volunteer).get(upload["files"]["original"])["Content-Disposition"]
    assert disposition == "attachment; filename*=utf-8''p%C3%A4th%3B%20x%3D%3Cb%3E.nmea"


@pytest.mark.parametrize(
    ("limit", "value", "status", "cause"),
    [
        ("MAX_UPLOAD_BYTES", 1000, 413, "the limit is 1000"),
        ("QUOTA_BYTES", len(track()) + 1000, 413, "Withdraw some"),
        ("UPLOADS_PER_HOUR", 1, 429, "within an hour"),
    ],
)
def test_limits_are_stated(post, settings, limit, value, status, cause):
    post(track())
    setattr(settings, limit, value)
    response = post(track(1))
    assert response.status_code == status
    assert cause in str(response.json())
    assert ("Retry-After" in response) == (status == 429)


def zipped(data):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("20240320.gpx", data)
    return packed.getvalue()


def test_gpslogger_s_grown_log_replaces_its_earlier_part(post, outcome, volunteer, device):
    password = base64.b64encode(f"any:{issue_token(volunteer, device=device)}".encode()).decode()
    client = APIClient(headers={"Authorization": f"Basic {password}", "Accept": "text/plain"})
    logger = {"client": client, "route": f"{UPLOADS}gpslogger/", "device": None}
    assert post(b"<xml/>", "gpslogger_test.xml", **logger).status_code == 200
    assert not Upload.objects.exists()

    def send(duration_s, **scenario):
        return outcome(post(zipped(track(duration_s=duration_s, format="gpx", **scenario)), "20240320.zip", **logger))

    short, long, late_short = send(60), send(180), send(120)
    other_trip = send(60, start="2024-03-20T15:00:00")
    assert (late_short["status"], late_short["replaced_by"]) == ("withdrawn", long["id"])
    assert str(Upload.objects.get(pk=short["id"]).replaced_by_id) == long["id"]
    assert {str(upload.pk) for upload in Upload.objects.filter(listed=True)} == {long["id"], other_trip["id"]}


def test_a_second_file_is_not_dropped_in_silence(post):
    response = post(b"", file=[SimpleUploadedFile("a", track(0)), SimpleUploadedFile("b", track(1))])
    assert "one file a request" in response.json()["file"][0]


def test_too_many_files_get_a_cause(post):
    response = post(track(), products=[SimpleUploadedFile("nav", b"x") for _ in range(60)])
    assert (response.status_code, "too many files" in response.json()["detail"]) == (400, True)


def test_options_is_no_fault_of_the_server(api, volunteer):
    assert api(volunteer).options(f"{UPLOADS}gpslogger/").status_code == 405


def test_transfers_do_not_get_round_the_hourly_limit(volunteer, settings):
    settings.UPLOADS_PER_HOUR = 1
    transfers.begin(volunteer, 10, {})
    with pytest.raises(Throttled):
        transfers.begin(volunteer, 10, {})


def test_an_error_may_quote_half_a_surrogate_pair(api, volunteer):
    response = api(volunteer).post(UPLOADS, rb'{"motion": "\ud800"}', content_type="application/json")
    assert "valid choice" in response.json()["motion"][0]
