"""Truth that can't be right. It is doubted only when no source agrees with it: a bad receiver is a finding."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gnss_processing.core.arrays import Ints
from gnss_processing.core.flags import Flag
from gnss_processing.core.log import Fixes
from gnss_processing.core.results import RECEIVER, SMOOTHED, SOURCES, SPP, PositionErrors, Positions
from gnss_processing.core.time import SECOND_NS, leap_seconds
from gnss_processing.quality.checks.evidence import Evidence, distance_text, flag_at
from gnss_processing.quality.errors import offsets_m
from gnss_processing.quality.reference import track_at

OBSTRUCTED = ("urban", "urban-canyon", "forest", "mountain", "indoor")  # reflections can shift every fix there
NEVER_M = 1000.0
IMPLAUSIBLE_M = 100.0
DOUBTFUL_M = 30.0
SCATTERS = 10.0  # times the scatter and the claimed accuracy, which an offset must exceed as well
ENOUGH_FIXES = 30
DOUBTFUL_HEIGHT_M = 20.0
IMPLAUSIBLE_HEIGHT_M = 300.0
IDENTICAL_M = 0.001
TRAVELLED_M, TRAVELLING_MPS = 500.0, 1.0
COVERED_SHARE = 0.5


@dataclass(frozen=True, eq=False)
class _Offset:
    """The medians of one source's errors."""

    source: int
    time_ns: Ints
    horizontal_m: float
    scatter_m: float  # about the median error or, if more, half the accuracy that the source claims
    up_m: float
    up_scatter_m: float

    @classmethod
    def of(cls, errors: PositionErrors, fixes: Positions) -> "_Offset":
        east_m, north_m, up_m = errors.east_m, errors.north_m, errors.up_m[np.isfinite(errors.up_m)]
        scatter_m = np.median(np.hypot(east_m - np.median(east_m), north_m - np.median(north_m)))
        claims_m = fixes.claimed_horizontal_m[fixes.claimed_horizontal_m > 0]
        return cls(
            int(errors.source[0]),
            errors.time_ns,
            float(np.median(np.hypot(east_m, north_m))),
            float(max(scatter_m, np.median(claims_m) / 2 if len(claims_m) else 0)),
            float(np.median(up_m)) if len(up_m) else np.nan,
            float(np.median(np.abs(up_m - np.median(up_m)))) if len(up_m) else np.nan,
        )


def check_truth(evidence: Evidence) -> Iterator[Flag]:
    options, table = evidence.options, evidence.errors.table
    if options.truth is None and options.truth_track is None:
        return
    offsets = [
        _Offset.of(table.take(table.source == source), evidence.by_source[source])
        for source in (RECEIVER, SPP, SMOOTHED)
        if SOURCES[source] in evidence.errors.report
    ]
    if options.truth_track is not None:
        yield from _coverage(evidence, offsets)
    if not offsets:
        return
    best = min(offsets, key=lambda offset: offset.horizontal_m)
    wrong = _clock(evidence, best) or _travel(evidence, best) or _place(evidence, best) or _height(offsets)
    if wrong is not None:
        yield wrong
    for source in {offset.source for offset in offsets}:
        if evidence.errors.report[SOURCES[source]]["horizontal_m"]["p95"] < IDENTICAL_M and not evidence.log.simulated:
            yield flag_at(
                best.time_ns,
                "truth-not-independent",
                "warning",
                "The truth equals the log's own positions to the millimetre, so it seems to have been taken from them.",
                "Give a position or track that was measured by other means, or none.",
            )
            break


def _coverage(evidence: Evidence, offsets: list[_Offset]) -> Iterator[Flag]:
    shares = [len(offset.time_ns) / len(evidence.by_source[offset.source]) for offset in offsets]
    if evidence.by_source and max(shares, default=0) < COVERED_SHARE:
        yield Flag(
            "truth-coverage",
            "warning",
            f"The reference track covers {max(shares, default=0):.0%} of the fixes. The rest have no error.",
            "Check that both files are of the same day, and that the track has a point every 10 s or oftener.",
        )


