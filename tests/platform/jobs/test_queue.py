import errno

import pytest
from celery.exceptions import SoftTimeLimitExceeded
from django.utils import timezone

from gnss_commons.jobs import runner
from gnss_commons.jobs.kinds import KINDS, Hopeless, Kind
from gnss_commons.jobs.models import Job, Lane, Priority
from gnss_commons.jobs.queue import enqueue


@pytest.fixture
def work(db, monkeypatch, settings):
    """Queue nothing, but declare the kind `test`, and return a function that runs it to the end."""
    settings.JOBS_RAISE_OUR_FAULTS = False
    calls, reasons, hooks = [], [], []

    def run(subject):
        calls.append(subject)
        hooks[0](subject)

    monkeypatch.setitem(KINDS, "test", Kind("test", run, Lane.QUICK, give_up=lambda _, reason: reasons.append(reason)))

    def to_the_end(hook=lambda subject: None):
        hooks.append(hook)
        while Job.objects.filter(state="queued").update(due=timezone.now()):
            assert runner.run_next("quick") or runner.run_next("slow")
        return calls, reasons

    return to_the_end


def test_parties_take_turns(work):
    for subject in ("a1", "a2", "a3", "a4", "b1", "b2", "c1"):
        enqueue("test", subject, party=subject[0])
    assert work()[0] == ["a1", "b1", "c1", "a2", "b2", "a3", "a4"]


def test_awaited_work_goes_before_reanalysis(work):
    enqueue("test", "old", priority=Priority.BACKGROUND)
    enqueue("test", "corrected", priority=Priority.BACKGROUND)
    enqueue("test", "new", priority=Priority.AWAITED)
    enqueue("test", "corrected", priority=Priority.AWAITED)
    assert work()[0] == ["new", "corrected", "old"]


def test_a_job_asked_for_while_it_runs_runs_once_more(work):
    enqueue("test", "x")
    requests = [1]
    assert work(lambda subject: requests and requests.pop() and enqueue("test", subject))[0] == ["x", "x"]


@pytest.mark.parametrize(
    ("error", "tries", "reason"),
    [
        (Hopeless("No good."), 1, "No good."),
        (ZeroDivisionError(), 2, "fault of its own"),
        (MemoryError(), 3, "more memory"),
        (SoftTimeLimitExceeded(), 3, "more time"),
        (OSError(errno.ENOSPC, "No space left on device"), 60, "disk is full"),
    ],
)
def test_failures_end_after_a_bounded_number_of_tries(work, error, tries, reason):
    def fail_one(subject):
        if subject == "bad":
            raise error

    enqueue("test", "bad")
    enqueue("test", "good")
    calls, reasons = work(fail_one)
    assert (calls.count("bad"), calls.count("good"), len(reasons)) == (tries, 1, 1)
    assert reason in reasons[0]
    assert list(Job.objects.values_list("subject", "state")) == [("bad", "failed")]


def test_a_running_job_without_a_worker_is_queued_again(work):
    enqueue("test", "x")
    Job.objects.update(state="running", started=timezone.now())
    runner.recover_abandoned()
    assert work()[0] == ["x"]


def test_a_good_run_wipes_the_slate(work):
    enqueue("test", "x")
    Job.objects.update(strikes=50)
    steps = [lambda: enqueue("test", "x"), lambda: 1 / 0, lambda: None]
    assert work(lambda _: steps.pop(0)()) == (["x"] * 3, [])
