"""What all API routes share: the form of lists and of errors."""

from typing import Any

from django.core import exceptions as django_errors
from django.db import DataError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.views.defaults import page_not_found
from rest_framework import exceptions, views
from rest_framework.pagination import CursorPagination
from rest_framework.response import Response
from rest_framework.serializers import as_serializer_error


class NewestFirst(CursorPagination):
    ordering = "-created"
    page_size = 50
    page_size_query_param = "limit"
    max_page_size = 1000


def handle_exception(error: Exception, context: dict[str, Any]) -> Response | None:
    """A service's refusal is the client's error too."""
    if isinstance(error, django_errors.ValidationError):
        error = exceptions.ValidationError(as_serializer_error(error))
    if isinstance(error, RecursionError) and context["request"].content_type.startswith("application/json"):
        error = exceptions.ParseError("The JSON is nested too deeply.")
    if isinstance(error, DataError) and "cursor" in context["request"].query_params:
        error = exceptions.NotFound(CursorPagination.invalid_cursor_message)
    return views.exception_handler(error, context)


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    if request.path.startswith("/api/"):
        return JsonResponse({"detail": "There is no such route or id. /api/v1/docs/ lists the routes."}, status=404)
    return page_not_found(request, exception)
