"""GPX 1.0 and 1.1 tracks."""

import html
import re

import numpy as np

from gnss_processing.core.arrays import Floats, Ints
from gnss_processing.core.flags import UnreadableFile
from gnss_processing.core.log import FIX_KINDS, SIMULATED_MARK, Fixes, Log, Receiver
from gnss_processing.readers import providers
from gnss_processing.readers.dates import NO_TIME, Hints, gps_from_utc_ns
from gnss_processing.readers.heights import ellipsoidal
from gnss_processing.readers.markup import Markup
from gnss_processing.readers.notes import counted, noted
from gnss_processing.readers.spans import Spans
from gnss_processing.readers.text import decode, label
from gnss_processing.readers.timestamps import iso_utc_ns

_ROOT = re.compile(rb"<(?:[\w.-]{1,40}:)?gpx[\s>]")
_KINDS = {b"2d": "autonomous", b"3d": "autonomous", b"pps": "autonomous", b"dgps": "differential"}
_FEWEST_LOGGED_WAYPOINTS = 20  # converters write a log as waypoints; a handful are places that someone marked


def read(data: bytes, hints: Hints) -> Log:
    root = _ROOT.search(data)
    body = data[root.start() :] if root else data
    markup = Markup.of(body)
    name, points = _points(markup)
    closings = np.append(markup.closing(name), len(markup.tags) + 1)
    ends = closings[np.searchsorted(closings, points)]
    whole = (ends < np.append(points[1:], len(markup.tags))) & ~markup.spoilt(points, ends)

    def child(child_name: bytes) -> Spans:
        """The text of each point's first element of this name."""
        rows = markup.named(child_name)[::-1]
        owner = np.searchsorted(points, rows) - 1
        inside = (owner >= 0) & (rows < ends[owner]) & whole[owner]
        texts = markup.texts(rows[inside], child_name)
        starts, stops = np.zeros(len(points), np.int64), np.zeros(len(points), np.int64)
        starts[owner[inside]], stops[owner[inside]] = texts.starts, texts.ends
        return Spans(texts.text, starts, stops)

    times = child(b"time")
    utc_ns, zoned = iso_utc_ns(times)
    if (utc_ns == NO_TIME).all():
        raise UnreadableFile(
            "The GPX track's times are unreadable, or not between 1980 and 2079."
            if times.lengths.any()
            else "The GPX track has no times, so it is a planned route and not a recording."
            if whole.any() or b"/>" in markup.tags[points[0]]
            else "The GPX file is damaged or cut off, and holds no whole track point."
        )
    lat_deg, lon_deg = (_floats(markup.attribute(points, each)) for each in (b"lat", b"lon"))
    fix = np.strings.lower(child(b"fix").words(4))
    foreign = providers.is_foreign(child(b"src").words(8))
    altitude_m = child(b"ele").numbers()
    garbled = np.isinf(altitude_m)
    timed = markup.named(b"time")
    joined = np.searchsorted(timed, ends) - np.searchsorted(timed, points) > 1  # the tags between two were lost
    height_m, notes = ellipsoidal(
        lat_deg, lon_deg, np.where(garbled, np.nan, altitude_m), child(b"geoidheight").floats()
    )
    fixes = Fixes.of(
        time_ns=gps_from_utc_ns(utc_ns),
        lat_deg=lat_deg,
        lon_deg=lon_deg,
        height_m=height_m,
        kind=np.select([fix == text for text in _KINDS], [FIX_KINDS.index(kind) for kind in _KINDS.values()]),
        satellites=child(b"sat").floats(),
        hdop=child(b"hdop").floats(),
        vdop=child(b"vdop").floats(),
        pdop=child(b"pdop").floats(),
        speed_mps=child(b"speed").floats(),
        course_deg=child(b"course").floats(),
    )
    creator = re.search(rb"""creator\s*=\s*(?:"([^"]*)|'([^']*))""", body[:4000])
    return Log(
        "gpx",
        fixes.take(whole & ~foreign & (fix != b"none")),
        no_fix_ns=fixes.time_ns[fix == b"none"],
        receiver=Receiver(program=label(html.unescape(decode(creator[1] or creator[2] or b""))) if creator else ""),
        notes=(
            *notes,
            *counted("damaged-records", (~whole | garbled | joined).sum() + max(len(closings) - 1 - whole.sum(), 0)),
            *counted("other-fixes", foreign.sum()),
            *noted("time-zone-assumed", (~zoned & (utc_ns != NO_TIME)).any()),
        ),
        simulated=SIMULATED_MARK.encode() in body[:4000],
    )


def _points(markup: Markup) -> tuple[bytes, Ints]:
    if len(points := markup.named(b"trkpt")):
        return b"trkpt", points
    if len(markup.named(b"rtept")):
        raise UnreadableFile("The GPX file holds a planned route and no recorded track.")
    points = markup.named(b"wpt")
    if min(len(points), len(markup.named(b"time"))) < _FEWEST_LOGGED_WAYPOINTS:
        raise UnreadableFile(f"The GPX file holds {'only waypoints and ' * bool(len(points))}no recorded track.")
    return b"wpt", points


def _floats(values: Spans) -> Floats:
    """Some apps write coordinates with the decimal comma of the phone's language."""
    numbers = values.floats()
    for row in np.flatnonzero(np.isnan(numbers) & (values.lengths > 0)):
        if re.fullmatch(rb"-?\d{1,3},\d{1,20}", values[row]):
            numbers[row] = float(values[row].replace(b",", b"."))
    return numbers
