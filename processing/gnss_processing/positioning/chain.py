"""Least squares for a chain of epochs, each tied only to its neighbours: a banded Cholesky factorisation."""

import numba
import numpy as np

from gnss_processing.core.arrays import Floats


def solve_chain(diagonal: Floats, below: Floats, right: Floats) -> tuple[Floats, Floats]:
    """The solution and the inverse's diagonal, both (epochs, n), of a positive definite block-tridiagonal system.

    `diagonal[k]` is epoch k's block of n by n, and `below[k]` the one in its rows and the previous epoch's columns.
    """
    epochs, size = right.shape
    band = np.zeros((epochs, size, 2 * size))  # by row, and by distance to the left of the diagonal
    for row in range(size):
        band[:, row, : row + 1] = diagonal[:, row, row::-1]
        band[1:, row, row + 1 : row + 1 + size] = below[1:, row, ::-1]
    solution, variance = _solve_band(band.reshape(-1, 2 * size), right.flatten())
    return solution.reshape(epochs, size), variance.reshape(epochs, size)


@numba.njit(cache=True, error_model="numpy")
def _solve_band(band: Floats, x: Floats) -> tuple[Floats, Floats]:
    """Factorise as L D L' in place, substitute, and get the inverse within the band by Takahashi's recurrence."""
    rows, width = band.shape
    for i in range(rows):
        reach = min(i, width - 1)
        for d in range(reach, 0, -1):
            for e in range(reach, d, -1):
                band[i, d] -= band[i, e] * band[i - d, e - d]
        for d in range(reach, 0, -1):
            factor = band[i, d] / band[i - d, 0]
            band[i, 0] -= factor * band[i, d]
            band[i, d] = factor
            x[i] -= factor * x[i - d]
    inverse = np.empty_like(band)
    for i in range(rows - 1, -1, -1):
        reach = min(rows - 1 - i, width - 1)
        x[i] /= band[i, 0]
        inverse[i, 0] = 1 / band[i, 0]
        for d in range(1, reach + 1):
            x[i] -= band[i + d, d] * x[i + d]
            total = 0.0
            for e in range(1, reach + 1):
                total -= band[i + e, e] * inverse[i + max(d, e), abs(d - e)]
            inverse[i + d, d] = total
            inverse[i, 0] -= band[i + d, d] * total
    return x, inverse[:, 0]
