"""Charts as inline SVG, with no script and no inline style.

Axes and text are placed in per cent and only the data is stretched, so a chart fits any width at one size of type.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from markupsafe import Markup
from numpy.typing import ArrayLike

from gnss_processing.reporting import paths
from gnss_processing.reporting.axes import Axis
from gnss_processing.reporting.markup import NOTHING, join, paragraph, tag

SERIES_COLOURS = 7

__all__ = ["Axis", "Series", "bar_chart", "line_chart"]


@dataclass(frozen=True, eq=False)
class Series:
    label: str
    x: ArrayLike  # in rising order, for a line
    y: ArrayLike
    colour: int | None = None  # of the theme's series colours; by default its place in the chart
    style: Literal["line", "dots", "dashed"] = "line"
    spread: ArrayLike | None = None  # shaded on either side of the line


def at(fraction: float) -> str:
    return f"{100 * fraction:.2f}%"


def stroke(path: str, css: str) -> Markup:
    return Markup(f'<path class="{css}" d="{path}"/>') if path else NOTHING


def stretched(*shapes: Markup) -> Markup:
    """The layer for shapes in the units of `paths`, clipped to the plot."""
    return tag("svg", *shapes, viewBox=f"0 0 {paths.SIDE} {paths.SIDE}", preserveAspectRatio="none", css="data")


def legend(entries: Iterable[tuple[str, str]]) -> Markup:
    """A key from labels and the classes that colour them."""
    return tag("ul", *(tag("li", label, css=css) for label, css in entries if label), css="legend")


def grid(x_axis: Axis, y_axis: Axis) -> Markup:
    """Grid lines and labels of two fitted axes."""
    parts = []
    for fraction, label in x_axis.ticks():
        parts.append(tag("line", x1=at(fraction), x2=at(fraction), y1=0, y2="100%"))
        parts.append(tag("text", label, x=at(fraction), y="100%", dy=16, text_anchor="middle"))
    for fraction, label in y_axis.ticks():
        parts.append(tag("line", x1=0, x2="100%", y1=at(1 - fraction), y2=at(1 - fraction)))
        parts.append(tag("text", label, x=-6, y=at(1 - fraction), dy=4, text_anchor="end"))
    parts.append(tag("text", x_axis.label, x="50%", y="100%", dy=33, text_anchor="middle"))
    parts.append(tag("text", y_axis.label, x=-36, y=-12))
    return join(parts)


def figure(title: str, drawing: Markup, key: Markup = NOTHING, note: str = "", shape: str = "") -> Markup:
    """A drawing in a card. `shape` is `square`, `round` or blank."""
    plot = tag("div", tag("svg", drawing, role="img", aria_label=title), css=f"plot {shape}".strip())
    return tag("figure", tag("figcaption", title), plot, key, paragraph(note, css="small muted"), css="card chart")


def line_chart(title: str, series: Sequence[Series], x_axis: Axis, y_axis: Axis, note: str = "") -> Markup:
    """Lines or dots against two axes. A line over time breaks where its data does. With no data there is no chart."""
    x_axis, y_axis = x_axis.fitted(one.x for one in series), y_axis.fitted(one.y for one in series)
    shapes, entries = [], {}
    for place, one in enumerate(series):
        colour = f"series-{(place if one.colour is None else one.colour) % SERIES_COLOURS}"
        x, y = x_axis.fraction(one.x), y_axis.fraction(one.y)
        if one.spread is not None:
            low, high = (y_axis.fraction(np.asarray(one.y) + sign * np.asarray(one.spread)) for sign in (-1, 1))
            shapes.append(stroke(paths.band(x, low, high), f"band {colour}"))
        path = paths.dots(x, y) if one.style == "dots" else paths.line(x, y, break_at_gaps=x_axis.scale == "time")
        if path:
            shapes.append(stroke(path, f"{one.style} {colour}"))
            entries[one.label] = f"{one.style} {colour}"
    if not entries:
        return NOTHING
    return figure(title, grid(x_axis, y_axis) + stretched(*shapes), legend(entries.items()), note)


def bar_chart(title: str, bars: Sequence[tuple[str, float, str]], note: str = "") -> Markup:
    """Level bars from a label, a value that is not negative, and that value in words."""
    if not bars:
        return NOTHING
    longest = max(value for _, value, _ in bars) or 1
    rows = [
        tag("dt", label)
        + tag("dd", tag("svg", tag("rect", width=at(value / longest), height="100%", rx=3), aria_hidden="true"), text)
        for label, value, text in bars
    ]
    parts = tag("figcaption", title), tag("dl", *rows, css="bars"), paragraph(note, css="small muted")
    return tag("figure", *parts, css="card chart")
