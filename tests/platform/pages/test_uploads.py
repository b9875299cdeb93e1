import pytest
from django.core.cache import cache
from django.core.files.uploadedfile import SimpleUploadedFile

from gnss_commons.devices.services import register_device
from gnss_commons.pages import reports
from gnss_commons.pages.tasks import report_key
from gnss_commons.uploads.models import Upload
from gnss_processing.reporting.wording import metres
from tests.real_data import FIXTURES
from tests.samples import TRUTH, station, track

FORM = {
    "environment": "urban",
    "motion": "static",
    "weather": "clear",
    "antenna_placement": "roof",
    "visibility": "open",
}
POINT = {"lat_deg": "52", "lon_deg": "5", "height_m": "50"}


@pytest.fixture
def own(visit, volunteer):
    return visit(volunteer)


@pytest.fixture
def post(own, device):
    def send_form(*logs, **fields):
        files = [SimpleUploadedFile(f"log-{number}.nmea", log) for number, log in enumerate(logs)]
        return own.post("/upload/", FORM | {"device": device.pk, "logs": files} | fields, follow=True)

    return send_form


def test_without_a_device_the_upload_page_asks_for_one(own):
    assert own.get("/upload/").url == "/devices/new/"


def test_one_log_leads_straight_to_its_report(post, own, run_jobs):
    response = post(track(), **POINT)
    assert "Analysing your log" in response.text
    run_jobs()
    page = own.get(response.redirect_chain[-1][0]).text
    assert metres(Upload.objects.get().report["errors"]["receiver"]["horizontal_m"]["p95"]) in page
    assert "of the true position" in page
    assert "watch.js" not in page


def test_several_logs_lead_to_their_list_and_a_failure_has_its_reason(post, own, run_jobs):
    response = post(track(0), track(1), b"Dear diary")
    run_jobs()
    page = own.get(response.redirect_chain[-1][0]).text
    assert (page.count(">Published<"), page.count(">Failed<")) == (2, 1)
    assert Upload.objects.get(status="failed").reason[:20] in page.replace("&#x27;", "'")


def test_a_height_above_sea_level_becomes_ellipsoidal(post):
    post(track(), **POINT, datum="sea")
    assert Upload.objects.get().truth_point.height_m == pytest.approx(50 + 43.5, abs=0.5)  # EGM96 near Utrecht


@pytest.mark.parametrize(
    ("fields", "at_fault"),
    [
        (POINT | {"height_m": ""}, "height_m"),
        (POINT | {"lat_deg": "north"}, "lat_deg"),
        ({"date": "1970-01-01"}, "date"),
        ({"use_case": "no-such"}, "use_case"),
        ({"logs": []}, "logs"),
        (POINT | {"truth_file": SimpleUploadedFile("truth.nmea", b"$GP")}, "truth_file"),
    ],
)
def test_a_wrong_description_names_its_field(post, fields, at_fault):
    assert list(post(track(), **fields).context["form"].errors) == [at_fault]
    assert not Upload.objects.exists()


def test_nobody_uploads_for_anothers_device(post, other_volunteer):
    theirs = register_device(other_volunteer, name="Theirs", device_class="phone")
    assert list(post(track(), device=theirs.pk).context["form"].errors) == ["device"]


def test_a_log_over_the_limit_is_refused_and_the_others_are_kept(post, settings):
    settings.MAX_UPLOAD_BYTES = len(track())
    assert "log-0.nmea: This is" in post(track() * 2, track()).text
    assert Upload.objects.get().name == "log-1.nmea"


def test_a_private_log_sent_again_stays_private(post):
    post(track(), visibility="private")
    assert "before, so it stays as it was" in post(track()).text
    assert Upload.objects.get().visibility == "private"


def test_correcting_the_description_analyses_again(own, send, run_jobs):
    path = f"/uploads/{send(track()).pk}/"
    assert "precision, not accuracy" in own.get(path).text
    own.post(f"{path}edit/", FORM | POINT)
    run_jobs()
    assert "of the true position" in own.get(path).text


def test_an_edit_keeps_the_reference_track_unless_told(own, send):
    upload = send(FIXTURES / "walk.gpx", truth_file=FIXTURES / "walk-truth.nmea")
    own.post(f"/uploads/{upload.pk}/edit/", FORM)
    assert upload.files.filter(role="truth").exists()
    own.post(f"/uploads/{upload.pk}/edit/", FORM | {"drop_track": "on"})
    assert not upload.files.filter(role="truth").exists()


def test_a_report_has_every_section_that_the_log_yields(own, send):
    upload = send(station().log, products=[station().navigation], truth=TRUTH, skip=())
    for path in (f"/uploads/{upload.pk}/", f"/uploads/{upload.pk}/report.html"):
        page = own.get(path).text
        for anchor in ("position", "errors", "uses", "signals", "ionosphere", "corrections", "integrity", "flags"):
            assert f'<h2 id="{anchor}">' in page


def test_a_log_is_compared_with_like_devices_in_like_places(own, send, as_if_real):
    def verdict(upload):
        return own.get(f"/uploads/{upload.pk}/").text

    good = send(as_if_real(seed=1).log, truth=TRUTH, environment="urban")
    send(as_if_real(seed=2).log, truth=TRUTH, environment="forest")
    send(as_if_real(seed=3).log, environment="urban")
    send(track(), truth=TRUTH, environment="urban")
    assert "no other figure for the accuracy of hobby receivers in urban surroundings" in verdict(good)
    bad = send(as_if_real(seed=4, noise=6).log, truth=TRUTH, environment="urban")
    assert "<strong>better than</strong>" in verdict(good)
    assert "<strong>worse than</strong>" in verdict(bad)
    assert "1 log, 1 device" in verdict(bad)


def test_withdrawal_leaves_a_tombstone_and_nothing_in_the_cache(own, visit, send, monkeypatch):
    monkeypatch.setattr(reports, "_WORTH_CACHING_BYTES", 0)
    upload = send(track(), visibility="open")
    paths, keys = (
        (f"/uploads/{upload.pk}/", f"/datasets/{upload.pk}/"),
        [report_key(upload.pk, public=p) for p in (False, True)],
    )
    assert [own.get(path).context["report"] for path in paths] == [own.get(path).context["report"] for path in paths]
    assert all(map(cache.get, keys))
    assert "Its files and results are deleted" in own.post(f"/uploads/{upload.pk}/withdraw/", follow=True).text
    assert not any(map(cache.get, keys))
    gone = visit().get(paths[1])
    assert (gone.status_code, "Withdrawn by its owner" in gone.text) == (410, True)
