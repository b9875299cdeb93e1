"""The use cases that a log would have served, where its report has been judged against a catalogue."""

from markupsafe import Markup

from gnss_processing.core.analysis import Analysis
from gnss_processing.reporting import markup
from gnss_processing.reporting.markup import NOTHING, badge, paragraph, tag
from gnss_processing.reporting.wording import SOURCE_NAMES

_VERDICTS = {"served": ("Served", "success"), "not-served": ("Not served", "error"), "unknown": ("Can't tell", "")}


def uses_section(analysis: Analysis) -> Markup:
    uses = analysis.report.get("use_cases")
    if not uses:
        return NOTHING
    groups = {verdict: [use for use in uses if use["verdict"] == verdict] for verdict in _VERDICTS}
    rows = [
        [
            use["name"],
            badge(*_VERDICTS[verdict]),
            use["reason"] or ", ".join(map(SOURCE_NAMES.__getitem__, use["served_by"])),
        ]
        for verdict, group in groups.items()
        for use in group
    ]
    served, unknown = groups["served"], groups["unknown"]
    judged = len(uses) - len(unknown)
    summary = f"This log would have served {len(served)} of the {judged} use cases that it can be judged by."
    return tag(
        "div",
        paragraph(summary if judged else unknown[0]["reason"]),
        paragraph(*(badge(use["name"], "success") for use in served), css="row uses"),
        tag(
            "details",
            tag("summary", "Each use case, and why"),
            markup.table("Use cases", ["Use case", "Verdict", "By what, or why not"], rows, 3),
        ),
        paragraph("One log can show that a figure was met, never that a system is certified.", css="small muted"),
        css="card",
    )
