"""Who may call the API's writing routes."""

from typing import Any

from rest_framework.permissions import SAFE_METHODS, IsAuthenticated
from rest_framework.request import Request


def token_device(request: Request) -> Any:
    """The device that the request's token is tied to, if any."""
    return getattr(request.auth, "device", None)


class IsVolunteer(IsAuthenticated):
    """Signed in. A device's token passes only for the view's `device_token_actions`."""

    message = "A device's token can only send logs for that device. Use a token of your account."

    def has_permission(self, request: Request, view: Any) -> bool:
        allowed = getattr(view, "device_token_actions", ())
        action = getattr(view, "action", None) or str(request.method).lower()
        return super().has_permission(request, view) and (not token_device(request) or action in allowed)


class CuratorsWrite(IsAuthenticated):
    """Anyone may read; only a curator may write."""

    message = "Only a curator can do this."

    def has_permission(self, request: Request, view: Any) -> bool:
        is_curator = getattr(request.user, "is_curator", False) and not token_device(request)
        return request.method in SAFE_METHODS or is_curator
