"""The filters of networks and alerts, in the API and the feed alike."""

from collections.abc import Mapping
from typing import Any

from django.contrib.gis.geos import Polygon
from django.db.models import Q, QuerySet
from rest_framework import serializers

from gnss_commons.archive.filters import Parsed, parse_box, parse_period, split_box, switch
from gnss_commons.spaceweather.models import Alert, Network


class Selection(serializers.Serializer):
    bbox = Parsed(parse_box, "west,south,east,north in degrees, matched against the box of the stations.")
    datetime = Parsed(parse_period, "A UTC time, day, month or year, or start/end with .. for an open end.")
    simulated = switch("true for simulated stations in place of real ones.")


def _filter(parameters: Mapping[str, Any], place: str, start: str, end: str, simulated: str) -> Q:
    selection = Selection(data=parameters)
    selection.is_valid(raise_exception=True)
    chosen = selection.validated_data
    first, last = chosen.get("datetime", (None, None))
    wanted = {simulated: chosen.get("simulated", False), f"{end}__gte": first, f"{start}__lte": last}
    boxes = (
        [Q(**{f"{place}__bboverlaps": Polygon.from_bbox(box)}) for box in split_box(chosen["bbox"])]
        if "bbox" in chosen
        else []
    )
    return Q(*boxes, _connector=Q.OR) & Q(**{name: value for name, value in wanted.items() if value is not None})


def networks(parameters: Mapping[str, Any]) -> QuerySet[Network]:
    return Network.objects.filter(_filter(parameters, "footprint", "start", "end", "simulated")).defer("report")


def alerts(parameters: Mapping[str, Any]) -> QuerySet[Alert]:
    chosen = Alert.objects.filter(_filter(parameters, "place", "time", "time", "network__simulated"))
    return chosen.select_related("network").defer("network__report")
