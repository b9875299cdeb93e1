"""The upload page. Its script sends one file a request, to show progress; without the script all come in one."""

from typing import Any
from urllib.parse import urlencode

from django.contrib import messages
from django.http import HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from gnss_commons.devices.models import CIRCUMSTANCE_FIELDS
from gnss_commons.pages.access import SignedIn, for_volunteers, posted
from gnss_commons.pages.forms.uploads import UploadForm
from gnss_commons.store import blobs
from gnss_commons.uploads import intake
from gnss_commons.uploads.models import Upload


def _receive(request: SignedIn, form: UploadForm, log: Any) -> Upload | None:
    """Take one log. Sending one again changes nothing: a private log dropped in with a batch stays private."""
    if earlier := Upload.objects.live().filter(owner=request.user, sha256=blobs.digest(log)[0]).first():
        messages.info(request, f"You have sent {log.name} before, so it stays as it was. You can edit its description.")
        return earlier
    if not form.has_room(request.user, log):
        return None
    given = form.cleaned_data
    files = {"truth_file": given["truth_file"], "products": given["products"]}
    return intake.receive(given["device"], log, log.name, **files, **form.described())[0]


@for_volunteers
def send(request: SignedIn) -> HttpResponse:
    devices = {
        str(row["pk"]): row for row in request.user.devices.order_by("created").values("pk", *CIRCUMSTANCE_FIELDS)
    }
    if not devices:
        return redirect("device-new")
    latest = request.user.uploads.order_by("-created").values_list("device", flat=True).first()
    chosen = devices.get(request.GET.get("device", "")) or devices.get(str(latest)) or list(devices.values())[-1]
    form = UploadForm(request.user, *posted(request), initial=chosen | {"device": chosen["pk"]})
    logs = form.cleaned_data["logs"] if form.is_valid() else []
    ids = [upload.pk for log in logs if (upload := _receive(request, form, log))]
    if form.is_bound and request.headers.get("Accept") == "application/json":
        errors = [
            {"field": name, "label": form[name].label if name in form.fields and name != "logs" else "", "text": text}
            for name, texts in form.errors.items()
            for text in texts
        ]
        return JsonResponse({"ids": ids, "errors": errors}, status=400 if errors else 201)
    if ids and not form.errors:
        return redirect(f"{reverse('upload-batch')}?{urlencode({'id': ids}, doseq=True)}")
    return render(request, "pages/uploads/new.html", {"form": form, "defaults": devices})
