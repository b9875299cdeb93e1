"""The list of releases, and each one's landing page, which its DOI leads to."""

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe
from rest_framework.exceptions import NotFound

from gnss_commons.archive.models import Release
from gnss_commons.archive.releases import api, metadata


@require_safe
def release_page(request: HttpRequest, label: str | None = None) -> HttpResponse:
    if label is None:
        ready = Release.objects.filter(frozen__isnull=False, problem="").order_by("-created")
        return render(request, "archive/releases.html", {"releases": ready})
    try:
        release = api.find(label)
    except NotFound:
        raise Http404 from None
    context = {"release": release, "citation": metadata.cite(release), "files": release.files.select_related("blob")}
    return render(request, "archive/release.html", context, status=410 if release.problem else 200)
