"""Review in Django's admin. Rows can't be edited there: each action goes through the services and the audit trail."""

from typing import Any

from allauth.account.decorators import secure_admin_login
from django.contrib import admin, messages
from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.template.response import TemplateResponse
from django.urls import reverse
from django.utils.html import format_html_join

from gnss_commons.curation import services
from gnss_commons.curation.models import Decision
from gnss_commons.devices.models import CIRCUMSTANCE_FIELDS
from gnss_commons.jobs.models import Job
from gnss_commons.uploads.models import Upload

admin.site.site_header = admin.site.site_title = "GNSS Commons curation"
admin.site.login = secure_admin_login(admin.site.login)  # type: ignore[method-assign]


class CuratorsView(admin.ModelAdmin):
    """Curators may look and run actions; nobody may add, edit or delete."""

    def has_module_permission(self, request: HttpRequest) -> bool:
        return getattr(request.user, "is_curator", False)

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return self.has_module_permission(request)

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


@admin.register(Upload)
class UploadAdmin(CuratorsView):
    list_display = ("__str__", "status", "errors", "owner", "environment", "changed")
    list_filter = ("status", "environment", "visibility", "simulated")
    list_select_related = ("owner",)
    search_fields = ("name", "owner__username", "id")
    ordering = ("-created",)
    fields = (
        "name",
        "owner",
        "equipment",
        "status",
        "reason",
        "flags",
        *CIRCUMSTANCE_FIELDS,
        "truth",
        "note",
        "created",
    )
    actions = ("approve", "reject", "reanalyse")

    def view_on_site(self, upload: Upload) -> str:
        return reverse("review", args=[upload.pk])

    def errors(self, upload: Upload) -> str:
        return ", ".join(upload.error_codes)

    def flags(self, upload: Upload) -> str:
        flags = (upload.report or {}).get("flags", ())
        return format_html_join("", "<p><b>{}</b> {}</p>", ((flag["severity"], flag["message"]) for flag in flags))

    def _decide(self, request: Any, uploads: QuerySet[Upload], action: Decision.Action) -> None:
        decided, refusals = services.decide_many(request.user, uploads, action, request.POST.get("reason", ""))
        if decided:
            self.message_user(request, f"{action.label}: {decided}.")
        for refusal in refusals:
            self.message_user(request, refusal, messages.ERROR)

    @admin.action(description="Approve", permissions=["view"])
    def approve(self, request: HttpRequest, uploads: QuerySet[Upload]) -> None:
        self._decide(request, uploads, Decision.Action.APPROVE)

    @admin.action(description="Reject, with a reason", permissions=["view"])
    def reject(self, request: HttpRequest, uploads: QuerySet[Upload]) -> HttpResponse | None:
        if "reason" not in request.POST:
            context = self.admin_site.each_context(request) | {"title": "Reject", "uploads": uploads}
            return TemplateResponse(request, "curation/reject_selected.html", context)
        self._decide(request, uploads, Decision.Action.REJECT)
        return None

    @admin.action(description="Analyse again", permissions=["view"])
    def reanalyse(self, request: HttpRequest, uploads: QuerySet[Upload]) -> None:
        self._decide(request, uploads, Decision.Action.REANALYSE)


@admin.register(Job)
class JobAdmin(CuratorsView):
    list_display = ("kind", "subject", "state", "attempts", "error", "created")
    list_filter = ("state", "lane", "kind")
    actions = ("retry",)

    @admin.action(description="Run again", permissions=["view"])
    def retry(self, request: Any, jobs: QuerySet[Job]) -> None:
        for job in jobs:
            try:
                services.retry(request.user, job)
            except ValidationError as error:
                self.message_user(request, error.messages[0], messages.ERROR)


@admin.register(Decision)
class DecisionAdmin(CuratorsView):
    list_display = ("created", "curator", "action", "subject", "reason")
    list_filter = ("action",)
    list_select_related = ("curator",)
    search_fields = ("subject", "reason", "curator__username")


class CatalogueAdmin(CuratorsView):
    """For a catalogue that curators add to and edit. Entries are never deleted, since uploads name them."""

    def has_add_permission(self, request: HttpRequest) -> bool:
        return self.has_module_permission(request)

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return self.has_module_permission(request)

    def save_model(self, request: Any, obj: Any, form: Any, change: bool) -> None:
        super().save_model(request, obj, form, change)
        changes = {
            name: ["" if value is None else str(value) for value in (form.initial.get(name), form.cleaned_data[name])]
            for name in form.changed_data
        }
        services.record_catalogue_edit(request.user, f"{self.opts.verbose_name} {obj}", changes)
