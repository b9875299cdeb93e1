"""Small simulated logs, made once for each test run."""

import gzip
from functools import cache

from gnss_processing.core.log import SIMULATED_MARK
from gnss_processing.simulation import files, simulate

TRUTH = "52.0,5.0,50.0"


@cache
def track(seed=0, duration_s=120, format="nmea", **scenario):
    """The bytes of a receiver's own fixes, at rest at TRUTH."""
    return files(simulate(seed=seed, duration_s=duration_s, interval_s=1, raw=False, **scenario), format).log


@cache
def station(seed=0, duration_s=1800, **scenario):
    """A RINEX log at TRUTH on 2024-03-20, as `.log` and `.navigation`."""
    return files(simulate(seed=seed, duration_s=duration_s, **scenario))


@cache
def day_of_navigation():
    return gzip.compress(station(duration_s=86_400, start="2024-03-19T23:59:42", interval_s=7200).navigation)


def as_if_real(log):
    """Without the simulator's mark, which keeps a log from real products and real indicators."""
    return log.replace(SIMULATED_MARK.encode(), b" " * len(SIMULATED_MARK))
