"""What the indicators measure, and the bins that it is counted in."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gnss_processing.core.arrays import Floats, Ints

RATIO = 1.02  # between neighbouring bins, so that a bin's value is within 1 % of all that it holds
CONTINUITY_S = 15


@dataclass(frozen=True)
class Scale:
    """Bins centred on `least` and upwards from it, by a fixed step or else a fixed ratio. The end bins are open."""

    least: float
    most: float
    step: float | None = None

    def _place(self, values: ArrayLike) -> Floats:
        clipped = np.clip(np.asarray(values, float), self.least, self.most)
        return (clipped - self.least) / self.step if self.step else np.log(clipped / self.least) / math.log(RATIO)

    def bin_of(self, values: ArrayLike) -> Ints:
        return np.rint(self._place(values)).astype(np.int64)

    def last_bin_under(self, limit: float) -> int:
        """The last bin that lies wholly at or under the limit."""
        return math.floor(float(self._place(limit)) - 0.5)

    def value_of(self, bins: ArrayLike) -> Floats:
        places = np.asarray(bins, float)
        return self.least + places * self.step if self.step else self.least * RATIO**places


@dataclass(frozen=True)
class Metric:
    name: str
    label: str
    unit: str
    meaning: str
    scale: Scale | None = None  # None for a share of epochs
    measures: str | None = None  # of errors: accuracy or precision, which are never pooled
    percentiles: tuple[int, ...] = (5, 50, 95)


def _errors(axis: str, measures: str) -> Metric:
    origin = "independent truth" if measures == "accuracy" else "the log's own median"
    meaning = f"Size of a fix's {axis} offset from {origin}"
    return Metric(f"{axis}_m", f"{axis.capitalize()} {measures}", "m", meaning, _METRES, measures, (50, 68, 95, 99))


_METRES, _DOP = Scale(0.001, 2e7), Scale(0.1, 1000)

# Stored summaries name a metric by its place here, so add at the end, and change no scale.
METRICS = (
    _errors("horizontal", "accuracy"),
    _errors("vertical", "accuracy"),
    _errors("horizontal", "precision"),
    _errors("vertical", "precision"),
    Metric("availability", "Availability", "", "Share of epochs with a fix, in logs with a fixed rate"),
    Metric("continuity", "Continuity", "", f"Share of fixes that no outage follows within {CONTINUITY_S} s"),
    Metric("hdop", "HDOP", "", "Horizontal dilution of precision", _DOP),
    Metric("vdop", "VDOP", "", "Vertical dilution of precision", _DOP),
    Metric("pdop", "PDOP", "", "Position dilution of precision", _DOP),
    Metric("satellites", "Satellites", "", "Satellites used in a fix", Scale(0, 200, 1)),
    Metric("hpl_m", "Horizontal protection level", "m", "Of the fixes that have one", _METRES),
    Metric("vpl_m", "Vertical protection level", "m", "Of the fixes that have one", _METRES),
    Metric("cn0_dbhz", "C/N0", "dB-Hz", "Of each tracked satellite's main signal", Scale(0, 70, 0.25)),
    Metric("multipath_m", "Code multipath", "m", "Size of code multipath and noise on the first band", _METRES),
    Metric("vtec_tecu", "VTEC", "TECU", "Calibrated vertical TEC at each pierce point", Scale(0.1, 1000)),
    Metric("roti_tecu_min", "ROTI", "TECU/min", "Rate of TEC index of each line of sight", Scale(0.001, 1000)),
)
METRIC_NAMES = tuple(dict.fromkeys(metric.name for metric in METRICS))


def metric_named(name: str, measures: str | None = "accuracy") -> Metric:
    return next(metric for metric in METRICS if metric.name == name and metric.measures in (None, measures))
