"""The product's own settings, pointed at a throwaway folder and at servers that tests/platform/conftest.py starts."""

import atexit
import os
import shutil

from gnss_commons.embedded.folder import socket_folder
from gnss_commons.embedded.postgres import database_url
from gnss_commons.embedded.redis import redis_url

SOCKETS = socket_folder()
atexit.register(shutil.rmtree, SOCKETS, ignore_errors=True)
for _name in [name for name in os.environ if name.startswith("GNSS_")]:
    del os.environ[_name]
os.environ |= {
    "GNSS_DATA": str(SOCKETS / "data"),
    "GNSS_CACHE": str(SOCKETS / "cache"),
    "GNSS_OFFLINE": "1",
    "GNSS_LOG_LEVEL": "WARNING",
    "DATABASE_URL": database_url(SOCKETS),
    "REDIS_URL": redis_url(SOCKETS),
    "DJANGO_ALLOW_ASYNC_UNSAFE": "1",  # Playwright's blocking API keeps an event loop running in the test's thread
}

from gnss_commons.config.settings import *  # noqa: E402, F403

DATABASES["default"]["CONN_MAX_AGE"] = 0  # noqa: F405
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
JOBS_RAISE_OUR_FAULTS = True
