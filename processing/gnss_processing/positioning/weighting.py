"""The error of a measurement has a part that we model, and the receiver's noise, whose size the log itself tells."""

from dataclasses import dataclass, replace

import numpy as np

from gnss_processing.core.arrays import Bools, Floats, Ints
from gnss_processing.core.signals import SATELLITE_LIMIT
from gnss_processing.positioning.adjustment import Adjustment, adjust, rows_of, spread_over

_SAMPLE_EPOCHS = 300
_ROUNDS = 3
_FEWEST_RESIDUALS = 30  # for a kind of measurement to get a noise level of its own
_QUANTILE, _QUANTILE_SIGMAS = 0.8, 1.2816  # of the size of a normal error
_USUAL_CN0_DBHZ = 45.0
_PRIOR_RESIDUALS = 2.0  # a satellite counts as average until it has shown more independent residuals than this
_LEAST_SCALE = 0.3  # residuals hide part of any error
_ROW_COLUMNS = ("satellite", "design", "group", "kind", "value", "known", "shape")


def noise_shape(sin_elevation: Floats, cn0_dbhz: Floats) -> Floats:
    """Variance relative to that of a 45 dB-Hz signal from the zenith. Without C/N0, elevation stands in for it."""
    by_elevation = 1 / np.maximum(sin_elevation, 0.05)
    by_strength = np.exp(np.log(10) / 10 * (_USUAL_CN0_DBHZ - np.minimum(cn0_dbhz, 55)))
    return 0.5 * (by_elevation + np.where(cn0_dbhz > 0, by_strength, by_elevation))


@dataclass(frozen=True, eq=False)
class Measurements:
    """Rows for `adjust`, whose variance is `known + noise[kind]**2 * shape`. A row with a NaN value is left out."""

    starts: Ints
    satellite: Ints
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
        columns = (np.stack([getattr(self, name), getattr(other, name)], axis=1) for name in _ROW_COLUMNS)
        return Measurements(2 * self.starts, *(column.reshape(-1, *column.shape[2:]) for column in columns))

    def where(self, rows: Bools, other: "Measurements") -> "Measurements":
        """These in some rows, and another measurement along the same lines of sight in the rest."""
        return replace(
            self, **{name: np.where(rows, getattr(self, name), getattr(other, name)) for name in _ROW_COLUMNS[2:]}
        )

    def sample(self) -> "Measurements":
        """Some epochs from all over the log, of those that may have a row to spare."""
        filled = np.flatnonzero(np.add.reduceat(np.isfinite(self.value), self.starts[:-1], dtype=int) > 4)
        return self.at(spread_over(filled, _SAMPLE_EPOCHS))

    def at(self, epochs: Ints) -> "Measurements":
        rows, starts = rows_of(self.starts, epochs)
        return Measurements(starts, *(getattr(self, name)[rows] for name in _ROW_COLUMNS))

    def estimate_noise(self, least: float, most: float) -> Floats:
        """The noise level of each kind that explains the residuals of a sample, by a quantile of them.

        It starts high, so that a noisy receiver's good rows aren't excluded, and stays so if too few rows are spare.
        """
        sample = self.sample()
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

    def ranked(self, noise: Floats, independent_epochs: float) -> "Measurements":
        """The same rows, with the modelled variance of each satellite scaled by how its residuals compare with all.

        Clocks of one constellation differ severalfold in steadiness, and the broadcast accuracy doesn't tell.
        """
        sample, scale = self.sample(), np.ones(SATELLITE_LIMIT)
        worth = min(independent_epochs / max(len(sample.starts) - 1, 1), 1)
        for _ in range(_ROUNDS):
            scaled = replace(sample, known=sample.known * scale[sample.satellite])
            fit = scaled.adjust(noise)
            shown = np.where(fit.used, fit.residual**2 * scale[sample.satellite] / scaled.sigma(noise) ** 2, 0)
            if not shown.sum() > 0 or fit.freedom.sum() < 1:
                break
            squares = np.bincount(sample.satellite, shown * (fit.freedom.sum() / shown.sum()), SATELLITE_LIMIT)
            counts = np.bincount(sample.satellite, fit.freedom, SATELLITE_LIMIT)
            scale = np.maximum((worth * squares + _PRIOR_RESIDUALS) / (worth * counts + _PRIOR_RESIDUALS), _LEAST_SCALE)
        return replace(self, known=self.known * scale[self.satellite])


def _level(needed: Floats, least: float, most: float) -> float:
    rank = int(_QUANTILE * len(needed))
    return float(np.sqrt(np.clip(np.partition(needed, rank)[rank], least**2, most**2)))
