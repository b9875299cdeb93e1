"""Moves that no vehicle makes. One wild fix is noise; two settled tracks with such a move between are suspect."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from gnss_processing.core.arrays import Bools, Floats
from gnss_processing.core.flags import Flag
from gnss_processing.core.geodesy import ecef_from_geodetic
from gnss_processing.core.results import RECEIVER, SPP, Positions
from gnss_processing.core.time import SECOND_NS
from gnss_processing.quality.checks.evidence import Evidence, distance_text, flag_at
from gnss_processing.quality.motion import surface_ecef_m
from gnss_processing.quality.reference import track_at
from gnss_processing.quality.resolution import repeats
from gnss_processing.quality.robust import running_median

FASTEST_MPS = 450.0  # an airliner in a jet stream stays below
SUDDEN_MPS = 100.0  # impossible too when it lasts a moment, and is SUDDEN_FACTOR times the speed around it
SUDDEN_FACTOR = 5.0
MOMENT_S = 60.0
LEAST_LEAP_M = 100.0
SETTLED_FIXES = 4
SETTLED_HELD_FIXES = 30  # a few copies of one position are the last one remembered, or a mast's
# A device's own fixes may leap when it leaves a tunnel; a solution with satellites to spare has no such excuse.
RELOCATION_M = {RECEIVER: 3000.0, SPP: 1000.0}
SURE_SATELLITES = 7
SURE_CLAIM_M = 200.0
DISAGREEMENT_M = 1000.0


def check_jumps(evidence: Evidence) -> Iterator[Flag]:
    sources = {source: evidence.by_source[source] for source in RELOCATION_M if source in evidence.by_source}
    leaping = {source: fixes for source, fixes in sources.items() if _leaps(fixes).any()}
    if leaping:
        fixes = next(iter(leaping.values()))
        yield flag_at(
            fixes.time_ns[1:][_leaps(fixes)],
            "impossible-speed",
            "warning",
            "The position leaps faster than any vehicle moves. The fixes are kept, since such errors are a finding.",
            "If the sky was open, look for a fault in the log's times.",
        )
    for source, fixes in leaping.items():
        sure = ~(fixes.claimed_horizontal_m > SURE_CLAIM_M)
        if source == SPP:
            sure &= ~(fixes.satellites < SURE_SATELLITES)
        if (flag := _relocation(fixes.take(sure), RELOCATION_M[source])) is not None:
            yield flag
            return


def _impossible(distance_m: Floats, duration_s: Floats, usual_mps: Floats) -> Bools:
    sudden = (duration_s <= MOMENT_S) & (distance_m > np.maximum(SUDDEN_MPS, SUDDEN_FACTOR * usual_mps) * duration_s)
    return (distance_m > LEAST_LEAP_M) & ((distance_m > FASTEST_MPS * duration_s) | sudden)


def _moves(fixes: Positions) -> tuple[Floats, Floats, Floats]:
    """Each step's length, the time since the position last changed, and the usual speed around the step."""
    distance_m = np.linalg.norm(np.diff(surface_ecef_m(fixes), axis=0), axis=1)
    changed_ns = np.maximum.accumulate(np.where(repeats(fixes), fixes.time_ns[:1], fixes.time_ns))
    duration_s = np.maximum(fixes.time_ns[1:] - changed_ns[:-1], 1) / SECOND_NS
    return distance_m, duration_s, running_median(distance_m / duration_s, 5)


def _leaps(fixes: Positions) -> Bools:
    return _impossible(*_moves(fixes))


def _relocation(fixes: Positions, least_m: float) -> Flag | None:
    if len(fixes) < 2 * SETTLED_FIXES:
        return None
    distance_m, duration_s, usual_mps = _moves(fixes)
    edges = [0, *(np.flatnonzero(_impossible(distance_m, duration_s, usual_mps)) + 1).tolist(), len(fixes)]
    repeated, place_m = repeats(fixes), surface_ecef_m(fixes)
    settled = [
        (start, end - 1)
        for start, end in pairwise(edges)
        if end - start >= (SETTLED_HELD_FIXES if repeated[start + 1 : end].all() else SETTLED_FIXES)
    ]
    if len(settled) < 2:
        return None
    first, last = np.transpose(settled)
    left, arrived = last[:-1], first[1:]
    apart_m = np.linalg.norm(place_m[arrived] - place_m[left], axis=1)
    between_s = duration_s[left] + (fixes.time_ns[arrived] - fixes.time_ns[left + 1]) / SECOND_NS
    moved = (apart_m > least_m) & _impossible(apart_m, between_s, usual_mps[left])
    if not moved.any():
        return None
    return Flag(
        "spoofing-suspected",
        "error",
        f"The position is steady, and then steady again {distance_text(apart_m[moved].max())} away, sooner than any "
        "vehicle could get there. Counterfeit signals do this, and so do two recordings joined into one file.",
        "A curator will look at it. If the file joins several recordings, upload them one by one.",
        int(fixes.time_ns[left[moved][0]]),
        int(fixes.time_ns[arrived[moved][-1]]),
        int(moved.sum()),
    )


def check_agreement(evidence: Evidence) -> Iterator[Flag]:
    """The device's fixes against the solution from its own measurements, as when an app feeds it a mock location."""
    solved = evidence.by_source.get(SPP)
    if solved is None or not len(evidence.log.fixes):
        return
    solved = solved.take(solved.satellites >= SURE_SATELLITES)
    lat_deg, lon_deg, _ = track_at(evidence.log.fixes, solved.time_ns)
    apart_m = np.linalg.norm(ecef_from_geodetic(lat_deg, lon_deg, 0.0) - surface_ecef_m(solved), axis=1)
    far = apart_m > DISAGREEMENT_M
    if far.sum() >= max(SETTLED_FIXES, np.isfinite(apart_m).sum() / 10):
        yield flag_at(
            solved.time_ns[far],
            "sources-disagree",
            "warning",
            f"The device's fixes lie {distance_text(np.median(apart_m[far]))} from where its own measurements put it.",
            "Switch off any mock-location app, and check that the navigation file is of the right day.",
        )
