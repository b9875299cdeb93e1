from django import template
from django.forms import BaseForm
from django.urls import reverse
from django.utils.html import format_html, format_html_join

from gnss_commons.uploads.models import Status, Upload
from gnss_processing.core.arrays import Json
from gnss_processing.reporting import wording
from gnss_processing.reporting.markup import badge
from gnss_processing.reporting.verdict import main_source

register = template.Library()

_TONES: dict[str, str] = {
    Status.PUBLISHED: "success",
    Status.IN_REVIEW: "warning",
    Status.REJECTED: "error",
    Status.FAILED: "error",
    Status.WITHDRAWN: "",
}


@register.simple_tag(takes_context=True)
def nav_link(context: template.Context, route: str, label: str, css_class: str = "") -> str:
    """A link that tells screen readers, and the style sheet, when it leads to the page being shown."""
    path = reverse(route)
    here = getattr(context.get("request"), "path", None) == path
    pattern = '<a href="{}" class="{}" aria-current="page">{}</a>' if here else '<a href="{}" class="{}">{}</a>'
    return format_html(pattern, path, css_class, label)


@register.simple_tag
def fields(form: BaseForm, names: str) -> str:
    """Those of the named fields that the form has, with their labels, help and errors."""
    return format_html_join("", "{}", ((form[name].as_field_group(),) for name in names.split() if name in form.fields))


@register.simple_tag
def status_badge(upload: Upload) -> str:
    """A private upload that has passed its checks is `published` to no one, so its badge says Analysed."""
    unseen = upload.status == Status.PUBLISHED and upload.visibility == "private"
    return badge("Analysed" if unseen else upload.get_status_display(), _TONES.get(upload.status, "info"))


@register.simple_tag
def headline_error(report: Json | None) -> str:
    """The 95 % horizontal figure of a report's main source, and whether it is accuracy or only precision."""
    if not (source := main_source(report or {})):
        return "–"
    errors = (report or {})["errors"][source]
    kind = "precision" if errors["reference"] == "self" else "accuracy"
    return format_html('{}<div class="small muted">{}</div>', wording.metres(errors["horizontal_m"]["p95"]), kind)


@register.filter
def changed_names(changes: dict[str, object]) -> str:
    return ", ".join(name.replace("_", " ") for name in changes)


register.filter(wording.metres)
register.filter(wording.duration)
register.filter(wording.words)
