import json
import re

from django.db import connection
from django.test.utils import CaptureQueriesContext

from gnss_commons.devices.services import register_device
from gnss_commons.pages import contributions
from gnss_processing.core.geodesy import Point
from tests.samples import TRUTH, track

STILL = {"environment": "urban", "motion": "static"}


def test_the_browser_filters_and_says_what_is_wrong_with_a_filter(visit, send):
    urban, forest = (send(track(seed), environment=place) for seed, place in enumerate(("urban", "forest")))

    def found(**filters):
        return [dataset.pk for dataset in visit().get("/datasets/", filters).context["page"]]

    assert found() == found(bbox="4,51,6,53", datetime="2024-03", motion="") == [forest.pk, urban.pk]
    assert found(environment="urban") == [urban.pk]
    assert found(bbox="10,10,11,11") == found(datetime="2023") == []
    refused = visit().get("/datasets/", {"bbox": "here"})
    assert (refused.status_code, "Area: Expected west,south,east,north" in refused.text) == (400, True)


def test_a_dataset_page_has_its_files_citation_and_linked_data(visit, send):
    page = visit().get(f"/datasets/{send(track(), visibility='open').pk}/").text
    linked = json.loads(re.search(r'<script type="application/ld\+json">(.*?)</script>', page)[1])
    assert linked["@type"] == "Dataset"
    assert "[Data set]. GNSS Commons." in page
    assert visit().get(re.search(r'href="([^"]+positions\.csv)"', page)[1]).getvalue().count(b"receiver") == 120


def test_the_front_page_counts_simulated_data_only_while_there_is_no_other(visit, send, as_if_real):
    send(track(1))
    send(track(2))
    assert visit().get("/").context["totals"]["datasets"] == 2
    send(as_if_real().log)
    context = visit().get("/").context
    assert (context["demo"], context["totals"]["datasets"]) == (False, 1)


def test_the_leaderboard_rewards_coverage_not_bulk_and_is_opt_in(visit, volunteer, other_volunteer, send, as_if_real):
    for seed in range(3):
        send(as_if_real(seed=seed).log, **STILL)
    theirs = register_device(other_volunteer, name="Theirs", device_class="phone")
    send(as_if_real(seed=4).log, device=theirs, truth=TRUTH, **STILL)
    send(as_if_real(seed=5, position=Point(40, 20, 0)).log, device=theirs, **STILL)
    send(as_if_real(seed=6, position=Point(10, 20, 0)).log, device=theirs, visibility="private", **STILL)
    send(track(position=Point(30, 20, 0)), device=theirs, **STILL)

    def board():
        return [(row.rank, row.user, row.points) for row in visit().get("/leaderboard/").context["standings"]]

    assert board() == []
    for user in (volunteer, other_volunteer):
        visit(user).post("/accounts/profile/", {"on_leaderboard": "on"})
    assert board() == [(1, other_volunteer, 4), (2, volunteer, 1)]


def test_what_has_been_measured_is_less_wanted(send, as_if_real):
    assert contributions.most_wanted(["hobby"])[0].environment == "Urban canyon"
    send(as_if_real().log, truth=TRUTH, environment="urban-canyon")
    assert "Urban canyon" not in [want.environment for want in contributions.most_wanted(["hobby"])]


def test_lists_take_no_more_queries_for_more_rows(visit, volunteer, curator, send, flagged):
    def counts():
        found = []
        for user, path in ((None, "/"), (None, "/datasets/"), (volunteer, "/dashboard/"), (curator, "/review/")):
            client = visit(user)
            with CaptureQueriesContext(connection) as queries:
                client.get(path)
            found.append(len(queries))
        return found

    send(track(0))
    flagged(1)
    few = counts()
    send(track(2))
    flagged(3)
    assert counts() == few
