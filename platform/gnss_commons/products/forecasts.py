"""Predicted against final maps, from the library."""

import datetime as dt
from collections.abc import Iterable

from django.db.models import Exists, OuterRef, Q

from gnss_commons.products import days, library
from gnss_commons.products.models import Product
from gnss_processing.core.arrays import Json
from gnss_processing.core.time import utc_datetime
from gnss_processing.ionosphere.forecasts import Series, compare_series, sample_maps


def compare_maps(lat_deg: float, lon_deg: float, start: dt.date, end: dt.date) -> Json:
    """One file is in memory at a time, however long the period."""

    def series(products: Iterable[Product]) -> Series:
        maps = (library.contents(product.blob_id, product.name).maps for product in products)
        return Series.concatenate([sample_maps(grids, lat_deg, lon_deg) for grids in maps])

    within = Product.objects.filter(
        start__lt=utc_datetime(days.span_ns(end)[1]), end__gt=utc_datetime(days.span_ns(start)[0])
    ).order_by("start")
    predicted = within.filter(kind="predicted-map")
    beside_a_prediction = within.filter(Exists(predicted.filter(start__lt=OuterRef("end"), end__gt=OuterRef("start"))))
    final = beside_a_prediction.filter(Q(url="") | Q(needs__due=None), kind="map").distinct()
    indices = library.merged(beside_a_prediction.filter(kind__in=library.INDEX_KINDS)).indices
    return compare_series(series(predicted), series(final), indices, lat_deg, lon_deg, start, end)
