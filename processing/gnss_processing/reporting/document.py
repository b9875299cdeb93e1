"""The self-contained report.html."""

from html import escape

from gnss_processing.core.analysis import Analysis


def render_document(analysis: Analysis, name: str) -> str:
    return f"<!doctype html><title>{escape(name)}</title>"
