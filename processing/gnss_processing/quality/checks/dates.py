"""Dates that can't be right."""

from collections.abc import Iterator

import numpy as np

from gnss_processing.core.flags import Flag
from gnss_processing.core.signals import BEIDOU, GALILEO, NAVIC, QZSS, system_of
from gnss_processing.core.time import DAY_NS, gps_from_utc
from gnss_processing.quality.checks.evidence import Evidence, flag_at

EARLIEST_NS = int(gps_from_utc("1990-01-01"))  # a receiver that has lost the date counts from 1980
FUTURE_MARGIN_NS = DAY_NS  # local time mistaken for UTC is at most 14 hours ahead
LONGEST_SILENCE_NS = 365 * DAY_NS
# No satellite of the system was in orbit before these years.
FIRST_YEARS = {GALILEO: "2005", BEIDOU: "2000", QZSS: "2010", NAVIC: "2013"}
ROLLOVER_ADVICE = "Older receivers are wrong by 1,024 weeks. Upload the log again with its true date."


def check_dates(evidence: Evidence) -> Iterator[Flag]:
    log, received_ns = evidence.log, evidence.options.received_ns
    # Before its first fix a receiver hasn't learnt the date, so only measured epochs are judged.
    time_ns = np.union1d(log.fixes.time_ns, log.epochs_ns if len(log.observations) else log.fixes.time_ns)
    if not len(time_ns):
        return
    early = time_ns < EARLIEST_NS
    late = time_ns > (np.iinfo(np.int64).max if received_ns is None else received_ns + FUTURE_MARGIN_NS)
    wrong = early | late
    systems = set(system_of(evidence.reception.satellites).tolist()) & FIRST_YEARS.keys()
    too_soon = time_ns < max((int(gps_from_utc(FIRST_YEARS[system])) for system in systems), default=0)
    silences = np.flatnonzero(np.diff(time_ns) > LONGEST_SILENCE_NS)
    if wrong.any():
        when = "in the future" if late.any() else "before 1990"
        if wrong.mean() > 0.5:
            yield flag_at(time_ns[wrong], "implausible-date", "error", f"The log is dated {when}.", ROLLOVER_ADVICE)
        else:
            yield flag_at(time_ns[wrong], "doubtful-date", "warning", f"Some epochs are dated {when}.", ROLLOVER_ADVICE)
    elif too_soon.any():
        message = "The log names a constellation that had no satellite yet on its date."
        yield flag_at(time_ns[too_soon], "doubtful-date", "warning", message, ROLLOVER_ADVICE)
    elif len(silences):
        message = "The date leaps by more than a year within the log."
        yield flag_at(time_ns[np.union1d(silences, silences + 1)], "doubtful-date", "warning", message, ROLLOVER_ADVICE)
