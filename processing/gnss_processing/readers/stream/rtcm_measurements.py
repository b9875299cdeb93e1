"""RTCM 3 observables: multiple signal messages 4 to 7, and the legacy 1002, 1004, 1010 and 1012."""

import numpy as np

from gnss_processing.core.arrays import Bools, Floats, Ints
from gnss_processing.core.constants import SPEED_OF_LIGHT_MPS
from gnss_processing.core.log import HALF_CYCLE_UNRESOLVED, LOST_LOCK, Observations
from gnss_processing.core.signals import BEIDOU, GALILEO, GLONASS, GPS, NAVIC, QZSS, SBAS, frequency_hz, signal_id
from gnss_processing.readers.stream.frames import Frames, members
from gnss_processing.readers.stream.lock import lock_lost, previous_rows

_LIGHT_MS_M = SPEED_OF_LIGHT_MPS / 1000
_MSM_SYSTEMS = {107: GPS, 108: GLONASS, 109: GALILEO, 110: SBAS, 111: QZSS, 112: BEIDOU, 113: NAVIC}
_MASK_BIT, _CELL_MASK_BIT, _MOST_CELLS = 73, 169, 64
_PHASE_ROLLOVER_CYCLES = 1500  # by which a legacy message keeps phase minus code within its field

# The systems' messages of observables, the best first.
MESSAGE_TYPES = {system: [10 * prefix + level for level in (7, 5, 6, 4)] for prefix, system in _MSM_SYSTEMS.items()}
MESSAGE_TYPES[GPS] += [1004, 1002]
MESSAGE_TYPES[GLONASS] += [1012, 1010]

# RINEX codes by the signal's number in the mask (RTCM 10403.3, section 3.5.12).
_GPS_LIKE = "2:1C 15:2S 16:2L 17:2X 22:5I 23:5Q 24:5X 30:1S 31:1L 32:1X"
_MSM_SIGNALS = {
    GPS: f"{_GPS_LIKE} 3:1P 4:1W 8:2C 9:2P 10:2W",
    GLONASS: "2:1C 3:1P 8:2C 9:2P",
    GALILEO: "2:1C 3:1A 4:1B 5:1X 6:1Z 8:6C 9:6A 10:6B 11:6X 12:6Z "
    "14:7I 15:7Q 16:7X 18:8I 19:8Q 20:8X 22:5I 23:5Q 24:5X",
    SBAS: "2:1C 22:5I 23:5Q 24:5X",
    QZSS: f"{_GPS_LIKE} 9:6S 10:6L 11:6X",
    BEIDOU: "2:2I 3:2Q 4:2X 8:6I 9:6Q 10:6X 14:7I 15:7Q 16:7X 22:5D 23:5P 24:5X 25:7D 30:1D 31:1P 32:1X",
    NAVIC: "8:9A 22:5A",
}


def read_measurements(frames: Frames, system: int, time_ns: Ints, channels: dict[int, int]) -> Observations:
    """From messages of one type, with their times. GLONASS channels that they state are added to `channels`."""
    if frames.types[0] < 1070:
        return _legacy(frames, system, time_ns, channels)
    return _msm(frames, system, time_ns, channels)


