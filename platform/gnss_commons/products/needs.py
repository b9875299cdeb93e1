"""Asking the servers for what logs need, and asking again until the final product is in."""

import datetime as dt
from collections.abc import Collection

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from gnss_commons.jobs.models import Lane, Priority
from gnss_commons.jobs.queue import enqueue
from gnss_commons.products import days, library
from gnss_commons.products.download import Client
from gnss_commons.products.fetching import SETTLED_AFTER, Fetched, Unavailable, fetch
from gnss_commons.products.models import Need, Product
from gnss_commons.products.servers import configured_servers
from gnss_commons.store import blobs
from gnss_processing.core.time import utc_datetime

_FIRST_PAUSE = dt.timedelta(minutes=1)  # doubles with each try
_LONGEST_PAUSE = dt.timedelta(hours=12)
_LONGEST_PAUSE_WHILE_GROWING = dt.timedelta(minutes=30)
_TRIES_FOR_A_SETTLED_DAY = 20  # about six days' worth, which outlasts an outage
_WHILE_A_LOG_WAITS_S = 30


def ask_for(
    kinds: Collection[str], dates: Collection[dt.date], *, urgent: Collection[dt.date] = (), afresh: bool = True
) -> None:
    """Note what a log needs. Navigation for the `urgent` days is tried here and now; the rest by a job.

    `afresh` gives one more try to what has been given up: a new log is worth that, and its re-analysis isn't.
    """
    if settings.OFFLINE:
        return
    deadline = timezone.now() + dt.timedelta(seconds=_WHILE_A_LOG_WAITS_S)
    client = Client(configured_servers().origins, tries=2, silence_s=10, total_s=_WHILE_A_LOG_WAITS_S)
    for kind in kinds:
        for day in dates:
            if day > days.today() + dt.timedelta(1):
                continue
            need, _ = Need.objects.get_or_create(kind=kind, day=day)
            if afresh and need.due is None and need.product_id is None:
                need.due = timezone.now()
                need.save(update_fields=["due"])
            if need.due and need.due <= timezone.now():
                if kind == "navigation" and day in urgent and timezone.now() < deadline:
                    pursue(need, client)
                else:
                    _queue(need)


def _queue(need: Need) -> None:
    urgent = need.kind == "navigation" and need.product_id is None and need.tries < _TRIES_FOR_A_SETTLED_DAY // 2
    enqueue("fetch-product", need.pk, lane=Lane.QUICK if urgent else Lane.SLOW, priority=Priority.ROUTINE)


def queue_due() -> None:
    if not settings.OFFLINE:
        for need in Need.objects.filter(due__lte=timezone.now()):
            _queue(need)


def pursue_by_id(need_id: str) -> None:
    if not settings.OFFLINE and (need := Need.objects.filter(pk=need_id, due__lte=timezone.now()).first()):
        pursue(need, Client(configured_servers().origins))


def put_off(need_id: str, cause: str) -> None:
    """A job that failed counts as a try, or the file that trips it would be downloaded every minute."""
    if need := Need.objects.filter(pk=need_id).exclude(due=None).first():
        _record(need, None, None, cause=cause)


def pursue(need: Need, client: Client) -> None:
    start, end = map(utc_datetime, days.span_ns(need.day))
    whole_history = Product.objects.filter(kind="kp", start__lte=start, end__gte=end).order_by("-created")
    if need.kind == "kp" and (product := whole_history.first()):
        return _record(need, product, 0, final=True)
    try:
        new: Fetched = fetch(need.kind, need.day, configured_servers(), client, held_rank=need.rank)
    except Unavailable as error:
        return _record(need, None, None, cause=str(error))
    product = library.add(new.data, new.name, new.products, kind=need.kind, url=new.url)
    return _record(need, product, new.rank, final=new.final)


@transaction.atomic
def _record(need: Need, product: Product | None, rank: int | None, *, final: bool = False, cause: str = "") -> None:
    need = Need.objects.select_for_update().get(pk=need.pk)
    old = need.product
    if product and (old is None or need.rank is None or (rank or 0) <= need.rank):
        need.product, need.rank = product, rank
    need.tries, need.cause = need.tries + 1, cause
    age = days.today() - need.day
    growing = need.kind == "navigation" and age.days < 2
    pause = min(
        _FIRST_PAUSE * 2 ** min(need.tries - 1, 12), _LONGEST_PAUSE_WHILE_GROWING if growing else _LONGEST_PAUSE
    )
    given_up = age > SETTLED_AFTER and need.tries >= _TRIES_FOR_A_SETTLED_DAY
    need.due = None if final or given_up else timezone.now() + pause
    need.save()
    if need.product != old:
        library.announce(need.kind, *map(utc_datetime, days.span_ns(need.day)))
        if old and old.url and not old.needs.exists():
            blobs.release([old.blob_id])
            old.delete()
    if product and product.kind == "kp":
        _retire_older_histories(product)


def _retire_older_histories(product: Product) -> None:
    """Each day's Kp file repeats all the days before it."""
    older = Product.objects.filter(kind="kp", start__gte=product.start, end__lt=product.end).exclude(url="")
    Need.objects.filter(product__in=older).update(product=product)
    blobs.release(older.values_list("blob", flat=True))
    older.delete()


def ask_for_maps() -> None:
    """Predictions are taken off their server in time, so each day's is collected, with what it is compared to.

    A site that has never had a real log, such as the demo, asks for nothing.
    """
    if Need.objects.exists():
        ask_for(("predicted-map", "map", "kp", "dst"), [days.today()])
