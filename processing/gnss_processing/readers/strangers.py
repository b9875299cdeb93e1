"""What a file seems to be when it is no log, so that its refusal can say so."""

import re
from collections.abc import Sequence

from gnss_processing.core.log import Member
from gnss_processing.readers import text

TAKEN = "RINEX observations, Android GnssLogger text, NMEA, UBX, RTCM 3, GPX, FIT, RTKLIB .pos and CSV of positions"

# The first pattern found in the start of the file names it.
_PRODUCTS = (
    (rb"(?:NAV|N: GNSS).{0,45}RINEX VERSION", "a RINEX navigation file"),
    (rb"IONEX VERSION", "an ionosphere map (IONEX)"),
    (rb"\A#[a-d ][PV ] ?\d{4} ", "an orbit file (SP3)"),
    (rb"\A%=BIA|DIFFERENTIAL .{0,12}CODE BIASES", "a file of code biases"),
    (rb"\ADATE,BSRN|Kp1|IAGA-2002", "a file of space-weather indices"),
)
_OTHERS = (
    (rb"RINEX VERSION", "RINEX of another kind than observations"),
    (rb"\A%=SNX", "a SINEX file of station coordinates"),
    (rb"\A%PDF", "a PDF document"),
    (rb"\A(?:\xff\xd8\xff|\x89PNG|GIF8|II\*\0|MM\0\*)", "an image"),
    (rb"(?s)\A(?:....ftyp|RIFF|ID3)", "a picture, video or sound file"),
    (rb"\A(?:7z\xbc\xaf|Rar!|\x28\xb5\x2f\xfd)", "a 7z, RAR or Zstandard archive (use zip or gzip)"),
    (rb"\A(?:MZ|\x7fELF)", "a program"),
    (rb"\A\xd0\xcf\x11\xe0|schemas\.openxmlformats|oasis\.opendocument", "an office document (save a table as CSV)"),
    (rb"\A\{\\rtf", "a rich-text document (save it as plain text)"),
    (rb"\ASQLite format", "an SQLite database"),
    (rb"\APAR1", "a Parquet table"),
    (rb"\A\$@", "a Septentrio SBF log (convert it to RINEX)"),
    (rb"\xaa\x44\x12\x1c", "a NovAtel log (convert it to RINEX)"),
    (rb"\Aversion https://git-lfs", "a Git LFS pointer in place of the file itself"),
    (rb"(?i)<!doctype html|<html", "a web page"),
    (rb"<kml", "a KML file (export GPX instead)"),
    (rb"<TrainingCenterDatabase", "a TCX file (export GPX or FIT instead)"),
    (rb"\A\s*<(?:\?xml|!--|[\w:.-]+(?:/?>|\s+[\w:.-]+=))", "XML of another kind than GPX"),
    (rb'\A\s*(?:\{\s*"|\[\s*[{\[])', "JSON"),
    (rb"\A\s*\Z", "blank"),
    (rb"[\0-\x08\x0e-\x19]", "binary data of an unknown kind"),
    (
        rb"(?m)\A(?:[^\n,;\t]*[,;\t]){2}[^\n]*\n(?:[^\n,;\t]*[,;\t]){2}",
        "a table without columns for latitude and longitude",
    ),
)


def refusal(members: Sequence[Member]) -> str:
    """One sentence for files none of which is a log."""
    kinds = list(dict.fromkeys(_seeming(member.data) for member in members[:20]))
    kinds = [kind for kind in kinds if "office" in kind] or kinds
    subject = "The file seems to be" if len(members) == 1 or "office" in kinds[0] else "The archive seems to hold only"
    if all(kind in dict(_PRODUCTS).values() for kind in kinds):
        return f"{subject} {' and '.join(kinds[:3])}, which can accompany a log but is none; we take {TAKEN}."
    return f"{subject} {' and '.join(kinds[:3])}, not a GNSS log; we take {TAKEN}."


def _seeming(data: bytes) -> str:
    head = text.normalise(data[:8000])[:4000].lstrip(b"\n") or data[:100]
    for pattern, kind in _PRODUCTS + _OTHERS:
        if re.search(pattern, head):
            return kind
    return "plain text"
