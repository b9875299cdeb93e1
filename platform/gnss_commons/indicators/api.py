"""/api/v1/indicators/ and /api/v1/use-cases/"""

from typing import Any

from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, viewsets
from rest_framework.decorators import action
from rest_framework.exceptions import NotFound
from rest_framework.pagination import CursorPagination
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param

from gnss_commons.archive.views import PublicView, save_audited
from gnss_commons.indicators import answers, questions, serializers
from gnss_commons.indicators.models import UseCase
from gnss_processing.core.arrays import Json

TILE_TYPE = "application/vnd.mapbox-vector-tile"
MOST_ZOOM = 22


def _paged(request: Request, answer: Json) -> Response:
    more = answer.pop("more", None)
    return Response(answer | {"next": more and replace_query_param(request.build_absolute_uri(), "cursor", more)})


class Indicators(PublicView):
    @extend_schema(parameters=[questions.Question], responses=serializers.Indicators, tags=["indicators"])
    def get(self, request: Request) -> Response:
        """Quality-of-service figures: a row for each group, source and metric. With no arguments, of all real data."""
        return _paged(request, answers.indicators(request.query_params))


class Corrections(PublicView):
    @extend_schema(parameters=[questions.CorrectionQuestion], responses=serializers.Corrections, tags=["indicators"])
    def get(self, request: Request) -> Response:
        """Height error of single-point positions under each ionospheric correction."""
        return _paged(request, answers.corrections(request.query_params))


class Tile(PublicView):
    @extend_schema(
        parameters=[questions.TileQuestion], responses={(200, TILE_TYPE): OpenApiTypes.BINARY}, tags=["indicators"]
    )
    def get(self, request: Request, z: int, x: int, y: int) -> HttpResponse:
        """One indicator by grid cell, in the layer `cells` of a Web Mercator vector tile."""
        if z > MOST_ZOOM or max(x, y) >= 2**z:
            raise NotFound(f"There is no such tile: z runs to {MOST_ZOOM}, and x and y stay under 2 to the power of z.")
        return HttpResponse(answers.tile(request.query_params, z, x, y), TILE_TYPE)


class InCatalogueOrder(CursorPagination):
    ordering = "id"
    page_size = 200


@extend_schema(tags=["indicators"])
class UseCases(mixins.CreateModelMixin, mixins.UpdateModelMixin, viewsets.ReadOnlyModelViewSet):
    """The catalogue of use cases. Curators may add and change entries; uploads name them, so none is deleted."""

    queryset = UseCase.objects.all()
    serializer_class = serializers.UseCaseSerializer
    pagination_class = InCatalogueOrder
    filter_backends = ()
    lookup_field = "slug"
    lookup_value_regex = "[-a-zA-Z0-9_]+"

    def perform_create(self, serializer: Any) -> None:
        save_audited(serializer, self.request, "use case")

    perform_update = perform_create

    @extend_schema(parameters=[questions.AssessmentQuestion], responses=serializers.Assessment)
    @action(detail=True)
    def assessment(self, request: Request, slug: str) -> Response:
        """Whether the datasets that pass the filters meet the use case's requirements."""
        use_case = self.get_object()
        answer = answers.assessment(use_case.requirement, request.query_params)
        return _paged(request, {"use_case": self.get_serializer(use_case).data, **answer})
