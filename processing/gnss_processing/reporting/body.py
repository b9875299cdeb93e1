"""A whole report, section by section. A section with nothing to show is left out."""

from collections.abc import Callable

from markupsafe import Markup

from gnss_processing.core.analysis import Analysis
from gnss_processing.core.arrays import Json
from gnss_processing.reporting import markup
from gnss_processing.reporting.errors import error_scatter, errors_section, spectrum_section
from gnss_processing.reporting.fusion import fusion_section
from gnss_processing.reporting.integrity import integrity_section
from gnss_processing.reporting.ionosphere import corrections_section, ionosphere_section
from gnss_processing.reporting.markup import NOTHING, tag
from gnss_processing.reporting.provenance import provenance_section
from gnss_processing.reporting.signals import signals_section
from gnss_processing.reporting.track import track_drawing
from gnss_processing.reporting.uses import uses_section
from gnss_processing.reporting.verdict import verdict
from gnss_processing.reporting.wording import moment, whole

_SEVERITIES = ("error", "warning", "info")


def _flag(flag: Json) -> Markup:
    about = [
        tag("code", flag["code"]),
        " to ".join(dict.fromkeys(moment(flag.get(end)) for end in ("start", "end") if flag.get(end))),
        flag.get("count") and f"count: {whole(flag['count'])}",
    ]
    text = markup.paragraph(flag["message"], " ", flag.get("advice"))
    text += markup.paragraph(markup.join(filter(None, about), " · "), css="small muted")
    return tag("li", tag("div", markup.badge(flag["severity"].capitalize(), flag["severity"])), tag("div", text))


def flags_section(analysis: Analysis) -> Markup:
    flags = sorted(analysis.report["flags"], key=lambda flag: _SEVERITIES.index(flag["severity"]))
    if not flags:
        return markup.paragraph("The checks found nothing to remark on.", css="card")
    return tag("ul", *map(_flag, flags), css="card plain flags")


SECTIONS: dict[str, tuple[str, Callable[[Analysis], Markup]]] = {
    "errors": ("Errors", errors_section),
    "uses": ("Good enough for what?", uses_section),
    "signals": ("Satellites and signals", signals_section),
    "spectrum": ("Spectrum", spectrum_section),
    "ionosphere": ("Ionosphere", ionosphere_section),
    "corrections": ("Corrections compared", corrections_section),
    "integrity": ("Integrity", integrity_section),
    "fusion": ("Inertial fusion", fusion_section),
    "flags": ("Flags", flags_section),
    "method": ("Method", provenance_section),
}

Sections = dict[str, tuple[str, Markup]]  # title and content, by anchor


def draw_sections(analysis: Analysis, track: Markup | None = None) -> Sections:
    """The part of the work that reads the tables. `track` stands in for the drawing of the track: a map, say."""
    track = track_drawing(analysis.positions) if track is None else track
    drawn = {anchor: (title, draw(analysis)) for anchor, (title, draw) in SECTIONS.items()}
    return {"position": ("Position", markup.halves(track, error_scatter(analysis)))} | drawn


def render_body(report: Json, sections: Sections, *, comparison: Markup = NOTHING, advise: bool = True) -> Markup:
    """The verdict, then the sections. Only an archive can supply the `comparison` with other logs."""
    shown = [(anchor, title, content) for anchor, (title, content) in sections.items() if content]
    links = (tag("a", title, href=f"#{anchor}") for anchor, title, _ in shown)
    return markup.join(
        [
            verdict(report, comparison, advise=advise),
            tag("nav", *links, css="row contents", aria_label="Sections of the report"),
            *(tag("section", tag("h2", title, id=anchor), content) for anchor, title, content in shown),
        ]
    )
