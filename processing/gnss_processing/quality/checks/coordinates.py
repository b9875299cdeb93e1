"""Coordinates that say less than they seem to: rounded, held, reckoned, or nowhere that a receiver can be."""

from collections.abc import Iterator

import numpy as np

from gnss_processing.core.flags import Flag
from gnss_processing.core.log import FIX_KINDS
from gnss_processing.core.results import RECEIVER
from gnss_processing.quality.checks.evidence import Evidence, distance_text, flag_at
from gnss_processing.quality.resolution import COARSE_M, HELD_SHARE, held, rounding_m

LOWEST_M, HIGHEST_M = -1000.0, 50_000.0  # below any shore, above any balloon


def check_coordinates(evidence: Evidence) -> Iterator[Flag]:
    fixes = evidence.by_source.get(RECEIVER)
    if fixes is None:
        return
    grid_m = rounding_m(fixes)
    if grid_m is not None and grid_m >= COARSE_M:
        yield flag_at(
            fixes.time_ns,
            "position-rounded",
            "warning",
            f"The coordinates are rounded to steps of {distance_text(grid_m)}, so no finer error can be told.",
            "Record or export with at least seven decimals of a degree, or five of a minute.",
        )
    repeated = held(fixes)
    moving = evidence.errors.motion is not None and evidence.errors.motion.state == "moving"
    if repeated.mean() >= (2 if moving else 1) * HELD_SHARE:  # a drive has its stops
        yield flag_at(
            fixes.time_ns[repeated],
            "position-held",
            "warning",
            f"The device holds its position in {repeated.mean():.0%} of its fixes, so their scatter hides its noise.",
            "Switch off static hold or static navigation, or log raw measurements.",
        )
    reckoned = fixes.kind == FIX_KINDS.index("dead-reckoning")
    if reckoned.any():
        yield flag_at(
            fixes.time_ns[reckoned],
            "dead-reckoning",
            "info",
            "The device carried some positions forward without satellites. They count among its fixes.",
            "To study the satellite fixes alone, filter the positions by `kind`.",
        )
    nowhere = (fixes.height_m < LOWEST_M) | (fixes.height_m > HIGHEST_M)
    nowhere |= (np.abs(fixes.lat_deg) < 1e-6) & (np.abs(fixes.lon_deg) < 1e-6)
    if nowhere.any():
        yield flag_at(
            fixes.time_ns[nowhere],
            "implausible-position",
            "warning",
            "Some fixes have a height that no receiver reaches, or zeros for coordinates.",
            "Check the height's unit, and whether the logger writes zeros while it has no fix.",
        )
