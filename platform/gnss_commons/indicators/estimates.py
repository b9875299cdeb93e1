"""Figures for groups of uploads, with 95 % intervals.

Epochs of one upload are correlated, and so are uploads of one device. The intervals therefore come from a jackknife
that leaves out one whole device at a time or, in a group of fewer than `LEAST_DEVICES`, one whole upload.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaincinv, ndtri, stdtrit

from gnss_commons.indicators import kernels
from gnss_commons.indicators.layout import WHOLE
from gnss_commons.indicators.metrics import RATIO, Metric
from gnss_commons.indicators.selection import Selection, renumber
from gnss_processing.core.arrays import Bools, Floats, Ints

LEAST_DEVICES = 3
_TAIL = 0.025
_PER_FREEDOM = np.linspace(1e-6, 1, 200)
_STUDENT = stdtrit(1 / _PER_FREEDOM, 1 - _TAIL)  # a table, since a map asks for thousands at once
_ROUNDING = 0.6 / WHOLE  # of stored shares, which must not carry a percentile over to the next value
_INDEPENDENT_S = 60  # a log holds at most one independent trial of its availability in this time


@dataclass(frozen=True)
class Estimate:
    """Arrays with a row for each group. The bounds are NaN for a group of one upload."""

    value: Floats
    low: Floats
    high: Floats


def student_factor(units: ArrayLike) -> Floats:
    """Half a 95 % interval in standard errors, for an effective number of units."""
    return np.interp(1 / np.maximum(np.subtract(units, 1), 1), _PER_FREEDOM, _STUDENT)


def _sums(index: Ints, values: np.ndarray, length: int) -> Floats:
    return np.asarray(np.bincount(index, values, length), float)


class Sample:
    """One metric's histograms in a selection, weighted so that each group's weights add up to 1."""

    def __init__(self, selection: Selection, metric: Metric) -> None:
        self.selection, self.metric, self.groups = selection, metric, selection.groups
        self.records, self._shares = selection.held.histograms[metric], selection.held.shares[metric]
        self.rows = np.flatnonzero(selection.chosen.take(self.records["slice"]))
        self._picked = self.records.take(self.rows)
        self.slices = self.column("slice").astype(np.int64)
        self._device = selection.device.take(self.slices)
        self.group = selection.device_group.take(self._device)

        values = self.column("values").astype(float)
        device_values = np.bincount(self._device, values, len(selection.device_group))
        self.uploads_in: Bools = np.zeros(len(selection.upload_group), bool)
        self.uploads_in[selection.upload.take(self.slices)] = True
        self.uploads = np.bincount(selection.upload_group[self.uploads_in], minlength=self.groups)
        self.devices = np.bincount(selection.device_group[device_values > 0], minlength=self.groups)
        self.epochs = np.bincount(self.group, self.column("epochs"), self.groups)
        if selection.weighting == "device":
            divisor = device_values * self.devices[selection.device_group]
        else:
            divisor = np.bincount(selection.device_group, device_values)[selection.device_group]
        self.weight = values / divisor.take(self._device)

    def column(self, name: str) -> np.ndarray:
        return self._picked[name]

    def average(self, values: np.ndarray) -> Floats:
        return _sums(self.group, self.weight * values, self.groups)

    @cached_property
    def _units(self) -> tuple[Ints, Ints, Floats, Ints]:
        """What is left out in turn: each row's unit, each unit's group and weight, and each group's count of them."""
        selection, unit = self.selection, self._device.copy()
        few = np.flatnonzero((self.devices < LEAST_DEVICES)[self.group])
        uploads, upload = renumber(selection.upload[self.slices[few]])
        unit[few] = len(selection.device_group) + upload
        present, unit = renumber(unit)
        group = np.concatenate([selection.device_group, selection.upload_group[uploads]])[present]
        return unit, group, _sums(unit, self.weight, len(group)), np.bincount(group, minlength=self.groups)

    def _shifts(self, sums: Floats, share: Floats) -> Floats:
        """How leaving out each unit changes its group's share, from the units' weighted sums of shares."""
        _, group, weight, _ = self._units
        return (weight * share[group] - sums) / np.maximum(1 - weight, 1e-12)

    def _variance(self, shifts: Floats) -> Floats:
        _, group, _, count = self._units
        return np.bincount(group, shifts**2, self.groups) * (count - 1) / np.maximum(count, 1)

    @cached_property
    def _effective_units(self) -> Floats:
        """How many equal units the unequally weighted ones are worth."""
        _, group, weight, _ = self._units
        return 1 / np.maximum(np.bincount(group, weight**2, self.groups), 1e-12)

    @cached_property
    def _student(self) -> Floats:
        return np.where(self._units[3] > 1, student_factor(self._effective_units), np.nan)

    def share(self, values: Floats) -> Estimate:
        """The pooled share, from each row's own, with Korn and Graubard's interval, which holds up near 1."""
        share, slices = np.clip(self.average(values), 0, 1), self.selection.held.slices
        variance = self._variance(self._shifts(_sums(self._units[0], self.weight * values, 0), share))
        spans_s = slices["end_s"][self.slices] - slices["start_s"][self.slices]
        trials = np.minimum(1 + spans_s / _INDEPENDENT_S, self.column("epochs"))
        most = 1 / np.maximum(self.average(self.weight / trials), 1e-12)
        observed = np.divide(share * (1 - share), variance, out=most.copy(), where=variance > 1e-14)
        size = np.clip(observed, 1, np.maximum(most, 1)) * (1.96 / self._student) ** 2
        good, bad = np.maximum(size * share, 1e-9), np.maximum(size * (1 - share), 1e-9)
        return Estimate(share, betaincinv(good, bad + 1, _TAIL), betaincinv(good + 1, bad, 1 - _TAIL))

    def shares_up_to(self, last_bin: int) -> Floats:
        """For each row, the share of its values in the bins up to the given one."""
        shares, each = np.zeros((len(self.rows), 1)), np.arange(len(self.rows))
        bins = np.full((self.groups, 1), float(last_bin))
        self._sum_shares(np.ones(len(each)), each, bins, shares)
        return shares[:, 0]

    def _sum_shares(self, weight: Floats, unit: Ints, bins: Floats, out: Floats) -> None:
        kernels.sum_shares(self.records, self._shares, self.rows, self.group, weight / WHOLE, unit, bins, out)

    @cached_property
    def _cumulative(self) -> tuple[int, Floats]:
        """The lowest bin, which is empty, and each group's cumulative shares from that bin on."""
        first = self.column("first_bin").astype(np.int64)
        low, stop = (int(first.min()) - 1, int((first + self.column("bins")).max())) if len(first) else (0, 1)
        merged = np.zeros((2, self.groups, stop - low + 1))
        kernels.merge(self.records, self._shares, self.rows, self.group, self.weight / WHOLE, low, merged)
        return low, merged[0] + np.cumsum(merged[1], axis=1)

    @cached_property
    def _ladder(self) -> Floats:
        """All groups' cumulative shares in one rising array, two apart."""
        return (self._cumulative[1] + 2 * np.arange(self.groups)[:, None]).ravel()

    def _bins_at(self, group: Ints, share: Floats) -> Floats:
        """Where the groups' cumulative shares reach the given ones, linear from the bin before."""
        low, cumulative = self._cumulative
        target = np.clip(share, 1e-7, 1 - 1e-7) + 2 * group - 1e-9
        above = np.clip(np.searchsorted(self._ladder, target), 1, len(self._ladder) - 1)
        upper, lower = self._ladder[above], self._ladder[above - 1]
        return low + above - group * cumulative.shape[1] - (upper - target) / np.maximum(upper - lower, 1e-12)

    def _values(self, bins: Floats) -> Floats:
        assert self.metric.scale
        return self.metric.scale.value_of(np.clip(np.ceil(bins), 0, self.metric.scale.bin_of(np.inf)))

    def extremes(self) -> tuple[Floats, Floats]:
        every = np.arange(self.groups)
        return self._values(self._bins_at(every, np.zeros(1))), self._values(self._bins_at(every, np.ones(1)))

    def _jackknife_reach(self, shifts: Floats) -> Floats:
        """Where a few units make most of the variance, it has as few degrees of freedom (Satterthwaite)."""
        group, squares = self._units[1], shifts**2
        fourth = np.bincount(group, squares**2, self.groups)
        few = 1 + np.bincount(group, squares, self.groups) ** 2 / np.maximum(fourth, 1e-30)
        return np.maximum(self._student, student_factor(few + 1)) * np.sqrt(self._variance(shifts))

    @cached_property
    def _between(self) -> tuple[Floats, Floats]:
        """The variance of the mean of the units' medians, and the variance between those medians, in bins."""
        unit, group, _, _ = self._units
        sums = _sums(unit, self.weight * self.column("median_bin"), len(group))
        of_mean = self._variance(self._shifts(sums, _sums(group, sums, self.groups)))
        return of_mean, of_mean * self._effective_units

    def _spread_reach(self, share: float, from_median: Floats) -> Floats:
        """What the spread of the units' medians implies for a percentile, if it is normal in bins."""
        (of_mean, between), z, count = self._between, ndtri(share), self._units[3]
        explained = np.minimum(between * z**2 / np.maximum(from_median**2, 1e-12), 1)
        return self._student * np.sqrt(of_mean * (1 + z**2 / 2 * explained * count / np.maximum(count - 1, 1)))

    def percentiles(self, ranks: tuple[float, ...]) -> list[Estimate]:
        """Each percentile of the merged histogram. Intervals are even in bins: so in ratio, on a logarithmic scale.

        Leaving out a unit shifts the share of values under the percentile, and the merged histogram turns that into a
        shift of the percentile. A small sample that happens to lack a poor device looks too sure of its tail that way,
        so the interval is never narrower than the spread between units implies.
        """
        unit, group, _, _ = self._units
        every, shares = np.arange(self.groups), [np.full(self.groups, rank / 100 - _ROUNDING) for rank in ranks]
        bins, median = (
            np.column_stack([self._bins_at(every, share) for share in shares]),
            self._bins_at(every, np.array(0.5)),
        )
        sums = np.zeros((len(group), len(ranks)))
        self._sum_shares(self.weight, unit, bins, sums)
        estimates, half_bin = [], 1 if self.metric.scale and self.metric.scale.step else RATIO**0.5
        for rank, share, at, own_sums in zip(ranks, shares, bins.T, sums.T, strict=True):
            without = self._bins_at(group, share[group] - self._shifts(own_sums, share))
            reach = np.maximum(self._jackknife_reach(without - at[group]), self._spread_reach(rank / 100, at - median))
            low, high = self._values(at - reach) / half_bin, self._values(at + reach) * half_bin
            estimates.append(Estimate(self._values(at), low, high))
        return estimates
