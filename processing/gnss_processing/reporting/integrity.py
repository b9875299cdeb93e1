"""Protection levels over time, and against the errors in a Stanford diagram."""

import numpy as np
from markupsafe import Markup

from gnss_processing.core.analysis import Analysis
from gnss_processing.core.arrays import Json
from gnss_processing.core.results import SOURCES
from gnss_processing.reporting import charts, markup, paths
from gnss_processing.reporting.axes import TIME, Axis
from gnss_processing.reporting.charts import Series, line_chart
from gnss_processing.reporting.markup import NOTHING, tag
from gnss_processing.reporting.wording import SOURCE_NAMES, SOURCE_PHRASES, figure, in_order, metres, percent, whole

_LEVELS = {"horizontal": "hpl_m", "vertical": "vpl_m"}
_COUNT_LABELS = ("1–9 epochs", "10–99", "100–999", "1,000–9,999", "More")


def _levels(analysis: Analysis, direction: str, limit_m: float) -> Markup:
    positions, series = analysis.positions, []
    for colour, source in enumerate(SOURCES):
        level_m = getattr(positions, _LEVELS[direction])
        if (own := (positions.source == colour) & np.isfinite(level_m)).any():
            series.append(Series(SOURCE_NAMES[source], positions.time_ns[own], level_m[own], colour))
    if not series:
        return NOTHING
    span_ns = [positions.time_ns.min(), positions.time_ns.max()]
    series.append(Series("Alert limit", span_ns, [limit_m, limit_m], 6, "dashed"))
    return line_chart(f"{direction.capitalize()} protection level", series, TIME, Axis("m", scale="log"))


def _stanford(source: str, direction: str, counted: Json | None, limit_m: float) -> Markup:
    if not counted:
        return NOTHING
    edges_m, (across, up, counts) = np.array(counted["edges_m"]), np.array(counted["cells"]).T
    fitted = Axis("", scale="log").fitted(
        [edges_m[across], edges_m[up], edges_m[across + 1], edges_m[up + 1], [limit_m]]
    )
    edges, limit = fitted.fraction(edges_m), float(fitted.fraction(limit_m))
    shapes = [charts.stroke(f"M0 {paths.SIDE}H{paths.SIDE}V0z", "misleading")]
    decades = np.minimum(np.log10(counts).astype(int), len(_COUNT_LABELS) - 1)
    for decade in np.unique(decades):
        x, y = across[decades == decade], up[decades == decade]
        shapes.append(
            charts.stroke(paths.boxes(edges[x], edges[y], edges[x + 1], edges[y + 1]), f"cells ramp-{decade}")
        )
    at = round(paths.SIDE * limit)
    shapes.append(
        charts.stroke(f"M0 {paths.SIDE - at}H{paths.SIDE}M{at} {paths.SIDE - at}V{paths.SIDE}", "dashed series-6")
    )
    axes = (Axis(label, fitted.low, fitted.high, "log") for label in ("Error, m", "Protection level, m"))
    drawing = charts.grid(*axes) + charts.stretched(*shapes)
    drawing += tag("text", "Misleading", x="50%", y="100%", dy=-8, text_anchor="middle")
    key = charts.legend((_COUNT_LABELS[decade], f"dots ramp-{decade}") for decade in np.unique(decades))
    note = (
        f"Of {SOURCE_PHRASES[source]}, {whole(counted['exceeded'])} in {whole(counted['epochs'])} had an error beyond "
        f"their level. The dashes mark the alert limit, {metres(limit_m)}."
    )
    return charts.figure(f"Stanford diagram, {direction}", drawing, key, note, "square")


def _figures(sources: Json) -> Markup:
    rows = []
    for source, known in in_order(sources, SOURCES):
        for direction in _LEVELS:
            levels_m = known[direction].get("level_m") or {}
            counted = known[direction].get("stanford") or {"regions": {}}
            rows.append(
                [
                    f"{SOURCE_NAMES[source]}, {direction}",
                    *(figure(levels_m.get(key)) for key in ("p50", "p95", "max")),
                    whole(counted.get("exceeded")),
                    whole(counted["regions"].get("hazardous")),
                    percent(known.get("available")),
                ]
            )
    columns = ["Levels, in metres", "Median", "95\u00a0%", "Most", "Exceeded", "Hazardous", "Within both limits"]
    return markup.table("Protection levels", columns, rows)


def integrity_section(analysis: Analysis) -> Markup:
    integrity = analysis.report.get("integrity") or {}
    if not (sources := integrity.get("sources")):
        return NOTHING
    limits_m, best = integrity["alert_limits_m"], max(sources, key=SOURCES.index)
    levels = (_levels(analysis, direction, limits_m[direction]) for direction in _LEVELS)
    diagrams = (_stanford(best, name, sources[best][name].get("stanford"), limits_m[name]) for name in _LEVELS)
    meaning = (
        "A protection level is a bound on the error, worked out with no knowledge of the truth. The alert limits are "
        f"{metres(limits_m['horizontal'])} horizontally and {metres(limits_m['vertical'])} vertically."
    )
    figures = markup.card("Protection levels", markup.paragraph(meaning, css="small muted"), _figures(sources))
    return markup.halves(*levels, *diagrams) + figures
