"""The HTTP API."""

from corsheaders.defaults import default_headers

from gnss_commons.config import environment as env
from gnss_commons.config.settings.base import TRUSTED_PROXIES

# Requests a minute, for each address without an account and for each account. Zero lifts a limit.
API_VISITOR_RATE = env.number("GNSS_API_VISITOR_RATE", 6000)
API_ACCOUNT_RATE = env.number("GNSS_API_ACCOUNT_RATE", 12_000)

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "gnss_commons.accounts.tokens.HashedTokenAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["gnss_commons.accounts.permissions.CuratorsWrite"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_FILTER_BACKENDS": ["django_filters.rest_framework.DjangoFilterBackend"],
    "DEFAULT_PAGINATION_CLASS": "gnss_commons.config.api.NewestFirst",
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    "DEFAULT_THROTTLE_CLASSES": ["gnss_commons.archive.throttles.PerMinute"],
    "UNICODE_JSON": False,  # an error may quote a lone surrogate, which UTF-8 can't hold
    "EXCEPTION_HANDLER": "gnss_commons.config.api.handle_exception",
    "NUM_PROXIES": TRUSTED_PROXIES,
}
SPECTACULAR_SETTINGS = {
    "TITLE": "GNSS Commons API",
    "VERSION": "1",
    "SERVE_INCLUDE_SCHEMA": False,
    "COMPONENT_SPLIT_REQUEST": True,
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
}

_DOWNLOADS = ("ETag", "Accept-Ranges", "Content-Range", "Content-Disposition")
_TUS_ASKS = ("tus-resumable", "upload-length", "upload-offset", "upload-metadata")
_TUS_ANSWERS = ("Tus-Resumable", "Upload-Length", "Upload-Offset", "Upload-Expires", "Upload-Id")
CORS_ALLOW_ALL_ORIGINS = True
CORS_URLS_REGEX = r"^/api/"
CORS_ALLOW_HEADERS = (*default_headers, "range", "if-range", "if-none-match", *_TUS_ASKS)
CORS_EXPOSE_HEADERS = (*_DOWNLOADS, "Retry-After", "Location", *_TUS_ANSWERS)
