"""/api/v1/space-weather/"""

import uuid

from django.db.models import QuerySet
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework.generics import ListAPIView, RetrieveAPIView
from rest_framework.pagination import CursorPagination
from rest_framework.request import Request

from gnss_commons.archive.files import media_type
from gnss_commons.archive.views import BulkView, PublicView
from gnss_commons.spaceweather import selection
from gnss_commons.spaceweather.models import Alert, Network, NetworkFile
from gnss_commons.spaceweather.serializers import AlertSerializer, NetworkSerializer, WholeNetworkSerializer
from gnss_commons.store.responses import download

_TAGS = ["space weather"]


class LatestNetworks(CursorPagination):
    ordering: tuple[str, ...] = ("-start", "id")
    page_size, max_page_size, page_size_query_param = 50, 1000, "limit"


class LatestAlerts(LatestNetworks):
    ordering = ("-time", "key")


@extend_schema(parameters=[selection.Selection], tags=_TAGS)
class NetworkList(PublicView, ListAPIView):
    """One network for each region and day, the latest first. Their `roti_tecu_min` is ROTI by day and hour."""

    serializer_class, pagination_class, filter_backends = NetworkSerializer, LatestNetworks, ()
    queryset = Network.objects.none()

    def get_queryset(self) -> QuerySet[Network]:
        return selection.networks(self.request.query_params)


@extend_schema(tags=_TAGS)
class NetworkDetail(PublicView, RetrieveAPIView):
    """A network's report (stations, alerts, hourly indices, SBAS) and its files: maps, IONEX and grids."""

    serializer_class, lookup_field, filter_backends = WholeNetworkSerializer, "id", ()
    queryset = Network.objects.all()


class NetworkDownload(BulkView):
    @extend_schema(responses={(200, "*/*"): OpenApiTypes.BINARY}, tags=_TAGS)
    def get(self, request: Request, id: uuid.UUID, name: str) -> HttpResponseBase:
        """One of the network's `files`."""
        file = get_object_or_404(NetworkFile.objects.select_related("blob"), network=id, name=name.replace("\0", ""))
        return download(request, file.blob, name, media_type(name))


@extend_schema(parameters=[selection.Selection], tags=_TAGS)
class AlertList(PublicView, ListAPIView):
    """Ionospheric storm alerts, the latest onset first. /space-weather/alerts.atom has them as a feed."""

    serializer_class, pagination_class, filter_backends = AlertSerializer, LatestAlerts, ()
    queryset = Alert.objects.none()

    def get_queryset(self) -> QuerySet[Alert]:
        return selection.alerts(self.request.query_params)
