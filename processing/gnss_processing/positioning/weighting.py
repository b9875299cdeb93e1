"""The error of a measurement has a part that we model, and the receiver's noise, whose size the log itself tells."""

from dataclasses import dataclass

import numpy as np

from gnss_processing.core.arrays import Floats, Ints
from gnss_processing.positioning.adjustment import Adjustment, adjust, rows_of, spread_over

_SAMPLE_EPOCHS = 300
_ROUNDS = 3
_FEWEST_RESIDUALS = 30  # for a kind of measurement to get a noise level of its own
_QUANTILE, _QUANTILE_SIGMAS = 0.8, 1.2816  # of the size of a normal error
_USUAL_CN0_DBHZ = 45.0


def noise_shape(sin_elevation: Floats, cn0_dbhz: Floats) -> Floats:
    """Variance relative to that of a 45 dB-Hz signal from the zenith. Without C/N0, elevation stands in for it."""
    by_elevation = 1 / np.maximum(sin_elevation, 0.05)
    by_strength = np.exp(np.log(10) / 10 * (_USUAL_CN0_DBHZ - np.minimum(cn0_dbhz, 55)))
    return 0.5 * (by_elevation + np.where(cn0_dbhz > 0, by_strength, by_elevation))


@dataclass(frozen=True, eq=False)
class Measurements:
    """Rows for `adjust`, whose variance is `known + noise[kind]**2 * shape`. A row with a NaN value is left out."""

    starts: Ints
    design: Floats
    group: Ints  # rows that share a clock
    kind: Ints  # rows that share a noise level
    value: Floats
    known: Floats
    shape: Floats

    def sigma(self, noise: Floats) -> Floats:
        return np.sqrt(self.known + (noise**2)[self.kind] * self.shape)

    def adjust(self, noise: Floats) -> Adjustment:
        return adjust(self.starts, self.design, self.group, self.value, self.sigma(noise))

    def beside(self, other: "Measurements") -> "Measurements":
        """Both sets, row by row in turn."""
        columns = (
            np.stack([getattr(self, name), getattr(other, name)], axis=1)
            for name in ("design", "group", "kind", "value", "known", "shape")
        )
        return Measurements(2 * self.starts, *(column.reshape(-1, *column.shape[2:]) for column in columns))

    def estimate_noise(self, least: float, most: float) -> Floats:
        """The noise level of each kind that explains the residuals of a sample of epochs, by a quantile of them.

        It starts high, so that a noisy receiver's good rows aren't excluded, and stays so if too few rows are spare.
        """
        filled = np.flatnonzero(np.add.reduceat(np.isfinite(self.value), self.starts[:-1], dtype=int) > 4)
        rows, starts = rows_of(self.starts, spread_over(filled, _SAMPLE_EPOCHS))
        columns = (self.design, self.group, self.kind, self.value, self.known, self.shape)
        sample = Measurements(starts, *(column[rows] for column in columns))
        noise = np.full(int(self.kind.max(initial=0)) + 1, most / 4)
        for _ in range(_ROUNDS):
            fit = sample.adjust(noise)
            telling = np.flatnonzero(fit.freedom > 0.1)
            if len(telling) < 5:
                break
            variance = (fit.residual[telling] / _QUANTILE_SIGMAS) ** 2 / fit.freedom[telling]
            needed, kind = (variance - sample.known[telling]) / sample.shape[telling], sample.kind[telling]
            noise[:] = _level(needed, least, most)
            for each in np.flatnonzero(np.bincount(kind) >= _FEWEST_RESIDUALS):
                noise[each] = _level(needed[kind == each], least, most)
        return noise


def _level(needed: Floats, least: float, most: float) -> float:
    rank = int(_QUANTILE * len(needed))
    return float(np.sqrt(np.clip(np.partition(needed, rank)[rank], least**2, most**2)))
