import io
from xml.etree import ElementTree

import pyarrow.parquet as pq
import pytest

from gnss_commons.devices.services import register_device
from gnss_commons.spaceweather import computing
from gnss_commons.spaceweather.models import Alert, Member, Network
from gnss_commons.store import blobs
from gnss_commons.store.models import Blob
from gnss_commons.uploads import lifecycle
from gnss_processing.products.ionex import read_ionex

API = "/api/v1/space-weather"
ATOM = "{http://www.w3.org/2005/Atom}"


def names(network):
    return [station["name"] for station in network.report["stations"]]


def test_a_network_forms_grows_with_a_late_log_and_loses_a_withdrawn_one_at_once(send_station, run_jobs):
    send_station("A")
    assert not Network.objects.exists()
    second = send_station("B")
    early, key = Network.objects.get(), Alert.objects.get().key
    assert "i_value" in early.report["not_computed"]

    send_station("C")
    late = Network.objects.get()
    assert (late.pk, names(late), Alert.objects.get().key) == (early.pk, ["A", "B", "C"], key)
    assert "i_value" not in late.report["not_computed"]
    computing.compute_day("2024-03-20")
    assert Network.objects.get().computed == late.computed

    held = {late.files.get(name="maps.parquet").blob_id, Member.objects.get(name="B").samples_id}
    lifecycle.withdraw(second)
    assert not Network.objects.exists()
    blobs.sweep()
    assert not Blob.objects.filter(pk__in=held).exists()
    run_jobs()
    assert names(Network.objects.get()) == ["A", "C"]


def test_only_open_still_logs_of_one_time_and_kind_are_grouped(send_station, other_volunteer):
    send_station("A")
    send_station("A", device=register_device(other_volunteer, name="Copy", device_class="hobby"))
    send_station("B", visibility="obscured")
    send_station("C", motion="road")
    send_station("D", start="2024-03-20T15:00:00")
    send_station("E", real=True)
    assert sorted(Member.objects.values_list("name", flat=True)) == ["A", "A", "D", "E"]
    assert not Network.objects.exists()


def test_a_log_that_is_no_longer_open_leaves_its_network(send_station, run_jobs):
    upload = send_station("A")
    send_station("B", motion="unknown")
    assert Network.objects.exists()
    lifecycle.correct(upload, visibility="obscured")
    assert not Network.objects.exists()
    run_jobs()
    assert not Network.objects.exists()


def test_a_withdrawal_during_the_computation_is_not_undone(send_station, monkeypatch):
    upload = send_station("A")
    send_station("B", skip=("compare", "network-day"))
    analyse = computing.analyse_network
    monkeypatch.setattr(
        computing, "analyse_network", lambda stations: (lifecycle.withdraw(upload), analyse(stations))[1]
    )
    computing.compute_day("2024-03-20")
    assert not Network.objects.exists()


def test_a_network_of_an_older_algorithm_is_computed_again(send_station, run_jobs, monkeypatch):
    for name in "AB":
        send_station(name)
    for module in ("gnss_commons.spaceweather.computing", "gnss_processing.network.analysis"):
        monkeypatch.setattr(f"{module}.NETWORK_VERSION", 99)
    computing.refresh_outdated()
    run_jobs()
    assert Network.objects.get().report["algorithm_version"] == 99


def test_a_visitor_reads_the_api_and_the_feed(send_station, api, django_assert_max_num_queries):
    marker = "<b>A</b> & co"
    send_station("A", real=True, marker=marker)
    for name in "BC":
        send_station(name, real=True)
    visitor = api()

    with django_assert_max_num_queries(1):
        (listed,) = visitor.get(f"{API}/networks/").json()["results"]
    assert [hour for hour, roti in enumerate(listed["roti_tecu_min"]) if roti is not None] == [10, 11]
    files = visitor.get(listed["url"]).json()["files"]
    assert read_ionex(visitor.get(files["vtec.ionex"]).getvalue()).vtec_tecu.size
    (row,) = pq.read_table(io.BytesIO(visitor.get(files["alerts.parquet"]).getvalue())).to_pylist()
    with django_assert_max_num_queries(1):
        (alert,) = visitor.get(f"{API}/alerts/").json()["results"]
    assert (alert["station"], alert["satellite"], alert["time"][:16]) == (marker, row["satellite"], "2024-03-20T10:30")
    assert alert["value"] == pytest.approx(0.01, rel=0.1)

    for query, count in [
        ("bbox=4,51,6,53&datetime=2024-03-20", 1), ("bbox=10,51,12,53", 0), ("bbox=170,-90,6,90", 1),
        ("datetime=2024-03-21/..", 0), ("simulated=true", 0),
    ]:  # fmt: skip
        assert [len(visitor.get(f"{API}/{kind}/?{query}").json()["results"]) for kind in ("networks", "alerts")] == [
            count
        ] * 2

    feed = visitor.get("/space-weather/alerts.atom")
    assert feed["Content-Type"].startswith("application/atom+xml")
    (entry,) = ElementTree.fromstring(feed.content).iter(f"{ATOM}entry")
    assert entry.findtext(f"{ATOM}id") == f"urn:uuid:{alert['id']}"
    assert entry.findtext(f"{ATOM}title") == f"{marker}, 2024-03-20 10:30 UTC"
    assert "&lt;b&gt;A" in entry.findtext(f"{ATOM}summary")


@pytest.mark.parametrize("path", [f"{API}/networks/", f"{API}/alerts/", "/space-weather/alerts.atom"])
def test_a_bad_filter_is_named(api, path):
    answer = api().get(path, {"bbox": "everywhere"})
    assert (answer.status_code, list(answer.json())) == (400, ["bbox"])
