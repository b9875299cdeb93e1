"""The curators' pages."""

from typing import Any
from uuid import UUID

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST, require_safe

from gnss_commons.curation import queues, services
from gnss_commons.curation.models import Decision
from gnss_commons.jobs.models import Job
from gnss_commons.pages import reports
from gnss_commons.pages.access import SignedIn, for_curators, page_of, posted
from gnss_commons.pages.forms.uploads import CorrectionForm
from gnss_commons.pages.views.uploads import upload_context
from gnss_commons.uploads.models import Status, Upload


class DecisionForm(forms.Form):
    action = forms.ChoiceField(choices=[(action, action.label) for action in services.UPLOAD_ACTIONS])
    reason = forms.CharField(max_length=2000, required=False)
    revision = forms.IntegerField(required=False)

    def checked(self) -> dict[str, Any]:
        if not self.is_valid():
            raise ValidationError([f"{name}: {errors[0]}" for name, errors in self.errors.items()])
        return self.cleaned_data


class BulkForm(DecisionForm):
    uploads = forms.ModelMultipleChoiceField(Upload.objects.all(), error_messages={"required": "Tick at least one."})


def _decide_ticked(request: SignedIn) -> None:
    try:
        given = BulkForm(request.POST).checked()
        decided, refusals = services.decide_many(request.user, given["uploads"], given["action"], given["reason"])
    except ValidationError as error:
        decided, refusals = 0, error.messages
    if decided:
        messages.success(request, f"{Decision.Action(given['action']).label}: {decided}.")
    for refusal in refusals:
        messages.error(request, refusal)


@for_curators
def queue(request: SignedIn) -> HttpResponse:
    if request.method == "POST":
        _decide_ticked(request)
        return redirect("review-queue")
    waiting = queues.review_queue().select_related("owner", "equipment")
    return render(request, "pages/review/queue.html", {"page": page_of(request, waiting, 50)})


@for_curators
def review(request: SignedIn, pk: UUID) -> HttpResponse:
    upload = get_object_or_404(Upload.objects.select_related("owner", "equipment"), pk=pk)
    refusals: list[str] = []
    if request.method == "POST":
        try:
            given = DecisionForm(request.POST).checked()
            services.decide(request.user, upload, **given)
        except ValidationError as error:
            refusals = error.messages
        else:
            messages.success(request, f"{Decision.Action(given['action']).label}: {upload}.")
            following = queues.review_queue().first() if upload.status == Status.IN_REVIEW else upload
            return redirect("review", following.pk) if following else redirect("review-queue")
    context = {
        "refusals": refusals,
        "reason": request.POST.get("reason", ""),
        "record": queues.owner_record(upload.owner),
        "decisions": Decision.objects.filter(upload__owner=upload.owner).select_related("curator", "upload")[:10],
    }
    return render(request, "pages/review/upload.html", upload_context(upload) | context)


@for_curators
def correct(request: SignedIn, pk: UUID) -> HttpResponse:
    upload = get_object_or_404(Upload.objects.live(), pk=pk)
    form = CorrectionForm(upload, *posted(request), without=services.OWNERS_FIELDS)
    form.fields["reason"] = forms.CharField(
        label="Why", max_length=2000, required=False, help_text="The owner can read it."
    )
    if form.is_valid() and form.has_room(upload.owner):
        changed = services.correct(request.user, upload, form.cleaned_data["reason"], **form.corrections())
        messages.success(request, "Corrected, and sent to be analysed again." if changed else "Nothing changed.")
        return redirect("review", pk)
    context = {"upload": upload, "form": form, "near": reports.first_place(upload), "curating": True}
    return render(request, "pages/uploads/edit.html", context)


@for_curators
def trouble(request: SignedIn) -> HttpResponse:
    if request.method == "POST":
        _decide_ticked(request)
        return redirect("review-trouble")
    failed = Upload.objects.filter(status=Status.FAILED).order_by("-changed")
    uploads = (queues.stuck_uploads() | failed).select_related("owner", "equipment").order_by("-changed")
    context = {"page": page_of(request, uploads, 50), "jobs": queues.troubled_jobs()[:100]}
    return render(request, "pages/review/trouble.html", context)


@for_curators
@require_POST
def retry(request: SignedIn, pk: int) -> HttpResponse:
    job = get_object_or_404(Job, pk=pk)
    try:
        services.retry(request.user, job)
        messages.success(request, f"Queued again: {job}.")
    except ValidationError as error:
        messages.error(request, error.messages[0])
    return redirect("review-trouble")


@for_curators
@require_safe
def audit(request: SignedIn) -> HttpResponse:
    decisions = Decision.objects.select_related("curator", "upload").defer("upload__report")
    return render(request, "pages/review/audit.html", {"page": page_of(request, decisions, 50)})
