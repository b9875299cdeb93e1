"""The self-contained report.html: one file that loads nothing and runs no script."""

from pathlib import Path

from markupsafe import Markup

from gnss_processing.core.analysis import Analysis
from gnss_processing.reporting.body import draw_sections, render_body
from gnss_processing.reporting.markup import NOTHING

STYLES = Path(__file__).parent / "styles"

_PAGE = Markup("""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<title>{name} · GNSS Commons</title>
<link rel="icon" href="data:,">
<style>{styles}</style>
</head>
<body><main class="page">
<p class="eyebrow">GNSS Commons report</p>
<h1>{name}</h1>
{body}
<p class="small muted">Nothing here is for safety of life.</p>
</main></body>
</html>
""")


def render_document(analysis: Analysis, name: str, *, comparison: Markup = NOTHING) -> str:
    """The page for a log of this name, to be written as UTF-8. It shows where the log was recorded."""
    styles = Markup("".join((STYLES / sheet).read_text("utf-8") for sheet in ("theme.css", "report.css")))
    body = render_body(analysis.report, draw_sections(analysis), comparison=comparison)
    name = name.encode(errors="replace").decode()  # a file's name need not be valid Unicode
    return str(_PAGE.format(name=name, styles=styles, body=body))
