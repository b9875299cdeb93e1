"""The jobs that work on uploads."""

import datetime as dt

from gnss_commons.jobs.kinds import Kind, lazily, register
from gnss_commons.jobs.models import Lane, Priority

_HOURLY = dt.timedelta(hours=1)

register(Kind("analyse", lazily("uploads.processing.analyse_upload"), give_up=lazily("uploads.processing.give_up")))
register(Kind("compare", lazily("uploads.updates.compare"), priority=Priority.BACKGROUND))
register(Kind("follow-products", lazily("uploads.updates.follow_products"), Lane.QUICK))
register(Kind("stop-waiting", lazily("uploads.updates.stop_waiting"), every=_HOURLY))
register(Kind("expire-transfers", lazily("uploads.transfers.expire"), every=_HOURLY))
