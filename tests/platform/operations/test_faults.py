"""Faults of real processes. After each, every accepted upload is published exactly once, with no one stepping in."""

import gzip
import itertools
import os
import resource
from contextlib import suppress

import psutil
import pytest
import redis

from tests.samples import track
from tests.stack import Stack, analyses_held, ended, eventually

SEEDS = itertools.count(100)


class Volunteer:
    def __init__(self, stack):
        self.stack, self.token = stack, stack.adduser("volunteer")
        self.device, self.accepted = stack.add_device(self.token), []

    def send(self, count=1):
        self.accepted += [self.stack.upload(self.token, self.device, track(next(SEEDS))) for _ in range(count)]
        return self.accepted[-1]

    def send_until_one_is_under_way(self):
        self.stack.wait(self.token, self.send(), passing=["queued"])
        self.send(2)

    def assert_nothing_lost_or_doubled(self):
        assert {self.stack.wait(self.token, upload)["status"] for upload in self.accepted} == {"published"}
        datasets = self.stack.get("/api/v1/datasets/", limit=100)["results"]
        assert sorted(dataset["id"] for dataset in datasets) == sorted(self.accepted)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with Stack(tmp_path_factory.mktemp("faults") / "data", GNSS_WORKER_MEMORY_MB="900") as stack:
        yield stack


@pytest.fixture(scope="module")
def sender(site):
    return Volunteer(site)


def kill(processes):
    assert processes
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.kill()
    eventually(lambda: ended(processes))


@pytest.mark.parametrize("victims", ["the process at work", "the whole worker"])
def test_a_killed_worker(site, sender, victims):
    with analyses_held(site.service("DATABASE_URL")):
        sender.send_until_one_is_under_way()
        worker = site.processes("celery", "--queues quick")
        kill(worker if victims == "the whole worker" else [process for process in worker if process.parent() in worker])
    sender.assert_nothing_lost_or_doubled()


def test_a_flushed_redis(site, sender):
    with analyses_held(site.service("DATABASE_URL")):
        sender.send_until_one_is_under_way()
        redis.Redis.from_url(site.service("REDIS_URL")).flushall()
    sender.assert_nothing_lost_or_doubled()


def test_uploads_while_redis_is_down(site, sender):
    kill(site.processes("redis-server"))
    sender.send(2)
    sender.assert_nothing_lost_or_doubled()
    assert eventually(site.healthy)


def test_a_database_crash(site, sender):
    with analyses_held(site.service("DATABASE_URL")):
        sender.send_until_one_is_under_way()
        kill(site.processes("postgres"))
    sender.assert_nothing_lost_or_doubled()


def test_a_full_disk(site, sender):
    """A limit on the size of files makes the kernel refuse writes as a full disk does, and needs no privileges."""

    def limit_files(size):
        for process in site.processes("gunicorn") + site.processes("celery", "--queues quick"):
            process.rlimit(resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))

    with analyses_held(site.service("DATABASE_URL")):
        sender.send_until_one_is_under_way()
        limit_files(100)
    form = {"data": {"device": sender.device}, "files": {"file": track(next(SEEDS))}}
    refused = site.request("POST", "/api/v1/uploads/", sender.token, **form)
    eventually(lambda: "gnss_jobs_retrying 0.0" not in site.request("GET", "/metrics").text)
    limit_files(resource.RLIM_INFINITY)
    assert (refused.status_code, "disk is full" in refused.json()["detail"]) == (507, True)
    sender.assert_nothing_lost_or_doubled()


def test_sigkill_of_every_process_and_a_new_start(site, sender):
    with analyses_held(site.service("DATABASE_URL")):
        sender.send_until_one_is_under_way()
        kill([psutil.Process(site.process.pid), *site.processes()])
    site.process.wait()
    site.start()
    sender.assert_nothing_lost_or_doubled()
    assert "match their hashes" in site.command("manage", "verify").stdout


def test_a_log_that_exhausts_memory_fails_alone(site, sender):
    huge = site.upload(sender.token, sender.device, gzip.compress(track() * (20_000_000 // len(track())), 1) * 45)
    sender.send(2)
    sender.assert_nothing_lost_or_doubled()
    outcome = site.wait(sender.token, huge)
    assert (outcome["status"], "more memory" in outcome["reason"]) == ("failed", True), outcome["reason"]


def test_a_log_that_never_ends_fails_alone(site, sender):
    site.stop()
    site.environment |= {"GNSS_QUICK_LIMIT_S": "5", "GNSS_SLOW_LIMIT_S": "1"}
    site.start()
    with analyses_held(site.service("DATABASE_URL")):
        sender.send_until_one_is_under_way()
        endless = site.get(f"/api/v1/uploads/{site.upload(sender.token, sender.device, track())}/", sender.token)
        original = site.folder / "store" / endless["sha256"][:2] / endless["sha256"]
        original.unlink()
        os.mkfifo(original)  # reading it never ends
    sender.send(2)
    sender.assert_nothing_lost_or_doubled()
    outcome = site.wait(sender.token, endless["id"])
    assert (outcome["status"], "more time" in outcome["reason"]) == ("failed", True), outcome["reason"]
