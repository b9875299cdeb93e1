"""The filters that choose datasets, in lists, STAC, indicators, tiles and releases alike."""

import calendar
import datetime as dt
import re
from collections.abc import Callable, Mapping
from typing import Any

from django.contrib.gis.geos import GEOSGeometry, LineString, Point, Polygon
from django.db.models import Q, QuerySet
from django.db.models.functions import Lower
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from gnss_commons.archive.footprints import WGS84
from gnss_commons.archive.grid import GRID
from gnss_commons.archive.models import Dataset
from gnss_commons.devices import vocabulary
from gnss_processing.core.signals import SYSTEM_LETTERS
from gnss_processing.ionosphere.activity import STORM_CLASSES

Box = tuple[float, float, float, float]  # west, south, east, north
Period = tuple[dt.datetime | None, dt.datetime | None]


def parse_box(text: str) -> Box:
    try:
        numbers = [float(part) for part in text.replace("−", "-").split(",")]
        west, south, east, north = numbers[:2] + numbers[3:5] if len(numbers) == 6 else numbers
    except ValueError:
        raise ValueError("Expected west,south,east,north in degrees, such as 16.9,52.2,17.2,52.4.") from None
    if not (-90 <= south <= north <= 90 and abs(west) <= 180 and abs(east) <= 180):
        raise ValueError("Longitudes run from -180 to 180 and latitudes from -90 to 90, the southern one first.")
    return west, south, east, north


def _instant(text: str, *, last: bool) -> dt.datetime | None:
    """The first or last moment that the text names: a year, month or day stands for all of it."""
    if text in ("", ".."):
        return None
    try:
        if match := re.fullmatch(r"(\d{4})(?:-(\d\d)(?:-(\d\d))?)?", text):
            year, month = int(match[1]), int(match[2] or (12 if last else 1))
            day = int(match[3] or (calendar.monthrange(year, month)[1] if last else 1))
            return dt.datetime.combine(dt.date(year, month, day), dt.time.max if last else dt.time.min, dt.UTC)
        time = dt.datetime.fromisoformat(re.sub(r"(T\S+) (?=\d\d:?\d\d$)", r"\1+", text.upper()))  # "+" in a URL
        return time.astimezone(dt.UTC) if time.tzinfo else time.replace(tzinfo=dt.UTC)
    except (ValueError, OverflowError):
        raise ValueError(
            f"Expected a time such as 2015-03-17 or 2015-03-17T12:00:00Z, but got {text[:40]!r}."
        ) from None


def parse_period(text: str) -> Period:
    first, slash, last = text.partition("/")
    start, end = _instant(first.strip(), last=False), _instant((last if slash else first).strip(), last=True)
    if start and end and start > end:
        raise ValueError("The period ends before it starts.")
    return start, end


def parse_constellations(text: str) -> str:
    if not set(text.upper()) <= set(SYSTEM_LETTERS):
        raise ValueError(f"Expected letters from {SYSTEM_LETTERS}, such as GE for GPS and Galileo.")
    return "".join(letter for letter in SYSTEM_LETTERS if letter in text.upper())


def one_of(*allowed: str) -> Callable[[str], str]:
    def check(text: str) -> str:
        if text not in allowed:
            raise ValueError(f"Expected one of {', '.join(allowed)}, but got {text[:40]!r}.")
        return text

    return check


def whole_number(least: int, most: int) -> Callable[[str], int]:
    """More than `most` counts as `most`."""

    def check(text: str) -> int:
        if not re.fullmatch("[0-9]{1,30}", text) or int(text) < least:
            raise ValueError(f"Expected a whole number from {least} up, but got {text[:40]!r}.")
        return min(int(text), most)

    return check


@extend_schema_field(str)
class Parsed(serializers.Field):
    """An optional parameter, read by a function that raises ValueError. A blank one counts as absent.

    With `several` it may be repeated, or hold several values between commas, and gives a list.
    """

    def __init__(self, parse: Callable[[str], Any], help_text: str, *, several: bool = False, split: bool = True):
        self.parse, self.several, self.split = parse, several, several and split
        super().__init__(required=False, help_text=help_text)

    def get_value(self, given: Any) -> Any:
        found = given.getlist(self.field_name) if hasattr(given, "getlist") else given.get(self.field_name)
        parts = found if isinstance(found, list) else [] if found is None else [found]
        texts = [text for part in parts if (text := str(part).strip())]
        if not texts:
            return serializers.empty
        return texts if self.several or hasattr(given, "getlist") else [",".join(texts)]

    def to_internal_value(self, texts: list[str]) -> Any:
        if not all(text.isprintable() for text in texts):
            raise serializers.ValidationError("Control characters are not allowed.")
        if self.split:
            texts = [part.strip() for text in texts for part in text.split(",") if part.strip()]
        try:
            return list(dict.fromkeys(map(self.parse, texts))) if self.several else self.parse(texts[-1])
        except ValueError as error:
            raise serializers.ValidationError(str(error)) from None


