"""The report's sections on errors, availability, quality and reception, and the flags that the checks raise."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from gnss_processing.core.arrays import Ints, Json
from gnss_processing.core.flags import Flag
from gnss_processing.core.log import Log
from gnss_processing.core.options import Options
from gnss_processing.core.results import Positions, Sky
from gnss_processing.core.time import SECOND_NS
from gnss_processing.products import Products
from gnss_processing.quality.availability import measure_availability
from gnss_processing.quality.checks import coordinates, dates, description, interference, jumps, recording, truth
from gnss_processing.quality.checks.evidence import Evidence
from gnss_processing.quality.clock import clock_jumps_ns, duty_cycled_ns
from gnss_processing.quality.completeness import measure_completeness
from gnss_processing.quality.errors import Errors
from gnss_processing.quality.motion import split_by_source
from gnss_processing.quality.multipath import LEAST_ARC_EPOCHS
from gnss_processing.quality.reception import describe_reception, gather_reception, mean_strongest_dbhz
from gnss_processing.quality.robust import figure
from gnss_processing.quality.sampling import has_fixed_rate, is_streamed, local_intervals_s, missing_epochs
from gnss_processing.quality.slips import Slips
from gnss_processing.quality.tracking import describe_systems, gps_multipath_m

CHECKS: tuple[Callable[[Evidence], Iterable[Flag]], ...] = (
    jumps.check_jumps,
    jumps.check_agreement,
    dates.check_dates,
    truth.check_truth,
    interference.check_jamming,
    interference.check_uniform_strength,
    description.check_motion,
    description.check_environment,
    coordinates.check_coordinates,
    recording.check_recording,
    recording.check_signals,
)

_WHY_NULL = {
    "motion": "It takes two fixes.",
    "gaps": "The log has no fixed rate.",
    "clock_jumps": "It takes raw measurements.",
    "clock_resets": "It takes raw measurements.",
    "duty_cycled": "It takes raw measurements.",
    "cn0_top4_dbhz": "The log never gives the strengths of four satellites.",
    "expected_from": "The log names no satellites.",
}


@dataclass(frozen=True, eq=False)
class Assessment:
    sections: Json  # to be merged into the report
    flags: tuple[Flag, ...]


def assess(
    log: Log, options: Options, products: Products, positions: Positions, sky: Sky, slips: Slips, errors: Errors
) -> Assessment:
    by_source = split_by_source(positions)
    reception = gather_reception(log, sky)
    fullest = max(by_source.values(), key=len, default=None)
    completeness = measure_completeness(reception, products, fullest, options.mask_deg)
    systems = describe_systems(reception, slips, completeness, options.mask_deg)
    jumps_ns, woke_ns = clock_jumps_ns(log, reception, slips), duty_cycled_ns(log, reception, slips)
    raw, epochs_ns = len(log.observations) > 0, log.epochs_ns
    quality: Json = {
        "duration_s": figure((epochs_ns[-1] - epochs_ns[0]) / SECOND_NS, 3) if len(epochs_ns) else 0.0,
        "motion": errors.motion and errors.motion.state,
        "gaps": _gaps(epochs_ns) if has_fixed_rate(epochs_ns, streamed=raw or is_streamed(log.fixes)) else None,
        "clock_jumps": len(jumps_ns) if raw else None,
        "clock_resets": len(log.clock_resets_ns) if raw else None,
        "duty_cycled": len(woke_ns) > 0 if raw else None,
        "cn0_top4_dbhz": mean_strongest_dbhz(reception.strength_dbhz),
        "multipath_m": gps_multipath_m(systems),
        "expected_from": min(completeness.basis.values(), default=None),
        "systems": systems,
    }
    quality["reasons"] = {key: reason for key, reason in _WHY_NULL.items() if quality[key] is None}
    if None in quality["multipath_m"].values():
        quality["reasons"]["multipath_m"] = f"Each takes a code and {LEAST_ARC_EPOCHS} epochs of phase in two bands."
    evidence = Evidence(log, options, by_source, errors, reception, quality, jumps_ns, woke_ns)
    sections = {
        "errors": errors.report,
        "no_errors_reason": errors.no_errors_reason,
        "availability": measure_availability(log, by_source),
        "quality": quality,
        "reception": describe_reception(reception),
    }
    return Assessment(sections, tuple(_whole_log(flag, log) for check in CHECKS for flag in check(evidence)))


def _gaps(epochs_ns: Ints) -> Json:
    lost_s = missing_epochs(epochs_ns) * local_intervals_s(epochs_ns)
    return {
        "count": int(np.count_nonzero(lost_s)),
        "total_s": figure(lost_s.sum(), 2),
        "longest_s": figure(lost_s.max(), 2),
    }


def _whole_log(flag: Flag, log: Log) -> Flag:
    """Give a flag that names no stretch the log's own."""
    if flag.start_ns is not None or not len(log.epochs_ns):
        return flag
    return replace(flag, start_ns=int(log.epochs_ns[0]), end_ns=int(log.epochs_ns[-1]))
