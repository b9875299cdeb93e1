"""Broadcast navigation files in RINEX 2, 3 and 4."""

import math
import re

import numpy as np

from gnss_processing.core.arrays import Bools, Floats, Ints
from gnss_processing.core.flags import UnreadableFile
from gnss_processing.core.navigation import MESSAGES, IonosphereCoefficients, Navigation
from gnss_processing.core.signals import GLONASS, SBAS, SYSTEM_LETTERS
from gnss_processing.products.fields import Lines, calendar_ns
from gnss_processing.products.navigation_records import glonass_records, kepler_records

_VERSION_LINE = re.compile(  # type C is clock data, except that some programs use it for BeiDou in version 2
    rb"^ *(?![34][.\d]* +C)(\d)(?:\.\d*)? +([NGHEJL]|C(?!LOCK))(.*)RINEX VERSION / TYPE", re.MULTILINE
)
_NUMBER = re.compile(rb"[-+]?\d*\.\d+(?:[DdEe][-+]?\d{1,3})?")
_FIELD_WIDTH = 19
_KEPLER_LINES, _GLONASS_LINES = 10, 4  # at most

_SYSTEM_OF_LETTER = np.zeros(256, np.int16)
_SYSTEM_OF_LETTER[list(SYSTEM_LETTERS.encode())] = range(1, len(SYSTEM_LETTERS) + 1)
_RINEX2_SYSTEMS = {b"N": "G", b"G": "R", b"H": "S", b"E": "E", b"L": "E", b"J": "J", b"C": "C"}  # by file type
_RINEX4_MESSAGES = {name.encode(): code for code, name in enumerate(MESSAGES)}
_RINEX4_MESSAGES |= {b"D1": MESSAGES.index("D1D2"), b"D2": MESSAGES.index("D1D2"), b"FDMA": 0}
_UNSTATED, _OTHER = -1, -2  # a record's message where the file names none, and where it is no ephemeris of ours
_MODEL_OF_LETTER = {"G": "klobuchar-gps", "J": "klobuchar-qzss", "C": "klobuchar-beidou", "E": "nequick"}
_HEADER_SYSTEMS = {b"GPS": "G", b"QZS": "J", b"BDS": "C", b"GAL": "E"}


def is_navigation(text: bytes) -> bool:
    return _VERSION_LINE.search(text, 0, 4096) is not None


