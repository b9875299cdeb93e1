"""Two real instances that mirror each other, and a stand-in origin that misbehaves."""

import hashlib
import json
import threading
import uuid
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from gnss_commons.archive.mirrors import following
from gnss_commons.archive.models import Dataset
from gnss_commons.uploads import lifecycle
from tests.archive_logs import body, publish, record, sample
from tests.stack import Stack


def test_two_instances_mirror_each_other(stack, tmp_path):
    """The shared stack has other tests' data, so this one keeps to its own device model."""
    ours = {"device_model": "mirrored"}

    def send(site, token, device, log, **fields):
        upload = site.wait(token, site.upload(token, device, log.log, truth=log.fields["truth"], **fields))
        assert upload["status"] == "published"
        return upload["id"]

    def ids(site):
        return {dataset["id"] for dataset in site.get("/api/v1/datasets/", **ours)["results"]}

    with Stack(tmp_path / "other") as other:
        sites, both = (stack, other), sample()
        tokens = [site.adduser("mirrored") for site in sites]
        at = [
            (site, token, site.add_device(token, model="Mirrored")) for site, token in zip(sites, tokens, strict=True)
        ]
        first, second = (send(*sender, sample(), visibility="open") for sender in at)
        copies = {send(*sender, both, visibility="open") for sender in at}
        obscured = send(*at[1], sample(), visibility="obscured")
        try:
            other.command("manage", "mirror", "add", stack.url + "/", check=False)
            stack.command("manage", "mirror", "add", other.url)
            assert ids(stack) == {first, second, *copies} and ids(other) == {first, second, obscured, *copies}
            here, there = (
                site.get("/api/v1/indicators/", visibility="open", weighting="epoch", **ours) for site in sites
            )
            assert here["uploads"] == there["uploads"] == 3
            assert [row.get("p95") for row in here["results"]] == [row.get("p95") for row in there["results"]]

            copy, original = (site.get(f"/api/v1/datasets/{second}/") for site in sites)
            assert copy["origin"] == other.url and copy["citation"] == original["citation"]
            assert all(copy[key] == original[key] for key in ("report", "footprint", "credit", "cell", "created"))
            content = stack.request("GET", copy["files"]["positions.parquet"]).content
            assert hashlib.sha256(content).hexdigest() == original["checksums"]["positions.parquet"]["sha256"]
            assert second not in {change["id"] for change in stack.get("/api/v1/changes/")["results"]}

            assert other.request("DELETE", f"/api/v1/uploads/{second}/", tokens[1]).ok
            stack.command("manage", "mirror", "sync")
            assert stack.request("GET", f"/api/v1/datasets/{second}/").status_code == 410
            assert stack.get("/api/v1/indicators/", **ours)["uploads"] == 2
        finally:
            stack.command("manage", "mirror", "remove", other.url, check=False)
        assert len(ids(stack)) == 2


class Origin(HTTPServer):
    """Serves `pages` by path, and notes what was asked for."""

    def __init__(self):
        origin = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                origin.asked.append(self.path)
                page = origin.pages.get(self.path.partition("?")[0])
                self.send_response(404 if page is None else 200)
                self.end_headers()
                self.wfile.write(page if isinstance(page, bytes) else json.dumps(page).encode())

            def log_message(self, *_):
                pass

        super().__init__(("127.0.0.1", 0), Handler)
        self.url, self.pages, self.asked = f"http://127.0.0.1:{self.server_port}", {}, []

    def offer(self, dataset, files):
        dataset_id = str(uuid.uuid4())
        self.pages[f"/api/v1/datasets/{dataset_id}/"] = dataset
        self.pages |= {f"/api/v1/datasets/{dataset_id}/files/{name}": content for name, content in files.items()}
        return dataset_id

    def announce(self, *ids, cursor="1", from_start=False):
        changes = [{"id": str(dataset_id)} for dataset_id in ids]
        self.pages["/api/v1/changes/"] = {"results": changes, "next": None, "cursor": cursor, "from_start": from_start}


@pytest.fixture
def origin():
    with Origin() as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def offered(send, api):
    """An upload, with its dataset's record and tables for the stand-in to pass off as its own."""
    upload = publish(send)
    dataset = record(api(), upload)
    return upload, dataset, {name: body(api().get(url)) for name, url in dataset["files"].items() if "parquet" in name}


def test_a_damaged_or_malformed_dataset_is_refused_and_tried_again_and_holds_up_no_other(origin, offered):
    _, dataset, files = offered
    damaged = origin.offer(dataset, files | {"positions.parquet": files["positions.parquet"][::-1]})
    malformed, sound = origin.offer(dataset | {"motion": "<b>"}, files), origin.offer(dataset, files)
    origin.announce(damaged, malformed, sound)
    mirror = following.sync(following.add(origin.url).pk)
    assert [str(pk) for pk in mirror.datasets.values_list("pk", flat=True)] == [sound]
    assert "does not have the SHA-256" in mirror.problem and "malformed" in mirror.problem

    origin.pages[f"/api/v1/datasets/{damaged}/files/positions.parquet"] = files["positions.parquet"]
    origin.announce(sound, cursor="2")
    origin.asked.clear()
    assert following.sync(mirror.pk).datasets.count() == 2
    assert "cursor=1" in origin.asked[0] and not any(f"{sound}/files" in path for path in origin.asked)
    assert Dataset.objects.filter(counted=True).get().origin == "", "they are all copies of our own log"


def test_an_origin_cannot_touch_our_datasets_or_name_our_files(origin, offered, api):
    upload, dataset, _ = offered
    ours = {"sha256": upload.sha256, "bytes": upload.original.size}
    origin.announce(upload.pk, origin.offer(dataset | {"checksums": {"positions.parquet": ours}}, {}))
    mirror = following.sync(following.add(origin.url).pk)
    assert not mirror.datasets.exists() and "answered 404" in mirror.problem
    assert record(api(), upload) == dataset


def test_a_copy_goes_when_its_origin_obscures_it_or_has_lost_it(origin, offered, api):
    upload, dataset, files = offered
    lifecycle.withdraw(upload)
    obscured, lost = origin.offer(dataset, files), origin.offer(dataset, files)
    origin.announce(obscured, lost)
    mirror = following.sync(following.add(origin.url).pk)
    assert mirror.datasets.count() == 2 and api().get("/api/v1/indicators/").json()["uploads"] == 1
    origin.pages = {f"/api/v1/datasets/{obscured}/": {"visibility": "obscured"}}
    assert "answered 404" in following.sync(mirror.pk).problem and mirror.datasets.count() == 2
    origin.announce(obscured, from_start=True)
    assert following.sync(mirror.pk).problem == "" and not mirror.datasets.exists()


def test_the_feed_resumes_at_its_cursor_and_starts_over_at_an_unknown_one(send, api):
    first = publish(send)
    cursor = api().get("/api/v1/changes/").json()["cursor"]
    second, _ = publish(send), publish(send, visibility="obscured")
    for asked, uploads, from_start in ((cursor, [second], False), (cursor + "1", [first, second], True)):
        page = api().get("/api/v1/changes/", {"cursor": asked}).json()
        assert ([change["id"] for change in page["results"]], page["from_start"]) == (
            [str(u.pk) for u in uploads],
            from_start,
        )
