"""A small regression tree (CART), scored on days that it was not fitted to."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gnss_processing.core.arrays import Floats, Json

DEPTH = 3
SMALLEST_LEAF = 5
LEAST_GAIN = 0.03  # share of the whole squared error that a split must remove
FOLDS = 5


@dataclass(frozen=True)
class Leaf:
    conditions: tuple[tuple[int, bool, float], ...]  # feature, whether at or above, and threshold
    value: float
    days: int

    def as_json(self, names: Sequence[str]) -> Json:
        when = [f"{names[i]} {'>=' if above else '<'} {limit:.3g}" for i, above, limit in self.conditions]
        return {"when": " and ".join(when) or "always", "tecu": round(self.value, 2), "days": self.days}


def grow(features: Floats, target: Floats) -> list[Leaf]:
    """The leaves of a tree on rows of features."""
    least_gain = LEAST_GAIN * np.sum((target - target.mean()) ** 2) + 1e-9

    def branch(x: Floats, y: Floats, conditions: tuple[tuple[int, bool, float], ...]) -> list[Leaf]:
        gain, feature, limit = max(_best_split(x[:, i], y, i) for i in range(x.shape[1]))
        if len(conditions) == DEPTH or gain < least_gain:
            return [Leaf(conditions, float(y.mean()), len(y))]
        sides = {above: (x[:, feature] >= limit) == above for above in (False, True)}
        return [
            leaf
            for above, rows in sides.items()
            for leaf in branch(x[rows], y[rows], (*conditions, (feature, above, limit)))
        ]

    return branch(features, target, ())


def _best_split(x: Floats, y: Floats, feature: int) -> tuple[float, int, float]:
    order = np.argsort(x)
    x, below = x[order], np.arange(1, len(x))
    allowed = (np.diff(x) > 0) & (np.minimum(below, len(x) - below) >= SMALLEST_LEAF)
    if not allowed.any():
        return 0.0, feature, 0.0
    gain = np.cumsum(y[order] - y.mean())[:-1] ** 2 * len(x) / (below * (len(x) - below))
    best = int(np.argmax(np.where(allowed, gain, -1)))
    return float(gain[best]), feature, float(x[best] + x[best + 1]) / 2


def predict(leaves: Sequence[Leaf], features: Floats) -> Floats:
    values = np.empty(len(features))
    for leaf in leaves:
        rows = np.ones(len(features), bool)
        for feature, above, limit in leaf.conditions:
            rows &= (features[:, feature] >= limit) == above
        values[rows] = leaf.value
    return values


def held_out_errors(features: Floats, target: Floats) -> tuple[Floats, Floats]:
    """Each day's error by a tree, and by the plain mean, of the other days.

    Days are held out in unbroken blocks, since neighbouring days are alike and would flatter the score.
    """
    by_tree, by_mean = np.empty(len(target)), np.empty(len(target))
    for held in np.array_split(np.arange(len(target)), FOLDS):
        x, y = np.delete(features, held, axis=0), np.delete(target, held)
        by_tree[held], by_mean[held] = predict(grow(x, y), features[held]), y.mean()
    return by_tree - target, by_mean - target
