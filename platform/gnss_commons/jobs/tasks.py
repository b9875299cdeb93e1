"""The two Celery tasks, and the store's housekeeping."""

import datetime as dt

from gnss_commons.jobs import broker, queue, runner
from gnss_commons.jobs.kinds import Kind, register
from gnss_commons.jobs.models import Lane, Priority
from gnss_commons.store import blobs

_TICKETS_AT_ONCE = 16  # each worker that finishes a job sends another while work is left


@broker.app.task(name="jobs.work")
def work(lane: str) -> None:
    runner.recover_abandoned()
    if runner.run_next(lane) and runner.due_jobs(lane).exists():
        broker.send_ticket(lane)


@broker.app.task(name="jobs.reconcile")
def reconcile() -> None:
    """Bring Redis back in line with the database. The scheduler calls this every few seconds."""
    runner.recover_abandoned()
    queue.enqueue_recurring()
    for lane in Lane.values:
        for _ in range(runner.due_jobs(lane)[:_TICKETS_AT_ONCE].count() - broker.tickets_waiting(lane)):
            broker.send_ticket(lane)


register(Kind("sweep-files", lambda _: blobs.sweep(), Lane.QUICK, every=dt.timedelta(minutes=1)))
register(Kind("review-files", lambda _: blobs.review_all(), priority=Priority.BACKGROUND, every=dt.timedelta(days=7)))