def _msm(frames: Frames, system: int, time_ns: Ints, channels: dict[int, int]) -> Observations:
    level = int(frames.types[0]) % 10
    rates, fine = level % 2, level >= 6
    has_satellite, has_signal = _mask(frames, _MASK_BIT, 64), _mask(frames, _MASK_BIT + 64, 32)
    satellites, signals = has_satellite.sum(axis=1), has_signal.sum(axis=1)
    has_cell = _mask(frames, _CELL_MASK_BIT, _MOST_CELLS) & (np.arange(_MOST_CELLS) < (satellites * signals)[:, None])
    cells = has_cell.sum(axis=1)
    satellite_sizes = [8, 4 * rates, 10, -14 * rates]
    cell_sizes = [-20, -24, 10, 1, 10, -15 * rates] if fine else [-15, -22, 4, 1, 6, -15 * rates]
    satellites_at = _CELL_MASK_BIT + satellites * signals
    cells_at = satellites_at + satellites * np.abs(satellite_sizes).sum()
    whole = (satellites * signals <= _MOST_CELLS) & (cells_at + cells * np.abs(cell_sizes).sum() <= 8 * frames.sizes)
    message, cell = np.nonzero(has_cell & whole[:, None])
    satellite_place, signal_place = np.divmod(cell, signals[message])

    def blocks(at: Ints, counts: Ints, place: Ints, sizes: list[int]) -> list[Ints]:
        """Each field is sent for all satellites, or all cells, before the next."""
        at, counts, values = (frames.starts * 8 + at)[message], counts[message], []
        for size in sizes:
            values.append(frames.bits(at + place * abs(size), size) if size else np.zeros(len(at), np.int64))
            at = at + counts * abs(size)
        return values

    whole_ms, extra, part_ms, rough_rate = blocks(satellites_at, satellites, satellite_place, satellite_sizes)
    code, phase, lock, half, cn0, fine_rate = blocks(cells_at, cells, members(cells * whole)[1], cell_sizes)
    number = np.nonzero(has_satellite)[1][(np.cumsum(satellites) - satellites)[message] + satellite_place] + 1
    satellite = 100 * system + number + 19 * (system == SBAS)
    codes = np.zeros(32, np.int16)
    for position, name in (each.split(":") for each in _MSM_SIGNALS[system].split()):
        codes[int(position) - 1] = signal_id(name)
    signal = codes[np.nonzero(has_signal)[1][(np.cumsum(signals) - signals)[message] + signal_place]]
    if system == GLONASS and rates:
        _learn_channels(channels, satellite, extra)

    per_metre = frequency_hz(satellite, signal, channels) / SPEED_OF_LIGHT_MPS
    rough_ms = np.where(whole_ms == 255, np.nan, whole_ms + part_ms / 1024)
    phase_cycles = (rough_ms + _valid(phase, cell_sizes[1]) * 2.0 ** (-31 if fine else -29)) * _LIGHT_MS_M * per_metre
    doublings = (lock // 32 - 1).clip(0)
    lock_ms = (lock - 32 * doublings) * 2.0**doublings if fine else np.where(lock, 2.0 ** (lock + 4), 0)
    time_ns, phased = time_ns[message], np.isfinite(phase_cycles)
    lost = lock_lost(time_ns, previous_rows(time_ns, satellite, signal, phased), lock_ms / 1000, 524)
    return Observations.of(
        time_ns=time_ns,
        satellite=satellite,
        signal=signal,
        pseudorange_m=(rough_ms + _valid(code, cell_sizes[0]) * 2.0 ** (-29 if fine else -24)) * _LIGHT_MS_M,
        phase_cycles=phase_cycles,
        doppler_hz=-(_valid(rough_rate, 14) + _valid(fine_rate, 15) / 10_000) * per_metre if rates else np.nan,
        cn0_dbhz=cn0 / (16 if fine else 1),
        lli=phased * (LOST_LOCK * lost + HALF_CYCLE_UNRESOLVED * half),
    ).take(signal > 0)


def _legacy(frames: Frames, system: int, time_ns: Ints, channels: dict[int, int]) -> Observations:
    glonass, dual = system == GLONASS, frames.types[0] in (1004, 1012)
    head = 61 if glonass else 64
    sizes = [6, 1, 5, 25, -20, 7, 7, 8] if glonass else [6, 1, 0, 24, -20, 7, 8, 8]
    sizes += [2, -14, -20, 7, 8] * dual
    *offsets, size = np.cumsum([0, *np.abs(sizes)]).tolist()
    counts = frames.field(head - 9, 5)
    message, place = members(counts * (head + counts * size <= 8 * frames.sizes))
    at = frames.starts[message] * 8 + head + place * size
    fields = [frames.bits(at + offset, each or 1) for offset, each in zip(offsets, sizes, strict=True)]
    number, precise, slot, range_2cm, phase, lock, ambiguity, cn0, *second = fields
    satellite = np.where(number >= 40, 100 * SBAS + number - 20, 100 * system + number)
    if glonass:
        _learn_channels(channels, satellite[number < 40], slot[number < 40])
    first_m = range_2cm * 0.02 + ambiguity * _LIGHT_MS_M * (1 + glonass)
    time_ns = time_ns[message]

    def band(names: str, indicator: Ints, range_m: Floats, phase: Ints, lock: Ints, cn0: Ints) -> Observations:
        signal = np.array([signal_id(name) for name in names.split()])[indicator]
        per_metre = frequency_hz(satellite, signal, channels) / SPEED_OF_LIGHT_MPS
        excess = _valid(phase, 20) * 0.0005 * per_metre
        previous = previous_rows(time_ns, satellite, signal, np.isfinite(excess))
        doublings = np.minimum(lock // 24, 5)
        lock_s = (lock - 24 * doublings) * 2.0**doublings + 24 * (2.0**doublings - 1)
        lost = lock_lost(time_ns, previous, lock_s, 937)
        return Observations.of(
            time_ns=time_ns,
            satellite=satellite,
            signal=signal,
            pseudorange_m=range_m,
            phase_cycles=first_m * per_metre + excess - _rollovers(excess, previous, lost) * _PHASE_ROLLOVER_CYCLES,
            cn0_dbhz=cn0 / 4,
            lli=np.isfinite(excess) * LOST_LOCK * lost,
        ).take((number > 0) & (np.isfinite(range_m) | np.isfinite(excess)))

    bands = [band("1C 1P", precise, first_m, phase, lock, cn0)]
    if dual:
        names = "2C 2P 2P 2P" if glonass else "2X 2P 2D 2W"
        bands.append(band(names, second[0], first_m + _valid(second[1], 14) * 0.02, *second[2:]))
    return Observations.concatenate(bands)


def _rollovers(excess_cycles: Floats, previous: Ints, lost: Bools) -> Floats:
    """How many times each phase has rolled over since its lock began: a sum along the chain of previous rows."""
    rows = np.arange(len(previous))
    previous = np.where(lost, rows, previous)
    total = np.nan_to_num(np.rint((excess_cycles - excess_cycles[previous]) / _PHASE_ROLLOVER_CYCLES))
    while total.any() and (previous != previous[previous]).any():
        total, previous = total + total[previous], previous[previous]
    return total


def _mask(frames: Frames, offset: int, size: int) -> Bools:
    words = np.stack([frames.field(offset + at, 32) for at in range(0, size, 32)], axis=1)
    return np.unpackbits(words.astype(">u4").view(np.uint8), axis=1).astype(bool)


def _valid(values: Ints, size: int) -> Floats:
    """The most negative number of a signed field means that it has no value."""
    return np.where(values == -(1 << abs(size) - 1), np.nan, values)


def _learn_channels(channels: dict[int, int], satellite: Ints, slot: Ints) -> None:
    channels.update(zip(satellite[slot <= 13].tolist(), (slot[slot <= 13] - 7).tolist(), strict=True))
