"""The products that all uploads share."""

import datetime as dt
import hashlib
import logging
import os
from collections.abc import Collection, Iterable
from functools import lru_cache
from pathlib import Path

from django.conf import settings
from django.db import transaction
from django.db.models import Q, QuerySet

from gnss_commons.jobs.queue import enqueue
from gnss_commons.products import days
from gnss_commons.products.models import Product, SeenFile
from gnss_commons.products.parsed import parsed
from gnss_commons.store import blobs
from gnss_commons.store.models import Blob
from gnss_processing.core.flags import UnreadableFile
from gnss_processing.core.time import utc_datetime
from gnss_processing.products import PRODUCT_KINDS, Products, read_product

logger = logging.getLogger(__name__)

INDEX_KINDS = ("kp", "dst")
BIASES_HOLD_FOR = dt.timedelta(days=31)


@lru_cache(maxsize=12)
def contents(sha256: str, name: str) -> Products:
    """A stored product, parsed."""
    return parsed(settings.DATA_FOLDER / "parsed", sha256, name, lambda: read_product(blobs.read(Blob(sha256)), name))


def merged(products: Iterable[Product]) -> Products:
    return Products.merge([contents(product.blob_id, product.name) for product in products])


def serving(dates: Collection[dt.date], kinds: Collection[str] | None = None) -> QuerySet[Product]:
    """The best fetched files for those days, and the folder's files that reach into them. No prediction serves."""
    matches = Q(needs__day__in=list(dates))
    for day in dates:
        start, end = map(utc_datetime, days.span_ns(day))
        matches |= Q(url="", start__lt=end, end__gt=start)
        matches |= Q(url="", kind="biases", start__lt=end, end__gt=start - BIASES_HOLD_FOR)
    products = Product.objects.filter(matches).exclude(kind="predicted-map").distinct().order_by("url", "id")
    return products if kinds is None else products.filter(kind__in=kinds)


def add(data: bytes, name: str, products: Products, *, kind: str = "", url: str = "") -> Product:
    """Store a product that has been read. The same bytes give the same row."""
    blob = blobs.put(data)
    parsed(settings.DATA_FOLDER / "parsed", blob.pk, name, lambda: products)
    details = {
        "name": name[-255:],
        "kind": kind or _kind_of(products),
        "start": utc_datetime(min(source.start_ns for source in products.sources)),
        "end": utc_datetime(max(source.end_ns for source in products.sources)),
        "url": url,
    }
    return Product.objects.get_or_create(blob=blob, defaults=details)[0]


def _kind_of(products: Products) -> str:
    if products.maps and all(grid.predicted for grid in products.maps):
        return "predicted-map"
    kinds = {source.kind for source in products.sources}
    return next((kind for kind in PRODUCT_KINDS if kind in kinds and kind != "f107"), "kp")  # solar indices go with Kp


def announce(kind: str, start: dt.datetime, end: dt.datetime) -> None:
    """Have the uploads of that period take up what has arrived. The job's kind is declared in the uploads app."""
    if kind != "predicted-map":
        enqueue("follow-products", f"{kind} {start.isoformat()} {end.isoformat()}")


def scan_folder() -> None:
    """Take in the products that are new in the operator's folder. Anything else there is passed over."""
    if not settings.PRODUCTS_FOLDER:
        return
    seen = set(SeenFile.objects.values_list("fingerprint", flat=True))
    for folder, _, names in os.walk(settings.PRODUCTS_FOLDER):
        for path in (Path(folder, name) for name in sorted(names)):
            try:
                status = path.stat()
                fingerprint = hashlib.sha256(repr((path, status.st_size, status.st_mtime_ns)).encode()).hexdigest()
                if fingerprint in seen or not path.is_file():
                    continue
                products = _read_if_product(path)
                data = path.read_bytes() if products else b""
                if path.stat().st_mtime_ns != status.st_mtime_ns:
                    continue  # still being written
            except OSError as error:
                logger.warning("A file in the products folder can't be read: %s", error)
                continue
            _take_in(fingerprint, data, path.name.encode(errors="replace").decode(), products)


def _read_if_product(path: Path) -> Products | None:
    try:
        products = read_product(path, path.name)
    except UnreadableFile:
        return None
    return products if products.sources else None


@transaction.atomic
def _take_in(fingerprint: str, data: bytes, name: str, products: Products | None) -> None:
    SeenFile.objects.get_or_create(fingerprint=fingerprint)
    if products:
        product = add(data, name, products)
        announce(product.kind, product.start, product.end + BIASES_HOLD_FOR * (product.kind == "biases"))
