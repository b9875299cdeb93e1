"""The web server's entry point."""

import os
from importlib import import_module

from django.core.wsgi import get_wsgi_application

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "gnss_commons.config.settings")
application = get_wsgi_application()
import_module("gnss_commons.config.urls")  # now, rather than during the first request
