"""/api/v1/datasets/"""

import uuid

from django.db.models import QuerySet
from django.http import HttpResponse
from django.http.response import HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework.exceptions import NotFound
from rest_framework.generics import ListAPIView
from rest_framework.request import Request
from rest_framework.response import Response

from gnss_commons.archive import dictionary, files, lookup
from gnss_commons.archive.filters import Filters, any_of, select
from gnss_commons.archive.models import BULKY_FIELDS, Dataset, DatasetFile
from gnss_commons.archive.serializers import (
    DatasetSerializer,
    TombstoneSerializer,
    WholeDatasetSerializer,
    with_geojson,
)
from gnss_commons.archive.views import BulkView, PublicView
from gnss_commons.store.models import Blob
from gnss_commons.store.responses import download
from gnss_commons.uploads.models import Status


class ListFilters(Filters):
    status = any_of(Status.values, "Every dataset is published, so any other finds none.")


@extend_schema(parameters=[ListFilters], tags=["datasets"])
class DatasetList(PublicView, ListAPIView):
    """Open and obscured datasets, the latest to be published first."""

    serializer_class = DatasetSerializer
    filter_backends = ()
    queryset = Dataset.objects.none()

    def get_queryset(self) -> QuerySet[Dataset]:
        chosen = ListFilters.read(self.request.query_params)
        datasets = with_geojson(select(chosen)).defer(*BULKY_FIELDS)
        return datasets if Status.PUBLISHED in chosen.get("status", Status.values) else datasets.none()


class DatasetDetail(PublicView):
    @extend_schema(responses={200: WholeDatasetSerializer, 410: TombstoneSerializer}, tags=["datasets"])
    def get(self, request: Request, id: uuid.UUID) -> Response:
        """One dataset with its report and files, or the tombstone of a withdrawn one."""
        return Response(WholeDatasetSerializer(lookup.find(id), context={"request": request}).data)


def _content(file: DatasetFile) -> Blob:
    try:
        return files.ready(file)
    except DatasetFile.DoesNotExist:
        raise NotFound("The dataset changed while this file was being made. Ask again.") from None


class DatasetDownload(BulkView):
    @extend_schema(responses={(200, "*/*"): OpenApiTypes.BINARY}, tags=["datasets"])
    def get(self, request: Request, id: uuid.UUID, name: str) -> HttpResponseBase:
        """One of the dataset's `files`. Its ETag is its SHA-256, and it can be had in ranges."""
        dataset = lookup.find(id)
        for file in dataset.files.all():
            if file.name == name:
                return download(request, _content(file), files.download_name(dataset, name), files.media_type(name))
        raise NotFound("The dataset has no such file. Its `files` lists those that it has.")


class DatasetChecksums(BulkView):
    @extend_schema(responses={(200, "text/plain"): OpenApiTypes.STR}, tags=["datasets"])
    def get(self, request: Request, id: uuid.UUID) -> HttpResponse:
        """The SHA-256 of every file under the name that it is downloaded as, for `sha256sum --check`."""
        dataset = lookup.find(id)
        lines = [f"{_content(file).pk}  {files.download_name(dataset, file.name)}\n" for file in dataset.files.all()]
        return HttpResponse("".join(lines), "text/plain; charset=utf-8")


class Dictionary(PublicView):
    @extend_schema(responses=OpenApiTypes.OBJECT, tags=["datasets"])
    def get(self, request: Request) -> Response:
        """Every table, with the type, unit and meaning of each column."""
        return Response({"results": dictionary.as_json(), "next": None})
