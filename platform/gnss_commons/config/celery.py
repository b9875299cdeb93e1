"""The entry point of workers and the scheduler: `celery -A gnss_commons.config.celery`."""

import os
import resource
from importlib import import_module
from typing import Any

from celery import signals
from django.conf import settings

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "gnss_commons.config.settings")
os.environ.setdefault("CELERY_SKIP_CHECKS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # workers are parallel as processes
os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")  # the other pools reserve gigabytes of the memory limit

from gnss_commons.jobs.broker import app, note_worker

__all__ = ["app"]


@signals.setup_logging.connect
def keep_django_logging(**_: Any) -> None:
    """Having a receiver stops Celery from setting up logging its own way."""


@signals.worker_init.connect
def load_the_science(**_: Any) -> None:
    """Once, before the worker's processes are forked, so that neither a first log nor a replaced process waits."""
    import_module("gnss_commons.uploads.processing")


@signals.worker_process_init.connect
def limit_memory(**_: Any) -> None:
    """Make a job that outgrows its share raise MemoryError, before the kernel picks some process to kill."""
    hard = resource.getrlimit(resource.RLIMIT_DATA)[1]
    if hard == resource.RLIM_INFINITY or hard > settings.JOB_MEMORY_BYTES:
        resource.setrlimit(resource.RLIMIT_DATA, (settings.JOB_MEMORY_BYTES, hard))


@signals.heartbeat_sent.connect
def show_life(sender: Any, **_: Any) -> None:
    note_worker(sender.eventer.hostname)
