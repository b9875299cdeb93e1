"""Fixes and sightings as NMEA 0183 version 4.11."""

import functools
import math
import operator
from collections.abc import Iterator
from typing import IO

import numpy as np

from gnss_processing.core.geoid import geoid_height_m
from gnss_processing.core.log import FIX_KINDS, RADIUS_68_PER_SIGMA, SIMULATED_MARK, Fixes, Log, Sightings
from gnss_processing.core.nmea_codes import KNOT_MPS, MODE_KINDS, QUALITY_KINDS, SIGNAL_IDS, SYSTEM_IDS, TALKERS
from gnss_processing.core.signals import GLONASS, GPS, SBAS, signal_name
from gnss_processing.core.time import SECOND_NS, utc_datetime

_QUALITIES = {kind: quality for quality, kind in reversed(QUALITY_KINDS.items())} | {"unknown": 1, "ppp": 2}
_MODES = {kind: mode for mode, kind in reversed(MODE_KINDS.items())} | {"unknown": "A", "ppp": "D", "sbas": "D"}
_TALKERS = {system: talker for talker, system in reversed(TALKERS.items())}
_SYSTEM_IDS = {system: number for number, system in SYSTEM_IDS.items()}


def write_nmea(log: Log, target: IO[bytes]) -> None:
    """Write GGA and RMC for each epoch, with GSA, GSV and GST where the log has their values."""
    if log.simulated:
        target.write(sentence(f"GNTXT,01,01,02,{SIMULATED_MARK}"))
    fixes, sightings = log.fixes, log.sightings
    geoid_m = geoid_height_m(fixes.lat_deg, fixes.lon_deg).round(3)
    row_of = {time_ns: row for row, time_ns in enumerate(fixes.time_ns.tolist())}
    for time_ns in np.union1d(fixes.time_ns, log.no_fix_ns).tolist():
        moment = utc_datetime(time_ns + 500_000)
        time, date = f"{moment:%H%M%S}.{moment.microsecond // 1000:03d}", f"{moment:%d%m%y}"
        seen = sightings.take(slice(*np.searchsorted(sightings.time_ns, [time_ns, time_ns + SECOND_NS // 1000])))
        if (row := row_of.get(time_ns)) is None:
            bodies = [f"GNGGA,{time},,,,,0,00,,,M,,M,,", f"GNRMC,{time},V,,,,,,,{date},,,N,V"]
        else:
            bodies = [*_fix(fixes, row, time, date, geoid_m[row]), *_active(fixes, row, seen)]
        target.write(b"".join(map(sentence, [*bodies, *_in_view(seen)])))


def sentence(body: str) -> bytes:
    """A whole line from the text between `$` and `*`."""
    return f"${body}*{functools.reduce(operator.xor, body.encode(), 0):02X}\r\n".encode()


def _fix(fixes: Fixes, row: int, time: str, date: str, geoid_m: float) -> Iterator[str]:
    kind = FIX_KINDS[fixes.kind[row]]
    place = f"{_angle(fixes.lat_deg[row], 2, 'NS')},{_angle(fixes.lon_deg[row], 3, 'EW')}"
    motion = f"{_field(fixes.speed_mps[row] / KNOT_MPS, '.3f')},{_field(fixes.course_deg[row], '.2f')}"
    heights = f"{_field(fixes.height_m[row] - geoid_m, '.3f')},M,{_field(geoid_m, '.3f')},M"
    geometry = f"{_field(fixes.satellites[row], '02.0f')},{_field(fixes.hdop[row], '.2f')}"
    yield f"GNGGA,{time},{place},{_QUALITIES[kind]},{geometry},{heights},,"  # first, or GPSBabel lags by an epoch
    yield f"GNRMC,{time},A,{place},{motion},{date},,,{_MODES[kind]},V"
    sigma = _field(fixes.claimed_horizontal_m[row] / RADIUS_68_PER_SIGMA, ".3f")
    if (vertical := _field(fixes.claimed_vertical_m[row], ".3f")) or sigma:
        yield f"GNGST,{time},,,,,{sigma},{sigma},{vertical}"


def _active(fixes: Fixes, row: int, seen: Sightings) -> Iterator[str]:
    dops = ",".join(_field(column[row], ".2f") for column in (fixes.pdop, fixes.hdop, fixes.vdop))
    numbers: dict[int, list[str]] = {}
    for system, number in map(_numbered, np.unique(seen.satellite[seen.used]).tolist()):
        numbers.setdefault(system, []).append(f"{number:02d}")
    if not numbers and math.isfinite(np.fmax(fixes.pdop[row], fixes.vdop[row])):
        numbers[GPS] = [""]
    for system, listed in numbers.items():
        for at in range(0, len(listed), 12):
            slots = ",".join((listed[at : at + 12] + [""] * 12)[:12])
            yield f"GNGSA,A,{2 + math.isfinite(fixes.height_m[row])},{slots},{dops},{_SYSTEM_IDS[system]}"


def _in_view(seen: Sightings) -> Iterator[str]:
    groups: dict[tuple[int, int], list[str]] = {}
    columns = (seen.satellite, seen.signal, seen.elevation_deg, seen.azimuth_deg, seen.cn0_dbhz)
    for satellite, signal, elevation_deg, azimuth_deg, cn0_dbhz in zip(
        *(each.tolist() for each in columns), strict=True
    ):
        system, number = _numbered(satellite)
        codes, code = SIGNAL_IDS[system], signal_name(signal)
        on_band = [at for at in range(1, len(codes)) if codes[at][0] == code[0]]
        signal_id = min(on_band, key=lambda at: codes[at] != code, default=0)
        groups.setdefault((system, signal_id), []).append(
            f"{number:02d},{_field(elevation_deg, '02.0f')},{_field(azimuth_deg, '03.0f')},{_field(cn0_dbhz, '02.0f')}"
        )
    for (system, signal_id), listed in groups.items():
        for at in range(0, len(listed), 4):
            counts = f"{-(-len(listed) // 4)},{at // 4 + 1},{len(listed):02d}"
            yield f"{_TALKERS[system]}GSV,{counts},{','.join(listed[at : at + 4])},{signal_id:X}"


def _numbered(satellite: int) -> tuple[int, int]:
    """The system under which NMEA lists a satellite, and its number there."""
    system, number = divmod(satellite, 100)
    return (GPS, number + 13) if system == SBAS else (system, number + 64 * (system == GLONASS))


def _angle(angle_deg: float, width: int, letters: str) -> str:
    degrees, rest = divmod(round(abs(angle_deg) * 60e7), 60 * 10**7)
    return f"{degrees:0{width}d}{rest / 1e7:010.7f},{letters[int(angle_deg < 0)]}"


def _field(value: float, form: str) -> str:
    return format(value, form) if math.isfinite(value) else ""
