"""The reader of IONEX 1.0 and 1.1: maps of vertical TEC on one shell, with the code biases of their header."""

import contextlib
import datetime as dt
import re
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from gnss_processing.core.arrays import Floats, Ints
from gnss_processing.core.flags import UnreadableFile
from gnss_processing.core.signals import GALILEO, GLONASS, GPS, satellite_id, signal_id
from gnss_processing.core.time import SECOND_NS, gps_from_utc
from gnss_processing.products.biases import Bias, Biases, bias_value

MAX_CELLS = 50_000_000  # 50 times a day of quarter-hourly global maps
_MISSING = 9999
_DEFAULT_EXPONENT = -1
_ROW_LABEL = b"LAT/LON1/LON2/DLON/H"
_HEADER_CODES = {GPS: ("1W", "2W"), GLONASS: ("1P", "2P"), GALILEO: ("1X", "5X")}
_MAP_START = re.compile(rb"START OF (TEC|RMS|HEIGHT) MAP")
_STATION_CODES = re.compile(r"Reference observables for (\w{4}).*\((\w)\): C(\d[A-Z])-C(\d[A-Z])")


@dataclass(frozen=True, eq=False)
class IonosphereMap:
    """One file's maps. All three axes ascend, and a missing value is NaN."""

    time_ns: Ints
    lat_deg: Floats
    lon_deg: Floats
    vtec_tecu: Floats  # by time, latitude and longitude
    shell_height_m: float = 450_000.0
    predicted: bool = False  # a forecast or a broadcast model, as far as the header's words tell
    biases: Biases = field(default_factory=Biases.of)
    damaged: int = 0  # rows and maps that could not be read

    @property
    def start_ns(self) -> int:
        return int(self.time_ns[0])

    @property
    def end_ns(self) -> int:
        return int(self.time_ns[-1])


def is_ionex(data: bytes) -> bool:
    return b"IONEX VERSION / TYPE" in data[:4000]


def read_ionex(data: bytes) -> IonosphereMap:
    head, *parts = _MAP_START.split(data)
    lines = head.decode("latin-1").splitlines()
    header = {line[60:].strip(): line[:60] for line in lines}
    lat_deg, lon_deg, height_km, exponent = _read_grid(header)
    blocks = [block for kind, block in zip(parts[::2], parts[1::2], strict=True) if kind == b"TEC"]
    if len(blocks) * len(lat_deg) * len(lon_deg) > MAX_CELLS:
        raise UnreadableFile(f"This IONEX file declares more than {MAX_CELLS:,} values, which is our limit.")
    maps: dict[int, Floats] = {}
    damaged = 0
    for block in blocks:
        try:
            time_ns = _epoch_ns(block)
        except (ValueError, OverflowError):
            damaged += 1
            continue
        values, exponent, lost = _read_map(block, lat_deg, len(lon_deg), exponent)
        damaged += lost
        if lost < len(lat_deg):
            maps.setdefault(time_ns, values)
    if not maps:
        raise UnreadableFile("This IONEX file holds no readable TEC map.")
    times_ns = sorted(maps)
    lat_order, lon_order = np.argsort(lat_deg), np.argsort(lon_deg)
    return IonosphereMap(
        np.array(times_ns),
        lat_deg[lat_order],
        lon_deg[lon_order],
        np.stack([maps[time_ns] for time_ns in times_ns])[:, lat_order][:, :, lon_order],
        1000 * height_km,
        re.search(rb"(?i)predict|forecast|broadcast ionosphere|klobuchar", head) is not None,
        _read_biases(lines, times_ns[0], times_ns[-1]),
        damaged,
    )


