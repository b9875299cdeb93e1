"""The dataset browser and a dataset's page. Both read the archive's public rows and nothing else."""

import json
from uuid import UUID

from django.contrib.gis.db.models.functions import AsGeoJSON, PointOnSurface
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.html import json_script
from django.utils.safestring import mark_safe
from django.views.decorators.gzip import gzip_page
from django.views.decorators.http import require_safe
from rest_framework.exceptions import ValidationError
from rest_framework.serializers import as_serializer_error

from gnss_commons.archive import citation, lookup
from gnss_commons.archive.filters import Filters, select
from gnss_commons.archive.models import BULKY_FIELDS, Dataset, Tombstone
from gnss_commons.pages import reports
from gnss_commons.pages.access import page_of
from gnss_commons.pages.forms.datasets import BrowseForm
from gnss_processing.core.arrays import Json

MOST_MARKS = 300


def newest(datasets: QuerySet[Dataset]) -> QuerySet[Dataset]:
    return datasets.defer(*BULKY_FIELDS, "footprint").order_by("-created", "pk")


def _marks(datasets: QuerySet[Dataset]) -> list[Json]:
    placed = datasets.exclude(footprint=None).annotate(place=AsGeoJSON(PointOnSurface("footprint"), precision=5))
    return [
        {
            "place": json.loads(dataset.place)["coordinates"][::-1],
            "title": dataset.title,
            "url": dataset.get_absolute_url(),
            "exact": dataset.visibility == "open",
        }
        for dataset in placed[:MOST_MARKS]
    ]


@require_safe
def browse(request: HttpRequest) -> HttpResponse:
    form, problems = BrowseForm(initial=request.GET.dict()), {}
    try:
        chosen = Filters.read(request.GET)
        datasets = newest(select(chosen))
    except ValidationError as error:
        chosen, datasets, problems = {}, Dataset.objects.none(), as_serializer_error(error)
    context = {
        "form": form,
        "problems": [(form[name].label if name in form.fields else name, said[0]) for name, said in problems.items()],
        "page": page_of(request, datasets),
        "map": {"marks": _marks(datasets), "box": chosen.get("bbox")},
        "most_marks": MOST_MARKS,
        "others": [(name, text) for name in chosen.keys() - form.fields.keys() for text in request.GET.getlist(name)],
    }
    return render(request, "pages/datasets/browse.html", context, status=400 if problems else 200)


@require_safe
@gzip_page
def dataset(request: HttpRequest, pk: UUID) -> HttpResponse:
    found = lookup.with_files(Dataset.objects.filter(pk=pk)).first()
    if not found:
        return render(
            request, "pages/datasets/gone.html", {"tombstone": get_object_or_404(Tombstone, pk=pk)}, status=410
        )
    linked_data = json_script(citation.schema_org(found)).replace("application/json", "application/ld+json", 1)
    context = {
        "dataset": found,
        "report": reports.dataset_report(found),
        "citation": citation.cite(found),
        "linked_data": mark_safe(linked_data),
    }
    return render(request, "pages/datasets/dataset.html", context)
