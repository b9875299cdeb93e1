"""Fixtures for the platform: a private PostGIS and Redis, people, the real stack, and Chromium."""

import io
import os
import shutil
from urllib.parse import urlsplit

import django
import pytest

os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
django.setup()

from django.conf import settings
from django.core.cache import cache
from rest_framework.test import APIClient

from gnss_commons.accounts.services import ensure_user
from gnss_commons.accounts.tokens import issue_token
from gnss_commons.devices.services import register_device
from gnss_commons.embedded.postgres import private_postgres
from gnss_commons.embedded.redis import private_redis
from gnss_commons.jobs import runner
from gnss_commons.jobs.models import Job, Lane
from gnss_commons.uploads.intake import receive
from tests.stack import Stack


@pytest.fixture(scope="session")
def django_db_modify_db_settings():
    """pytest-django asks for this before it makes the test database, so the servers start here."""
    folder = settings.SOCKETS
    unsafe_but_quick = ("fsync=off", "synchronous_commit=off", "full_page_writes=off", "shared_buffers=64MB")
    with (
        private_redis(folder, folder / "broker.log"),
        private_postgres(folder / "cluster", folder, folder / "database.log", *unsafe_but_quick),
    ):
        yield


@pytest.fixture(autouse=True)
def _forget_rate_counts():
    if (settings.SOCKETS / "redis").exists():
        cache.clear()


@pytest.fixture
def volunteer(db):
    return ensure_user("volunteer")[0]


@pytest.fixture
def other_volunteer(db):
    return ensure_user("other-volunteer")[0]


@pytest.fixture
def curator(db):
    return ensure_user("curator", curator=True)[0]


@pytest.fixture
def device(volunteer):
    return register_device(volunteer, name="Receiver", device_class="hobby")


@pytest.fixture
def api(db):
    """`api(user)` is a client with that user's token, `api(user, device)` with a device's, and `api()` a visitor."""

    def client(user=None, device=None):
        return APIClient(headers={"Authorization": f"Token {issue_token(user, device=device)}"} if user else {})

    return client


@pytest.fixture
def run_jobs(db):
    """Run all queued jobs here, as a worker would, with no wait for those that were put off. `skip` names kinds."""

    def run(skip=()):
        for _ in range(1000):
            Job.objects.filter(kind__in=skip).delete()
            Job.objects.filter(strikes=0).update(due="2000-01-01T00:00Z")
            if not any(runner.run_next(lane) for lane in Lane.values):
                return
        pytest.fail(f"Jobs keep asking for more jobs: {list(Job.objects.all())}")

    return run


@pytest.fixture
def send(device, run_jobs):
    """Receive a log and analyse it. The log, `truth_file` and each of `products` are bytes or a path."""

    def opened(file):
        return io.BytesIO(file if isinstance(file, bytes) else file.read_bytes())

    def receive_and_run(log, name=None, *, device=device, products=(), truth_file=None, skip=("compare",), **fields):
        files = {"products": list(map(opened, products)), "truth_file": truth_file and opened(truth_file)}
        upload, _ = receive(device, opened(log), name or getattr(log, "name", "log"), **files, **fields)
        run_jobs(skip)
        upload.refresh_from_db()
        return upload

    return receive_and_run


@pytest.fixture(scope="session")
def stack(tmp_path_factory):
    """The real product, shared by all tests: each makes its own users, and assumes nothing of others' data."""
    with Stack(tmp_path_factory.mktemp("stack") / "data") as running:
        yield running


@pytest.fixture(scope="session")
def browser():
    from playwright.sync_api import sync_playwright

    program = shutil.which("chromium") or shutil.which("chromium-browser")
    assert program, "Chromium is missing: ./run test installs it."
    loopback_only = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost"
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=program, args=[loopback_only])
        yield chromium
        chromium.close()


@pytest.fixture
def page(browser):
    """A page whose console errors and requests to other hosts, collected in `page.problems`, fail the test."""
    context = browser.new_context()
    context.set_default_timeout(60_000)
    page = context.new_page()
    page.problems = problems = []

    def watch(request):
        if urlsplit(request.url).scheme.startswith("http") and urlsplit(request.url).hostname not in (
            "127.0.0.1",
            "localhost",
        ):
            problems.append(f"asked for {request.url}")

    page.on("request", watch)
    page.on("pageerror", lambda error: problems.append(str(error)))
    page.on("console", lambda line: line.type == "error" and problems.append(f"{line.text} at {line.location['url']}"))
    yield page
    context.close()
    assert not problems
