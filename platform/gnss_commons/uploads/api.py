"""/api/v1/uploads/"""

import logging
from typing import Any

from django.db.models import QuerySet
from django.http import Http404, QueryDict
from django.http.response import HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import viewsets
from rest_framework.decorators import action
from rest_framework.exceptions import APIException, PermissionDenied, ValidationError
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from gnss_commons.accounts.permissions import IsVolunteer, token_device
from gnss_commons.accounts.tokens import HashedTokenAuthentication, TokenAsPasswordAuthentication
from gnss_commons.store.responses import download
from gnss_commons.uploads import intake, lifecycle, serializers
from gnss_commons.uploads.models import Upload, UploadFile

logger = logging.getLogger(__name__)

_GPSLOGGER_TEST_FILES = ("gpslogger_test.xml", "gpslogger_test.zip")


class LengthRequired(APIException):
    status_code = 411
    default_detail = "Send a Content-Length, or use the resumable route /api/v1/uploads/tus/."


class WhateverIsAccepted(DefaultContentNegotiation):
    """Loggers and download tools send all sorts of Accept headers."""

    def select_renderer(self, request: Request, renderers: Any, format_suffix: str | None = None) -> Any:
        return renderers[0], renderers[0].media_type


def _check_before_reading(request: Request) -> None:
    length = request.headers.get("Content-Length", "")
    if not length.isdecimal() and "Transfer-Encoding" in request.headers:
        raise LengthRequired
    intake.check_allowance(request.user, int(length) if length.isdecimal() else 0)  # type: ignore[arg-type]


def _refuse_further_files(data: Any) -> None:
    """A form keeps only the last value of a field, and the other files would be lost without a word."""
    for field in ("file", "truth_file"):
        if isinstance(data, QueryDict) and len(data.getlist(field)) > 1:
            raise ValidationError({field: ["Send one file a request. The files of one recording can go in one zip."]})


class UploadViewSet(viewsets.ReadOnlyModelViewSet):
    """Your own logs and their analyses. A curator can read anyone's by its id."""

    queryset = Upload.objects.none()
    permission_classes = (IsVolunteer,)
    content_negotiation_class = WhateverIsAccepted
    device_token_actions = ("create", "gpslogger", "list", "retrieve")
    filterset_fields = ("status", "sha256")
    lookup_value_regex = "[0-9a-fA-F-]{36}"

    def get_queryset(self) -> QuerySet[Upload]:
        uploads = Upload.objects.visible_to(self.request.user)
        if self.action == "list":
            uploads = uploads.filter(owner=self.request.user.pk).defer("report")
        return uploads.filter(device=device) if (device := token_device(self.request)) else uploads

    def get_serializer_class(self) -> Any:
        if token_device(self.request):
            return serializers.Receipt
        return serializers.UploadSummary if self.action == "list" else serializers.WholeUpload

    def _own(self) -> Upload:
        upload = self.get_object()
        if upload.owner_id != self.request.user.pk:
            raise PermissionDenied("Only its owner can change an upload here. Curators use the review pages.")
        return upload

    def _receive(self, data: Any, **overrides: Any) -> Response:
        _refuse_further_files(data)
        given = serializers.NewUpload(data=data, context=self.get_serializer_context())
        given.is_valid(raise_exception=True)
        fields = given.validated_data | overrides
        upload, new = intake.receive(name=fields["file"].name, **fields)
        logger.info("Received" if new else "Received again", extra={"upload": upload.pk})
        return Response(self.get_serializer(upload).data, 201 if new else 200)

    @extend_schema(
        request={"multipart/form-data": serializers.NewUpload},
        responses={201: serializers.WholeUpload, 200: serializers.WholeUpload},
    )
    def create(self, request: Request) -> Response:
        """Send a log. It is stored before you get the answer. Bytes that you have sent before give that upload."""
        _check_before_reading(request)
        return self._receive(request.data)

    @extend_schema(request=serializers.Details)
    def partial_update(self, request: Request, pk: str) -> Response:
        """Correct what you said of a log. It is analysed again if that matters."""
        upload = self._own()
        if request.content_type.startswith("multipart/"):
            _check_before_reading(request)
        _refuse_further_files(request.data)
        given = serializers.Details(data=request.data, partial=True)
        given.is_valid(raise_exception=True)
        fields = dict(given.validated_data)
        track, products = fields.pop("truth_file", None), fields.pop("products", ())
        upload = lifecycle.correct(
            upload, truth_file=track and intake.stored(track), products=list(map(intake.stored, products)), **fields
        )
        return Response(self.get_serializer(upload).data)

    def destroy(self, request: Request, pk: str) -> Response:
        """Withdraw a log: its files and results are deleted, and a tombstone stays."""
        lifecycle.withdraw(self._own())
        return Response(status=204)

    @extend_schema(
        parameters=[OpenApiParameter("name", str, "path")],
        responses={(200, "application/octet-stream"): OpenApiTypes.BINARY},
    )
    @action(detail=True, url_path=r"files/(?P<name>[\w.]+)", throttle_classes=[])
    def file(self, request: Request, pk: str, name: str) -> HttpResponseBase:
        """The original, or a table with nothing left out."""
        upload = self.get_object()
        if name == "original" and upload.original:
            return download(request._request, upload.original, upload.name or "log")
        if table := upload.files.filter(role=UploadFile.Role.TABLE, name=name).first():
            return download(request._request, table.blob, name, "application/vnd.apache.parquet")
        raise Http404("This upload has no such file.")

    @extend_schema(request={"multipart/form-data": serializers.NewUpload}, responses=serializers.Receipt)
    @action(
        detail=False,
        methods=["post", "put"],
        parser_classes=[MultiPartParser],
        metadata_class=None,
        authentication_classes=[HashedTokenAuthentication, TokenAsPasswordAuthentication],
    )
    def gpslogger(self, request: Request) -> Response:
        """For unattended loggers: `file` and a device's token are enough, and a grown log replaces its earlier part."""
        _check_before_reading(request)
        if not (file := request.FILES.get("file")):
            raise ValidationError({"file": ["Send the log as the multipart field `file`."]})
        if file.name in _GPSLOGGER_TEST_FILES:
            return Response({"detail": "The connection works."})
        return self._receive(request.data, growing=True)
