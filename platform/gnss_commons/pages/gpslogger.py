"""Setting up GPSLogger for Android by a link.

The link leads to a settings file that holds a device's token. Only the token's hash is stored, so the link itself
carries the token, masked with the server's key: once it has expired, a copy in some proxy's log gives nothing away.
"""

import datetime as dt

import segno
from django.conf import settings
from django.core import signing
from django.urls import reverse
from django.utils.crypto import salted_hmac
from django.utils.safestring import mark_safe

from gnss_commons.accounts.models import Token

LINK_LIFE = dt.timedelta(minutes=30)
_SALT = "gpslogger-link"


def _masked(token_id: int, data: bytes) -> bytes:
    """Its own inverse."""
    pad = salted_hmac(_SALT, str(token_id), algorithm="sha512").digest()
    return bytes(a ^ b for a, b in zip(data, pad[: len(data)], strict=True))


def setup_link(token: Token, secret: str) -> str:
    masked = signing.b64_encode(_masked(token.pk, secret.encode())).decode()
    code = signing.TimestampSigner(salt=_SALT, sep="~").sign(f"{token.pk}~{masked}")
    return f"gpslogger://properties/{settings.PUBLIC_URL}{reverse('gpslogger-settings', args=[code])}"


def secret_in(code: str) -> str | None:
    """The token in a link's code, unless the link is forged or expired or the token has been revoked."""
    try:
        token_id, masked = signing.TimestampSigner(salt=_SALT, sep="~").unsign(code, LINK_LIFE).split("~")
    except signing.BadSignature:
        return None
    if not Token.objects.filter(pk=token_id).exists():
        return None
    return _masked(int(token_id), signing.b64_decode(masked.encode())).decode()


def properties(secret: str) -> str:
    """The settings: every fix once a second, unfiltered, sent hourly and when logging stops."""
    values = {
        "httpfileupload_url": f"{settings.PUBLIC_URL}/api/v1/uploads/gpslogger/",
        "httpfileupload_method": "POST",
        "httpfileupload_headers": f"Authorization: Token {secret}",
        "httpfileupload_body_type": "form-data",
        "autohttpfileupload_enabled": "true",
        "autosend_enabled": "true",
        "autosend_frequency_minutes": "60",
        "autosend_frequency_whenstoppressed": "true",
        "log_gpx": "true",
        "time_before_logging": "1",
        "distance_before_logging": "0",
        "accuracy_before_logging": "0",
        "keep_fix": "true",
    }
    return "".join(f"{key}={value}\n" for key, value in values.items())


def qr_code(link: str) -> str:
    """Inline SVG, dark on white in either colour scheme, as scanners expect."""
    return mark_safe(segno.make(link, error="l").svg_inline(light="#fff", omitsize=True, title="QR code of the link"))
