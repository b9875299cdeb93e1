"""The legacy navigation message of GPS and QZSS (IS-GPS-200, section 20.3), as receivers pass it on."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from gnss_processing.core.navigation import MESSAGES, IonosphereCoefficients, KeplerEphemerides, Navigation
from gnss_processing.core.signals import GPS
from gnss_processing.core.time import SECOND_NS, WEEK_NS
from gnss_processing.readers.dates import nearest

_PREAMBLE = 0x8B
_KLOBUCHAR_PAGE = 56
_KLOBUCHAR_POWERS = (-30, -27, -24, -24, 11, 14, 16, 16)

# Table 20-XIV: for each parity bit, which of the last two bits of the word before it takes, and which data bits.
_PARITY = (
    (1, 0xEC7CD2), (0, 0x763E69), (1, 0xBB1F34), (0, 0x5D8F9A), (0, 0xAEC7CD), (1, 0x2DEA27),
)  # fmt: skip

# Subframe, first bit and size among the 240 data bits, and scale. A negative size marks a signed number.
_FIELDS = {
    "tgd1_s": (1, 160, -8, 2**-31), "af2": (1, 192, -8, 2**-55), "af1": (1, 200, -16, 2**-43),
    "af0_s": (1, 216, -22, 2**-31), "health": (1, 64, 6, 1), "issue": (2, 48, 8, 1),
    "crs_m": (2, 56, -16, 2**-5), "delta_n_rad_s": (2, 72, -16, 2**-43 * math.pi),
    "m0_rad": (2, 88, -32, 2**-31 * math.pi), "cuc_rad": (2, 120, -16, 2**-29), "eccentricity": (2, 136, 32, 2**-33),
    "cus_rad": (2, 168, -16, 2**-29), "sqrt_a": (2, 184, 32, 2**-19),
    "cic_rad": (3, 48, -16, 2**-29), "omega0_rad": (3, 64, -32, 2**-31 * math.pi), "cis_rad": (3, 96, -16, 2**-29),
    "i0_rad": (3, 112, -32, 2**-31 * math.pi), "crc_m": (3, 144, -16, 2**-5),
    "perigee_rad": (3, 160, -32, 2**-31 * math.pi), "omega_dot_rad_s": (3, 192, -24, 2**-43 * math.pi),
    "i_dot_rad_s": (3, 224, -14, 2**-43 * math.pi),
}  # fmt: skip


def accuracy_m(index: int) -> float:
    """The nominal range accuracy for a URA index."""
    return round(2 ** (1 + index / 2), 1) if index <= 6 else 2.0 ** (index - 2)


def subframe_of(words: Iterable[int]) -> int:
    """The 240 data bits from ten words of 24."""
    return int.from_bytes(b"".join((word & 0xFFFFFF).to_bytes(3) for word in words))


def checked_subframe(words: Sequence[int]) -> int | None:
    """The data bits of ten 30-bit words, or None if their parity fails. Chips differ in whether they undo inversion."""
    for as_sent in (True, False):
        last, data = 0, []
        for word in words:
            bits = (word >> 6 & 0xFFFFFF) ^ (0xFFFFFF if as_sent and last & 1 else 0)
            parity = 0
            for previous, mask in _PARITY:
                parity = parity << 1 | ((bits & mask).bit_count() + (last >> previous)) & 1
            if parity != word & 63 and (as_sent or parity != ~word & 63):
                break
            last = parity & 3
            data.append(bits)
        if len(data) == 10:
            return subframe_of(data)
    return None


def decode(subframes: Iterable[tuple[int, int]], near_ns: int) -> Navigation:
    """Every ephemeris and Klobuchar set in (satellite, subframe) pairs that were sent within days of `near_ns`."""
    latest: dict[int, dict[int, int]] = {}
    records: dict[tuple[int, ...], dict[str, Any]] = {}
    klobuchar: dict[tuple[float, ...], IonosphereCoefficients] = {}
    for satellite, bits in subframes:
        number = _bits(bits, 43, 3)
        if _bits(bits, 0, 8) != _PREAMBLE:
            continue
        if number == 4 and _bits(bits, 48, 8) == 64 + _KLOBUCHAR_PAGE and satellite // 100 == GPS:
            values = tuple(_bits(bits, 56 + 8 * at, -8) * 2.0**power for at, power in enumerate(_KLOBUCHAR_POWERS))
            if values not in klobuchar:
                klobuchar[values] = IonosphereCoefficients("klobuchar-gps", _sent_ns(bits, near_ns), values)
        elif 1 <= number <= 3:
            frame = latest.setdefault(satellite, {})
            frame[number] = bits
            if len(frame) == 3 and _bits(frame[1], 168, 8) == _bits(frame[2], 48, 8) == _bits(frame[3], 216, 8):
                key = (satellite, _bits(frame[2], 48, 8), _bits(frame[2], 216, 16), _bits(frame[1], 64, 6))
                if key not in records:
                    records[key] = _ephemeris(satellite, frame, near_ns)
    rows = [record for record in records.values() if record["sqrt_a"] > 0]
    columns = {name: [row[name] for row in rows] for name in (rows[0] if rows else ())}
    return Navigation(KeplerEphemerides.of(**columns), ionosphere=tuple(klobuchar.values()))


def _ephemeris(satellite: int, frame: dict[int, int], near_ns: int) -> dict[str, Any]:
    sent_ns = _sent_ns(frame[1], near_ns)
    return {name: _bits(frame[number], at, size) * scale for name, (number, at, size, scale) in _FIELDS.items()} | {
        "satellite": satellite,
        "message": MESSAGES.index("LNAV"),
        "toc_ns": int(nearest(_bits(frame[1], 176, 16) * 16 * SECOND_NS, WEEK_NS, sent_ns)),
        "toe_ns": int(nearest(_bits(frame[2], 216, 16) * 16 * SECOND_NS, WEEK_NS, sent_ns)),
        "transmitted_ns": sent_ns,
        "accuracy_m": accuracy_m(_bits(frame[1], 60, 4)),
        "fit_hours": math.nan if _bits(frame[2], 232, 1) else 4 if satellite // 100 == GPS else 2,
    }


def _sent_ns(bits: int, near_ns: int) -> int:
    return int(nearest(_bits(bits, 24, 17) * 6 * SECOND_NS, WEEK_NS, near_ns))


def _bits(subframe: int, first: int, size: int) -> int:
    width = abs(size)
    value = subframe >> (240 - first - width) & (1 << width) - 1
    return value - (1 << width) if size < 0 and value >> (width - 1) else value
