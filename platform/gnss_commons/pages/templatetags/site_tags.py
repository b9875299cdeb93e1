from django import template
from django.urls import NoReverseMatch, reverse
from django.utils.html import format_html

register = template.Library()


@register.simple_tag(takes_context=True)
def nav_link(context: template.Context, route: str, label: str, css_class: str = "") -> str:
    """A link that tells screen readers, and the style sheet, when it leads to the page being shown."""
    try:
        path = reverse(route)
    except NoReverseMatch:
        return ""
    here = getattr(context.get("request"), "path", None) == path
    pattern = '<a href="{}" class="{}" aria-current="page">{}</a>' if here else '<a href="{}" class="{}">{}</a>'
    return format_html(pattern, path, css_class, label)
