"""Weighted least squares with fault exclusion, for all epochs in one call.

Each row says `value = design . unknown + clock of the row's group`. The clocks are eliminated by centring each group on
its weighted mean, which leaves three unknowns an epoch however many systems there are.
"""

import math
from dataclasses import dataclass

import numba
import numpy as np

from gnss_processing.core.arrays import Bools, Floats, Ints

EXCLUSION_SIGMAS = 5.0
CLOCK_GROUPS = 128  # every group's number is below this


@dataclass(frozen=True, eq=False)
class Adjustment:
    starts: Ints  # each epoch's first row, and the count of rows
    estimate: Floats  # (epochs, 3); NaN where the rows don't determine it
    covariance: Floats  # (epochs, 3, 3)
    redundancy: Ints  # rows used, minus unknowns
    consistent: Bools  # no residual that is left is beyond the limit, and most rows are left
    used: Bools  # this and the rest are by row
    residual: Floats  # of excluded rows too
    freedom: Floats  # the share of a row's own error that shows in its residual
    gain: Floats  # (rows, 3): how far a unit error in the row moves the estimate

    @property
    def solved(self) -> Bools:
        return np.isfinite(self.estimate[:, 0])

    def variance_from(self, variance: Floats) -> Floats:
        """The estimate's variance, by epoch and axis, from independent errors of the rows."""
        variance = np.where(self.used, variance, 0)
        return np.column_stack([np.add.reduceat(gain**2 * variance, self.starts[:-1]) for gain in self.gain.T])


def adjust(starts: Ints, design: Floats, group: Ints, value: Floats, sigma: Floats) -> Adjustment:
    """Rows with NaN are left out. While two rows are spare, the worst beyond the limit is dropped."""
    starts, group = (np.ascontiguousarray(array, np.int64) for array in (starts, group))  # so that it compiles once
    design, value, sigma = (np.ascontiguousarray(array, float) for array in (design, value, sigma))
    return Adjustment(starts, *_adjust(starts, group, design, value, sigma, EXCLUSION_SIGMAS))


@numba.njit(cache=True, error_model="numpy")
def _adjust(
    starts: Ints, group: Ints, design: Floats, value: Floats, sigma: Floats, exclude_over: float
) -> tuple[Floats, Floats, Ints, Bools, Bools, Floats, Floats, Floats]:
    epochs, rows = len(starts) - 1, len(value)
    estimate, covariance = np.full((epochs, 3), np.nan), np.full((epochs, 3, 3), np.nan)
    redundancy, consistent = np.full(epochs, -1), np.full(epochs, False)
    used, residual, freedom = np.full(rows, False), np.full(rows, np.nan), np.full(rows, 0.0)
    gain, weight = np.full((rows, 3), 0.0), np.full(rows, 0.0)
    means = np.full((CLOCK_GROUPS, 5), 0.0)  # of the three design columns and the value; and the total weight
    for epoch in range(epochs):
        first, last = starts[epoch], starts[epoch + 1]
        majority = 0  # rows used minus rows excluded
        for i in range(first, last):
            used[i] = sigma[i] > 0 and math.isfinite(value[i] + sigma[i] + design[i, 0] + design[i, 1] + design[i, 2])
            weight[i] = 1 / (sigma[i] * sigma[i])
            majority += used[i]
        while True:
            for i in range(first, last):
                for k in range(5):
                    means[group[i], k] = 0.0
            spare = -3
            for i in range(first, last):
                if used[i]:
                    g, w = group[i], weight[i]
                    spare += means[g, 4] > 0
                    means[g, 4] += w
                    share = w / means[g, 4]
                    for k in range(3):
                        means[g, k] += share * (design[i, k] - means[g, k])
                    means[g, 3] += share * (value[i] - means[g, 3])
            xx = xy = xz = yy = yz = zz = bx = by = bz = 0.0
            for i in range(first, last):
                if used[i]:
                    g, w = group[i], weight[i]
                    x, y, z = design[i, 0] - means[g, 0], design[i, 1] - means[g, 1], design[i, 2] - means[g, 2]
                    v = w * (value[i] - means[g, 3])
                    xx, xy, xz, bx = xx + w * x * x, xy + w * x * y, xz + w * x * z, bx + v * x
                    yy, yz, zz, by, bz = yy + w * y * y, yz + w * y * z, zz + w * z * z, by + v * y, bz + v * z
            cxx, cxy, cxz = yy * zz - yz * yz, xz * yz - xy * zz, xy * yz - xz * yy
            determinant = xx * cxx + xy * cxy + xz * cxz
            if spare < 0 or not determinant > 1e-12 * (xx + yy + zz) ** 3:
                for i in range(first, last):
                    used[i], residual[i], freedom[i] = False, np.nan, 0.0
                    gain[i, 0] = gain[i, 1] = gain[i, 2] = 0.0
                break
            scale = 1 / determinant
            cxx, cxy, cxz = cxx * scale, cxy * scale, cxz * scale
            cyy, cyz, czz = (xx * zz - xz * xz) * scale, (xy * xz - xx * yz) * scale, (xx * yy - xy * xy) * scale
            ex, ey, ez = cxx * bx + cxy * by + cxz * bz, cxy * bx + cyy * by + cyz * bz, cxz * bx + cyz * by + czz * bz
            largest, suspect = 0.0, first
            for i in range(first, last):
                g, w = group[i], weight[i] if used[i] else 0.0
                x, y, z = design[i, 0] - means[g, 0], design[i, 1] - means[g, 1], design[i, 2] - means[g, 2]
                residual[i] = value[i] - means[g, 3] - x * ex - y * ey - z * ez if means[g, 4] > 0 else np.nan
                gain[i, 0] = gain[i, 1] = gain[i, 2] = freedom[i] = 0.0
                if used[i]:
                    gain[i, 0] = w * (cxx * x + cxy * y + cxz * z)
                    gain[i, 1] = w * (cxy * x + cyy * y + cyz * z)
                    gain[i, 2] = w * (cxz * x + cyz * y + czz * z)
                    freedom[i] = max(1 - w / means[g, 4] - gain[i, 0] * x - gain[i, 1] * y - gain[i, 2] * z, 0.0)
                    if freedom[i] > 1e-6 and w * residual[i] ** 2 > largest * freedom[i]:
                        largest, suspect = w * residual[i] ** 2 / freedom[i], i
            if largest > exclude_over**2 and spare >= 2:
                used[suspect] = False
                majority -= 2
                continue
            estimate[epoch, 0], estimate[epoch, 1], estimate[epoch, 2] = ex, ey, ez
            for k, entry in enumerate((cxx, cxy, cxz, cxy, cyy, cyz, cxz, cyz, czz)):
                covariance[epoch, k // 3, k % 3] = entry
            redundancy[epoch], consistent[epoch] = spare, largest <= exclude_over**2 and majority > 0
            break
    return estimate, covariance, redundancy, consistent, used, residual, freedom, gain


def rows_of(starts: Ints, epochs: Ints) -> tuple[Ints, Ints]:
    """The rows of some epochs, and the `starts` that go with those rows."""
    counts = starts[epochs + 1] - starts[epochs]
    new_starts = np.append(0, np.cumsum(counts))
    return np.repeat(starts[epochs] - new_starts[:-1], counts) + np.arange(new_starts[-1]), new_starts


def spread_over(epochs: Ints, most: int) -> Ints:
    """At most so many of the epochs, evenly spaced."""
    return epochs[:: max(-(-len(epochs) // most), 1)]
