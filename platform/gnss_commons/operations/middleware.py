"""The request log, and clear answers when the connection, the database or the disk fails."""

import errno
import logging
import time
from collections.abc import Callable

from botocore.exceptions import BotoCoreError, ClientError
from django.core.exceptions import RequestDataTooBig, TooManyFieldsSent, TooManyFilesSent
from django.db import InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils.deprecation import MiddlewareMixin

from gnss_commons.operations import bodies

logger = logging.getLogger("gnss_commons.requests")

View = Callable[[HttpRequest], HttpResponse]
_DISK_FULL_STATE = "53100"  # PostgreSQL's SQLSTATE
_TOO_MUCH: dict[type, str] = {
    RequestDataTooBig: "The request's text is too long. Send logs and products as files of a multipart form.",
    TooManyFieldsSent: "The request has too many fields.",
    TooManyFilesSent: "The request has too many files. Send one log a request, and many products as one zip.",
}


def log_requests(get_response: View) -> View:
    """Log each request by its route's pattern: a path or query can hold a secret link or someone's position."""

    def middleware(request: HttpRequest) -> HttpResponse:
        started_s = time.monotonic()
        response = get_response(request)
        if (match := request.resolver_match) and match.url_name not in ("health", "metrics"):
            fields = {"method": request.method, "route": match.route, "status": response.status_code}
            logger.info("Request", extra=fields | {"seconds": round(time.monotonic() - started_s, 3)})
        return response

    return middleware


class Outages(MiddlewareMixin):
    def process_request(self, request: HttpRequest) -> None:
        bodies.insist_on_whole_form(request)

    def process_response(self, request: HttpRequest, response: HttpResponse) -> HttpResponse:
        bodies.hear_out(request, response)
        return response

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if (too_much := _TOO_MUCH.get(type(error))) and request.path.startswith("/api/"):
            return JsonResponse({"detail": too_much}, status=400)
        no_room = isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        if no_room or getattr(error.__cause__, "pgcode", None) == _DISK_FULL_STATE:
            status, cause = 507, "The server's disk is full"
        elif isinstance(error, OperationalError | InterfaceError | BotoCoreError | ClientError):
            status, cause = 503, "The server can't reach its database or file store"
        else:
            return None
        logger.error(cause, exc_info=error)
        message, headers = f"{cause}, so this request was not carried out. Try again later.", {"Retry-After": "30"}
        if request.path.startswith("/api/"):
            return JsonResponse({"detail": message}, status=status, headers=headers)
        return HttpResponse(message, "text/plain", status=status, headers=headers)
