"""Position errors: their scatter, course, distribution and spectrum."""

import numpy as np
from markupsafe import Markup

from gnss_processing.core.analysis import Analysis
from gnss_processing.core.arrays import Json
from gnss_processing.core.results import SOURCES, PositionErrors
from gnss_processing.reporting import charts, markup, paths
from gnss_processing.reporting.axes import TIME, Axis
from gnss_processing.reporting.charts import Series, line_chart
from gnss_processing.reporting.markup import NOTHING, tag
from gnss_processing.reporting.verdict import main_source
from gnss_processing.reporting.wording import (
    SOURCE_NAMES,
    SOURCE_PHRASES,
    duration,
    figure,
    in_order,
    metres,
    percent,
    whole,
)

_DIRECTIONS = {"east": 4, "north": 5, "up": 6}  # their colours, apart from those of the sources
_STATISTICS = {
    "p50": "Median", "p68": "68\u00a0%", "p95": "95\u00a0%", "p99": "99\u00a0%", "min": "Least", "max": "Most",
    "mean": "Mean", "sd": "SD", "rmse": "RMSE",
}  # fmt: skip
_CIRCLES = {"p50": 50, "p95": 95, "p99": 99}


def by_source(errors: PositionErrors) -> dict[str, PositionErrors]:
    edges = np.searchsorted(errors.source, np.arange(len(SOURCES) + 1))
    return {name: errors.take(slice(a, b)) for name, a, b in zip(SOURCES, edges, edges[1:], strict=False) if b > a}


def _word(report: Json) -> str:
    """Without independent truth there are no errors to speak of, only scatter."""
    return "scatter" if report["errors"][main_source(report)]["reference"] == "self" else "error"


def error_scatter(analysis: Analysis) -> Markup:
    source, tables = main_source(analysis.report), by_source(analysis.errors)
    if source not in tables:
        return NOTHING
    radii_m, own = analysis.report["errors"][source]["horizontal_m"], tables[source]
    half_m = max(1.15 * min(radii_m["max"], 1.5 * radii_m["p99"], 4 * radii_m["p95"]), 0.01)
    east, north = Axis("East, m", -half_m, half_m), Axis("North, m", -half_m, half_m)
    shapes, rings = [], []
    for name, table in tables.items():
        dots = paths.dots(east.fraction(table.east_m), north.fraction(table.north_m))
        shapes.append(charts.stroke(dots, f"dots series-{SOURCES.index(name)}"))
    for (key, share), side in zip(_CIRCLES.items(), (-1, 1, -1), strict=True):
        if (radius := radii_m[key] / (2 * half_m)) <= 0.5:
            rings.append(tag("circle", cx="50%", cy="50%", r=charts.at(radius), css="ring"))
            place = {"x": "50%", "y": charts.at(0.5 - side * radius), "dy": 4 - 8 * side, "text_anchor": "middle"}
            rings.append(tag("text", f"{share}\u00a0%: {metres(radii_m[key])}", css="over", **place))
    note = f"The circles hold that share of {SOURCE_PHRASES[source]}."
    if beyond := int(np.count_nonzero(np.maximum(abs(own.east_m), abs(own.north_m)) > half_m)):
        note += f" Off the plot: {whole(beyond)}, up to {metres(radii_m['max'])} away."
    key = charts.legend((SOURCE_NAMES[name], f"dots series-{SOURCES.index(name)}") for name in tables)
    drawing = charts.grid(east, north) + charts.stretched(*shapes) + markup.join(rings)
    centre = "their own middle" if _word(analysis.report) == "scatter" else "the truth"
    return charts.figure(f"Fixes around {centre}", drawing, key, note, "square")


def _over_time(tables: dict[str, PositionErrors], word: str) -> list[Markup]:
    horizontal, vertical = [], []
    for name, table in tables.items():
        label, colour = SOURCE_NAMES[name], SOURCES.index(name)
        horizontal.append(Series(label, table.time_ns, np.hypot(table.east_m, table.north_m), colour))
        vertical.append(Series(label, table.time_ns, table.up_m, colour))
    return [
        line_chart(f"Horizontal {word} over time", horizontal, TIME, Axis("m", low=0)),
        line_chart(f"Height {word} over time", vertical, TIME, Axis("m")),
    ]


