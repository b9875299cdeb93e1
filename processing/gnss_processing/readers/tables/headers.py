"""Finds a table's header, its delimiter, and what each column holds."""

import csv
import re
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from gnss_processing.readers.text import decode

_MOST_LINES_ABOVE = 100
_DELIMITERS = ",;\t| "
_PREFIX = "(?:gps|gnss|location|position|pos|fix|wgs84|current)?"
_DEGREES = "(?:dd|deg|degs|degrees?|decimal|decimaldegrees|wgs84|rad|radians|e7)*"
_LENGTH = "(?:m|meters?|metres?|ft|feet)?"

# Column names, in lower case and without punctuation or what stands in brackets. Earlier patterns are preferred.
POSITION_NAMES = {
    "lat": (rf"{_PREFIX}(?:lat|latitude|latitud|latitudine|breite|breitengrad){_DEGREES}(?:ns)?",),
    "lon": (rf"{_PREFIX}(?:lon|lng|long|longitude|longitud|longitudine|lange|langengrad){_DEGREES}(?:ew)?",),
    "north_south": ("ns|latdir|lathemisphere|latituderef",),
    "east_west": ("ew|londir|lonhemisphere|longituderef",),
    "height": (
        r".*(?:ellips|hae).*|(?:height|alt|altitude)(?:above)?wgs84" + _LENGTH,
        rf"{_PREFIX}(?:enhanced|msl|orthometric)?(?:ele|elev|elevation|alt|altitude|altitud|height|hgt|h|hohe)"
        rf"(?:a?msl|asl|abovemeansealevel|abovesealevel)?{_LENGTH}",
    ),
    "separation": (rf"geoid(?:al)?(?:height|sep|separation|undulation)?{_LENGTH}",),
    "satellites": (rf"{_PREFIX}(?:n|num|number|numberof)?(?:sat|sats|satellites|sv|svs)(?:used|count|inuse)?",),
    "hdop": ("hdop",),
    "vdop": ("vdop",),
    "pdop": ("pdop",),
    "speed": (rf"{_PREFIX}(?:enhanced|ground)?(?:speed|sog|velocity|spd)(?:mps|ms|kmh|kph|mph|kn|kt|kts|knots)?",),
    "course": (rf"{_PREFIX}(?:course|bearing|heading|cog)(?:deg|degrees?)?",),
    "accuracy": (rf"{_PREFIX}(?:h|horizontal|claimedhorizontal)?(?:acc|accuracy){_LENGTH}|claimedhorizontalm",),
    "vertical_accuracy": (rf"{_PREFIX}(?:v|vertical)(?:acc|accuracy){_LENGTH}|claimedverticalm",),
    "provider": ("provider|source|src",),
    "validity": ("valid|validity", "fix|fixtype|fixmode|status"),
}
TIME_NAMES = {
    "year": ("(?:utc)?year",),
    "month": ("(?:utc)?month",),
    "hour": ("(?:utc)?hours?",),
    "minute": ("(?:utc)?min(?:utes?)?",),
    "week": ("(?:gps)?week(?:number|no)?",),
    "of_week": ("(?:gps)?(?:i?tow|sow|timeofweek|secondsofweek|seconds?|sec)(?:s|sec|ms)?",),
    "date": (rf"{_PREFIX}(?:utc)?(?:date|day|datum|fecha)(?:utc|gmt)?", "localdate"),
    "time": (
        r".*(?:utc|gmt|iso8601).*time.*|.*time.*(?:utc|gmt|iso8601).*|utc|gmt|.*(?:unix|posix|since.*epoch).*",
        rf"{_PREFIX}(?:date)?(?:time|timestamp|zeit|uhrzeit|heure|hora)(?:s|ms|us|ns|sec|seconds|millis|nanos)?|gpst|t|ts",
        r"(?!.*(?:elapsed|since|zone|offset|duration)).*(?:time|(?:recorded|created|logged)at).*|epoch.*",
    ),
}
SENSOR_NAMES = {
    f"{sensor}_{axis}": (
        rf"(?:imu|raw|linear)?(?:(?:{names}){axis}|{axis}(?:{names}))(?:g|mps2|ms2|dps|degs|rads|radpersec|ut)?",
    )
    for sensor, names in (
        ("accelerometer", "a|f|acc|accel|acceleration|accelerometer"),
        ("gyroscope", "g|w|gyr|gyro|gyroscope|omega|angularvelocity"),
        ("magnetometer", "m|mag|magnetometer"),
    )
    for axis in "xyz"
}
_NUMBERS_ROW = re.compile(
    rb"(?m)^(?: *-?[\d.]{1,25}(?:[eE][-+]?\d+)? *[,;\t]){6,13} *-?[\d.]{1,25}(?:[eE][-+]?\d+)? *$"
)


@dataclass(frozen=True)
class Header:
    line: int
    delimiter: str
    titles: list[str]  # in lower case
    columns: dict[str, int]  # by what they hold

    def title(self, role: str) -> str:
        return self.titles[self.columns[role]] if role in self.columns else ""


def find_position_header(head: bytes) -> Header | None:
    if not re.search(rb"(?i)lat|breite|\bx\b", head):
        return None
    for header in _candidates(head, POSITION_NAMES | TIME_NAMES):
        axes = {"x", "y"} <= set(map(_plain, header.titles)) and "z" not in header.titles and "time" in header.columns
        if {"lat", "lon"} <= header.columns.keys() or axes:
            return header
    return None


def find_inertial_header(head: bytes) -> Header | None:
    needed = {name for name in SENSOR_NAMES if not name.startswith("mag")}
    return next((each for each in _candidates(head, SENSOR_NAMES | TIME_NAMES) if needed <= each.columns.keys()), None)


def looks_inertial(head: bytes) -> bool:
    """Six named sensor columns, or nothing but rows of seven or more numbers."""
    return len(_NUMBERS_ROW.findall(head[:20_000])) > max(0.9 * head.count(b"\n", 0, 20_000), 20) or bool(
        find_inertial_header(head)
    )


def _candidates(head: bytes, names: Mapping[str, tuple[str, ...]]) -> Iterator[Header]:
    for number, line in enumerate(head.split(b"\n", _MOST_LINES_ABOVE)[:_MOST_LINES_ABOVE]):
        if not re.search(rb"(?i)l[ao]|lng|nge|x", line) or len(line) > 10_000:
            continue
        text = decode(line).replace("\0", "").lstrip("#% ").lower()
        for delimiter in _DELIMITERS:
            if delimiter in text:
                titles = [
                    title.strip() for title in next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
                ]
                if delimiter != " " or (number < 10 and not set(text) & set(",;.:")):
                    yield Header(number, delimiter, titles, _columns(titles[:200], names))


def _columns(titles: list[str], names: Mapping[str, tuple[str, ...]]) -> dict[str, int]:
    plain = [_plain(title) for title in titles]
    columns: dict[str, int] = {}
    for role, patterns in names.items():
        found = (
            at for pattern in map(re.compile, patterns) for at, name in enumerate(plain) if pattern.fullmatch(name)
        )
        if (at := next((at for at in found if at not in columns.values()), None)) is not None:
            columns[role] = at
    return columns


def _plain(title: str) -> str:
    return re.sub(r"[(\[].*|[^a-z0-9]", "", unicodedata.normalize("NFKD", title[:80]))
