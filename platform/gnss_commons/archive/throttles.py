"""The API's rate limit. Downloads of files are exempt."""

import time
from typing import Any

from django.conf import settings
from django.core.cache import cache
from rest_framework.throttling import BaseThrottle

_WINDOW_S = 60


class PerMinute(BaseThrottle):
    """One counter for each client and clock minute. DRF's own throttles rewrite a list of every request's time."""

    def allow_request(self, request: Any, view: Any) -> bool:
        signed_in = request.user.is_authenticated
        limit = settings.API_ACCOUNT_RATE if signed_in else settings.API_VISITOR_RATE
        if not limit:
            return True
        client = f"account-{request.user.pk}" if signed_in else self.get_ident(request)
        key = f"rate:{client}:{time.time() // _WINDOW_S}"
        try:
            return cache.add(key, 1, 2 * _WINDOW_S) or cache.incr(key) <= limit
        except ValueError:  # the counter was evicted between the two calls
            return True

    def wait(self) -> float:
        return _WINDOW_S - time.time() % _WINDOW_S
