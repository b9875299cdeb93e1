"""Keep a small store of this release for later ones to open: python -m tests.stores.make

Run it once for each released storage format, with the oldest PostgreSQL that we support, and never change the result.
The logs are the simulator's, without its mark so that they reach the indicators and a release.
"""

import hashlib
import json
import tarfile
import tempfile
from importlib.metadata import version
from pathlib import Path

from tests.samples import TRUTH, as_if_real, station, track
from tests.stack import Stack, eventually

FOLDER = Path(__file__).parent


def served(site, token, routes):
    """What the routes answer, with each listed file as its hash, and without the site's own address."""
    answers = {}
    for route in routes:
        answer = site.get(route, token)
        for name, url in answer.get("files", {}).items():
            stored = name == "original" or name.endswith((".parquet", ".zip"))
            answer["files"][name] = stored and hashlib.sha256(site.request("GET", url, token).content).hexdigest()
        answer.pop("checksums", None)  # it grows as files are derived
        answers[route] = json.loads(json.dumps(answer).replace(site.url, ""))
    return answers


def fill(site, token):
    """Returns the routes that show what was stored."""
    device = site.add_device(token, make="Simulated", model="Receiver", environment="open-sky", motion="static")
    raw = {"log": as_if_real(station().log), "products": [station().navigation], "truth": TRUTH, "visibility": "open"}
    logs = [
        raw,
        {"log": as_if_real(track(1, format="gpx"))},
        {"log": track(2), "visibility": "private", "note": "Größe <b>"},
        {"log": track(3), "truth": "48,11,500"},
        {"log": b"no log"},
        {"log": track(4)},
    ]
    uploads = [site.wait(token, site.upload(token, device, **log))["id"] for log in logs]
    site.request("DELETE", f"/api/v1/uploads/{uploads[-1]}/", token)
    eventually(lambda: "corrections" in site.get(f"/api/v1/uploads/{uploads[0]}/", token)["report"])
    site.command("manage", "release", "all", "--title", "Every dataset")
    return [
        f"/api/v1/devices/{device}/",
        *(f"/api/v1/uploads/{upload}/" for upload in uploads),
        *(f"/api/v1/datasets/{upload}/" for upload in uploads[:2]),
        "/api/v1/indicators/",
        "/api/v1/releases/all-v1/",
    ]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, Stack(Path(scratch, "data")) as site:
        token = site.adduser("volunteer")
        answers = served(site, token, fill(site, token))
        site.command("manage", "backup", backup := Path(scratch, "backup"))
        (backup / "secret-key").unlink()
        (backup / "served.json").write_text(json.dumps(answers))
        with tarfile.open(FOLDER / f"{version('gnss-commons')}.tar.gz", "x:gz") as archive:
            archive.add(backup, ".")
