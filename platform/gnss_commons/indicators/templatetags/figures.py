"""Figures as the indicators' pages write them."""

import math

from django import template

register = template.Library()
_DASH = "–"
_WIDEST = 1000  # ratio of an interval's ends, which two unlike uploads can exceed


@register.filter
def figure(value: float | str | None, unit: str = "") -> str:
    """To three significant digits. The unit % takes a share, and keeps the digits that tell 99.8 from 100."""
    if value is None or isinstance(value, str):
        return _DASH
    if unit == "%":
        text = f"{math.floor(round(value * 10_000, 4)) / 100:g}"
    else:
        text = f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
    return f"{text}\u00a0{unit}" if unit else text


@register.filter
def span(interval: list[float] | str | None, unit: str = "") -> str:
    if not isinstance(interval, list):
        return _DASH
    low, high = interval
    if unit != "%" and high > _WIDEST * low > 0:
        return "too wide to tell"
    return f"{figure(low, unit).split()[0]} to {figure(high, unit)}"
