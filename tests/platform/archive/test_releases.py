import csv
import io
import json
import zipfile

import datacite.schema45
import duckdb
import frictionless
import pytest
from django.core.management import CommandError, call_command

from gnss_commons.archive.models import Release
from gnss_commons.archive.releases import building, tables
from gnss_commons.curation.models import Decision
from gnss_commons.devices.services import register_device
from gnss_commons.uploads import lifecycle, owners
from tests.archive_logs import body, publish, record, sample

RELEASES = "/api/v1/releases/"


def unpacked(api, label, folder):
    with zipfile.ZipFile(io.BytesIO(body(api().get(f"{RELEASES}{label}/files/{label}.zip")))) as packed:
        packed.extractall(folder)
    return folder


def listed(api, label):
    return list(csv.DictReader(io.StringIO(body(api().get(f"{RELEASES}{label}/files/datasets.csv")).decode())))


def test_frictionless_datacite_and_duckdb_accept_a_release(
    send, api, curator, volunteer, other_volunteer, run_jobs, tmp_path, monkeypatch
):
    monkeypatch.setattr(tables, "PART_BYTES", 1000)
    owners.change_credit(volunteer, '=HYPERLINK("x")')
    twice = sample(start="2024-04-02T08:00:00")
    send(twice.log, visibility="obscured")
    copy = send(twice.log, visibility="open", device=register_device(other_volunteer, name="B", device_class="phone"))
    station, walk, hidden = publish(send, "rinex"), publish(send), publish(send, visibility="obscured")
    publish(send, simulated=True), publish(send, visibility="private"), publish(send, environment="forest")

    asked = {"name": "plain", "title": "Plain logs", "selection": {"environment": "unknown"}, "doi": "10.1234/abc"}
    assert api(volunteer).post(RELEASES, asked, format="json").status_code == 403
    assert api(curator).post(RELEASES, asked, format="json").json()["status"] == "building"
    run_jobs()
    release = api().get(f"{RELEASES}plain-v1/").json()
    assert (release["status"], release["datasets"]) == ("ready", 4) and release["citation"].endswith(
        "doi.org/10.1234/abc"
    )
    assert Decision.objects.get().subject == "release plain-v1"
    assert [path for path in release["files"] if path.startswith("positions/")] == [
        f"positions/month=2024-{part}.parquet" for part in ("03/part-0000", "03/part-0001", "04/part-0000")
    ]

    folder = unpacked(api, "plain-v1", tmp_path)
    monkeypatch.chdir(folder)
    report = frictionless.validate("datapackage.json")
    assert report.valid, report.flatten(["type", "note"])[:5]
    assert len(report.tasks) == len(release["files"]) - 5
    datacite.schema45.validator.validate(json.loads((folder / "datacite.json").read_text()))
    fixes = duckdb.sql("SELECT dataset, count(*) FROM read_parquet('positions/*/*.parquet') GROUP BY 1").fetchall()
    assert dict(fixes) == {
        str(upload.pk): sum(source["fixes"] for source in upload.report["availability"].values())
        for upload in (copy, station, walk)
    }
    outline = duckdb.sql(f"SELECT ST_AsText(geometry) FROM 'datasets.parquet' WHERE id = '{hidden.pk}'").fetchall()[0][
        0
    ]
    assert outline.startswith("POLYGON") and str(record(api(), hidden)["footprint"]["coordinates"][0][0][0]) in outline
    assert '\'=HYPERLINK("x")' in {row["credit"] for row in listed(api, "plain-v1")}


def test_a_version_is_frozen_and_the_next_follows_the_archive(send, api, curator, run_jobs):
    kept, withdrawn = publish(send), publish(send)
    call_command("release", "all", title="All <b>logs</b>", stdout=io.StringIO())
    before = body(api().get(f"{RELEASES}all-v1/files/all-v1.zip"))
    lifecycle.withdraw(withdrawn)
    run_jobs()
    assert api(curator).patch(f"{RELEASES}all-v1/", {"doi": "10.1234/one", "title": "Other"}).json()["title"] != "Other"
    call_command("release", "all", title="All", stdout=io.StringIO())
    assert body(api().get(f"{RELEASES}all-v1/files/all-v1.zip")) == before
    assert [row["id"] for row in listed(api, "all-v2")] == [str(kept.pk)]
    described = json.loads(body(api().get(f"{RELEASES}all-v2/files/datacite.json")))
    assert described["relatedIdentifiers"][0]["relatedIdentifier"] == "10.1234/one"
    assert "All &lt;b&gt;logs" in body(api().get("/releases/all-v1/")).decode()

    assert api(curator).delete(f"{RELEASES}all-v2/").status_code == 204
    assert api().get(f"{RELEASES}all-v2/files/datasets.csv").status_code == 404
    assert api().get("/releases/all-v2/").status_code == 410
    assert building.announce("all", title="All").version == 3


def test_what_is_withdrawn_during_the_build_stays_out(send, api, monkeypatch):
    kept, withdrawn = publish(send), publish(send)
    partition = tables.partition

    def withdrawing(sources):
        lifecycle.withdraw(withdrawn)
        return partition(sources)

    monkeypatch.setattr(tables, "partition", withdrawing)
    building.build(building.announce("all", title="All").pk)
    assert [row["id"] for row in listed(api, "all-v1")] == [str(kept.pk)]


@pytest.mark.parametrize(
    ("words", "cause"),
    [("simulated=true", "No real dataset"), ("enviroment=urban", "no filter named"), ("bbox=1", "bbox: Expected")],
)
def test_a_release_of_nothing_or_of_a_mistyped_selection_is_refused(send, words, cause):
    publish(send, simulated=True)
    with pytest.raises(CommandError, match=cause):
        call_command("release", "x", "--filter", words, title="X")
    assert not Release.objects.exists()
