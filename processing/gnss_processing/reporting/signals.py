"""The satellites and their signals: sky plot, C/N0, availability and the quality of each signal."""

import numpy as np
from markupsafe import Markup

from gnss_processing.core.analysis import Analysis
from gnss_processing.core.arrays import Json
from gnss_processing.core.results import SOURCES, Positions, Sky
from gnss_processing.core.signals import SYSTEM_LETTERS, SYSTEM_NAMES, system_of
from gnss_processing.reporting import charts, markup, paths
from gnss_processing.reporting.axes import TIME, Axis
from gnss_processing.reporting.charts import Series, line_chart
from gnss_processing.reporting.markup import NOTHING, tag
from gnss_processing.reporting.thinning import thinned
from gnss_processing.reporting.wording import SOURCE_NAMES, duration, figure, in_order, metres, percent, whole

_CN0_EDGES_DBHZ = (30, 35, 40, 45)
_CN0_LABELS = ("Under 30", "30–35", "35–40", "40–45", "45 dB-Hz and up")
_TIME_BINS = 300


def _sky_plot(sky: Sky) -> Markup:
    reach = np.where(sky.elevation_deg >= 0, (90 - sky.elevation_deg) / 180, np.nan)
    x, y = 0.5 + reach * np.sin(np.radians(sky.azimuth_deg)), 0.5 + reach * np.cos(np.radians(sky.azimuth_deg))
    classes = {f"ramp-{i}": label for i, label in enumerate(_CN0_LABELS)} | {"series-6": "No C/N0"}
    strength = np.where(np.isnan(sky.cn0_dbhz), len(_CN0_LABELS), np.digitize(sky.cn0_dbhz, _CN0_EDGES_DBHZ))
    dots = {css: path for i, css in enumerate(classes) if (path := paths.dots(x[strength == i], y[strength == i]))}
    if not dots:
        return NOTHING
    frame = [tag("line", x1="50%", x2="50%", y1=0, y2="100%"), tag("line", x1=0, x2="100%", y1="50%", y2="50%")]
    frame += [tag("circle", cx="50%", cy="50%", r=charts.at((90 - degrees) / 180)) for degrees in (0, 30, 60)]
    labels = [
        tag("text", letter, x=across, y=down, dx=dx, dy=dy, text_anchor="middle")
        for letter, across, down, dx, dy in (
            ("N", "50%", 0, 0, -6), ("E", "100%", "50%", 11, 4), ("S", "50%", "100%", 0, 16), ("W", 0, "50%", -12, 4)
        )
    ]  # fmt: skip
    labels += [tag("text", f"{deg}°", x="50%", y=charts.at(deg / 180), dx=3, dy=-3, css="over") for deg in (30, 60)]
    shapes = charts.stretched(*(charts.stroke(path, f"dots {css}") for css, path in reversed(dots.items())))
    key = charts.legend((classes[css], f"dots {css}") for css in dots)
    note = "The zenith is in the middle. Weak patches and holes show what stood in the way."
    return charts.figure("Sky plot", markup.join([*frame, shapes, *labels]), key, note, "round")


def _cn0_over_time(sky: Sky) -> Markup:
    sky = sky.take(np.isfinite(sky.cn0_dbhz))
    if not len(sky):
        return NOTHING
    since_ns = (sky.time_ns - sky.time_ns[0]).astype(float)
    bins = (since_ns / (since_ns.max() + 1) * _TIME_BINS).astype(int)
    series = []
    for colour, letter in enumerate(SYSTEM_LETTERS):
        own = system_of(sky.satellite) == colour + 1
        counts = np.bincount(bins[own])
        when_ns, mean_dbhz = (
            np.bincount(bins[own], values[own])[counts > 0] / counts[counts > 0] for values in (since_ns, sky.cn0_dbhz)
        )
        series.append(Series(SYSTEM_NAMES[letter], sky.time_ns[0] + when_ns, mean_dbhz, colour))
    return line_chart("Mean C/N0 over time", series, TIME, Axis("dB-Hz"))


