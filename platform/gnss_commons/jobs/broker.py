"""Celery and Redis. A message is only a ticket: the worker that gets it takes the lane's next job from the database."""

import logging
import time
from functools import cache

import redis
from celery import Celery
from django.conf import settings
from kombu.exceptions import OperationalError

logger = logging.getLogger(__name__)

app = Celery("gnss_commons")
app.config_from_object("django.conf:settings", namespace="CELERY")

KILL_AFTER_S = 15  # past its time limit, for a job that is stuck where Python can't interrupt it
_WORKERS_KEY = "gnss-commons:workers"
_SILENCE_S = 10  # Celery's heart beats every 2 s


@cache
def connection() -> redis.Redis:
    return redis.Redis.from_url(settings.REDIS_URL, socket_timeout=2, socket_connect_timeout=2)


def send_ticket(lane: str) -> None:
    """Call a worker. Losing the call loses no work: the reconciler calls again."""
    limit_s = settings.JOB_TIME_LIMITS_S[lane]
    try:
        app.send_task(
            "jobs.work", [lane], queue=lane, soft_time_limit=limit_s, time_limit=limit_s + KILL_AFTER_S, retry=False
        )
    except (OperationalError, redis.RedisError, OSError) as error:
        logger.warning("The broker did not take a ticket: %s", error)


def tickets_waiting(lane: str) -> int:
    return int(connection().llen(lane))


def note_worker(name: str) -> None:
    try:
        connection().zadd(_WORKERS_KEY, {name: time.time()})
        connection().zremrangebyscore(_WORKERS_KEY, 0, time.time() - _SILENCE_S)
    except redis.RedisError as error:
        logger.warning("The broker did not take a heartbeat: %s", error)


def workers_alive() -> int:
    return int(connection().zcount(_WORKERS_KEY, time.time() - _SILENCE_S, "+inf"))