def _clock(evidence: Evidence, best: _Offset) -> Flag | None:
    """A track in GPS time that is taken for UTC, or the reverse."""
    track = evidence.options.truth_track
    if track is None:
        return None
    fixes = evidence.by_source[best.source]
    fixes = fixes.take(slice(None, None, len(fixes) // 500 + 1))
    leap_s = int(leap_seconds(fixes.time_ns[0]))
    if min(_median_error_m(fixes, track, shift_s) for shift_s in (leap_s, -leap_s)) > best.horizontal_m / 4:
        return None
    return (
        flag_at(
            best.time_ns,
            "truth-time-offset",
            "error" if best.horizontal_m > DOUBTFUL_M else "warning",
            f"The reference track fits far better when shifted by {leap_s} s, the difference between GPS time and UTC.",
            "Export the reference track again, with its time scale stated rightly.",
        )
        if best.horizontal_m > IDENTICAL_M
        else None
    )


def _median_error_m(fixes: Positions, track: Fixes, shift_s: int) -> float:
    east_m, north_m, _ = offsets_m(fixes, *track_at(track, fixes.time_ns + shift_s * SECOND_NS))
    sizes_m = np.hypot(east_m, north_m)[np.isfinite(east_m)]
    return float(np.median(sizes_m)) if len(sizes_m) >= ENOUGH_FIXES else np.inf


def _travel(evidence: Evidence, best: _Offset) -> Flag | None:
    motion = evidence.errors.motion
    if evidence.options.truth is None or motion is None or motion.state != "moving":
        return None
    sure = len(best.time_ns) >= ENOUGH_FIXES and motion.radius_m > TRAVELLED_M and motion.fast_mps > TRAVELLING_MPS
    return flag_at(
        best.time_ns,
        "truth-implausible" if sure else "truth-offset",
        "error" if sure else "warning",
        "The truth is one point, but the log travels" + ("." if sure else " or wanders widely."),
        "Give a reference track for a moving log, or cut the log to the time at the point.",
    )


def _place(evidence: Evidence, best: _Offset) -> Flag | None:
    steady = best.horizontal_m > SCATTERS * best.scatter_m
    unobstructed = evidence.options.environment not in OBSTRUCTED
    # A solution from raw measurements has no memory, so its small scatter vouches for it; a device's filter has.
    vouched = len(best.time_ns) >= ENOUGH_FIXES and (unobstructed or best.source != RECEIVER)
    noise_m = best.scatter_m if evidence.options.truth is not None else 0.0
    message = f"The fixes lie {distance_text(best.horizontal_m)} from the truth, far more than they scatter."
    advice = "Check the order and signs of latitude and longitude, their datum, and that they are decimal degrees."
    if best.horizontal_m > max(NEVER_M, 3 * noise_m) or (steady and vouched and best.horizontal_m > IMPLAUSIBLE_M):
        return flag_at(best.time_ns, "truth-implausible", "error", message, advice)
    if steady and best.horizontal_m > (DOUBTFUL_M if unobstructed else IMPLAUSIBLE_M):
        return flag_at(best.time_ns, "truth-offset", "warning", message, advice)
    return None


def _height(offsets: list[_Offset]) -> Flag | None:
    best = min((each for each in offsets if np.isfinite(each.up_m)), key=lambda each: abs(each.up_m), default=None)
    if best is None or abs(best.up_m) < max(DOUBTFUL_HEIGHT_M, 4 * best.up_scatter_m, 4 * best.horizontal_m):
        return None
    solved = any(each.source != RECEIVER and len(each.time_ns) >= ENOUGH_FIXES for each in offsets)
    sure = solved and abs(best.up_m) > IMPLAUSIBLE_HEIGHT_M
    return flag_at(
        best.time_ns,
        "truth-implausible" if sure else "truth-height",
        "error" if sure else "warning",
        f"The fixes lie {distance_text(abs(best.up_m))} {'above' if best.up_m > 0 else 'below'} the true height, "
        "although they agree with it horizontally.",
        "Give the antenna's height above the ellipsoid. A height above sea level differs from it by up to 106 m.",
    )
