"""The command lines of the web server, the workers and the scheduler."""

import os
import sys

from gnss_commons.config import environment as env

_CELERY = (sys.executable, "-m", "celery", "--quiet", "-A", "gnss_commons.config.celery")


def web_command(bind: str) -> list[str]:
    """Threads, so that a slow upload holds up no one and doesn't count as a hung process."""
    processes = str(env.number("GNSS_WEB_PROCESSES", 2))
    return [
        *(sys.executable, "-m", "gunicorn", "gnss_commons.config.wsgi", "--bind", bind, "--preload"),
        *("--workers", processes, "--threads", "8", "--timeout", "120", "--graceful-timeout", "3"),
        "--no-control-socket",
    ]


def worker_command(lanes: str, processes: int) -> list[str]:
    return [
        *(*_CELERY, "worker", "--queues", lanes, "--concurrency", str(processes)),
        *("--hostname", f"{lanes.replace(',', '-')}-{os.getpid()}@%h", "--without-gossip", "--without-mingle"),
    ]


def scheduler_command() -> list[str]:
    """It keeps no file of its own: the database knows when each recurring job last ran."""
    return [*_CELERY, "beat", "--scheduler", "celery.beat.Scheduler"]
