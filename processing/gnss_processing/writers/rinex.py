"""Observations as RINEX 3.04. The same log always gives the same bytes."""

import itertools
import re
import unicodedata
from typing import IO

import numpy as np

from gnss_processing.core.arrays import Floats, Ints
from gnss_processing.core.log import LOST_LOCK, SIMULATED_MARK, Log, Observations
from gnss_processing.core.signals import SATELLITE_LIMIT, SYSTEM_LETTERS, satellite_name, signal_name, system_of
from gnss_processing.core.time import SECOND_NS, calendar_from_gps, utc_datetime

_KINDS = {"C": "pseudorange_m", "L": "phase_cycles", "D": "doppler_hz", "S": "cn0_dbhz"}
_EPOCHS_AT_A_TIME = 500
_TICK_NS = 100  # RINEX gives seconds to seven decimals
_PHASE_WRAP_CYCLES = 1e9  # a phase too large for its field is reduced by this, and marked as a loss of lock
_SIGNAL_LIMIT = 1000


def write_rinex(log: Log, target: IO[bytes]) -> None:
    """Write the raw measurements, with the receiver's description and approximate position as the log has them."""
    observations = _within_fields(log.observations)
    if not len(observations):
        raise ValueError("The log has no raw measurements to write as RINEX.")
    types, field_of = _types(observations)
    starts = np.flatnonzero(np.diff(observations.time_ns, prepend=-1))
    target.write(_header(log, types, observations.time_ns[starts]).encode())
    bounds = [*starts[::_EPOCHS_AT_A_TIME], len(observations)]
    for start, end in itertools.pairwise(bounds):
        target.write(_epochs(observations.take(slice(start, end)), field_of))


