"""Issuing API tokens and recognising them."""

import datetime as dt
import hashlib
import secrets
from typing import Any

from django.utils import timezone
from drf_spectacular.authentication import BasicScheme, TokenScheme
from rest_framework.authentication import BasicAuthentication, TokenAuthentication
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.request import Request

from gnss_commons.accounts.models import Token, User

TOKEN_PREFIX = "gnss_"  # lets the log formatter, and secret scanners, recognise one
_LAST_USED_STEP = dt.timedelta(minutes=5)


def _hashed(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()  # 192 random bits need no slow hash


def issue_token(user: User, name: str = "", device: Any = None) -> str:
    """Make a token and return its secret, which can't be had again. Deleting the `Token` revokes it."""
    secret = TOKEN_PREFIX + secrets.token_hex(24)
    Token.objects.create(user=user, device=device, name=name, sha256=_hashed(secret), ending=secret[-4:])
    return secret


def _recognise(secret: str) -> tuple[User, Token]:
    token = Token.objects.select_related("user", "device").filter(sha256=_hashed(secret), user__is_active=True).first()
    if token is None:
        raise AuthenticationFailed("This token is unknown or has been revoked.")
    now = timezone.now()
    if token.last_used is None or now - token.last_used > _LAST_USED_STEP:
        Token.objects.filter(pk=token.pk).update(last_used=now)
    return token.user, token


class HashedTokenAuthentication(TokenAuthentication):
    def authenticate_credentials(self, key: str) -> tuple[User, Token]:
        return _recognise(key)


class TokenAsPasswordAuthentication(BasicAuthentication):
    """For loggers that only know Basic authentication: any user name, and a token as the password."""

    def authenticate_credentials(  # type: ignore[override]
        self, userid: str, password: str, request: Request | None = None
    ) -> tuple[User, Token]:
        return _recognise(password)


class HashedTokenScheme(TokenScheme):
    target_class = f"{__name__}.HashedTokenAuthentication"
    priority = 1


class TokenAsPasswordScheme(BasicScheme):
    target_class = f"{__name__}.TokenAsPasswordAuthentication"
    priority = 1
