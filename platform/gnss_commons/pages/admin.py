"""The catalogues that curators edit. They are registered here, above both the indicators and the audit trail."""

from typing import Any

from django.contrib import admin
from django.http import HttpRequest

from gnss_commons.curation.admin import CatalogueAdmin
from gnss_commons.indicators.models import UseCase


@admin.register(UseCase)
class UseCaseAdmin(CatalogueAdmin):
    list_display = ("name", "application_class", "horizontal_m", "vertical_m", "percentile", "checked")
    list_filter = ("application_class", "checked")
    search_fields = ("name", "slug")

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> tuple[str, ...]:
        return ("slug",) if obj else ()
