"""/api/v1/uploads/tus/: the tus 1.0 protocol, with its creation, termination and expiration extensions."""

import base64
from contextlib import suppress
from typing import IO, Any
from uuid import UUID

from django.conf import settings
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.http import http_date
from drf_spectacular.utils import extend_schema
from rest_framework.exceptions import APIException, UnsupportedMediaType, ValidationError
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from gnss_commons.accounts.permissions import IsVolunteer, token_device
from gnss_commons.store import blobs
from gnss_commons.uploads import intake, transfers
from gnss_commons.uploads.api import WhateverIsAccepted
from gnss_commons.uploads.models import Transfer
from gnss_commons.uploads.serializers import Announcement

VERSION = "1.0.0"
_PART_TYPE = "application/offset+octet-stream"


class WrongVersion(APIException):
    status_code = 412
    default_detail = f"Send the header Tus-Resumable: {VERSION}."


def _number(request: Request, header: str) -> int:
    text = request.headers.get(header, "")
    if not (text.isascii() and text.isdecimal() and len(text) <= 18):
        raise ValidationError({header: ["Expected a number of bytes."]})
    return int(text)


def _metadata(request: Request) -> dict[str, str]:
    pairs = (pair.strip().partition(" ") for pair in request.headers.get("Upload-Metadata", "").split(","))
    try:
        metadata = {key: base64.b64decode(value, validate=True).decode() for key, _, value in pairs if key}
    except ValueError:
        raise ValidationError({"Upload-Metadata": ["Expected keys with UTF-8 values in Base64."]}) from None
    return {key.replace("\0", ""): value.replace("\0", "") for key, value in metadata.items()}


def _fields(request: Request, metadata: dict[str, str]) -> dict[str, Any]:
    given = Announcement(data=metadata, context={"request": request})
    given.is_valid(raise_exception=True)
    return dict(given.validated_data)


def _progress(transfer: Transfer) -> dict[str, str]:
    headers = {"Upload-Offset": str(transfer.offset), "Upload-Length": str(transfer.length)}
    headers |= {"Upload-Expires": http_date(transfer.expires.timestamp()), "Cache-Control": "no-store"}
    return headers | ({"Upload-Id": str(transfer.upload_id)} if transfer.upload_id else {})


def _read_part(request: Request, part: IO[bytes], room: int) -> int:
    """Copy the body, or as much of it as came before the connection dropped. Returns its size."""
    # Django reads a chunked body as empty; the web server's own stream ends where that body does.
    body = request.META["wsgi.input"] if "Transfer-Encoding" in request.headers else request._request
    while part.tell() <= room:
        chunk = b""
        with suppress(OSError):
            chunk = body.read(1 << 16)
        if not chunk:
            return part.tell()
        part.write(chunk)
    raise intake.TooLarge("This is more than the Upload-Length that the transfer began with.")


@extend_schema(exclude=True)  # tus.io specifies these routes
class TusView(APIView):
    permission_classes = (IsVolunteer,)
    content_negotiation_class = WhateverIsAccepted
    throttle_classes = ()
    device_token_actions = ("post", "head", "patch", "delete")

    def dispatch(self, request: Any, *args: Any, **kwargs: Any) -> Any:
        if request.method == "POST" and kwargs:
            request.method = request.headers.get("X-HTTP-Method-Override", "POST").upper()
        response = super().dispatch(request, *args, **kwargs)
        response["Tus-Resumable"] = response["Tus-Version"] = VERSION
        return response

    def check_permissions(self, request: Request) -> None:
        if request.method != "OPTIONS":
            super().check_permissions(request)
            if request.headers.get("Tus-Resumable") != VERSION:
                raise WrongVersion

    def options(self, request: Any, *args: Any, **kwargs: Any) -> Response:
        headers = {"Tus-Extension": "creation,termination,expiration", "Tus-Max-Size": str(settings.MAX_UPLOAD_BYTES)}
        return Response(status=204, headers=headers)


class Transfers(TusView):
    def post(self, request: Request) -> Response:
        if not (length := _number(request, "Upload-Length")):
            raise ValidationError({"Upload-Length": ["The file is empty."]})
        metadata = _metadata(request)
        metadata["device"] = str(_fields(request, metadata)["device"].pk)
        transfer = transfers.begin(request.user, length, metadata)  # type: ignore[arg-type]
        location = request.build_absolute_uri(reverse("api-transfer", args=[transfer.pk]))
        return Response(status=201, headers={"Location": location, **_progress(transfer)})


class OneTransfer(TusView):
    def _transfer(self, pk: UUID) -> Transfer:
        own = Transfer.objects.filter(owner=self.request.user.pk)
        device = token_device(self.request)
        return get_object_or_404(own.filter(metadata__device=str(device.pk)) if device else own, pk=pk)

    def head(self, request: Request, pk: UUID) -> Response:
        return Response(headers=_progress(self._transfer(pk)))

    def patch(self, request: Request, pk: UUID) -> Response:
        transfer = self._transfer(pk)
        if request.content_type != _PART_TYPE:
            raise UnsupportedMediaType(request.content_type, f"Send parts as {_PART_TYPE}.")
        if _number(request, "Upload-Offset") != transfer.offset:
            raise transfers.WrongOffset
        with blobs.scratch_file() as part:
            room = transfer.length - transfer.offset
            if size := _read_part(request, part, room):
                if size == room:
                    transfers.finish(transfer, part, _fields(request, transfer.metadata))
                else:
                    transfers.add_part(transfer, part, size)
        return Response(status=204, headers=_progress(transfer))

    def delete(self, request: Request, pk: UUID) -> Response:
        transfers.discard(self._transfer(pk))
        return Response(status=204)