def long_name(log: Log, station: str) -> str:
    """The standard name, such as ABCD00XXX_U_20240100000_01D_30S_MO.rnx, from a station of 4 or 9 characters."""
    name = re.sub("[^A-Z0-9]", "", _ascii(station).upper())
    if not re.fullmatch(r"\w{4}\d\d[A-Z]{3}", name):
        name = f"{name[:4]:X<4}00XXX"
    epochs_ns = log.epochs_ns
    if not len(epochs_ns):
        raise ValueError("A log without epochs has no RINEX name.")
    step_s = float(np.median(np.diff(epochs_ns))) / SECOND_NS if len(epochs_ns) > 1 else 0.0
    span_s = (epochs_ns[-1] - epochs_ns[0]) / SECOND_NS + step_s
    rate = f"{min(round(1 / step_s), 99):02d}Z" if 0 < step_s < 0.75 else _duration(step_s)
    systems = np.unique(system_of(log.observations.satellite))
    letter = SYSTEM_LETTERS[systems[0] - 1] if len(systems) == 1 else "M"
    start = calendar_from_gps(epochs_ns[0] + SECOND_NS // 2).astype("datetime64[s]").item()
    return f"{name}_U_{start:%Y%j%H%M}_{_duration(max(span_s, 60))}_{rate}_{letter}O.rnx"


def _duration(seconds: float) -> str:
    for unit_s, letter, limit in ((1, "S", 60), (60, "M", 60), (3600, "H", 24), (86_400, "D", 100)):
        if 0 < (count := round(seconds / unit_s)) < limit:
            return f"{count:02d}{letter}"
    return "00U"


def _within_fields(observations: Observations) -> Observations:
    """Times on RINEX's grid, and phases that fit their field."""
    columns = {name: getattr(observations, name) for name in observations.columns()}
    columns["time_ns"] = (observations.time_ns + _TICK_NS // 2) // _TICK_NS * _TICK_NS
    phase = observations.phase_cycles
    if (np.abs(phase) >= _PHASE_WRAP_CYCLES).any():
        rows = np.flatnonzero(np.isfinite(phase))
        rows = rows[np.lexsort((observations.signal[rows], observations.satellite[rows]))]
        columns["lli"] = observations.lli.copy()
        columns["lli"][rows[1:][np.diff(np.trunc(phase[rows] / _PHASE_WRAP_CYCLES)) != 0]] |= LOST_LOCK
        columns["phase_cycles"] = np.fmod(phase, _PHASE_WRAP_CYCLES)
    return Observations.of(**{name: columns[name] for name in Observations.columns()})


def _types(observations: Observations) -> tuple[dict[str, list[str]], Ints]:
    """The codes in use by system letter, and each one's field by kind, system and signal."""
    pair = system_of(observations.satellite).astype(np.int64) * _SIGNAL_LIMIT + observations.signal
    size = (len(SYSTEM_LETTERS) + 1) * _SIGNAL_LIMIT
    used = [np.bincount(pair[np.isfinite(getattr(observations, name))], minlength=size) for name in _KINDS.values()]
    types: dict[str, list[str]] = {}
    field_of = np.zeros((len(_KINDS), len(SYSTEM_LETTERS) + 1, _SIGNAL_LIMIT), np.int16)
    for each, kind in np.argwhere(np.transpose(used)).tolist():
        system, signal = divmod(each, _SIGNAL_LIMIT)
        codes = types.setdefault(SYSTEM_LETTERS[system - 1], [])
        field_of[kind, system, signal] = len(codes)
        codes.append(list(_KINDS)[kind] + signal_name(signal))
    return types, field_of


def _header(log: Log, types: dict[str, list[str]], epochs_ns: Ints) -> str:
    receiver = log.receiver
    east_m, north_m, up_m = receiver.antenna_offset_enu_m or (0, 0, 0)
    records = [
        (
            f"{3.04:9.2f}{'':11}{'OBSERVATION DATA':20}{next(iter(types)) if len(types) == 1 else 'M'}",
            "RINEX VERSION / TYPE",
        ),
        (f"{'GNSS Commons':40}{utc_datetime(int(epochs_ns[-1])):%Y%m%d %H%M%S} UTC", "PGM / RUN BY / DATE"),
        *[(SIMULATED_MARK, "COMMENT")] * log.simulated,
        (_ascii(receiver.marker), "MARKER NAME"),
        ("", "OBSERVER / AGENCY"),
        (f"{'':20}{_ascii(receiver.model):20.20}{_ascii(receiver.firmware):20.20}", "REC # / TYPE / VERS"),
        (f"{'':20}{_antenna(receiver.antenna)}", "ANT # / TYPE"),
        ("".join(f"{value:14.4f}" for value in receiver.approximate_ecef_m or (0, 0, 0)), "APPROX POSITION XYZ"),
        (f"{up_m:14.4f}{east_m:14.4f}{north_m:14.4f}", "ANTENNA: DELTA H/E/N"),
    ]
    for letter, codes in types.items():
        records += _listing(f"{letter}{len(codes):5d}", [f" {code}" for code in codes], 13, "SYS / # / OBS TYPES")
    records.append(("DBHZ", "SIGNAL STRENGTH UNIT"))
    if len(epochs_ns) > 1:
        records.append((f"{np.median(np.diff(epochs_ns)) / SECOND_NS:10.3f}", "INTERVAL"))
    for time_ns, name in ((epochs_ns[0], "TIME OF FIRST OBS"), (epochs_ns[-1], "TIME OF LAST OBS")):
        *whole, seconds = _calendar(int(time_ns))
        records.append(("".join(f"{part:6d}" for part in whole) + f"{seconds:13.7f}     GPS", name))
    records += [(letter, "SYS / PHASE SHIFT") for letter in types]
    if "R" in types:
        slots = [f"{satellite_name(each)} {channel:2d} " for each, channel in sorted(log.glonass_channels.items())]
        records += _listing(f"{len(slots):3d} ", slots, 8, "GLONASS SLOT / FRQ #")
        records.append(("".join(f" {code}{'':9}" for code in ("C1C", "C1P", "C2C", "C2P")), "GLONASS COD/PHS/BIS"))
    return "".join(f"{content:60.60}{label}\n" for content, label in [*records, ("", "END OF HEADER")])


def _listing(opening: str, items: list[str], per_line: int, label: str) -> list[tuple[str, str]]:
    return [
        ((" " * len(opening) if at else opening) + "".join(items[at : at + per_line]), label)
        for at in range(0, max(len(items), 1), per_line)
    ]


def _antenna(name: str) -> str:
    """IGS names keep the radome's four letters in the last columns."""
    parts = re.fullmatch(r"(\S{1,15}) ([A-Z]{4})", _ascii(name))
    return f"{parts[1]:16}{parts[2]}" if parts else _ascii(name)[:20]


def _ascii(text: str) -> str:
    return re.sub(r"[^ -~]", " ", unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode())


def _calendar(time_ns: int) -> tuple[int, int, int, int, int, float]:
    moment = calendar_from_gps(time_ns).astype("datetime64[s]").item()
    return moment.year, moment.month, moment.day, moment.hour, moment.minute, time_ns % (60 * SECOND_NS) / SECOND_NS


def _epochs(observations: Observations, field_of: Ints) -> bytes:
    new_epoch = np.diff(observations.time_ns, prepend=-1) != 0
    new_line = np.diff(np.cumsum(new_epoch) * SATELLITE_LIMIT + observations.satellite, prepend=-1) != 0
    line = np.cumsum(new_line) - 1
    cells = np.full((line[-1] + 1, field_of.max() + 1, 16), ord(" "), np.uint8)
    for kind, name in enumerate(_KINDS.values()):
        values = getattr(observations, name).astype(float)
        rows = np.flatnonzero((values > -1e9 + 0.001) & (values < 1e10 - 0.001))
        field = field_of[kind, system_of(observations.satellite[rows]), observations.signal[rows]]
        cells[line[rows], field, :14] = _fixed_point(values[rows])
        if name == "phase_cycles":
            lli = observations.lli[rows] & 3
            cells[line[rows], field, 14] = np.where(lli, lli + ord("0"), ord(" "))
    records = np.strings.rstrip(cells.reshape(len(cells), -1).view(f"S{cells[0].size}")[:, 0]).tolist()
    satellites = observations.satellite[new_line].tolist()
    names = {satellite: satellite_name(satellite).encode() for satellite in set(satellites)}
    firsts = line[new_epoch].tolist()
    lines = []
    for time_ns, start, end in zip(
        observations.time_ns[new_epoch].tolist(), firsts, [*firsts[1:], len(cells)], strict=True
    ):
        lines.append(b"> %04d %02d %02d %02d %02d%11.7f  0%3d" % (*_calendar(time_ns), end - start))
        lines += [names[satellites[row]] + records[row] for row in range(start, end)]
    return b"\n".join([*lines, b""])


def _fixed_point(values: Floats) -> Ints:
    """The characters of each value as F14.3."""
    rest = np.rint(np.abs(values) * 1000).astype(np.int64)
    sign_due = values < 0
    chars = np.full((14, len(values)), ord("."), np.uint8)
    for column in (13, 12, 11, *range(9, -1, -1)):
        shown = (rest > 0) | (column >= 9)
        tens = rest // 10
        chars[column] = np.where(shown, rest - 10 * tens + ord("0"), np.where(sign_due, ord("-"), ord(" ")))
        sign_due &= shown
        rest = tens
    return chars.T
