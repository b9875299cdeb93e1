"""The use cases that one log would have served: the report's `use_cases`. No Django."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from gnss_commons.indicators.requirements import CATALOGUE, NO_TIMING, Requirement
from gnss_processing.core.analysis import Analysis
from gnss_processing.core.arrays import Floats, Json
from gnss_processing.core.results import REFERENCES, SOURCES

Finding = tuple[bool | None, str]  # met, not met or unknown; and what to say unless it is met


@dataclass(frozen=True)
class _Source:
    horizontal_m: Floats  # errors from independent truth, in order of size
    vertical_m: Floats
    hpl_m: Floats
    vpl_m: Floats
    expected: int | None  # epochs at which there should have been a fix

    def alert_availability(self, need: Requirement) -> float | None:
        """The share of epochs with protection levels within the alert limits; None for a source that gives none."""
        if not need.has_alert_limits or np.isnan(self.hpl_m).all():
            return None
        usable = np.ones(len(self.hpl_m), bool)
        for level_m, limit_m in ((self.hpl_m, need.horizontal_alert_m), (self.vpl_m, need.vertical_alert_m)):
            if limit_m is not None:
                usable &= level_m <= limit_m
        return int(usable.sum()) / (self.expected or len(usable))


def _sources(analysis: Analysis) -> dict[str, _Source]:
    found = {}
    for code in np.unique(analysis.positions.source):
        fixes = analysis.positions.source == code
        errors = (analysis.errors.source == code) & (analysis.errors.reference != REFERENCES.index("self"))
        up_m = np.abs(analysis.errors.up_m[errors])
        found[SOURCES[code]] = _Source(
            np.sort(np.hypot(analysis.errors.east_m[errors], analysis.errors.north_m[errors])),
            np.sort(up_m[np.isfinite(up_m)]),
            analysis.positions.hpl_m[fixes],
            analysis.positions.vpl_m[fixes],
            analysis.report.get("availability", {}).get(SOURCES[code], {}).get("expected"),
        )
    return found


def _findings(source: _Source, need: Requirement) -> list[Finding]:
    findings: list[Finding] = []
    for word, errors_m, limit_m in (
        ("horizontal", source.horizontal_m, need.horizontal_m),
        ("vertical", source.vertical_m, need.vertical_m),
    ):
        if limit_m is not None and not len(errors_m):
            lacking = "heights" if len(source.horizontal_m) else "a true position or a reference track"
            findings.append((None, f"The {word} accuracy is unknown without {lacking}."))
        elif limit_m is not None:
            reached_m = float(np.percentile(errors_m, need.percentile))
            words = f"The {word} error at {need.percentile:g} % is {reached_m:.3g} m; the limit is {limit_m:g} m."
            findings.append((reached_m <= limit_m, words))
    if needed := need.needed_availability:
        if need.has_alert_limits:
            share, what = source.alert_availability(need), "Protection levels are within the alert limits"
            unknown = "Alert limits need protection levels, and those need raw measurements and orbits."
        else:
            share, what = len(source.hpl_m) / source.expected if source.expected else None, "There is a fix"
            unknown = "The log has no fixed rate, so its availability is unknown."
        words = unknown if share is None else f"{what} {100 * share:.4g} % of the time; {100 * needed:g} % is needed."
        findings.append((None if share is None else share >= needed, words))
    if need.time_error_ns is not None:
        findings.append((None, NO_TIMING))
    return findings


def _judge(sources: dict[str, _Source], need: Requirement) -> Json:
    shares = {name: share for name, each in sources.items() if (share := each.alert_availability(need)) is not None}
    found = {name: _findings(sources[name], need) for name in shares or sources}
    serving = [name for name, findings in found.items() if all(met for met, _ in findings)]
    failing = {name: [words for met, words in findings if met is False] for name, findings in found.items()}
    if serving:
        verdict, reason = "served", None
    elif failing and all(failing.values()):
        name = min(failing, key=lambda name: len(failing[name]))
        verdict, reason = "not-served", f"{' '.join(failing[name])} (Source: {name}.)"
    else:
        doubts = (words for name in found if not failing[name] for met, words in found[name] if met is None)
        verdict, reason = "unknown", next(doubts, "The log has no position.")
    return {
        "slug": need.slug,
        "name": need.name,
        "verdict": verdict,
        "served_by": serving,
        "reason": reason,
        "alert_availability": {name: round(share, 6) for name, share in shares.items()} or None,
    }


def use_cases_served(analysis: Analysis, catalogue: Iterable[Requirement] = CATALOGUE) -> list[Json]:
    """For each use case: `served` by at least one source, `not-served`, or `unknown`, with the reason."""
    sources = _sources(analysis)
    return [_judge(sources, need) for need in catalogue]
