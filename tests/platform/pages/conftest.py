import dataclasses
from functools import cache

import pytest
from django.db import transaction
from django.test import Client

from gnss_processing.simulation import files, simulate
from tests.platform.pages.world import CALLERS, build
from tests.samples import track


@pytest.fixture
def visit(db):
    """`visit(user)` is a browser without JavaScript that is signed in as the user, and `visit()` a visitor's."""

    def client(user=None):
        made = Client(raise_request_exception=True)
        if user:
            made.force_login(user)
        return made

    return client


@cache
def _as_if_real(format="nmea", **scenario):
    simulation = simulate(**{"duration_s": 120, "interval_s": 1, "raw": False} | scenario)
    log = dataclasses.replace(simulation.log, simulated=False)
    return files(dataclasses.replace(simulation, log=log), format)


@pytest.fixture(scope="session")
def as_if_real():
    """The files of a simulation without their mark, so that they count in indicators and for points."""
    return _as_if_real


@pytest.fixture
def flagged(send):
    """Sends a log whose stated truth is 50 km off, which puts it in review."""

    def in_review(seed=0, name="far.nmea", **fields):
        upload = send(track(seed), name, truth="52.45,5.0,50.0", **fields)
        assert upload.status == "in-review"
        return upload

    return in_review


@pytest.fixture
def world(device, curator, send, run_jobs):
    return build(device, curator, send, run_jobs)


@pytest.fixture
def ask(visit, api, volunteer, other_volunteer, curator, world):
    """`ask(caller, method, path)` calls a route of the table, with a token or a session, and undoes its effects."""
    users = dict(zip(CALLERS, (None, volunteer, other_volunteer, curator), strict=True))
    for user in filter(None, users.values()):
        user.set_password("any")
        user.save()
    clients = {caller: (visit(user), api(user)) for caller, user in users.items()}

    def call(caller, method, path, **values):
        client = clients[caller][path.startswith("/api/")]
        with transaction.atomic():
            path = path.format(**world | values)
            response = client.generic(method, path, headers={"Tus-Resumable": "1.0.0"}, REMOTE_ADDR="192.0.2.1")
            response.body = response.getvalue()
            transaction.set_rollback(True)
        return response

    return call
