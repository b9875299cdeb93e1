"""Fixes as a GPX 1.1 track."""

from typing import IO

import numpy as np

from gnss_processing.core.geoid import geoid_height_m
from gnss_processing.core.log import FIX_KINDS, SIMULATED_MARK, Log
from gnss_processing.core.time import utc_from_gps

_CORRECTED = [FIX_KINDS.index(kind) for kind in ("sbas", "differential", "rtk-float", "rtk-fixed")]


def write_gpx(log: Log, target: IO[bytes]) -> None:
    """Write the device's fixes. Heights go above sea level, with the geoid's height beside them."""
    fixes = log.fixes
    description = f"<metadata><desc>{SIMULATED_MARK}</desc></metadata>\n" * log.simulated
    target.write(
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<gpx version="1.1" creator="GNSS Commons" xmlns="http://www.topografix.com/GPX/1/1">\n'
        f"{description}<trk><trkseg>\n".encode()
    )
    geoid_m = geoid_height_m(fixes.lat_deg, fixes.lon_deg).round(3)
    times = np.datetime_as_string(utc_from_gps(fixes.time_ns + 500_000), "ms")
    for row, time in enumerate(times):
        kind = "dgps" if fixes.kind[row] in _CORRECTED else "3d" if np.isfinite(fixes.height_m[row]) else "2d"
        target.write(
            (
                f'<trkpt lat="{fixes.lat_deg[row]:.9f}" lon="{fixes.lon_deg[row]:.9f}">'
                + _element("ele", fixes.height_m[row] - geoid_m[row], 3)
                + f"<time>{time}Z</time>"
                + _element("geoidheight", geoid_m[row], 3)
                + f"<fix>{kind}</fix>" * bool(fixes.kind[row])
                + _element("sat", fixes.satellites[row], 0)
                + "".join(_element(name, getattr(fixes, name)[row], 2) for name in ("hdop", "vdop", "pdop"))
                + "</trkpt>\n"
            ).encode()
        )
    target.write(b"</trkseg></trk>\n</gpx>\n")


def _element(name: str, value: float, decimals: int) -> str:
    return f"<{name}>{value:.{decimals}f}</{name}>" if np.isfinite(value) else ""
