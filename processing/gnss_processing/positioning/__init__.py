"""Positions from raw measurements: `solve` gives `spp`, and `smooth` makes `smoothed` of it."""

from gnss_processing.positioning.single_point import Solution, solve
from gnss_processing.positioning.smoothing import Smoothed, smooth

__all__ = ["Smoothed", "Solution", "smooth", "solve"]
