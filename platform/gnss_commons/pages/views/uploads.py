"""An upload as its owner sees it."""

import hashlib
from contextlib import suppress
from uuid import UUID

from django.contrib import messages
from django.db.models import QuerySet
from django.http import Http404, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.gzip import gzip_page
from django.views.decorators.http import require_safe

from gnss_commons.curation.models import Decision
from gnss_commons.pages import reports
from gnss_commons.pages.access import SignedIn, for_volunteers, posted
from gnss_commons.pages.forms.uploads import CorrectionForm
from gnss_commons.uploads import lifecycle
from gnss_commons.uploads.models import UNDER_WAY, Upload, UploadFile


def listed(uploads: QuerySet[Upload]) -> QuerySet[Upload]:
    """Uploads for the shared table, newest first."""
    return uploads.select_related("device").order_by("-created")


def _asked_for(request: SignedIn) -> QuerySet[Upload]:
    ids = []
    for text in request.GET.getlist("id"):
        with suppress(ValueError):
            ids.append(UUID(text))
    return Upload.objects.visible_to(request.user).filter(pk__in=ids)


def _state(uploads: list[Upload]) -> str:
    """Changes when a page that shows these uploads has something new to say."""
    rows = sorted((upload.pk, upload.status in UNDER_WAY or upload.status, upload.analysed or 0) for upload in uploads)
    return hashlib.sha256(repr(rows).encode()).hexdigest()[:16]


def watch(uploads: list[Upload]) -> dict[str, object] | None:
    """What a page needs in order to reload itself when any of these uploads is done."""
    pending = [upload for upload in uploads if upload.status in UNDER_WAY]
    return {"ids": [upload.pk for upload in pending], "state": _state(pending)} if pending else None


@for_volunteers
@require_safe
def progress(request: SignedIn) -> JsonResponse:
    return JsonResponse({"state": _state(list(_asked_for(request).only("status", "analysed")))})


@for_volunteers
@require_safe
def batch(request: SignedIn) -> HttpResponse:
    uploads = list(listed(_asked_for(request).filter(owner=request.user)))
    if not uploads:
        raise Http404
    if len(uploads) == 1:
        return redirect("upload", uploads[0].pk)
    return render(request, "pages/uploads/batch.html", {"uploads": uploads, "watch": watch(uploads)})


def upload_context(upload: Upload) -> dict[str, object]:
    """What the owner's page and the curator's have in common."""
    return {
        "upload": upload,
        "report": reports.upload_report(upload),
        "tables": upload.files.filter(role=UploadFile.Role.TABLE).select_related("blob"),
        "watch": watch([upload]),
    }


@for_volunteers
@require_safe
@gzip_page
def upload(request: SignedIn, pk: UUID) -> HttpResponse:
    found = get_object_or_404(Upload.objects.visible_to(request.user), pk=pk)
    if found.owner_id != request.user.pk:
        return redirect("review", pk)
    if found.replaced_by_id:
        return redirect("upload", found.replaced_by_id)
    corrections = found.decisions.filter(action=Decision.Action.CORRECT)
    return render(request, "pages/uploads/upload.html", upload_context(found) | {"corrections": corrections})


@for_volunteers
@require_safe
@gzip_page
def document(request: SignedIn, pk: UUID) -> HttpResponse:
    """The report as one file to keep."""
    found = get_object_or_404(Upload.objects.visible_to(request.user), pk=pk, report__isnull=False)
    headers = {"Content-Disposition": 'attachment; filename="report.html"'}
    return HttpResponse(reports.upload_document(found), headers=headers)


@for_volunteers
def edit(request: SignedIn, pk: UUID) -> HttpResponse:
    own = get_object_or_404(Upload.objects.live(), owner=request.user, pk=pk)
    form = CorrectionForm(own, *posted(request))
    if form.is_valid() and form.has_room(request.user):
        corrected = lifecycle.correct(own, **form.corrections())
        messages.success(
            request, "Saved." if corrected.revision == own.revision else "Saved, and sent to be analysed again."
        )
        return redirect("upload", pk)
    return render(request, "pages/uploads/edit.html", {"upload": own, "form": form, "near": reports.first_place(own)})


@for_volunteers
def withdraw(request: SignedIn, pk: UUID) -> HttpResponse:
    own = get_object_or_404(Upload.objects.live(), owner=request.user, pk=pk)
    if request.method == "POST":
        lifecycle.withdraw(own)
        return redirect("upload", pk)
    return render(request, "pages/uploads/withdraw.html", {"upload": own})
