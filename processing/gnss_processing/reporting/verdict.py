"""The plain words that a report starts with."""

import datetime as dt

from markupsafe import Markup

from gnss_processing.core.arrays import Json
from gnss_processing.core.results import SOURCES
from gnss_processing.reporting import markup
from gnss_processing.reporting.markup import paragraph, tag
from gnss_processing.reporting.wording import SOURCE_PHRASES, duration, figure, in_order, metres, percent, whole, words

_WORTHWHILE_S = 900
_MOST_ADVICE = 4
_TRUTHS = {"point": "the true position", "track": "the reference track"}


def main_source(report: Json) -> str | None:
    """The source that a report's headline speaks of: the device's own fixes, or else the plainest of ours."""
    errors = report.get("errors") or {}
    return next((source for source in SOURCES if (errors.get(source) or {}).get("horizontal_m")), None)


def span_s(report: Json) -> float | None:
    if not report.get("start") or not report.get("end"):
        return None
    return (dt.datetime.fromisoformat(report["end"]) - dt.datetime.fromisoformat(report["start"])).total_seconds()


def _availability(report: Json) -> Json:
    by_source = report.get("availability") or {}
    return by_source.get(main_source(report)) or next((known for _, known in in_order(by_source, SOURCES)), None) or {}


def _accuracy(report: Json, source: str) -> Markup:
    errors = report["errors"][source]
    centre = _TRUTHS.get(errors["reference"], "their own middle")
    headline = f"95\u00a0% of {SOURCE_PHRASES[source]} were within {metres(errors['horizontal_m']['p95'])} of {centre}."
    more = [f"Half were within {metres(errors['horizontal_m']['p50'])}."]
    if errors.get("vertical_m"):
        more.append(f"In height, 95\u00a0% were within {metres(errors['vertical_m']['p95'])}.")
    for better in ("smoothed", "fused"):
        if better != source and (horizontal := (report["errors"].get(better) or {}).get("horizontal_m")):
            more.append(f"For {SOURCE_PHRASES[better]}, the 95\u00a0% figure is {metres(horizontal['p95'])}.")
    if errors["reference"] == "self":
        more.append("That is precision, not accuracy: with no true position, an offset shared by all fixes can't show.")
    return paragraph(headline, css="headline") + paragraph(" ".join(more))


def _no_accuracy(report: Json) -> Markup:
    available = _availability(report)
    if available.get("fraction"):
        headline = f"There was a position {percent(available['fraction'])} of the time, but how accurate is unknown."
    elif available.get("fixes"):
        headline = f"This log has {whole(available['fixes'])} positions, but how accurate they are is unknown."
    else:
        return paragraph("This log gives no positions.", css="headline")
    return paragraph(headline, css="headline") + paragraph(report.get("no_errors_reason"))


def _advice(report: Json) -> list[str]:
    flags = [flag for severity in ("error", "warning") for flag in report["flags"] if flag["severity"] == severity]
    by_code = {flag["code"]: flag for flag in flags if flag.get("advice")}
    advice = [f"{flag['message']} {flag['advice']}" for flag in by_code.values()]
    source = main_source(report)
    if source and report["errors"][source]["reference"] == "self":
        advice.append("Record on a spot whose position is known, and give that position: it turns this into accuracy.")
    elif not source and _availability(report).get("fixes"):
        advice.append("To measure errors, keep the device still, or add a reference track from a better receiver.")
    if (span_s(report) or 0) < _WORTHWHILE_S:
        advice.append("Record for 15 minutes or more: errors drift slowly, so a short log shows only part of them.")
    if set(report.get("availability") or ()) == {"receiver"} and not (report.get("quality") or {}).get("expected_from"):
        advice.append("If the device can log raw measurements, do: they show which signals cause the errors.")
    nothing = "Nothing to mend. Try another environment, or another time of day."
    return advice[:_MOST_ADVICE] or [nothing]


def _key_figures(report: Json, source: str | None) -> Markup:
    errors, available = (report["errors"][source] if source else {}), _availability(report)
    kind = "scatter" if errors.get("reference") == "self" else "error"
    return markup.stats(
        [
            (f"Horizontal {kind}, 95\u00a0%", metres((errors.get("horizontal_m") or {}).get("p95"))),
            (f"Vertical {kind}, 95\u00a0%", metres((errors.get("vertical_m") or {}).get("p95"))),
            ("Availability", percent(available.get("fraction"))),
            ("Satellites, mean", figure((available.get("satellites") or {}).get("mean"), digits=1)),
            ("Length", duration(span_s(report))),
            ("Grade", words(report.get("grade"))),
        ]
    )


def verdict(report: Json, comparison: Markup, *, advise: bool) -> Markup:
    source = main_source(report)
    parts = [_accuracy(report, source) if source else _no_accuracy(report), comparison]
    if advise:
        parts += [tag("h3", "What to do better"), tag("ul", *(tag("li", line) for line in _advice(report)))]
    simulated = "This log was simulated. It says nothing about real devices, and is left out of the indicators."
    return markup.join(
        [
            paragraph(simulated if report.get("simulated") else "", css="notice warning"),
            tag("section", tag("h2", "In short", css="unseen"), *parts, css="card verdict"),
            _key_figures(report, source),
        ]
    )
