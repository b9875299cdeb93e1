"""The report of a log with parts cut out, restated from the rest.

The whole log's start, length and flags would tell how long the device took from the edge of a zone to its end.
"""

import numpy as np

from gnss_commons.archive.outages import lost_after
from gnss_commons.archive.zones import within
from gnss_processing.core.analysis import Analysis
from gnss_processing.core.arrays import Ints, Json
from gnss_processing.core.flags import Flag
from gnss_processing.core.results import REFERENCES, SOURCES, PositionErrors
from gnss_processing.core.time import gps_from_utc, utc_text
from gnss_processing.quality.error_statistics import summarise

_TRIMMED = Flag("trimmed", "info", "A part of this log is left out for privacy. The errors are those of the rest.")


def _errors(errors: PositionErrors) -> Json:
    reference = REFERENCES[errors.reference[0]]
    return {
        "reference": reference,
        "measures": "precision" if reference == "self" else "accuracy",
        "fixes": len(errors),
        "horizontal_m": summarise(np.hypot(errors.east_m, errors.north_m)),
        "vertical_m": summarise(np.abs(errors.up_m)),
    }


def _availability(rest: Analysis, stretches_ns: Ints) -> Json:
    restated = {}
    for code in np.unique(rest.positions.source):
        fix_ns = rest.positions.time_ns[rest.positions.source == code]
        whole = rest.report.get("availability", {}).get(SOURCES[code], {})
        expected = len(fix_ns) + int(lost_after(fix_ns, stretches_ns).sum()) if whole.get("expected") else None
        restated[SOURCES[code]] = {
            "fixes": len(fix_ns),
            "expected": expected,
            "fraction": expected and round(len(fix_ns) / expected, 6),
            "interval_s": whole.get("interval_s"),
        }
    return restated


def _is_public(flag: Json, stretches_ns: Ints) -> bool:
    """A flag stays if it lies within one public stretch, or is about the whole log and counts nothing."""
    if not flag.get("start") or not flag.get("end"):
        return flag.get("count") is None
    ends_ns = gps_from_utc([flag["start"].removesuffix("Z"), flag["end"].removesuffix("Z")])
    stretch = np.searchsorted(stretches_ns[:, 0], ends_ns, "right")
    return bool(within(stretches_ns, ends_ns).all() and stretch[0] == stretch[1])


def restated_report(rest: Analysis, stretches_ns: Ints, epochs_ns: Ints) -> Json:
    """The sections that can be worked out again from the tables and the epochs that are left."""
    errors = rest.errors
    span_ns = epochs_ns if len(epochs_ns) else np.unique(rest.positions.time_ns)
    return {
        "start": utc_text(int(span_ns[0])),
        "end": utc_text(int(span_ns[-1])),
        "epochs": len(span_ns),
        "flags": [_TRIMMED.as_json(), *(flag for flag in rest.report["flags"] if _is_public(flag, stretches_ns))],
        "errors": {SOURCES[code]: _errors(errors.take(errors.source == code)) for code in np.unique(errors.source)},
        "no_errors_reason": rest.report.get("no_errors_reason"),
        "availability": _availability(rest, stretches_ns),
    }