def _cn0_by_elevation(report: Json) -> Markup:
    binned = (report.get("reception") or {}).get("cn0_by_elevation") or {"signals": {}}
    series = []
    seen: set[tuple[str, str]] = set()
    for name, means in sorted(binned["signals"].items(), key=lambda item: (SYSTEM_LETTERS.index(item[0][0]), item[0])):
        letter, signal = name.split()
        bands = {band for system, band in seen if system == letter}
        if len(bands) < 2 and signal[0] not in bands:  # two bands of each constellation, to stay legible
            seen.add((letter, signal[0]))
            label, colour = f"{SYSTEM_NAMES[letter]} {signal}", SYSTEM_LETTERS.index(letter)
            series.append(
                Series(label, binned["elevation_deg"], np.array(means, float), colour, "dashed" if bands else "line")
            )
    return line_chart("C/N0 against elevation", series, Axis("Elevation, °", 0, 90), Axis("dB-Hz"))


def _geometry(positions: Positions) -> list[Markup]:
    counts, dilutions = [], []
    for colour, source in enumerate(SOURCES[:2]):
        own = positions.take(positions.source == colour)
        counts.append(Series(SOURCE_NAMES[source], own.time_ns, own.satellites, colour))
        dilutions.append(Series(SOURCE_NAMES[source], own.time_ns, own.hdop, colour))
    return [
        line_chart("Satellites used", counts, TIME, Axis("Count", low=0)),
        line_chart("Horizontal dilution of precision", dilutions, TIME, Axis("HDOP", low=0)),
    ]


def _availability(report: Json) -> Markup:
    rows = [
        [
            SOURCE_NAMES[name],
            whole(known["fixes"]),
            percent(known.get("fraction")),
            whole(known.get("outages")),
            duration(known.get("longest_outage_s") or None),
            duration(known.get("time_to_first_fix_s")),
            figure((known.get("satellites") or {}).get("mean"), digits=1),
            *(figure((known.get(dop) or {}).get("p95"), digits=1) for dop in ("hdop", "pdop")),
        ]
        for name, known in in_order(report.get("availability"), SOURCES)
    ]
    columns = ["Source", "Fixes", "Available", "Outages", "Longest", "First fix after", "Satellites"]
    return markup.table("Availability", [*columns, "HDOP, 95\u00a0%", "PDOP, 95\u00a0%"], rows)


def _quality(quality: Json) -> Markup:
    rows = [
        [
            f"{system['name']} {code}",
            whole(signal.get("satellites")),
            whole(signal.get("observations")),
            percent(signal.get("completeness")),
            whole(signal.get("gaps")),
            whole(signal.get("slips")),
            figure(signal.get("cn0_mean_dbhz"), digits=1),
            figure(signal.get("multipath_m")),
        ]
        for _, system in in_order(quality.get("systems"), SYSTEM_LETTERS)
        for code, signal in sorted(system["signals"].items())
    ]
    columns = ["Signal", "Satellites", "Observations", "Complete", "Gaps", "Slips", "C/N0, dB-Hz", "Multipath, m"]
    gaps = quality.get("gaps") or {}
    overall = [
        ("Four strongest satellites", figure(quality.get("cn0_top4_dbhz"), "dB-Hz")),
        *(
            (f"GPS multipath, {name.upper()}", metres(size_m))
            for name, size_m in (quality.get("multipath_m") or {}).items()
        ),
        ("Gaps in the log", gaps.get("count") and f"{whole(gaps['count'])}, {duration(gaps['total_s'])} in all"),
        ("Clock jumps", quality.get("clock_jumps")),
        ("Clock resets", quality.get("clock_resets")),
        ("Duty cycling", quality.get("duty_cycled") and "Yes"),
    ]
    return markup.facts(overall) + markup.table("Signals", columns, rows)


def signals_section(analysis: Analysis) -> Markup:
    report, sky = analysis.report, thinned(analysis.sky)
    drawn = _sky_plot(sky), _cn0_by_elevation(report), _cn0_over_time(sky), *_geometry(analysis.positions)
    return markup.join(
        [
            markup.halves(*drawn),
            markup.card("Availability", _availability(report)),
            markup.card("Signal quality", _quality(report.get("quality") or {})),
        ]
    )
