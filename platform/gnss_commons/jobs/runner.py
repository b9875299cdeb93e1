"""Doing work, and coping with work that fails or whose worker dies.

A worker holds a PostgreSQL advisory lock on the job that it runs. The lock goes with its connection, so a running
job whose lock is free has lost its worker, and no heartbeat has to get through while NumPy is busy.
"""

import datetime as dt
import errno
import logging
import time
from contextlib import suppress
from contextvars import ContextVar
from dataclasses import dataclass

from botocore.exceptions import BotoCoreError, ClientError
from celery.exceptions import SoftTimeLimitExceeded
from django.conf import settings
from django.db import DatabaseError, InterfaceError, OperationalError, connection, transaction
from django.db.models import QuerySet
from django.utils import timezone

from gnss_commons.jobs.broker import KILL_AFTER_S
from gnss_commons.jobs.kinds import KINDS, Hopeless
from gnss_commons.jobs.models import Job, Lane

logger = logging.getLogger(__name__)
current_job: ContextVar[Job | None] = ContextVar("current_job", default=None)

MAX_STRIKES = 60


@dataclass(frozen=True)
class Setback:
    """Why a try failed. The likelier the job itself is to blame, the more strikes, and so the fewer tries."""

    reason: str
    strikes: int
    wait_s: float = 0
    too_big: bool = False


WORKER_LOST = Setback("The worker stopped each time that it tried this.", 10)
OUT_OF_TIME = Setback("This needs more time than the server allows. Send a long log in shorter parts.", 20, 0, True)
OUT_OF_MEMORY = Setback("This needs more memory than the server allows. Send a long log in shorter parts.", 20, 0, True)
DISK_FULL = Setback("The server's disk is full.", 1, 15)
OUTAGE = Setback("The server could not reach its database or file store.", 1, 15)
OUR_FAULT = Setback("The server hit a fault of its own. The file is kept, and a curator can run it again.", 30, 2)


def _setback(error: Exception) -> Setback:
    if isinstance(error, Hopeless):
        return Setback(str(error), MAX_STRIKES)
    if isinstance(error, SoftTimeLimitExceeded):
        return OUT_OF_TIME
    if isinstance(error, MemoryError) or (isinstance(error, OSError) and error.errno == errno.ENOMEM):
        return OUT_OF_MEMORY
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return DISK_FULL
    if isinstance(error, OSError | OperationalError | InterfaceError | BotoCoreError | ClientError):
        return OUTAGE
    return OUR_FAULT


def _advisory(function: str, job: Job) -> bool:
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT {function}(%s)", [job.pk])
        return bool(cursor.fetchone()[0])


def due_jobs(lane: str) -> QuerySet[Job]:
    return Job.objects.filter(state=Job.State.QUEUED, lane=lane, due__lte=timezone.now())


@transaction.atomic
def _claim(lane: str) -> Job | None:
    job = due_jobs(lane).order_by("priority", "turn", "id").select_for_update(skip_locked=True).first()
    if job:
        _advisory("pg_try_advisory_lock", job)
        job.state, job.started, job.asked_again = Job.State.RUNNING, timezone.now(), False
        job.attempts += 1
        job.save()
    return job


@transaction.atomic
def _settle(attempt: Job, setback: Setback | None) -> None:
    """Record how an attempt ended, unless the job has been handed to another worker meanwhile."""
    same_attempt = Job.objects.filter(pk=attempt.pk, attempts=attempt.attempts, state=Job.State.RUNNING)
    if not (job := same_attempt.select_for_update().first()):
        return
    if not setback and not job.asked_again:
        job.delete()
        return
    job.state, job.due = Job.State.QUEUED, timezone.now()
    if not setback:
        job.strikes, job.error = 0, ""
    if setback and not (job.asked_again and job.strikes + setback.strikes >= MAX_STRIKES):
        job.strikes += setback.strikes
        job.error = setback.reason
        job.due += dt.timedelta(seconds=setback.wait_s)
        job.lane = Lane.SLOW if setback.too_big else job.lane
    if job.strikes >= MAX_STRIKES:
        job.state = Job.State.FAILED
        if (kind := KINDS.get(job.kind)) and kind.give_up:
            kind.give_up(job.subject, job.error)
    job.save()


def recover_abandoned() -> None:
    """Queue again the running jobs whose worker is gone, or is long past its time limit on a host that vanished."""
    with transaction.atomic():
        for job in Job.objects.filter(state=Job.State.RUNNING).select_for_update(skip_locked=True):
            running_s = (timezone.now() - (job.started or job.created)).total_seconds()
            overdue_s = running_s - settings.JOB_TIME_LIMITS_S[job.lane]
            if _advisory("pg_try_advisory_xact_lock", job) or overdue_s > 2 * KILL_AFTER_S:
                logger.warning("Job %s lost its worker", job)
                _settle(job, OUT_OF_TIME if 0 < overdue_s < 2 * KILL_AFTER_S else WORKER_LOST)


def run_next(lane: str) -> bool:
    """Run the lane's next job. Returns whether there was one."""
    if not (job := _claim(lane)):
        return False
    token, started_s, setback, locked = current_job.set(job), time.monotonic(), None, True
    try:
        try:
            KINDS[job.kind].run(job.subject)
            level = logging.DEBUG if KINDS[job.kind].every else logging.INFO
            logger.log(level, "Job %s took %.2f s", job, time.monotonic() - started_s)
        except Exception as error:
            setback = _setback(error)
            logger.warning("Job %s failed: %s", job, setback.reason, exc_info=not isinstance(error, Hopeless))
            if settings.JOBS_RAISE_OUR_FAULTS and setback is OUR_FAULT:
                raise
            if not connection.is_usable():
                connection.close()
        with transaction.atomic():  # the lock must be free by the time that another worker can claim the job
            _settle(job, setback)
            locked = False
            _advisory("pg_advisory_unlock", job)
    finally:
        current_job.reset(token)
        if locked:
            with suppress(DatabaseError, InterfaceError):
                _advisory("pg_advisory_unlock", job)
    return True
