"""Separate web servers and workers that share only PostGIS, Redis and an S3 server."""

import hashlib
import shutil
import subprocess
from contextlib import ExitStack

import boto3
import pytest
from moto.server import ThreadedMotoServer

from gnss_commons.embedded.children import Child
from gnss_commons.embedded.folder import socket_folder
from gnss_commons.embedded.postgres import database_url, private_postgres
from gnss_commons.embedded.redis import private_redis, redis_url
from tests.samples import station, track
from tests.stack import COMMAND, Site, analyses_held, clean_environment, eventually, free_port


@pytest.fixture
def services(tmp_path):
    """The environment that names them."""
    with ExitStack() as stack:
        stack.callback(shutil.rmtree, sockets := socket_folder())
        stack.enter_context(private_redis(sockets, tmp_path / "redis.log"))
        stack.enter_context(private_postgres(tmp_path / "postgres", sockets, tmp_path / "postgres.log"))
        s3 = ThreadedMotoServer("127.0.0.1", port := free_port(), verbose=False)
        s3.start()
        stack.callback(s3.stop)
        endpoint, keys = f"http://127.0.0.1:{port}", {"aws_access_key_id": "test", "aws_secret_access_key": "test"}
        boto3.client("s3", "us-east-1", endpoint_url=endpoint, **keys).create_bucket(Bucket="commons")
        yield clean_environment(
            DATABASE_URL=database_url(sockets), REDIS_URL=redis_url(sockets), GNSS_SECRET_KEY="shared by all",
            GNSS_S3_BUCKET="commons", GNSS_S3_ENDPOINT=endpoint, GNSS_OFFLINE="1", GNSS_WEB_PROCESSES="1",
            AWS_DEFAULT_REGION="us-east-1", AWS_EC2_METADATA_DISABLED="true",
            **{name.upper(): value for name, value in keys.items()},
        )  # fmt: skip


def test_two_workers_that_share_no_folder(services, tmp_path):
    def command(*words):
        words = [*COMMAND, *words, "--data", tmp_path / "operator"]
        return subprocess.run(words, env=services, capture_output=True, text=True, check=True).stdout

    command("manage", "migrate")
    token, site = command("adduser", "volunteer").split()[-1], Site(f"http://127.0.0.1:{free_port()}")
    roles = {"web": ["web", "--bind", site.url[7:]], "one": ["worker"], "two": ["worker"], "scheduler": ["scheduler"]}
    with ExitStack() as stack:
        for name, role in roles.items():
            words = [*COMMAND, "serve", *role, "--data", tmp_path / name]
            child = Child(name, words, tmp_path / f"{name}.log", options={"env": services}, patience_s=0)
            child.start()
            stack.callback(child.stop)
        eventually(site.healthy)
        device = site.add_device(token, visibility="open")
        with analyses_held(services["DATABASE_URL"]):  # so that each worker has to take one
            first = site.upload(token, device, station().log, products=[station().navigation])
            second = site.upload(token, device, track())
            for upload in (first, second):
                site.wait(token, upload, passing=["queued"])
        assert [site.wait(token, upload)["status"] for upload in (first, second)] == ["published"] * 2

        original = site.request("GET", f"/api/v1/uploads/{second}/files/original/", token).content
        assert hashlib.sha256(original).digest() == hashlib.sha256(track()).digest()
        table = site.get(f"/api/v1/datasets/{first}/")["files"]["positions.parquet"]
        assert site.request("GET", table, headers={"Range": "bytes=-4"}).content == b"PAR1"
        assert "match their hashes" in command("manage", "verify")
        for worker in ("one", "two"):
            assert eventually(lambda worker=worker: '"upload": "' in (tmp_path / f"{worker}.log").read_text())
    assert not list(tmp_path.glob("*/store"))
