"""The header of an observation file. Labels are sought anywhere in the line, since phone apps misplace them."""

import math
import re
from dataclasses import dataclass

from gnss_processing.core.log import SIMULATED_MARK, Receiver
from gnss_processing.core.signals import GLONASS, SYSTEM_LETTERS
from gnss_processing.readers.text import decode, label

_LABEL = re.compile(
    r"COMMENT\s*$|RINEX VERSION ?/ ?TYPE|PGM ?/ ?RUN BY ?/ ?DATE|MARKER NAME|REC # ?/ ?TYPE ?/ ?VERS|ANT # ?/ ?TYPE"
    r"|APPROX POSITION XYZ|ANTENNA: DELTA H/E/N|SYS ?/ ?# ?/ ?OBS TYPES|# ?/ ?TYPES OF OBSERV|TIME OF FIRST OBS"
    r"|GLONASS SLOT ?/ ?FRQ ?#?|SYS / SCALE FACTOR|END OF HEADER",
    re.IGNORECASE,
)
_TYPES_3 = re.compile(r"\s*([A-Z]) +\d+((?: +[CLDSXI]\d\S?)+)\s*$")
_MORE_TYPES_3 = re.compile(r"(?: +[CLDSXI]\d\S?)+\s*$")
_NUMBER = re.compile(r"[-+]?\d*\.\d{1,4}(?=[-\s]|$)|[-+]?\d+\.?\d*")
_DEFAULT_TIME_SYSTEMS = {"R": "GLO", "C": "BDT"}


@dataclass(frozen=True)
class Header:
    version: float
    types: dict[str, list[str]]  # observation codes by system letter; RINEX 2 has one list for all
    scales: dict[tuple[str, str], int]  # divisors by system letter and code
    time_system: str
    receiver: Receiver
    glonass_channels: dict[int, int]
    simulated: bool
    malformed: bool


def read_header(lines: list[bytes]) -> Header:
    records: dict[str, list[str]] = {}
    malformed = False
    for line in map(decode, lines):
        found = _LABEL.search(line, 60) or (None if line[60:].strip()[:1].isupper() else _LABEL.search(line))
        if found:
            malformed |= found.start() != 60 and line.isascii() and not found[0].startswith("COMMENT")
            records.setdefault(found[0].upper().replace(" ", ""), []).append(line[: found.start()])
        elif _TYPES_3.match(line) or (_MORE_TYPES_3.match(line) and "SYS/#/OBSTYPES" in records):
            malformed = True
            records.setdefault("SYS/#/OBSTYPES", []).append(line)

    def first(name: str) -> str:
        return records.get(name, [""])[0]

    types = _types_3(records.get("SYS/#/OBSTYPES", [])) or _types_2(records.get("#/TYPESOFOBSERV", []))
    stated = re.match(r"\s*(\d(?:\.\d+)?)\s", first("RINEXVERSION/TYPE"))
    version = float(stated[1]) if stated else 3.04
    if "#/TYPESOFOBSERV" in records and "SYS/#/OBSTYPES" not in records:
        version = version if version < 3 else 2.11
    elif version < 3:
        version = 3.04
    time_system = re.search("GPS|GLO|GAL|BDT|BDS|QZS|IRN|UTC", first("TIMEOFFIRSTOBS"))
    positions = [xyz for xyz in map(_triple, records.get("APPROXPOSITIONXYZ", [])) if xyz]
    offset = _triple(first("ANTENNA:DELTAH/E/N"))
    slots = " ".join(records.get("GLONASSSLOT/FRQ#", []) + records.get("GLONASSSLOT/FRQ", []))
    return Header(
        version,
        types,
        _scales(records.get("SYS/SCALEFACTOR", []), types),
        time_system[0] if time_system else _DEFAULT_TIME_SYSTEMS.get(first("RINEXVERSION/TYPE")[40:41], "GPS"),
        Receiver(
            marker=label(first("MARKERNAME")),
            model=label(first("REC#/TYPE/VERS")[20:40]),
            firmware=label(first("REC#/TYPE/VERS")[40:60]),
            antenna=label(first("ANT#/TYPE")[20:40]),
            program=label(first("PGM/RUNBY/DATE")[:20]),
            approximate_ecef_m=next((xyz for xyz in positions if 6.3e6 < math.hypot(*xyz) < 6.5e6), None),
            antenna_offset_enu_m=(offset[1], offset[2], offset[0]) if offset else None,
        ),
        {
            100 * GLONASS + int(slot): int(channel)
            for slot, channel in re.findall(r"R ?(\d\d?) +([-+]?\d)\b", slots)
            if -7 <= int(channel) <= 6
        },
        any(SIMULATED_MARK in comment for comment in records.get("COMMENT", [])),
        malformed or not stated or "ENDOFHEADER" not in records,
    )


def _types_3(records: list[str]) -> dict[str, list[str]]:
    types: dict[str, list[str]] = {}
    codes: list[str] = []
    for record in records:
        if opening := re.match(r"\s*([A-Z]) +\d+", record):
            codes = types[opening[1]] = []
            record = record[opening.end() :]
        codes += record.split()
    return types


def _types_2(records: list[str]) -> dict[str, list[str]]:
    codes: list[str] = []
    for words in map(str.split, records):
        codes = words[1:] if words and words[0].isdecimal() else codes + words
    return dict.fromkeys(SYSTEM_LETTERS, codes) if codes else {}


def _scales(records: list[str], types: dict[str, list[str]]) -> dict[tuple[str, str], int]:
    scales, letter, factor = {}, "", 1
    for record in records:
        if opening := re.match(r"([A-Z]) +(10{0,3})\b", record):
            letter, factor = opening[1], int(opening[2])
        for code in re.findall(r"[CLDS]\d[A-Z]", record) or types.get(letter, []):
            scales[letter, code] = factor
    return scales


def _triple(record: str) -> tuple[float, float, float] | None:
    numbers = [float(number) for number in _NUMBER.findall(record[:80])]
    return (numbers[0], numbers[1], numbers[2]) if len(numbers) >= 3 else None