def read_navigation(text: bytes) -> tuple[Navigation, int]:
    """The records of a file whose lines end in LF, and the count of damaged ones left out. SBAS records are skipped."""
    version = _VERSION_LINE.search(text, 0, 4096)
    header_end = text.find(b"END OF HEADER")
    if version is None or header_end < 0:
        raise UnreadableFile("This navigation file ends within its header.")
    letter = _RINEX2_SYSTEMS[version[2]]
    body = text.find(b"\n", header_end)
    lines = Lines.of(text, body if body >= 0 else len(text))
    lines = _without_blank(lines)
    first = lines.character(0)
    lettered = (_SYSTEM_OF_LETTER[first] > 0) & _is_digit(lines.character(2))
    indent = 4 if version[1] >= b"3" or lettered.any() else 3
    opens = lettered if indent == 4 else _is_digit(lines.character(1)) & (lines.character(2) == ord(" "))
    heads = np.flatnonzero(opens)
    breaks = np.append(np.flatnonzero(opens | (first == ord(">"))), len(lines))
    lengths = breaks[np.searchsorted(breaks, heads, side="right")] - heads
    system = _SYSTEM_OF_LETTER[first[heads] if indent == 4 else np.full(len(heads), ord(letter))]
    message = _stated_messages(lines, heads) if version[1] >= b"4" else np.full(len(heads), _UNSTATED)
    wanted = (system != SBAS) & (message != _OTHER)

    rows = wanted & (system != GLONASS)
    kepler = kepler_records(
        *_identify(lines.take(heads[rows]), system[rows], indent, version[1] < b"3"),
        message[rows],
        _values(lines, heads[rows], lengths[rows], _KEPLER_LINES, indent),
        lengths[rows],
    )
    rows = wanted & (system == GLONASS)
    glonass = glonass_records(
        *_identify(lines.take(heads[rows]), system[rows], indent, version[1] < b"3"),
        _values(lines, heads[rows], lengths[rows], _GLONASS_LINES, indent),
    )
    ionosphere = _ionosphere_records(lines, np.flatnonzero((first == ord(">")) & (lines.character(2) == ord("I"))))
    times_ns = np.sort(np.concatenate([kepler.toe_ns, glonass.toe_ns]))
    if not len(times_ns):
        raise UnreadableFile("This navigation file has no whole record of GPS, GLONASS, Galileo, BeiDou or QZSS.")
    ionosphere += _header_ionosphere(text[:header_end], letter, int(times_ns[len(times_ns) // 2]))
    return Navigation(kepler, glonass, tuple(ionosphere)), int(wanted.sum()) - len(times_ns)


def _is_digit(characters: Ints) -> Bools:
    return (characters >= ord("0")) & (characters <= ord("9"))


def _without_blank(lines: Lines) -> Lines:
    keep = np.ones(len(lines), bool)
    doubtful = np.flatnonzero((lines.character(10) == ord(" ")) & (lines.character(2) == ord(" ")))
    keep[doubtful] = [bool(lines.text(row).strip()) for row in doubtful.tolist()]
    return lines.take(np.flatnonzero(keep))


def _stated_messages(lines: Lines, heads: Ints) -> Ints:
    """The message that the `> EPH` line before each RINEX 4 record names."""
    labels = (lines.text(head - 1).split() if head else [] for head in heads)
    codes = [_RINEX4_MESSAGES.get(b"".join(words[3:4]), _OTHER) if b"EPH" in words else _OTHER for words in labels]
    return np.array(codes, np.int64)


def _identify(heads: Lines, system: Ints, indent: int, short_year: bool) -> tuple[Ints, Ints]:
    """Each record's satellite (0 if garbled) and its epoch on the system's own time scale (-1 if garbled)."""
    widths = (2, 3, 3, 3, 3, 3, 5) if short_year else (2, 5, 3, 3, 3, 3, 3)
    fields = heads.numbers(*np.cumsum((indent - 3, *widths)))
    number = fields[:, 0]
    known = (number >= 1) & (number <= 99)
    return np.where(known, 100 * system + np.where(known, number, 0).astype(np.int64), 0), calendar_ns(fields[:, 1:])


def _values(lines: Lines, heads: Ints, lengths: Ints, most: int, indent: int) -> Floats:
    """Shape (records, lines, 4), laid out as in the file; the first field, where the epoch stands, means nothing."""
    values = np.full((len(heads), most, 4), np.nan)
    present = np.arange(most) < lengths[:, None]
    rows = (heads[:, None] + np.arange(most))[present]
    values[present] = lines.take(rows).numbers(*range(indent, indent + 5 * _FIELD_WIDTH, _FIELD_WIDTH))
    return values


def _coefficients(letter: str, time_ns: int, values: list[float]) -> list[IonosphereCoefficients]:
    """One set, or none if it is incomplete or, as receivers write before they have heard one, all zero."""
    count = 3 if letter == "E" else 8
    values = values[:count]
    if len(values) < count or not all(map(math.isfinite, values)) or not any(values[:4]) or time_ns < 0:
        return []
    if letter != "E" and max(map(abs, values[:4])) > 1e-4:  # beyond what the message's bits can hold
        return []
    return [IonosphereCoefficients(_MODEL_OF_LETTER[letter], time_ns, tuple(values))]


def _header_ionosphere(header: bytes, file_letter: str, time_ns: int) -> list[IonosphereCoefficients]:
    halves: dict[tuple[str, bool], list[float]] = {}
    for line in header.split(b"\n"):
        if b"IONOSPHERIC CORR" in line:
            key = _HEADER_SYSTEMS.get(line[:3], ""), line[3:4] == b"B"
        elif b"ION ALPHA" in line or b"ION BETA" in line:
            key = file_letter, b"ION BETA" in line
        else:
            continue
        values = [float(word.upper().replace(b"D", b"E")) for word in _NUMBER.findall(line[:60])]
        if any(values):
            halves.setdefault(key, values[:4])
    return [
        found
        for letter in _MODEL_OF_LETTER
        for found in _coefficients(letter, time_ns, halves.get((letter, False), []) + halves.get((letter, True), []))
    ]


def _ionosphere_records(lines: Lines, labels: Ints) -> list[IonosphereCoefficients]:
    """RINEX 4's ION records. BeiDou's CNVX ones are of another model, BDGIM, and QZSS's JAPN ones are for Japan."""
    found = []
    for label in labels[labels + 2 < len(lines)]:
        words = lines.text(label).decode("latin-1").split()
        if len(words) < 4 or words[2][0] not in _MODEL_OF_LETTER or "JAPN" in words:
            continue
        if (words[2][0], words[3]) == ("C", "CNVX"):
            continue
        record = lines.take(np.arange(label + 1, min(label + 4, len(lines))))
        time_ns = calendar_ns(record.numbers(4, 8, 11, 14, 17, 20, 23)[:1])[0]
        values = record.numbers(*range(4, 4 + 5 * _FIELD_WIDTH, _FIELD_WIDTH)).ravel()[1:]
        found += _coefficients(words[2][0], int(time_ns), values.tolist())
    return found
