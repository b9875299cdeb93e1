"""The catalogue, assessments, and the use cases that one log would have served."""

import numpy as np
import pytest

from gnss_commons.curation.models import Decision
from gnss_commons.devices.services import register_device
from gnss_commons.indicators.models import UseCase
from gnss_commons.indicators.requirements import APPLICATION_CLASSES, CATALOGUE
from gnss_commons.indicators.served import use_cases_served
from gnss_commons.uploads.results import load_analysis
from gnss_processing.core.analysis import Analysis
from gnss_processing.core.results import SPP, PositionErrors, Positions
from tests.archive_logs import publish, record

USE_CASES = "/api/v1/use-cases/"
MOWING = {"slug": "mowing", "name": "Mowing", "application_class": "farming", "source": "Ours", "checked": "own"}


def assess(api, slug, **question):
    return api().get(f"{USE_CASES}{slug}/assessment/", question).json()


def verdicts(report):
    return {entry["slug"]: entry["verdict"] for entry in report["use_cases"]}


@pytest.fixture
def devices(volunteer):
    return [register_device(volunteer, name=name, device_class="phone") for name in "ABCDE"]


def test_the_catalogue_covers_every_class_and_passes_its_own_checks(api):
    entries = api().get(USE_CASES).json()["results"]
    assert {entry["application_class"] for entry in entries} == set(APPLICATION_CLASSES)
    assert all(entry["source"] and entry["checked_meaning"] for entry in entries)
    for use_case in UseCase.objects.all():
        use_case.full_clean()


def test_curators_extend_the_catalogue_and_reports_follow(send, api, curator, volunteer, run_jobs):
    uploads = [publish(send, visibility=visibility) for visibility in ("open", "obscured", "private")]
    assert api(volunteer).post(USE_CASES, MOWING | {"horizontal_m": 0.1}).status_code == 403
    for field, value in (("horizontal_m", -1), ("availability", 99.8), ("percentile", 0.95)):
        assert field in api(curator).post(USE_CASES, MOWING | {"horizontal_m": 1, field: value}).json()
    assert api(curator).post(USE_CASES, MOWING | {"horizontal_m": 0.1}).status_code == 201
    run_jobs()
    assert [verdicts(record(api(), upload)["report"])["mowing"] for upload in uploads[:2]] == ["not-served"] * 2
    assert api(curator).patch(f"{USE_CASES}mowing/", {"horizontal_m": 50}).status_code == 200
    run_jobs()
    uploads[2].refresh_from_db()
    assert verdicts(uploads[2].report)["mowing"] == verdicts(record(api(), uploads[1])["report"])["mowing"] == "served"
    assert Decision.objects.order_by("id").last().details["changes"] == {"horizontal_m": ["0.1", "50.0"]}


def test_a_verdict_follows_the_interval_and_names_its_datasets(send, api, devices):
    uploads = [publish(send, scenario={"noise": 2 + n / 2}, device=each) for n, each in enumerate(devices[:4])]
    assert assess(api, "nearby-search")["verdict"] == "too-little-data"
    uploads.append(publish(send, scenario={"noise": 3}, device=devices[4], visibility="obscured"))
    publish(send, truth=False, motion="static")

    answer = assess(api, "nearby-search", limit=3)
    (criterion,) = answer["criteria"]
    assert (answer["verdict"], answer["uploads"], answer["devices"]) == ("meets", 5, 5)
    assert criterion["interval"][0] < criterion["estimate"] < criterion["interval"][1] < criterion["limit"]
    assert {*answer["datasets"], *api().get(answer["next"]).json()["datasets"]} == {str(each.pk) for each in uploads}
    assert assess(api, "machine-guidance")["verdict"] == "fails"
    UseCase.objects.create(**MOWING, horizontal_m=criterion["estimate"] * 1.05)
    assert assess(api, "mowing")["verdict"] == "inconclusive"

    ocean = assess(api, "ocean")
    assert [row["verdict"] for row in ocean["criteria"]] == ["meets", "inconclusive"], "12 minutes can't show 99.8 %"
    for slug, question, cause in (
        ("nearby-search", {"device_class": "hobby"}, "scatter is not accuracy"),
        ("aviation-terminal", {}, "protection levels"),
        ("telecom-timing", {}, "reference clock"),
    ):
        answer = assess(api, slug, **question)
        assert answer["verdict"] == "too-little-data" and cause in answer["criteria"][-1]["reason"]


def test_availability_within_alert_limits_is_that_of_the_epochs(send, api, devices):
    uploads = [publish(send, "rinex", {"duration_s": 3600, "systems": "G"}, device=each) for each in devices[:2]]
    publish(send, device=devices[2])
    limit_m = uploads[0].report["integrity"]["sources"]["spp"]["vertical"]["level_m"]["p50"]
    need = UseCase.objects.create(**MOWING, horizontal_alert_m=1000, vertical_alert_m=limit_m).requirement

    shares = [use_cases_served(load_analysis(upload), [need])[0]["alert_availability"]["spp"] for upload in uploads]
    (criterion,) = assess(api, "mowing")["criteria"]
    assert 0.2 < np.mean(shares) - 0.15 < criterion["estimate"] <= np.mean(shares) and criterion["uploads"] == 2


def analysis(hpl_m, vpl_m, error_m=1.0, reference=0, expected=200):
    time_ns = np.arange(200)
    return Analysis(
        {"availability": {"spp": {"expected": expected}}},
        Positions.of(time_ns=time_ns, source=SPP, hpl_m=hpl_m, vpl_m=vpl_m),
        PositionErrors.of(time_ns=time_ns, source=SPP, reference=reference, east_m=error_m, north_m=0, up_m=error_m),
    )


@pytest.mark.parametrize(
    ("log", "verdict", "share", "cause"),
    [
        (analysis(30, 45), "served", 1, None),
        (analysis(np.r_[41, 41, [30] * 198], np.r_[[45] * 198, 51, 51]), "not-served", 0.98, "98 % of the time"),
        (analysis(np.r_[41, 41, [30] * 198], np.r_[51, 51, [45] * 198]), "served", 0.99, None),
        (analysis(30, 45, expected=250), "not-served", 0.8, "80 % of the time"),
        (analysis(30, 45, error_m=17), "not-served", 1, "is 17 m; the limit is 16 m"),
        (analysis(30, 45, reference=2), "unknown", 1, "true position"),
        (analysis(np.nan, np.nan), "unknown", None, "protection levels"),
    ],
)
def test_one_log_against_apv_i(log, verdict, share, cause):
    (entry,) = use_cases_served(log, [need for need in CATALOGUE if need.slug == "apv-i"])
    assert (entry["verdict"], entry["served_by"]) == (verdict, ["spp"] if verdict == "served" else [])
    assert entry["alert_availability"] == (share and {"spp": share})
    assert entry["reason"] is None if cause is None else cause in entry["reason"]
