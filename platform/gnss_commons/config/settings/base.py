"""The site's address, database, file store, mail, security and logs."""

from typing import Any
from urllib.parse import unquote, urlsplit

import dj_database_url

from gnss_commons.config import environment as env

DATA_FOLDER = env.data_folder()
FILE_UPLOAD_TEMP_DIR = DATA_FOLDER / "scratch"
DATA_FOLDER.mkdir(parents=True, exist_ok=True, mode=0o700)
FILE_UPLOAD_TEMP_DIR.mkdir(exist_ok=True, mode=0o700)

SECRET_KEY = env.secret_key(DATA_FOLDER)
DEBUG = False
OFFLINE = env.switch("GNSS_OFFLINE")  # ask no other host for anything, nor have pages do so
PUBLIC_URL = env.text("GNSS_PUBLIC_URL", "http://127.0.0.1:8000").rstrip("/")
ALLOWED_HOSTS = [urlsplit(PUBLIC_URL).hostname, "127.0.0.1", "localhost", "[::1]"]
CSRF_TRUSTED_ORIGINS = [PUBLIC_URL]
TRUSTED_PROXIES = env.number("GNSS_TRUSTED_PROXIES", 1 if PUBLIC_URL.startswith("https:") else 0)
METRICS_TOKEN = env.text("GNSS_METRICS_TOKEN")

if PUBLIC_URL.startswith("https:"):
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_REDIRECT_EXEMPT = ["^healthz$", "^metrics$"]
    SECURE_HSTS_SECONDS = 365 * 86_400
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True

# Before 3.9, GDAL opens the files and URLs that a geometry's spatial reference names. Here it gets no outside text:
# every geometry is built from numbers, and tests/platform/operations/test_monitoring.py holds that.
SILENCED_SYSTEM_CHECKS = ["gis.W001"]

_OWN_APPS = "store jobs accounts devices products uploads curation archive indicators spaceweather pages operations"
INSTALLED_APPS = [
    *(f"gnss_commons.{name}" for name in _OWN_APPS.split()),
    "django.contrib.admin",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.gis",
    "django.contrib.humanize",
    "django.contrib.messages",
    "django.contrib.postgres",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "allauth",
    "allauth.account",
    "corsheaders",
    "csp",
    "django_filters",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "leaflet",
    "rest_framework",
]
MIDDLEWARE = [
    "gnss_commons.operations.middleware.log_requests",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "corsheaders.middleware.CorsMiddleware",
    "csp.middleware.CSPMiddleware",
    "gnss_commons.operations.middleware.Outages",
    "django.middleware.http.ConditionalGetMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "allauth.account.middleware.AccountMiddleware",
]
ROOT_URLCONF = "gnss_commons.config.urls"
WSGI_APPLICATION = "gnss_commons.config.wsgi.application"
AUTH_USER_MODEL = "accounts.User"
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
TIME_ZONE = "UTC"
USE_I18N = False

DATABASES = {
    "default": dj_database_url.parse(
        env.text("DATABASE_URL", "postgres:///gnss_commons"),
        engine="django.contrib.gis.db.backends.postgis",
        conn_max_age=300,
        conn_health_checks=True,
    )
}
DATABASES["default"].setdefault("OPTIONS", {}).setdefault("connect_timeout", 5)

REDIS_URL = env.text("REDIS_URL", "redis://127.0.0.1:6379/0")
CACHES = {
    "default": {
        "BACKEND": "gnss_commons.operations.cache.ForgivingRedisCache",
        "LOCATION": REDIS_URL,
        "OPTIONS": {"socket_timeout": 2, "socket_connect_timeout": 2},
    }
}

STATIC_URL = "/static/"
WHITENOISE_USE_FINDERS = True  # served from the installed packages, so there is nothing to collect
STORAGES: dict[str, Any] = {
    "default": {"BACKEND": "gnss_commons.store.disk.DurableStorage", "OPTIONS": {"location": DATA_FOLDER / "store"}},
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
if _bucket := env.text("GNSS_S3_BUCKET"):
    from boto3.s3.transfer import TransferConfig

    _transfer = TransferConfig(max_concurrency=2)
    _transfer.max_in_memory_upload_chunks = 2  # of 8 MB each
    STORAGES["default"] = {
        "BACKEND": "gnss_commons.store.s3.StreamingS3Storage",
        "OPTIONS": {
            "bucket_name": _bucket,
            "endpoint_url": env.text("GNSS_S3_ENDPOINT") or None,
            "max_memory_size": 8 << 20,
            "transfer_config": _transfer,
        },
    }

DEFAULT_FROM_EMAIL = env.text("GNSS_MAIL_FROM", f"GNSS Commons <commons@{urlsplit(PUBLIC_URL).hostname}>")
SENDS_MAIL = bool(env.text("GNSS_SMTP_URL"))
if SENDS_MAIL:
    _smtp = urlsplit(env.text("GNSS_SMTP_URL"))
    EMAIL_USE_SSL, EMAIL_USE_TLS = _smtp.scheme == "smtps", _smtp.scheme == "smtp+tls"
    EMAIL_HOST, EMAIL_PORT = _smtp.hostname, _smtp.port or {"smtps": 465, "smtp+tls": 587}.get(_smtp.scheme, 25)
    EMAIL_HOST_USER, EMAIL_HOST_PASSWORD = unquote(_smtp.username or ""), unquote(_smtp.password or "")
    EMAIL_TIMEOUT = 20
else:
    EMAIL_BACKEND = "django.core.mail.backends.filebased.EmailBackend"
    EMAIL_FILE_PATH = DATA_FOLDER / "mail"

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"json": {"()": "gnss_commons.operations.logs.JsonFormatter"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "json"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        "gnss_commons": {"level": env.text("GNSS_LOG_LEVEL", "INFO").upper()},
        "django": {"handlers": [], "level": "ERROR"},  # its warnings repeat the request log, with raw paths
    },
}
