"""The jobs that keep the library of products up to date."""

import datetime as dt

from django.conf import settings

from gnss_commons.jobs.kinds import Kind, lazily, register
from gnss_commons.jobs.models import Lane

_SCAN_EVERY = dt.timedelta(seconds=10) if settings.PRODUCTS_FOLDER else None

register(Kind("fetch-product", lazily("products.needs.pursue_by_id"), give_up=lazily("products.needs.put_off")))
register(Kind("queue-fetches", lazily("products.needs.queue_due"), Lane.QUICK, every=dt.timedelta(minutes=1)))
register(Kind("collect-maps", lazily("products.needs.ask_for_maps"), every=dt.timedelta(hours=6)))
register(Kind("scan-products", lazily("products.library.scan_folder"), Lane.QUICK, every=_SCAN_EVERY))
