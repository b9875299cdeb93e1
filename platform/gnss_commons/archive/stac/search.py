"""The parameters of item lists and item search, and one page of what they find."""

import datetime as dt
import json
import uuid
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from django.contrib.gis import geos
from django.db.models import Q
from rest_framework.exceptions import ValidationError

from gnss_commons.archive.filters import Filters, Parsed, select, whole_number
from gnss_commons.archive.footprints import WGS84
from gnss_commons.archive.models import BULKY_FIELDS, Dataset
from gnss_commons.archive.serializers import with_geojson

COLLECTION = "datasets"
MOST_ITEMS = 1000
_DEFAULT_ITEMS = 10
_EPOCH = dt.datetime(1970, 1, 1, tzinfo=dt.UTC)
_MICROSECOND = dt.timedelta(microseconds=1)


def _place(numbers: list[Any]) -> tuple[float, float]:
    lon_deg, lat_deg = map(float, numbers[:2])
    if not (abs(lon_deg) <= 360 and abs(lat_deg) <= 90):
        raise ValueError
    return lon_deg, lat_deg


def _shape(given: Mapping[str, Any]) -> geos.GEOSGeometry:
    """Built from the coordinates alone: GDAL's reader would follow a link in a `crs` member."""
    kind = given["type"]
    if kind == "GeometryCollection":
        return geos.GeometryCollection([_shape(part) for part in given["geometries"]])
    parts = given["coordinates"]
    if kind in ("MultiPoint", "MultiLineString", "MultiPolygon"):
        return getattr(geos, kind)([_shape({"type": kind[5:], "coordinates": part}) for part in parts])
    if kind == "Polygon":
        return geos.Polygon(*([_place(place) for place in ring] for ring in parts))
    return {"Point": lambda: geos.Point(_place(parts)), "LineString": lambda: geos.LineString([*map(_place, parts)])}[
        kind
    ]()


def _geometry(text: str) -> geos.GEOSGeometry:
    try:
        shape = _shape(json.loads(text))
    except (ValueError, TypeError, LookupError, OverflowError, RecursionError, geos.GEOSException):
        raise ValueError("Expected a GeoJSON geometry in longitude and latitude.") from None
    if shape.empty or (reason := shape.valid_reason) != "Valid Geometry":
        raise ValueError("The geometry is empty." if shape.empty else f"The geometry is not valid: {reason}.")
    shape.srid = WGS84
    return shape


def _token(text: str) -> tuple[dt.datetime, uuid.UUID]:
    try:
        microseconds, dataset_id = text.split("_")
        return _EPOCH + int(microseconds) * _MICROSECOND, uuid.UUID(dataset_id)
    except (ValueError, OverflowError):
        raise ValueError("Expected the token of a `next` link.") from None


class ItemQuery(Filters):
    limit = Parsed(whole_number(1, MOST_ITEMS), f"{_DEFAULT_ITEMS} unless told, and at most {MOST_ITEMS}.")
    token = Parsed(_token, "As given in the `next` link.")
    f = Parsed(str, "Accepted for clients that send it. The answer is always GeoJSON.")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if unknown := [name for name, value in self.initial_data.items() if value and name not in self.fields]:
            raise ValidationError({ascii(name)[1:-1]: "There is no such parameter." for name in unknown})
        if "bbox" in attrs and "intersects" in attrs:
            raise ValidationError({"intersects": "Give bbox or intersects, not both."})
        return attrs


class SearchQuery(ItemQuery):
    intersects = Parsed(_geometry, "A GeoJSON geometry.")
    ids = Parsed(str, "Ids of items.", several=True)
    collections = Parsed(str, f"There is one: {COLLECTION}.", several=True)


def parse_id(text: str) -> uuid.UUID | None:
    with suppress(ValueError):
        return uuid.UUID(text)
    return None


def find_page(chosen: Mapping[str, Any]) -> tuple[list[Dataset], str | None]:
    """A page of datasets, the latest to be published first, and the token of the next page."""
    datasets, limit = select(chosen), chosen.get("limit", _DEFAULT_ITEMS)
    if COLLECTION not in chosen.get("collections", [COLLECTION]):
        return [], None
    if "ids" in chosen:
        datasets = datasets.filter(pk__in=[*filter(None, map(parse_id, chosen["ids"]))])
    if "intersects" in chosen:
        datasets = datasets.filter(footprint__intersects=chosen["intersects"])
    if "token" in chosen:
        created, last_id = chosen["token"]
        datasets = datasets.filter(Q(created__lt=created) | Q(pk__lt=last_id), created__lte=created)
    found = list(with_geojson(datasets).defer(*BULKY_FIELDS).order_by("-created", "-id")[: limit + 1])
    if len(found) <= limit:
        return found, None
    last = found[limit - 1]
    return found[:limit], f"{(last.created - _EPOCH) // _MICROSECOND}_{last.pk.hex}"
