"""Pages, signing in, and what a page may load."""

from pathlib import Path
from urllib.parse import urlsplit

import django

import gnss_processing
from gnss_commons.config import environment as env
from gnss_commons.config.settings.base import OFFLINE, PUBLIC_URL, SENDS_MAIL, TRUSTED_PROXIES

_FORM_WIDGETS = Path(django.__file__).parent / "forms" / "templates"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [_FORM_WIDGETS],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "gnss_commons.pages.rendering.site",
            ]
        },
    }
]
FORM_RENDERER = "gnss_commons.pages.rendering.FormRenderer"
STATICFILES_DIRS = [("report", Path(gnss_processing.__file__).parent / "reporting" / "styles")]

AUTHENTICATION_BACKENDS = ["allauth.account.auth_backends.AuthenticationBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{rule}Validator"}
    for rule in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]
LOGIN_URL = "account_login"
LOGIN_REDIRECT_URL = "dashboard"
ACCOUNT_ADAPTER = "gnss_commons.pages.signin.AccountAdapter"
ACCOUNT_SIGNUP_FORM_CLASS = "gnss_commons.pages.forms.signup.ConsentForm"
ACCOUNT_LOGIN_METHODS = {"username", "email"}
ACCOUNT_SIGNUP_FIELDS = ["username*", "email*", "password1*"]
# Without a mail server the link lands in a file, so an account works before its address is confirmed.
ACCOUNT_EMAIL_VERIFICATION = "mandatory" if SENDS_MAIL else "optional"
ACCOUNT_LOGIN_ON_EMAIL_CONFIRMATION = ACCOUNT_CHANGE_EMAIL = True
ACCOUNT_EMAIL_SUBJECT_PREFIX = "[GNSS Commons] "
ACCOUNT_DEFAULT_HTTP_PROTOCOL = urlsplit(PUBLIC_URL).scheme
ACCOUNT_RATE_LIMITS = {
    "signup": "20/m/ip,200/d/ip",  # a class of students may share one address
    "login": "30/m/ip",
    "login_failed": "10/m/ip,5/5m/key",
    "reset_password": "20/m/ip,5/h/key",
}
ALLAUTH_TRUSTED_PROXY_COUNT = TRUSTED_PROXIES

_tile_url = env.text("GNSS_TILE_URL", "https://tile.openstreetmap.org/{z}/{x}/{y}.png")
TILE_URL = "" if OFFLINE or _tile_url == "none" else _tile_url
TILE_CREDIT = env.text(
    "GNSS_TILE_CREDIT", '© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors'
)
_tiles = urlsplit(TILE_URL.replace("{s}", "*"))
CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": ["'self'"],
        "img-src": ["'self'", "data:", *([f"{_tiles.scheme}://{_tiles.netloc}"] if _tiles.netloc else [])],
        "object-src": ["'none'"],
        "base-uri": ["'none'"],
        "form-action": ["'self'"],
        "frame-ancestors": ["'none'"],
    }
}
