"""Django's settings. They come from environment variables, which docs/operations.md lists."""

from gnss_commons.config.settings.api import *  # noqa: F403
from gnss_commons.config.settings.base import *  # noqa: F403
from gnss_commons.config.settings.site import *  # noqa: F403
from gnss_commons.config.settings.work import *  # noqa: F403
