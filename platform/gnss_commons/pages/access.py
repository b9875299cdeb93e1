"""Who may open a page, and what the pages have in common."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.contrib.auth.decorators import login_required
from django.core.exceptions import PermissionDenied
from django.core.paginator import Page, Paginator
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.views.decorators.cache import never_cache

from gnss_commons.accounts.models import User

View = Callable[..., HttpResponseBase]


class SignedIn(HttpRequest):
    """For annotations: a request that has passed one of the decorators below."""

    user: User


def for_volunteers(view: View) -> View:
    return never_cache(login_required(view))


def for_curators(view: View) -> View:
    @wraps(view)
    def checked(request: SignedIn, **kwargs: Any) -> HttpResponseBase:
        if not request.user.is_curator:
            raise PermissionDenied("This page is for curators.")
        return view(request, **kwargs)

    return for_volunteers(checked)


def posted(request: HttpRequest) -> tuple[Any, ...]:
    """The arguments that bind a form to a POST; none for any other request."""
    return (request.POST, request.FILES) if request.method == "POST" else ()


def page_of(request: HttpRequest, rows: Any, size: int = 25) -> Page[Any]:
    return Paginator(rows, size).get_page(request.GET.get("page"))
