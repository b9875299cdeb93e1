"""Uploads and the products that come before, with or after them."""

import datetime as dt

import pytest
from django.utils import timezone

from gnss_commons.jobs.models import Job
from gnss_commons.jobs.queue import enqueue
from gnss_commons.products import needs
from gnss_commons.products.library import scan_folder
from gnss_commons.products.models import Need, Product
from gnss_commons.uploads.models import Upload
from tests.product_server import status
from tests.real_data import DATA, needs_data
from tests.samples import as_if_real, day_of_navigation, station, track


@pytest.fixture
def later(run_jobs):
    """Let the time for the next requests come, and return the upload as it then is."""

    def wait(upload):
        Need.objects.exclude(due=None).update(due=timezone.now())
        enqueue("queue-fetches")
        run_jobs(["compare"])
        return Upload.objects.get(pk=upload.pk)

    return wait


def names(upload):
    return [product["name"][:11] for product in upload.report["products"]]


def test_navigation_is_fetched_once_for_all_logs_of_a_day(server, send):
    server.serve("BRDC00IGS_R", day_of_navigation())
    uploads = [send(as_if_real(station(seed).log)) for seed in (0, 1)]
    assert [(upload.status, "spp" in upload.report["errors"]) for upload in uploads] == [("published", True)] * 2
    assert sum("BRDC" in path for path in server.asked) == 1


def test_a_log_waits_out_an_outage_and_follows_rapid_to_final(server, send, later):
    server.serve("BRDC", status(503))
    upload = send(as_if_real(station().log))
    assert (upload.status, upload.listed, upload.report["epochs"]) == ("waiting-for-products", False, 60)
    assert "orbits" in upload.reason

    server.answers.clear()
    server.serve("BRDC00WRD_S", station().navigation)
    upload = later(upload)
    assert (upload.status, names(upload)) == ("published", ["BRDC00WRD_S"])

    server.serve("BRDC00IGS_R", day_of_navigation())
    upload = later(upload)
    assert (upload.status, upload.listed, names(upload)) == ("published", True, ["BRDC00IGS_R"])
    assert Product.objects.count() == 1
    assert Need.objects.get(kind="navigation").due is None


def test_waiting_ends(send, run_jobs):
    upload = send(station().log)
    Upload.objects.update(created=timezone.now() - dt.timedelta(days=22))
    enqueue("stop-waiting")
    run_jobs()
    upload.refresh_from_db()
    assert upload.status == "published"


def test_products_sent_with_an_upload_serve_it_alone(send):
    assert send(as_if_real(station(0).log), products=[station(0).navigation]).status == "published"
    assert send(as_if_real(station(1).log)).status == "waiting-for-products"


def test_a_file_that_is_no_product_costs_only_a_flag(send):
    upload = send(station().log, products=[b"Dear curator", station().navigation])
    assert upload.status == "published"
    assert "File 1" in next(flag["message"] for flag in upload.report["flags"] if flag["code"] == "product-unreadable")


def test_a_file_put_in_the_folder_releases_a_waiting_log(send, run_jobs, settings, tmp_path):
    settings.PRODUCTS_FOLDER = tmp_path
    upload = send(as_if_real(station().log))
    (tmp_path / "notes.txt").write_text("Not a product")
    (tmp_path / "anything").write_bytes(station().navigation)
    scan_folder()
    scan_folder()
    run_jobs(["compare"])
    upload.refresh_from_db()
    assert (upload.status, names(upload), Product.objects.count()) == ("published", ["anything"], 1)


def test_nothing_is_fetched_offline_or_for_a_simulated_log(server, send, later, settings):
    later(send(station().log))
    settings.OFFLINE = True
    later(send(as_if_real(station().log)))
    assert server.asked == []


def test_predictions_are_collected_once_there_is_a_real_log(server, send, run_jobs):
    for log, collected in ((track(), False), (as_if_real(track()), True)):
        send(log)
        enqueue("collect-maps")
        run_jobs()
        assert any("COD0OPSP1D" in path for path in server.asked) == bool(server.asked) == collected


@needs_data
def test_late_indices_give_the_storm_class(send, run_jobs, settings):
    upload = send(as_if_real(track(start="2015-03-17T20:00:00")))
    assert upload.report["space_weather"]["storm_class"] is None
    settings.PRODUCTS_FOLDER = DATA / "stations" / "space-weather"
    scan_folder()
    run_jobs()
    upload.refresh_from_db()
    assert upload.report["space_weather"]["storm_class"] in ("intense", "super")


def test_a_log_in_a_day_s_last_minute_is_released(server, send, later):
    upload = send(as_if_real(station(start="2024-03-20T23:59:00", duration_s=20, interval_s=1).log))
    assert upload.status == "waiting-for-products"
    server.serve("BRDC00IGS_R", day_of_navigation())
    assert later(upload).status == "published"


def test_a_log_that_brings_its_orbits_waits_for_no_server(server, send):
    upload = send(as_if_real(station().log), products=[station().navigation], skip=["compare", "fetch-product"])
    assert (upload.status, server.asked) == ("published", [])


def test_a_fetch_that_trips_us_is_put_off(server, run_jobs, settings, monkeypatch):
    settings.JOBS_RAISE_OUR_FAULTS = False
    monkeypatch.setattr(needs, "fetch", lambda *_, **__: 1 / 0)
    needs.ask_for(["map"], [dt.date(2024, 3, 20)])
    for _ in range(2):
        Job.objects.update(due=timezone.now())
        run_jobs()
    assert Need.objects.get().due > timezone.now()
