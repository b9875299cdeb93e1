"""ISO 8601 times, read all at once."""

import re

import numpy as np

from gnss_processing.core.arrays import Bools, Ints
from gnss_processing.core.time import MINUTE_NS
from gnss_processing.readers.dates import NO_TIME, calendar_ns, day_seconds
from gnss_processing.readers.spans import SPACE, Spans, is_digit

_LOOSE = re.compile(
    rb"\s*(\d{4})[-/]?(\d\d?)[-/]?(\d\d?)[Tt ]\s*(\d\d?):?(\d\d)(?::?(\d\d(?:[.,]\d{1,20})?))?"
    rb"\s*(Z|z|UTC|GMT)?\s*(?:([-+])(\d\d?):?(\d\d)?)?\s*(?:Z|\[.*\])?\s*$"
)


def iso_utc_ns(times: Spans) -> tuple[Ints, Bools]:
    """UTC nanoseconds since 1980-01-06 (NO_TIME where unreadable), and whether each time names its zone."""
    last = times.lengths - 1
    sign_char = times.char((last - 5).clip(0))
    offset = (
        (last > 21) & ((sign_char == ord("+")) | (sign_char == ord("-"))) & (times.char((last - 2).clip(0)) == ord(":"))
    )
    zoned = offset | (times.char(last.clip(0)) == ord("Z"))
    seconds_end = np.where(offset, last - 5, last + 1 - zoned)
    parts = [times.part(start, start + size).floats() for start, size in ((0, 4), (5, 2), (8, 2), (11, 2), (14, 2))]
    parts.append(times.part(17, seconds_end.clip(17)).floats())
    zone = times.part(seconds_end.clip(0) + 1)
    zone_min = np.where(offset, zone.part(0, 2).floats() * 60 + zone.part(3, 5).floats(), 0)
    zone_min *= np.where(sign_char == ord("-"), -1, 1)
    regular = np.isfinite(sum(parts) + zone_min) & is_digit(times.char(0)) & (times.char(13) == ord(":"))
    regular &= (times.char(4) == ord("-")) & np.isin(times.char(10), [ord("T"), SPACE])
    for row in np.flatnonzero(~regular):
        parts[0][row], zone_min[row] = np.nan, 0
        if last[row] < 100 and (found := _LOOSE.match(times[row])):
            for part, text in zip(parts, found.groups(b"0"), strict=False):
                part[row] = float(text.replace(b",", b"."))
            zoned[row] = bool(found[7] or found[8])
            zone_min[row] = (int(found[9] or 0) * 60 + int(found[10] or 0)) * (-1 if found[8] == b"-" else 1)
    year, month, day, hour, minute, second = parts
    local_ns = calendar_ns(np.where(year >= 100, year, np.nan), month, day, day_seconds(hour, minute, second))
    return np.where(local_ns == NO_TIME, NO_TIME, local_ns - zone_min.astype(np.int64) * MINUTE_NS), zoned
