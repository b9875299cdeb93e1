"""What every template is given, and how forms are drawn."""

from typing import Any

from django.conf import settings
from django.forms.renderers import TemplatesSetting
from django.http import HttpRequest


def site(request: HttpRequest) -> dict[str, Any]:
    return {"commons": {"tile_url": settings.TILE_URL, "tile_credit": settings.TILE_CREDIT, "url": settings.PUBLIC_URL}}


class FormRenderer(TemplatesSetting):
    form_template_name = "pages/parts/form.html"
    field_template_name = "pages/parts/field.html"
