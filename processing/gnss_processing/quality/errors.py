"""Each fix against a known point, a reference track or, for a still log with neither, its source's own median."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gnss_processing.core.arrays import Floats, Json
from gnss_processing.core.geodesy import ecef_from_geodetic, enu_from_ecef
from gnss_processing.core.options import Options
from gnss_processing.core.results import REFERENCES, SOURCES, PositionErrors, Positions
from gnss_processing.quality.error_statistics import describe_errors
from gnss_processing.quality.motion import Motion, judge_motion, median_place, split_by_source, surface_ecef_m
from gnss_processing.quality.reference import track_at

FAR_M = 10_000.0  # beyond it the Earth's curve matters to an error's size


@dataclass(frozen=True, eq=False)
class Errors:
    table: PositionErrors
    report: Json  # by source
    reference: str | None  # one of REFERENCES; None if nothing was measured
    no_errors_reason: str | None
    motion: Motion | None


def measure_errors(positions: Positions, options: Options, *, series: bool = True) -> Errors:
    """The errors of all sources. Without `series`, the Allan deviation, spectrum and correlation time are left out."""
    by_source = split_by_source(positions)
    motion = judge_motion(by_source)
    if not by_source:
        return Errors(PositionErrors.of(), {}, None, "The log yields no position.", motion)
    no_scatter_reason = _why_no_scatter(motion, options.motion)
    if options.truth is not None or options.truth_track is not None:
        reference = "point" if options.truth is not None else "track"
    elif no_scatter_reason is None:
        reference = "self"
    else:
        return Errors(PositionErrors.of(), {}, None, no_scatter_reason, motion)

    tables, report = [], {}
    for source, fixes in by_source.items():
        east_m, north_m, up_m = offsets_m(fixes, *_reference_of(fixes, options))
        known = np.isfinite(east_m)
        if known.sum() < (2 if reference == "self" else 1):
            continue
        errors = PositionErrors.of(
            time_ns=fixes.time_ns, source=source, reference=REFERENCES.index(reference),
            east_m=east_m, north_m=north_m, up_m=up_m,
        ).take(known)  # fmt: skip
        tables.append(errors)
        report[SOURCES[source]] = describe_errors(errors, fixes.take(known), reference, series=series)
    if not report:
        return Errors(PositionErrors.of(), {}, None, "The reference track covers none of the log's fixes.", motion)
    return Errors(PositionErrors.concatenate(tables), report, reference, None, motion)


def offsets_m(
    fixes: Positions, lat_deg: ArrayLike, lon_deg: ArrayLike, height_m: ArrayLike
) -> tuple[Floats, Floats, Floats]:
    """East, north and up from the given places to the fixes. Up is the difference of the heights, if both have one."""
    level_m = np.nan_to_num(height_m)
    chord_m = ecef_from_geodetic(fixes.lat_deg, fixes.lon_deg, level_m) - ecef_from_geodetic(lat_deg, lon_deg, level_m)
    east_m, north_m, _ = enu_from_ecef(chord_m, lat_deg, lon_deg).T
    # Seen in the local plane, the far side of the Earth would look near.
    length_m = np.linalg.norm(chord_m, axis=-1)
    bearing = np.arctan2(east_m, north_m)
    far = length_m > FAR_M
    east_m, north_m = (
        np.where(far, length_m * np.sin(bearing), east_m),
        np.where(far, length_m * np.cos(bearing), north_m),
    )
    return east_m, north_m, fixes.height_m - np.asarray(height_m)


def _reference_of(fixes: Positions, options: Options) -> tuple[ArrayLike, ArrayLike, ArrayLike]:
    if options.truth is not None:
        return options.truth.lat_deg, options.truth.lon_deg, options.truth.height_m
    if options.truth_track is not None:
        return track_at(options.truth_track, fixes.time_ns)
    heights_m = fixes.height_m[np.isfinite(fixes.height_m)]
    return *median_place(surface_ecef_m(fixes)), np.median(heights_m) if len(heights_m) else np.nan


def _why_no_scatter(motion: Motion | None, declared: str) -> str | None:
    """Why the scatter about the median would not be the log's precision; None if it would."""
    if motion is None:
        return "One fix has no scatter, and no true position was given."
    if motion.state == "moving":
        return "The log moves and has no reference track, so neither its accuracy nor its precision can be measured."
    if declared not in ("static", "unknown"):
        return "The log is described as moving and has no reference track. If it stood still, set its motion to static."
    if motion.state == "unclear" and declared != "static":
        return "The fixes don't settle whether the log stood still. If it did, set its motion to static."
    return None
