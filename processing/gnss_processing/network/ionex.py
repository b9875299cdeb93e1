"""Regional maps as IONEX 1.0."""

from collections.abc import Iterator
from typing import IO

import numpy as np

from gnss_processing.core.time import SECOND_NS, utc_datetime
from gnss_processing.ionosphere.shell import SHELL_HEIGHT_M
from gnss_processing.network.maps import MASK_DEG, Maps
from gnss_processing.network.region import EARTH_RADIUS_KM

_MISSING = 9999


def _record(text: str, label: str) -> str:
    return f"{text:60}{label:20}"


def _epoch(time_ns: int) -> str:
    return "".join(f"{part:6d}" for part in utc_datetime(time_ns).timetuple()[:6])


def _range(*values: float) -> str:
    return "  " + "".join(f"{value:6.1f}" for value in values)


def _lines(maps: Maps, stations: int, simulated: bool) -> Iterator[str]:
    grid, height_km = maps.grid, SHELL_HEIGHT_M / 1e3
    longitudes = grid.lon_deg[0], grid.lon_deg[-1], grid.step_deg
    regular = (np.abs(np.diff(maps.time_ns) - maps.interval_ns) <= SECOND_NS).all()
    yield _record(f"{1.0:8.1f}{'':12}{'IONOSPHERE MAPS':20}MIX", "IONEX VERSION / TYPE")
    yield _record("gnss-commons", "PGM / RUN BY / DATE")
    yield _record("Regional maps: natural neighbours of pierce points", "DESCRIPTION")
    if simulated:
        yield _record("SIMULATED: this ionosphere never existed", "DESCRIPTION")
    yield _record(_epoch(maps.time_ns[0]), "EPOCH OF FIRST MAP")
    yield _record(_epoch(maps.time_ns[-1]), "EPOCH OF LAST MAP")
    yield _record(f"{maps.interval_ns // SECOND_NS if regular else 0:6d}", "INTERVAL")
    yield _record(f"{len(maps.time_ns):6d}", "# OF MAPS IN FILE")
    yield _record("  COSZ", "MAPPING FUNCTION")
    yield _record(f"{MASK_DEG:8.1f}", "ELEVATION CUTOFF")
    yield _record("Carrier phase levelled to code", "OBSERVABLES USED")
    yield _record(f"{stations:6d}", "# OF STATIONS")
    yield _record(f"{EARTH_RADIUS_KM:8.1f}", "BASE RADIUS")
    yield _record(f"{2:6d}", "MAP DIMENSION")
    yield _record(_range(height_km, height_km, 0), "HGT1 / HGT2 / DHGT")
    yield _record(_range(grid.lat_deg[-1], grid.lat_deg[0], -grid.step_deg), "LAT1 / LAT2 / DLAT")
    yield _record(_range(*longitudes), "LON1 / LON2 / DLON")
    yield _record(f"{-1:6d}", "EXPONENT")
    yield _record(f"TEC values in 0.1 TECU; {_MISSING} where there is no data", "COMMENT")
    yield _record("", "END OF HEADER")
    tenths = np.nan_to_num(np.rint(10 * maps.vtec_tecu).clip(0, _MISSING - 1), nan=_MISSING).astype(int)
    for number, (time_ns, values) in enumerate(zip(maps.time_ns, tenths, strict=True), 1):
        yield _record(f"{number:6d}", "START OF TEC MAP")
        yield _record(_epoch(time_ns), "EPOCH OF CURRENT MAP")
        for lat_deg, row in zip(grid.lat_deg[::-1], values[::-1].tolist(), strict=True):
            yield _record(_range(lat_deg, *longitudes, height_km), "LAT/LON1/LON2/DLON/H")
            for start in range(0, len(row), 16):
                yield "".join(f"{value:5d}" for value in row[start : start + 16])
        yield _record(f"{number:6d}", "END OF TEC MAP")
    yield _record("", "END OF FILE")


def write_ionex(maps: Maps, target: IO[bytes], *, stations: int, simulated: bool = False) -> None:
    target.writelines(f"{line}\n".encode("ascii") for line in _lines(maps, stations, simulated))
