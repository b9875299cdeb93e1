"""Reads a stream's three protocols into one `Log`."""

import dataclasses

import numpy as np

from gnss_processing.core.flags import UnreadableFile
from gnss_processing.core.geodesy import ecef_from_geodetic
from gnss_processing.core.log import FIX_KINDS, Fixes, Log
from gnss_processing.readers.dates import Hints
from gnss_processing.readers.merge import merge, span_ns
from gnss_processing.readers.notes import counted, noted
from gnss_processing.readers.stream import frames, rtcm, ubx_fixes, ubx_raw
from gnss_processing.readers.tidy import tidy

_RTK = [FIX_KINDS.index(kind) for kind in ("rtk-float", "rtk-fixed")]
_SAME_PLACE_M = 30  # beyond the error of an uncorrected fix


def read(data: bytes, hints: Hints) -> Log:
    stream = frames.split(data)
    raw = tidy(ubx_raw.read_measurements(stream.ubx), hints)
    solved, held_ns = ubx_fixes.read_fixes(stream.ubx, int(raw.epochs_ns[0]) if len(raw.epochs_ns) else None)
    logs = [raw, tidy(solved, hints)]
    refusal = None
    if b"$G" in stream.rest or b"$BD" in stream.rest:
        from gnss_processing.readers.nmea import fixes as nmea

        try:
            logs.append(tidy(nmea.read(stream.rest, Hints(hints.date, span_ns(logs) or hints.span_ns)), hints))
        except UnreadableFile as error:
            refusal = error
    span = span_ns(logs) or ((int(held_ns.max()),) * 2 if held_ns.any() else None)
    if len(held_ns) and not len(solved.fixes):  # NMEA passes the position that a base was given off as a fix
        logs[2:] = [dataclasses.replace(each, fixes=Fixes.of(), notes=()) for each in logs[2:]]
    if span:
        logs.append(Log("ubx", navigation=ubx_raw.read_navigation(stream.ubx, sum(span) // 2)))
    if len(stream.rtcm):
        corrections = tidy(rtcm.read(stream.rtcm, hints, span[0] if span else None), hints)
        logs.append(corrections if _is_own(corrections, logs[1:]) else Log("rtcm3", navigation=corrections.navigation))
    log = merge(logs, one_file=True)
    if not len(log.epochs_ns) and len(held_ns):
        raise UnreadableFile(
            "The receiver was set to a fixed position, as a base or a clock, so it gave no fix of its own; "
            "enable UBX-RXM-RAWX, or switch its time mode off."
        )
    if not len(log.epochs_ns) and (refusal or not log.notes):
        raise refusal or UnreadableFile(
            "The stream holds no whole message with positions or measurements; enable UBX-NAV-PVT or UBX-RXM-RAWX, "
            "or RTCM's MSM4 to MSM7, 1004 or 1012."
        )
    measured = len(log.observations) > 0
    notes = counted("damaged-records", stream.broken) + noted(
        "no-own-ephemerides", measured and not len(log.navigation)
    )
    notes += noted("no-receiver-fixes", log.format == "ubx" and not len(log.fixes))
    return dataclasses.replace(log, notes=log.notes + notes)


def _is_own(corrections: Log, others: list[Log]) -> bool:
    """A rover's log may hold the RTCM that it was fed, whose measurements are the base's and not its own."""
    fixes = max((log.fixes for log in others), key=len)
    station_m = corrections.receiver.approximate_ecef_m
    if 2 * np.isin(fixes.kind, _RTK).sum() > len(fixes):
        return False
    if not len(fixes) or station_m is None:
        return True
    distance_m = np.linalg.norm(
        ecef_from_geodetic(fixes.lat_deg, fixes.lon_deg, np.nan_to_num(fixes.height_m)) - station_m, axis=1
    )
    return bool(np.median(distance_m) < _SAME_PLACE_M)
