"""Products come by the day, on the GPS time scale. No Django."""

import datetime as dt

import numpy as np

from gnss_processing.core.log import Log
from gnss_processing.core.time import DAY_NS

FIRST_DAY = dt.date(1980, 1, 6)
MAX_DAYS = 32  # of one log, so that no file can have us fetch the whole archive of a product server


def today() -> dt.date:
    return dt.datetime.now(dt.UTC).date()


def span_ns(day: dt.date) -> tuple[int, int]:
    start_ns = (day - FIRST_DAY).days * DAY_NS
    return start_ns, start_ns + DAY_NS


def stretches_ns(log: Log) -> dict[dt.date, tuple[int, int]]:
    """The first and last epoch on each day that has any; for a very long log, on its fullest days."""
    epochs_ns = log.epochs_ns
    numbers, firsts, counts = np.unique(epochs_ns // DAY_NS, return_index=True, return_counts=True)
    fullest = np.sort(np.argsort(-counts, kind="stable")[:MAX_DAYS])
    return {
        FIRST_DAY + dt.timedelta(int(numbers[n])): (
            int(epochs_ns[firsts[n]]),
            int(epochs_ns[firsts[n] + counts[n] - 1]),
        )
        for n in fullest
    }


def kinds_for(log: Log) -> tuple[str, ...]:
    """The kinds of product that add to this log's analysis. None describes a simulated sky."""
    if log.simulated:
        return ()
    return ("navigation", "map", "biases", "kp", "dst") if len(log.observations) else ("kp", "dst")


def between(start_ns: int, end_ns: int) -> list[dt.date]:
    first, last = start_ns // DAY_NS, end_ns // DAY_NS
    return [FIRST_DAY + dt.timedelta(number) for number in range(first, min(last + 1, first + MAX_DAYS))]