def _read_grid(header: dict[str, str]) -> tuple[Floats, Floats, float, int]:
    def three(label: str) -> list[float]:
        try:
            return [float(header[label][start : start + 6]) for start in (2, 8, 14)]
        except (KeyError, ValueError):
            raise UnreadableFile(f"This IONEX file's header has no readable {label} line.") from None

    def axis(label: str, limit_deg: float) -> Floats:
        first, last, step = three(label)
        if not (abs(first) <= limit_deg and abs(last) <= limit_deg and step and 1 <= (last - first) / step <= 3600):
            raise UnreadableFile(f"This IONEX file's {label} line describes no grid.")
        return first + step * np.arange(round((last - first) / step) + 1)

    lowest_km, highest_km, _ = three("HGT1 / HGT2 / DHGT")
    if lowest_km != highest_km or not 50 <= lowest_km <= 2000:
        raise UnreadableFile("This IONEX file doesn't have one shell of 50 to 2,000 km. We take two-dimensional maps.")
    exponent = _exponent(header["EXPONENT"]) if "EXPONENT" in header else _DEFAULT_EXPONENT
    return axis("LAT1 / LAT2 / DLAT", 90), axis("LON1 / LON2 / DLON", 360), lowest_km, exponent


def _exponent(text: str) -> int:
    if not re.fullmatch(r"[-+]?[0-9]", text.strip()):
        raise UnreadableFile("This IONEX file's EXPONENT line can't be read, so the unit of its values is unknown.")
    return int(text)


def _before(label: bytes, block: bytes) -> bytes | None:
    """The text in front of a label, on its line."""
    end = block.find(label)
    return None if end < 0 else block[block.rfind(b"\n", 0, end) + 1 : end]


def _epoch_ns(block: bytes) -> int:
    """Hours are added to the date, since some centres write the last map at hour 24."""
    year, month, day, hour, minute, second = (_before(b"EPOCH OF CURRENT MAP", block) or b"").split()
    seconds = 3600 * int(hour) + 60 * int(minute) + round(float(second))
    if not (1980 <= int(year) < 2200 and 0 <= seconds <= 86_400):
        raise ValueError("No date of a map.")
    return int(gps_from_utc(dt.date(int(year), int(month), int(day)).isoformat())) + seconds * SECOND_NS


def _read_map(block: bytes, lat_deg: Floats, columns: int, exponent: int) -> tuple[Floats, int, int]:
    """One map, the exponent that holds after it, and the count of its lost rows."""
    values = np.full((len(lat_deg), columns), np.nan, np.float32)
    read = np.zeros(len(lat_deg), bool)
    row_of = {round(lat, 1): row for row, lat in enumerate(lat_deg.tolist())}
    pieces = block.split(_ROW_LABEL)
    for previous, piece in pairwise(pieces):
        if (text := _before(b"EXPONENT", previous)) is not None:
            exponent = _exponent(text.decode("latin-1"))
        with contextlib.suppress(ValueError, KeyError):
            row = row_of[float(previous[previous.rfind(b"\n") + 1 :][2:8])]
            lines = [line for line in map(bytes.rstrip, piece.split(b"\n")[1:]) if line]
            fields = b"".join(lines[: -(-columns // 16)])
            if len(fields) == 5 * columns:
                counts = np.frombuffer(fields, "S5").astype(np.int32)
                values[row] = np.where(counts == _MISSING, np.nan, counts * 10.0**exponent)
                read[row] = True
    return values, exponent, int(np.count_nonzero(~read))


def _read_biases(lines: list[str], start_ns: int, end_ns: int) -> Biases:
    """The header's biases. A line of that label with no numbers in it is some centres' list of contributors."""
    stated = {(found[1], found[2]): (found[3], found[4]) for found in map(_STATION_CODES.match, lines) if found}
    rows = []
    for line in lines:
        if line[60:].strip() not in ("PRN / BIAS / RMS", "STATION / BIAS / RMS"):
            continue
        with contextlib.suppress(ValueError, KeyError):
            letter = line[3].strip() or "G"
            station = line[6:10].strip().upper() if line[60] == "S" else ""
            satellite = satellite_id(letter + ("0" if station else line[4:6]))
            first, second = stated.get((station, letter)) or _HEADER_CODES[satellite // 100]
            bias, sigma = line[26 if station else 6 : 60].split()[:2]
            signals = signal_id(first), signal_id(second)
            rows.append(Bias(satellite, station, *signals, start_ns, end_ns, bias_value(bias), float(sigma)))
    return Biases.from_rows(rows)