def _distributions(report: Json, tables: dict[str, PositionErrors], word: str) -> list[Markup]:
    """From every fix where the tables are at hand, and from the report's percentiles where they aren't."""
    drawn, note = [], "" if tables else "Drawn through the percentiles below."
    for key, title in (("horizontal_m", "horizontal"), ("vertical_m", "vertical")):
        series, reach_m = [], 0.0
        for name, errors in in_order(report["errors"], SOURCES):
            if not (known := errors.get(key)):
                continue
            shares = np.array([0.0, 50, 68, 95, 99, 100])
            sizes_m = np.array([known[statistic] for statistic in ("min", "p50", "p68", "p95", "p99", "max")])
            if (table := tables.get(name)) is not None:
                all_m = np.hypot(table.east_m, table.north_m) if key == "horizontal_m" else abs(table.up_m)
                if len(all_m := np.sort(all_m[np.isfinite(all_m)])):
                    shares = np.linspace(0, 100, 401)
                    sizes_m = all_m[np.rint(shares / 100 * (len(all_m) - 1)).astype(int)]
            series.append(Series(SOURCE_NAMES[name], sizes_m, shares, SOURCES.index(name)))
            reach_m = max(reach_m, min(1.2 * known["p99"], 3 * known["p95"]))
        axes = Axis("m", 0, reach_m), Axis("% of fixes within", 0, 100)
        drawn.append(line_chart(f"Distribution of {title} {word}", series, *axes, note))
    return drawn


def _statistics(report: Json) -> Markup:
    rows = [
        [f"{SOURCE_NAMES[name]}, {direction}", whole(errors["fixes"]), *(figure(sizes.get(key)) for key in _STATISTICS)]
        for name, errors in in_order(report["errors"], SOURCES)
        for direction in ("horizontal", "vertical")
        if (sizes := errors.get(f"{direction}_m"))
    ]
    return markup.table("Statistics", ["In metres", "Fixes", *_STATISTICS.values()], rows)


def _offsets(report: Json) -> Markup:
    rows = []
    for name, errors in in_order(report["errors"], SOURCES):
        bias_m, claims = errors.get("bias_m") or {}, (errors.get("honesty") or {}).get("horizontal") or {}
        sizes_m = *(bias_m.get(direction) for direction in _DIRECTIONS), errors.get("cep_m"), errors.get("twice_drms_m")
        rows.append(
            [
                SOURCE_NAMES[name],
                *map(figure, sizes_m),
                figure(claims.get("median_claim_m")),
                percent(claims.get("inside")),
            ]
        )
    columns = ["In metres", "Bias east", "Bias north", "Bias up", "CEP", "2DRMS", "Claimed accuracy", "Claim held for"]
    note = "A claimed accuracy should hold for 68\u00a0% of fixes." if any(row[-1] for row in rows) else ""
    return markup.table("Bias and claims", columns, rows) + markup.paragraph(note, css="small muted")


def errors_section(analysis: Analysis) -> Markup:
    report, tables = analysis.report, by_source(analysis.errors)
    if not main_source(report):
        return NOTHING
    word = _word(report)
    return markup.join(
        [
            markup.halves(*_over_time(tables, word), *_distributions(report, tables, word)),
            markup.card("Precision" if word == "scatter" else "Accuracy", _statistics(report), _offsets(report)),
        ]
    )


def spectrum_section(analysis: Analysis) -> Markup:
    source = main_source(analysis.report)
    if not source:
        return NOTHING
    errors = analysis.report["errors"][source]
    if not (series := errors.get("series")):
        return markup.paragraph((errors.get("reasons") or {}).get("series"), css="card muted")

    def lines(part: Json, x_key: str, unit: str) -> list[Series]:
        return [
            Series(direction.capitalize(), part[x_key], np.array(values, float), colour)
            for direction, colour in _DIRECTIONS.items()
            if (values := part.get(f"{direction}_{unit}"))
        ]

    times = [
        f"{duration(time_s)} {name}"
        for name, time_s in in_order(series["correlation_time_s"], _DIRECTIONS)
        if time_s is not None
    ]
    return markup.halves(
        line_chart(
            "Power spectrum",
            lines(series["spectrum"] or {}, "frequency_hz", "m2_hz"),
            Axis("Hz", scale="log"),
            Axis("m²/Hz", scale="log"),
            f"Of {SOURCE_PHRASES[source]}. Flat is plain noise; a rise to the left is slow wander.",
        ),
        line_chart(
            "Allan deviation",
            lines(series["allan"] or {}, "tau_s", "m"),
            Axis("Averaging time, s", scale="log"),
            Axis("m", scale="log"),
            "Averaging helps only where this falls." + (f" Correlation time: {', '.join(times)}." if times else ""),
        ),
    )
