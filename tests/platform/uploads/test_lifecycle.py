import pytest
from django.core.files.storage import default_storage

from gnss_commons.uploads import lifecycle, owners, processing
from gnss_commons.uploads.models import Upload
from tests.samples import TRUTH, station, track

FAR_AWAY = "48.0,11.0,500.0"


@pytest.fixture
def state(run_jobs):
    def after_the_work(upload):
        run_jobs()
        upload.refresh_from_db()
        return upload.status, upload.listed

    return after_the_work


def test_an_error_flag_waits_for_a_curator(send, state):
    upload = send(track(), truth=FAR_AWAY)
    assert state(upload) == ("in-review", False)
    assert state(lifecycle.approve(upload)) == ("published", True)
    assert state(lifecycle.reanalyse(upload)) == ("published", True)
    assert state(lifecycle.correct(upload, truth="40,11,500")) == ("in-review", False)


def test_correcting_the_cause_publishes(send, state):
    assert state(lifecycle.correct(send(track(), truth=FAR_AWAY), truth=TRUTH)) == ("published", True)


def test_a_rejection_outlasts_the_owner_s_corrections(send, state):
    upload = send(track())
    assert state(lifecycle.reject(upload, "Not this device.")) == ("rejected", False)
    assert state(lifecycle.correct(upload, environment="urban")) == ("in-review", False)


def test_going_private_hides_at_once(send, state):
    upload = lifecycle.correct(send(track(), visibility="open"), visibility="private")
    assert not upload.listed
    assert state(upload) == ("published", False)


def test_withdrawal_deletes_the_files_and_leaves_a_tombstone(send, state):
    upload = send(track(41), truth=TRUTH)
    keys = [upload.original.key, *(file.blob.key for file in upload.files.all())]
    lifecycle.withdraw(upload)
    assert state(upload) == ("withdrawn", False)
    assert (upload.report, upload.truth) == (None, "")
    assert not any(map(default_storage.exists, keys))


def test_one_owner_s_withdrawal_spares_another_s_copy(send, state, other_volunteer):
    from gnss_commons.devices.services import register_device

    mine = send(track())
    theirs = send(track(), device=register_device(other_volunteer, name="Theirs", device_class="phone"))
    owners.delete_account(mine.owner)
    assert state(theirs) == ("published", True)
    assert default_storage.exists(theirs.original.key)
    assert Upload.objects.count() == 1


@pytest.mark.parametrize(
    ("meanwhile", "expected"),
    [
        (lifecycle.withdraw, ("withdrawn", False)),
        (lambda upload: lifecycle.correct(upload, visibility="private"), ("queued", False)),
    ],
)
def test_an_analysis_that_is_overtaken_publishes_nothing(send, monkeypatch, meanwhile, expected):
    upload = send(track(), skip=["analyse"], visibility="open")
    analyse = processing.analyse
    monkeypatch.setattr(processing, "analyse", lambda *inputs: meanwhile(upload) and analyse(*inputs))
    processing.analyse_upload(upload.pk)
    upload.refresh_from_db()
    assert (upload.status, upload.listed) == expected


def test_analysing_twice_changes_nothing(send):
    upload = send(track())
    before = upload.report, list(upload.files.values_list("name", "blob"))
    processing.analyse_upload(upload.pk)
    upload.refresh_from_db()
    assert (upload.report, list(upload.files.values_list("name", "blob"))) == before


def test_a_zone_voids_an_analysis_that_is_under_way(send):
    waiting = send(station().log, visibility="open")
    owners.add_zone(waiting.owner, "Home", 52, 5, 200)
    assert Upload.objects.get().revision > waiting.revision


def test_a_grown_log_keeps_what_was_said_of_its_earlier_part(send):
    lifecycle.correct(send(track(duration_s=60), growing=True), truth=TRUTH, note="On the roof")
    grown = send(track(), growing=True)
    assert (grown.status, grown.truth, grown.note) == ("published", TRUTH, "On the roof")
    assert grown.report["errors"]["receiver"]["reference"] == "point"


def test_a_report_is_stored_whatever_it_holds(send, monkeypatch):
    monkeypatch.setitem(processing.REPORT_SECTIONS, "odd", lambda _: {"a\0": [float("nan"), "b\udcff", 1.5]})
    assert send(track()).report["odd"] == {"a\ufffd": [None, "b\ufffd", 1.5]}
