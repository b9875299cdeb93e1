"""How much of the time each source had a position, and with what geometry."""

import numpy as np

from gnss_processing.core.arrays import Bools, Floats, Ints, Json
from gnss_processing.core.log import FIX_KINDS, Log
from gnss_processing.core.results import FUSED, RECEIVER, SOURCES, Positions
from gnss_processing.core.time import SECOND_NS
from gnss_processing.quality.robust import figure
from gnss_processing.quality.sampling import (
    has_fixed_rate,
    is_streamed,
    local_intervals_s,
    missing_epochs,
    nominal_interval_ns,
)

PAUSE_S = 600.0  # a silence of the whole log for longer, and for ten intervals, is the logger switched off
_UNKNOWN = dict.fromkeys(("expected", "fraction", "outages", "outage_total_s", "longest_outage_s"))


def measure_availability(log: Log, by_source: dict[int, Positions]) -> Json:
    """The report's `availability`. A device that only ever reports having no fix is listed too."""
    if len(log.no_fix_ns):
        by_source = {RECEIVER: Positions.of()} | by_source
    report = {}
    for source, fixes in by_source.items():
        tried_ns = log.no_fix_ns if source == RECEIVER else log.epochs_ns
        if source == FUSED:
            tried_ns = fixes.time_ns
        report[SOURCES[source]] = _describe(
            fixes, _merged(fixes.time_ns, tried_ns), streamed=source != RECEIVER or is_streamed(fixes)
        )
    return report


def _merged(fixed_ns: Ints, tried_ns: Ints) -> Ints:
    """The times of the fixes, and of the attempts that aren't one of them under a slightly different tag."""
    if not len(fixed_ns):
        return np.unique(tried_ns)
    near_ns = min(nominal_interval_ns(tried_ns) or SECOND_NS, nominal_interval_ns(fixed_ns) or SECOND_NS) // 2
    solved = np.searchsorted(fixed_ns, tried_ns - near_ns, "right") < np.searchsorted(fixed_ns, tried_ns + near_ns)
    return np.union1d(fixed_ns, tried_ns[~solved])


def _describe(fixes: Positions, epochs_ns: Ints, *, streamed: bool) -> Json:
    interval_ns = nominal_interval_ns(epochs_ns)
    kinds = np.bincount(fixes.kind, minlength=len(FIX_KINDS)).tolist()
    began_without = len(fixes) and epochs_ns[0] < fixes.time_ns[0]
    entry = {
        "fixes": len(fixes),
        "interval_s": None if interval_ns is None else interval_ns / SECOND_NS,
        **(
            _outages(np.isin(epochs_ns, fixes.time_ns), epochs_ns)
            if has_fixed_rate(epochs_ns, streamed=streamed)
            else _UNKNOWN
        ),
        "time_to_first_fix_s": figure((fixes.time_ns[0] - epochs_ns[0]) / SECOND_NS, 3) if began_without else None,
        "satellites": _spread(fixes.satellites, {"min": 0, "max": 100}),
        "hdop": _spread(fixes.hdop, {"p50": 50, "p95": 95, "max": 100}),
        "pdop": _spread(fixes.pdop, {"p50": 50, "p95": 95, "max": 100}),
        "kinds": {kind: count for kind, count in zip(FIX_KINDS, kinds, strict=True) if count},
    }
    reasons = {
        "fraction": "The log has no fixed rate, so a missing point need not be a missing fix.",
        "time_to_first_fix_s": "The log begins with a fix." if len(fixes) else "There never was a fix.",
        **dict.fromkeys(("satellites", "hdop", "pdop"), "The log doesn't give it."),
    }
    return entry | {"reasons": {key: reason for key, reason in reasons.items() if entry[key] is None}}


def _outages(solved: Bools, epochs_ns: Ints) -> Json:
    """Count the epochs without a fix, the unrecorded ones too. The wait for the first fix is no outage."""
    step_s, usual_s = np.diff(epochs_ns) / SECOND_NS, local_intervals_s(epochs_ns)
    pause = step_s > np.maximum(PAUSE_S, 10 * usual_s)
    unrecorded = np.append(np.where(pause, 0, missing_epochs(epochs_ns)), 0)
    lost_s = (unrecorded + ~solved) * np.append(usual_s, usual_s[-1])
    outages_s = np.bincount(np.cumsum(solved), lost_s)[1:]
    expected = len(epochs_ns) + int(unrecorded.sum())
    return {
        "expected": expected,
        "fraction": figure(solved.sum() / expected, 6),
        "outages": int(np.count_nonzero(outages_s)),
        "outage_total_s": figure(outages_s.sum(), 2),
        "longest_outage_s": figure(outages_s.max(initial=0), 2),
    }


def _spread(values: Floats, percentiles: dict[str, int]) -> Json | None:
    values = values[np.isfinite(values)].astype(float)
    if not len(values):
        return None
    found = np.percentile(values, list(percentiles.values()))
    return {"mean": figure(values.mean(), 2)} | {name: figure(x, 2) for name, x in zip(percentiles, found, strict=True)}
