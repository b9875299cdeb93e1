import numpy as np
import pytest

from benchmarks import intervals
from gnss_commons.archive.grid import GRID, cell_name
from gnss_commons.devices.services import register_device
from gnss_commons.uploads import inputs, lifecycle
from gnss_commons.uploads.results import load_analysis
from gnss_processing.core.geodesy import Point
from gnss_processing.core.results import SOURCES
from gnss_processing.simulation import Gap
from tests.archive_logs import HOME, publish, sample
from tests.real_data import needs_data, station_days


def ask(api, **question):
    answer = api().get("/api/v1/indicators/", question)
    assert answer.status_code == 200, answer.content
    return answer.json()


def one(api, **question):
    (figure,) = ask(api, **{"metric": "horizontal_m", **question})["results"]
    return figure


def epochs_of(analysis, metric, source):
    if metric == "multipath_m":
        return np.abs(analysis.observations.multipath_m[analysis.observations.signal // 100 == 1])
    if source is None:
        return getattr(analysis.sky if metric == "cn0_dbhz" else analysis.tec, metric)
    errors = analysis.errors.take(analysis.errors.source == SOURCES.index(source))
    sizes_m = {"horizontal_m": np.hypot(errors.east_m, errors.north_m), "vertical_m": np.abs(errors.up_m)}
    fixes = analysis.positions.take(analysis.positions.source == SOURCES.index(source))
    return sizes_m[metric] if metric in sizes_m else getattr(fixes, metric)


def assert_percentiles_are_those_of_the_epochs(api, uploads, **question):
    analyses, checked = [load_analysis(upload) for upload in uploads], set()
    for figure in ask(api, **question)["results"]:
        if "share" not in figure:
            values = np.concatenate([epochs_of(analysis, figure["metric"], figure["source"]) for analysis in analyses])
            values = values[np.isfinite(values)]
            for rank in (50, 68, 95, 99) if figure["measures"] else (5, 50, 95):
                true = np.percentile(values, rank, method="inverted_cdf")
                assert figure[f"p{rank}"] == pytest.approx(true, rel=0.02), (figure, rank)
            assert figure["mean"] == pytest.approx(values.mean(), rel=0.01)
            checked.add(figure["metric"])
    return checked


def test_percentiles_are_within_two_per_cent_of_the_epochs_own(send, api):
    uploads = [
        publish(send, "rinex", {"duration_s": 3 * 3600, "start": "2024-03-20T22:30:00"}),
        publish(send, "rinex", {"duration_s": 3 * 3600, "environment": "suburban"}, visibility="obscured"),
        publish(send, scenario={"duration_s": 900, "environment": "urban-canyon"}),
        publish(send, scenario={"duration_s": 300}),
    ]
    checked = assert_percentiles_are_those_of_the_epochs(api, uploads)
    assert checked >= {
        "horizontal_m",
        "vertical_m",
        "hdop",
        "satellites",
        "cn0_dbhz",
        "multipath_m",
        "vtec_tecu",
        "roti_tecu_min",
    }
    assert assert_percentiles_are_those_of_the_epochs(api, uploads, hour="0-23") == checked


@needs_data
def test_percentiles_and_corrections_of_a_real_storm_day(send, api):
    day = station_days()[0]
    upload = send(day["observations"], products=[*day["navigation"], day["ionex"]], truth=day["truth"], skip=())
    assert len(assert_percentiles_are_those_of_the_epochs(api, [upload])) > 10
    assert one(api, source="spp")["p95"] == pytest.approx(
        upload.report["errors"]["spp"]["horizontal_m"]["p95"], rel=0.02
    )
    rows = {row["model"]: row for row in api().get("/api/v1/indicators/corrections/").json()["results"]}
    assert rows["gim"]["latitude_band"] == "mid" and abs(rows["gim"]["mean_m"]) < rows["none"]["mean_m"]


def test_intervals_cover_the_truth_about_95_times_in_100():
    world = intervals.pool(devices=150, uploads=1, duration_s=400)
    for devices in (5, 20):
        assert all(0.91 < share < 0.99 for share in intervals.coverage(world, devices, trials=400).values())


def test_one_tireless_logger_does_not_outvote_the_rest(send, api, volunteer):
    for _ in range(3):
        publish(send, scenario={"noise": 30, "duration_s": 900})
    for name in "AB":
        publish(send, device=register_device(volunteer, name=name, device_class="phone"))
    by_device, by_epoch = one(api), one(api, weighting="epoch")
    assert by_device["p50"] < 5 < 15 < by_epoch["p50"]
    assert (by_device["uploads"], by_device["devices"], by_device["epochs"]) == (5, 3, 2940)
    assert (by_device["resampled"], one(api, device_class="hobby")["resampled"]) == ("devices", "uploads")


def test_accuracy_precision_and_simulation_are_never_pooled(send, api):
    publish(send), publish(send, truth=False, motion="static"), publish(send, simulated=True)
    publish(send, scenario={"motion": "road"}, truth=False)
    real = ask(api, metric="horizontal_m,availability")
    assert (real["uploads"], real["simulated"]) == (3, False)
    assert [(row["measures"], row["uploads"]) for row in real["results"]] == [
        ("accuracy", 1),
        ("precision", 1),
        (None, 3),
    ]
    assert real["results"][0]["intervals"] is None and "two uploads" in real["results"][0]["reason"]
    assert (ask(api, simulated="true")["uploads"], ask(api, simulated="true")["simulated"]) == (1, True)


def test_indicators_follow_additions_analyses_copies_and_withdrawals(send, api, other_volunteer, run_jobs):
    assert ask(api)["results"] == []
    log = sample()
    upload = send(log.log, **log.fields)
    near_m = one(api)["p50"]
    lifecycle.correct(upload, truth=str(Point(HOME.lat_deg + 1e-4, HOME.lon_deg, HOME.height_m)))
    run_jobs()
    assert near_m < 5 < one(api)["p50"]
    copy = send(log.log, device=register_device(other_volunteer, name="B", device_class="phone"), **log.fields)
    assert ask(api)["uploads"] == 1 and one(api)["p50"] > 5
    lifecycle.withdraw(upload)
    assert one(api)["p50"] == near_m
    assert ask(api, without=str(copy.pk))["uploads"] == 0
    lifecycle.withdraw(copy)
    assert ask(api)["results"] == []


def test_groups_and_filters_split_a_log_by_time_and_place(send, api):
    _, south, *_ = GRID.bounds_deg(cell := int(GRID.cell_at(HOME.lat_deg, 30)))
    astride = {"position": Point(float(south), 30.1, 50), "motion": "road", "start": "2024-03-31T23:57:00"}
    publish(send, scenario=astride | {"duration_s": 600}, environment="rural")
    publish(send, environment="forest")

    def epochs(by, **question):
        return {row["group"][by]: row["epochs"] for row in ask(api, metric="hdop", group_by=by, **question)["results"]}

    assert epochs("environment") == {"forest": 120, "rural": 600}
    assert epochs("month") == {"2024-03": 300, "2024-04": 420}
    assert epochs("hour") == {0: 420, 10: 120, 23: 180}
    assert epochs("local_hour", environment="rural") == {1: 180, 2: 420}
    assert epochs("day", hour="23-0") == {"2024-03-31": 180, "2024-04-01": 420}
    assert epochs("year", datetime="2024-03-31T23:00Z/2024-04-01T00:00Z") == {"2024": 180}
    assert epochs("year", datetime="2024-04/..") == {"2024": 420}
    cells = epochs("cell", bbox="29,50,31,54")
    assert len(cells) == 2 and sum(cells.values()) == 600
    cell = cell_name(int(GRID.cell_at(south + 1e-3, 30.1)))
    assert epochs("environment", cell=cell) == {"rural": cells[cell]}

    first = ask(api, group_by="environment", limit=1)
    second = api().get(first["next"]).json()
    assert [{row["group"]["environment"] for row in page["results"]} for page in (first, second)] == [
        {"forest"},
        {"rural"},
    ]
    assert (first["groups"], second["next"]) == (2, None)


def test_availability_is_the_reports_and_continuity_counts_the_fixes_before_an_outage(send, api):
    upload = publish(send, scenario={"duration_s": 600, "faults": (Gap(at_s=100, duration_s=30),)})
    assert upload.report["availability"]["receiver"]["fraction"] == 0.95
    assert one(api, metric="availability")["share"] == pytest.approx(0.95, abs=1e-5)
    assert one(api, metric="continuity")["share"] == pytest.approx(1 - 15 / 570, abs=1e-5)


def test_each_source_has_its_own_figures_fused_too(api, send, monkeypatch):
    drive = sample(motion="road", inertial_hz=25)
    monkeypatch.setattr(inputs, "read_log", lambda *_, **__: drive.simulation.log)  # NMEA holds no inertial rows
    upload = send(drive.log, **drive.fields)
    rows = ask(api, metric="horizontal_m")["results"]
    assert [row["source"] for row in rows] == ["receiver", "fused"]
    assert one(api, source="fused")["p95"] == pytest.approx(
        upload.report["errors"]["fused"]["horizontal_m"]["p95"], rel=0.03
    )
    assert one(api, source="primary")["p95"] == rows[0]["p95"]


def test_corrections_are_pooled_by_model_latitude_band_and_storm_class(send, api):
    north = [publish(send, "rinex", {"duration_s": 7200}, visibility="obscured", skip=()) for _ in range(2)]
    publish(send, "rinex", {"duration_s": 7200, "position": Point(5, 100, 50)}, skip=())
    publish(send, "rinex", {"duration_s": 7200}, truth=False, motion="static", skip=())
    rows = api().get("/api/v1/indicators/corrections/", {"model": "none"}).json()["results"]
    assert [(row["latitude_band"], row["storm_class"], row["uploads"]) for row in rows] == [
        ("low", "unknown", 1),
        ("mid", "unknown", 2),
    ]
    means_m = [upload.report["corrections"]["models"]["none"]["mean_m"] for upload in north]
    assert rows[1]["mean_m"] == pytest.approx(np.mean(means_m), rel=1e-3)
    assert rows[1]["intervals"]["mean_m"][0] <= min(means_m)
    pooled = api().get("/api/v1/indicators/corrections/", {"group_by": "model"}).json()["results"]
    assert {row["model"]: row["uploads"] for row in pooled}.items() >= {"none": 3, "klobuchar": 3, "free": 3}.items()


@pytest.mark.parametrize("question", ["group_by=colour", "hour=24", "source=primary,spp", "metric=x", "limit=0"])
def test_a_bad_question_names_its_field(api, question):
    answer = api().get(f"/api/v1/indicators/?{question}")
    assert (answer.status_code, list(answer.json())) == (400, [question.partition("=")[0]])
