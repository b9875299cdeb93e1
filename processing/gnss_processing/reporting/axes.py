"""A chart's axis: where a value lies along it, and its ticks."""

import dataclasses
import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from gnss_processing.core.arrays import Floats
from gnss_processing.core.time import SECOND_NS, calendar_from_gps, leap_seconds

_MOST_TICKS = 6
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_TIME_STEPS_S = (
    *(1, 2, 5, 10, 15, 30),
    *(60 * minutes for minutes in (1, 2, 5, 10, 15, 30)),
    *(3600 * hours for hours in (1, 2, 3, 6, 12)),
    *(86_400 * days for days in (1, 2, 7, 14, 28, 91, 364)),
)


def round_step(span: float, most: int = _MOST_TICKS) -> float:
    """The least of 1, 2 or 5 times a power of ten that cuts the span into at most so many parts."""
    power = 10.0 ** math.floor(math.log10(span / most))
    return next(step for step in (power, 2 * power, 5 * power, 10 * power) if step * most >= span * (1 - 1e-9))


def _label(value: float) -> str:
    return (f"{value:z,.0f}" if 1000 <= abs(value) < 1e7 else f"{value:z.6g}").replace("-", "−")


@dataclass(frozen=True)
class Axis:
    """An end left as None is fitted to the data. A time axis takes GPS nanoseconds and is labelled in UTC."""

    label: str
    low: float | None = None
    high: float | None = None
    scale: Literal["linear", "log", "time"] = "linear"

    def _stretched(self, values: ArrayLike) -> Floats:
        floats = np.asarray(values, float)
        return np.log10(np.where(floats > 0, floats, np.nan)) if self.scale == "log" else floats

    def fitted(self, columns: Iterable[ArrayLike]) -> Self:
        """The axis with both ends set: to round values, but for time."""
        filled = [values[np.isfinite(values)] for values in map(self._stretched, columns)]
        ends = [float(end(values)) for values in filled if len(values) for end in (np.min, np.max)]
        ends += [float(self._stretched(end)) for end in (self.low, self.high) if end is not None]
        low = min(ends, default=0) if self.low is None else float(self._stretched(self.low))
        high = max(ends, default=1) if self.high is None else float(self._stretched(self.high))
        if self.scale == "time":
            return dataclasses.replace(self, low=low, high=max(high, low + SECOND_NS))
        if high - low <= 1e-9 * max(abs(low), 1):
            high = low + 1
        step = 1 if self.scale == "log" else round_step(high - low)
        low = math.floor(low / step) * step if self.low is None else low
        high = math.ceil(high / step) * step if self.high is None else high
        low, high = (10.0**low, 10.0**high) if self.scale == "log" else (low, high)
        return dataclasses.replace(self, low=low, high=high)

    def fraction(self, values: ArrayLike) -> Floats:
        """0 at the low end of a fitted axis and 1 at the high end; NaN for a value that it can't show."""
        low, high = self._stretched([self.low, self.high])  # type: ignore[arg-type]
        return (self._stretched(values) - low) / (high - low)

    def ticks(self) -> list[tuple[float, str]]:
        """The fraction and the label of each tick of a fitted axis."""
        low, high = self._stretched([self.low, self.high])  # type: ignore[arg-type]
        if self.scale == "time":
            return self._time_ticks(low, high)
        step = math.ceil((high - low) / _MOST_TICKS) if self.scale == "log" else round_step(high - low)
        values = step * np.arange(math.ceil(low / step - 1e-6), math.floor(high / step + 1e-6) + 1, dtype=float)
        if self.scale == "log" and max(-low, high) > 3:
            return [(float(self.fraction(10**power)), f"10{f'{power:z.0f}'.translate(_RAISED)}") for power in values]
        if self.scale == "log":
            values = np.outer(10**values, [1, 2, 5] if high - low < 2.5 else [1]).ravel()
            values = values[self.fraction(values) < 1 + 1e-6]
        return [(float(self.fraction(value)), _label(value)) for value in values]

    def _time_ticks(self, low_ns: float, high_ns: float) -> list[tuple[float, str]]:
        span_s, leap_s = (high_ns - low_ns) / SECOND_NS, int(leap_seconds(int(low_ns)))
        step_s = next((step for step in _TIME_STEPS_S if step * 5 >= span_s), math.ceil(span_s / 5))
        first_s = math.ceil((low_ns / SECOND_NS - leap_s) / step_s) * step_s
        ticks = []
        for utc_s in range(first_s, int(high_ns / SECOND_NS) - leap_s + 1, step_s):
            iso = str(calendar_from_gps(utc_s * SECOND_NS))
            is_day = step_s >= 86_400 or (span_s > 90_000 and utc_s % 86_400 == 0)
            label = iso[5:10] if is_day else iso[11:16] if step_s >= 60 else iso[11:19]
            ticks.append((float(self.fraction((utc_s + leap_s) * SECOND_NS)), label))
        return ticks


TIME = Axis("UTC", scale="time")
