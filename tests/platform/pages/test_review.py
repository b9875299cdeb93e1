import datetime as dt

import pytest
from django.core import mail
from django.core.exceptions import ValidationError
from django.utils import timezone

from gnss_commons.curation import queues, services
from gnss_commons.curation.models import Decision
from gnss_commons.indicators.models import UseCase
from gnss_commons.jobs.models import Job
from gnss_commons.uploads.models import Upload
from tests.samples import track

FORM = {"environment": "forest", "motion": "static", "weather": "unknown", "antenna_placement": "unknown"}
ADMIN = "/admin/uploads/upload/"


@pytest.fixture
def desk(visit, curator):
    return visit(curator)


def statuses(*uploads):
    return [Upload.objects.get(pk=upload.pk).status for upload in uploads]


def test_the_queue_is_worst_first_then_oldest(flagged):
    old, new, worst = (flagged(seed) for seed in range(3))
    worst.report["flags"].append({"code": "implausible-date", "severity": "error", "message": ""})
    worst.save()
    assert list(queues.review_queue()) == [worst, old, new]


def test_approval_publishes_is_recorded_and_opens_the_next(desk, curator, flagged, run_jobs):
    first, second = flagged(0), flagged(1)
    response = desk.post(f"/review/{first.pk}/", {"action": "approve", "revision": first.revision})
    run_jobs()
    assert response.url == f"/review/{second.pk}/"
    assert statuses(first, second) == ["published", "in-review"]
    decision = Decision.objects.get()
    assert (decision.curator, decision.action, decision.upload) == (curator, "approve", first)
    assert decision.details == {"status": "in-review", "errors": ["truth-implausible"]}


def test_a_rejection_needs_a_reason_and_the_volunteer_is_told_it(desk, visit, volunteer, flagged, run_jobs):
    volunteer.email = "volunteer@example.org"
    volunteer.save()
    upload, reason = flagged(), "That's <not> where it stood."
    assert "Give the volunteer a reason" in desk.post(f"/review/{upload.pk}/", {"action": "reject", "reason": " "}).text
    assert not Decision.objects.exists()
    desk.post(f"/review/{upload.pk}/", {"action": "reject", "reason": reason})
    run_jobs()
    assert (mail.outbox[0].to, reason in mail.outbox[0].body) == ([volunteer.email], True)
    assert "&lt;not&gt; where it stood" in visit(volunteer).get(f"/uploads/{upload.pk}/").text


def test_a_decision_on_what_has_since_changed_is_refused(desk, flagged):
    upload = flagged()
    response = desk.post(f"/review/{upload.pk}/", {"action": "approve", "revision": upload.revision - 1})
    assert "changed since you opened it" in response.text
    assert statuses(upload) == ["in-review"]


def test_in_bulk_one_refusal_does_not_stop_the_rest(desk, flagged, send, run_jobs):
    uploads = send(track(2), "fine.nmea"), flagged(0), flagged(1)
    response = desk.post("/review/", {"action": "approve", "uploads": [upload.pk for upload in uploads]}, follow=True)
    run_jobs()
    assert "Approved: 2." in response.text
    assert "fine.nmea: Only an upload in review" in response.text
    assert statuses(*uploads) == ["published"] * 3
    assert Decision.objects.count() == 2


def test_a_correction_is_analysed_again_and_recorded_without_the_place(desk, visit, volunteer, flagged, run_jobs):
    upload = flagged()
    point = {"lat_deg": "52.0000012", "lon_deg": 5, "height_m": 50}
    desk.post(f"/review/{upload.pk}/correct/", FORM | point | {"reason": "A slip of the finger.", "visibility": "open"})
    run_jobs()
    upload.refresh_from_db()
    assert (upload.status, upload.environment, upload.visibility) == ("published", "forest", "obscured")
    changes = Decision.objects.get().details["changes"]
    assert (changes["environment"], changes["truth"]) == (["unknown", "forest"], ["(withheld)", "(withheld)"])
    assert "A slip of the finger." in visit(volunteer).get(f"/uploads/{upload.pk}/").text


def test_a_curator_cannot_make_an_upload_more_public(curator, flagged):
    with pytest.raises(ValidationError, match="Only its owner"):
        services.correct(curator, flagged(), visibility="open")


def test_failed_and_stuck_work_is_shown_and_can_be_run_again(desk, send, run_jobs):
    failed, stuck, fine = send(b"Dear diary"), send(track(0)), send(track(1))
    Upload.objects.filter(pk=stuck.pk).update(status="processing", changed=timezone.now() - dt.timedelta(hours=1))
    job = Job.objects.create(kind="sweep-files", state="failed", lane="quick", priority=1, error="The disk is full.")
    page = desk.get("/review/trouble/").text
    assert [str(upload.pk) in page for upload in (failed, stuck, fine)] == [True, True, False]
    assert job.error in page
    desk.post("/review/trouble/", {"action": "reanalyse", "uploads": [stuck.pk]})
    desk.post(f"/review/jobs/{job.pk}/retry/")
    run_jobs()
    assert (statuses(stuck), Job.objects.count()) == (["published"], 0)
    assert [decision.action for decision in desk.get("/review/audit/").context["page"]] == ["retry", "reanalyse"]


def test_the_admin_decides_through_the_same_audit_trail(desk, flagged, run_jobs):
    good, bad = flagged(0), flagged(1)
    assert "truth-implausible" in desk.get(ADMIN, {"status__exact": "in-review"}).text
    desk.post(ADMIN, {"action": "approve", "_selected_action": [good.pk]})
    assert "Reason, which" in desk.post(ADMIN, {"action": "reject", "_selected_action": [bad.pk]}).text
    desk.post(ADMIN, {"action": "reject", "_selected_action": [bad.pk], "reason": "Wrong truth."})
    run_jobs()
    assert statuses(good, bad) == ["published", "rejected"]
    assert list(Decision.objects.values_list("action", "reason")) == [("reject", "Wrong truth."), ("approve", "")]
    line = f"/admin/curation/decision/{Decision.objects.first().pk}"
    assert [desk.post(f"{line}/{change}/", {"post": "yes"}).status_code for change in ("change", "delete")] == [403] * 2


def test_curators_extend_the_catalogue_and_that_is_recorded(desk, visit, volunteer, device):
    entry = {
        "slug": "mowing", "name": "Robot mowing", "application_class": "general", "horizontal_m": 0.1,
        "percentile": 95, "source": "A maker's data sheet", "checked": "second-hand",
    }  # fmt: skip
    assert "above zero" in desk.post("/admin/indicators/usecase/add/", entry | {"horizontal_m": -1}).text
    desk.post("/admin/indicators/usecase/add/", entry)
    desk.post(
        f"/admin/indicators/usecase/{UseCase.objects.get(slug='mowing').pk}/change/", entry | {"horizontal_m": 0.2}
    )
    assert Decision.objects.first().details["changes"] == {"horizontal_m": ["0.1", "0.2"]}
    assert "Robot mowing" in visit(volunteer).get("/upload/").text


def test_the_trail_outlives_an_account_but_its_free_text_does_not(desk, visit, volunteer, flagged, run_jobs):
    upload = flagged()
    desk.post(f"/review/{upload.pk}/", {"action": "reject", "reason": "That is the school yard."})
    volunteer.set_password("secret")
    volunteer.save()
    visit(volunteer).post("/accounts/data/", {"password": "secret"})
    run_jobs()
    assert list(Decision.objects.values_list("action", "subject", "reason")) == [("reject", str(upload.pk), "")]
    assert desk.get("/review/audit/").status_code == 200