def any_of(values: Any, about: str = "") -> Parsed:
    """One or more values of a vocabulary, given as names or as Django choices."""
    names = [value if isinstance(value, str) else value[0] for value in values]
    return Parsed(one_of(*names), f"{about} One or more of: {', '.join(names)}.".strip(), several=True)


def switch(help_text: str) -> Parsed:
    check = one_of("true", "false", "1", "0", "on")
    return Parsed(lambda text: check(text.lower()) in ("true", "1", "on"), help_text)


class Parameters(serializers.Serializer):
    @classmethod
    def read(cls, parameters: Mapping[str, Any]) -> dict[str, Any]:
        """The parameters as values. Raises DRF's ValidationError, which names each field at fault."""
        given = cls(data=parameters)
        given.is_valid(raise_exception=True)
        return dict(given.validated_data)


class Filters(Parameters):
    bbox = Parsed(parse_box, "west,south,east,north in degrees. An obscured dataset is matched by its cell alone.")
    cell = Parsed(GRID.parse, "One or more grid cells, such as r790c0671.", several=True)
    datetime = Parsed(parse_period, "A UTC time, day, month or year, or start/end with .. for an open end.")
    environment = any_of(vocabulary.ENVIRONMENTS)
    motion = any_of(vocabulary.MOTIONS)
    device_class = any_of(vocabulary.DEVICE_CLASSES)
    device_model = Parsed(str.lower, "Make and model, in any case. Repeat it for several.", several=True, split=False)
    constellations = Parsed(parse_constellations, "Exactly these systems, such as G or GREC.", several=True)
    augmentation = any_of(vocabulary.AUGMENTATIONS)
    storm_class = any_of((*STORM_CLASSES, "unknown"), "Geomagnetic activity.")
    grade = any_of(vocabulary.GRADES)
    weather = any_of(vocabulary.WEATHERS)
    antenna_placement = any_of(vocabulary.PLACEMENTS)
    visibility = any_of(vocabulary.VISIBILITIES)
    use_case = Parsed(str, "What the volunteer recorded it for: slugs of the catalogue.", several=True)
    simulated = switch("true for simulated datasets only, false for real ones only.")


# The filters that are a list of values for the Dataset field of the same name.
FACETS = (
    "environment", "motion", "device_class", "device_model", "constellations", "augmentation", "storm_class", "grade",
    "weather", "antenna_placement", "visibility", "use_case",
)  # fmt: skip


def split_box(box: Box) -> list[Box]:
    """A box whose west is east of its east spans the antimeridian."""
    west, south, east, north = box
    return [box] if west <= east else [(west, south, 180.0, north), (-180.0, south, east, north)]


def _shape(box: Box) -> GEOSGeometry:
    west, south, east, north = box
    if west < east and south < north:
        return Polygon([(west, south), (east, south), (east, north), (west, north), (west, south)], srid=WGS84)
    return Point(west, south, srid=WGS84) if box[:2] == box[2:] else LineString(box[:2], box[2:], srid=WGS84)


def select(chosen: Mapping[str, Any]) -> QuerySet[Dataset]:
    """The datasets that pass what `Filters.read` gave."""
    datasets = Dataset.objects.alias(lower_model=Lower("device_model"))
    for name in chosen.keys() & {*FACETS, "cell"}:
        datasets = datasets.filter(**{f"{'lower_model' if name == 'device_model' else name}__in": chosen[name]})
    if "simulated" in chosen:
        datasets = datasets.filter(simulated=chosen["simulated"])
    if "bbox" in chosen:
        parts = [Q(footprint__intersects=_shape(box)) for box in split_box(chosen["bbox"])]
        datasets = datasets.filter(Q(*parts, _connector=Q.OR))
    start, end = chosen.get("datetime", (None, None))
    if start:
        datasets = datasets.filter(end__gte=start)
    return datasets.filter(start__lte=end) if end else datasets
