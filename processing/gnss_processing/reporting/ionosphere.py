"""The ionosphere above the receiver, and what each correction for it does to the height."""

import numpy as np
from markupsafe import Markup

from gnss_processing.core.analysis import Analysis
from gnss_processing.core.arrays import Json
from gnss_processing.core.results import VTEC_METHODS, StationVtec, Tec
from gnss_processing.core.signals import SYSTEM_LETTERS, SYSTEM_NAMES, system_of
from gnss_processing.ionosphere.irregularities import DISTURBED_MASK_DEG
from gnss_processing.reporting import markup
from gnss_processing.reporting.axes import TIME, Axis
from gnss_processing.reporting.charts import Series, bar_chart, line_chart
from gnss_processing.reporting.markup import NOTHING
from gnss_processing.reporting.thinning import thinned
from gnss_processing.reporting.wording import MODEL_NAMES, figure, in_order, metres, moment, percent, whole, words


def _station_vtec(estimates: StationVtec) -> Markup:
    series = []
    for colour, method in reversed(list(enumerate(VTEC_METHODS))):
        own = estimates.take(estimates.method == colour)
        spread = own.sigma_tecu if method == "kalman" else None
        series.append(Series(words(method), own.time_ns, own.vtec_tecu, colour, spread=spread))
    note = "By three filters. The shading is one standard uncertainty of the Kalman filter."
    return line_chart("VTEC above the receiver", series, TIME, Axis("TECU", low=0), note)


def _by_system(title: str, tec: Tec, column: str, axis: Axis, note: str = "") -> Markup:
    series = []
    for colour, letter in enumerate(SYSTEM_LETTERS):
        own = system_of(tec.satellite) == colour + 1
        series.append(Series(SYSTEM_NAMES[letter], tec.time_ns[own], getattr(tec, column)[own], colour, "dots"))
    return line_chart(title, series, TIME, axis, note)


def _lines_of_sight(tec: Tec) -> list[Markup]:
    if np.isfinite(tec.vtec_tecu).any():
        content = _by_system("VTEC at the pierce points", tec, "vtec_tecu", Axis("TECU"))
    else:
        note = "The biases are still in it, so only its changes mean something."
        content = _by_system("Relative slant TEC", tec, "relative_stec_tecu", Axis("TECU"), note)
    note = "How much the rate of TEC varies within five minutes: high values mean irregularities."
    roti = _by_system("ROTI", tec, "roti_tecu_min", Axis("TECU/min", low=0), note)
    return [content, roti or _by_system("Rate of TEC", tec, "rot_tecu_min", Axis("TECU/min"))]


def _summary(report: Json) -> Markup:
    found, weather = report.get("ionosphere") or {}, report.get("space_weather") or {}
    vtec, roti, against = report.get("vtec_tecu"), found.get("roti_tecu_min"), found.get("against_map")
    periods = [
        f"{moment(period['start'])[5:16]} to {moment(period['end'])[11:16]}" for period in found.get("disturbed", ())
    ]
    return markup.paragraph(found.get("reason")) + markup.facts(
        [
            ("VTEC", vtec and f"{figure(vtec['mean'], 'TECU')}, from {figure(vtec['min'])} to {figure(vtec['max'])}"),
            ("Uncertainty at a pierce point", figure(found.get("sigma_tecu"), "TECU")),
            ("Against the global map", against and f"{figure(against['rms_tecu'], 'TECU')} RMS"),
            (
                f"ROTI from {DISTURBED_MASK_DEG:g}° up",
                roti and f"95\u00a0% under {figure(roti['p95'], 'TECU/min')}, at most {figure(roti['max'])}",
            ),
            ("Disturbed (UTC)", "; ".join(periods[:8]) + (f" and {len(periods) - 8} more" if periods[8:] else "")),
            ("Shell height", found.get("observations") and figure(found.get("shell_height_km"), "km")),
            ("Storm class", words(weather.get("storm_class"))),
            ("Highest Kp", figure(weather.get("kp_max"), digits=1)),
            ("Solar flux, F10.7", figure(weather.get("f107_sfu"), "sfu")),
        ]
    )


def _calibration(found: Json) -> Markup:
    tecu_keys = ("mean_tecu", "min_tecu", "max_tecu", "postfit_rms_tecu", "map_rms_tecu")
    filters = [
        [words(method), *(figure(known.get(key)) for key in tecu_keys), percent(known.get("gated_share"))]
        for method, known in in_order(found.get("filters"), VTEC_METHODS)
    ]
    pairs = [
        [
            f"{SYSTEM_NAMES[pair['system']]} {pair['signals']}",
            words(pair.get("satellite_biases")),
            whole(pair["satellites"]),
            whole(pair["observations"]),
            figure(pair.get("receiver_bias_ns"), digits=2),
            figure(pair.get("receiver_bias_sigma_ns"), digits=2),
        ]
        for pair in found.get("pairs") or ()
    ]
    filter_columns = ["Filter, in TECU", "Mean", "Least", "Most", "Post-fit RMS", "RMS against map", "Gated"]
    pair_columns = ["Signals", "Satellite biases", "Satellites", "Observations", "Receiver bias, ns", "±"]
    return markup.table("Filters", filter_columns, filters) + markup.table("Signal pairs", pair_columns, pairs, 2)


def ionosphere_section(analysis: Analysis) -> Markup:
    drawn = _station_vtec(analysis.station_vtec), *_lines_of_sight(thinned(analysis.tec))
    calibration = _calibration(analysis.report.get("ionosphere") or {})
    summary = markup.card("In figures", _summary(analysis.report))
    return markup.halves(*drawn, summary) + markup.card("Filters and calibration", calibration)


def corrections_section(analysis: Analysis) -> Markup:
    compared = analysis.report.get("corrections")
    if not compared:
        return NOTHING
    models = {MODEL_NAMES[name]: known for name, known in in_order(compared["models"], MODEL_NAMES)}
    key, title = ("sd_m", "Height scatter, SD") if compared["reference"] == "self" else ("rmse_m", "Height error, RMS")
    bars = [(name, known[key], metres(known[key])) for name, known in models.items() if known.get(key) is not None]
    rows = [
        [name, whole(known["fixes"]), figure(known["mean_m"]), figure(known["sd_m"])] for name, known in models.items()
    ]
    reasons = [f"{name}: {known['reason']}" for name, known in models.items() if known.get("reason")]
    return markup.halves(
        bar_chart(title, bars, "Single-point fixes at the same epochs, with each correction for the ionosphere."),
        markup.card(
            "By correction",
            markup.paragraph(compared.get("reason")),
            markup.table("Corrections", ["Correction", "Fixes", "Mean, m", "SD, m"], rows),
            markup.paragraph(" ".join(reasons), css="small muted"),
        ),
    )
