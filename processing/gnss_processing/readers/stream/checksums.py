"""The checksums of UBX and RTCM 3, and a quick test for either that needs no compiled code."""

import itertools
import re
from functools import cache

_CRC24Q = 0x1864CFB
_SYNCS = (re.compile(rb"\xb5\x62"), re.compile(rb"\xd3[\0-\3]"))  # as one pattern they are ten times slower
_MOST_TRIES = 300
LONGEST_UBX = 8192  # bytes of payload; RXM-RAWX with 255 signals has 8,176


@cache
def crc_table() -> tuple[int, ...]:
    table = []
    for byte in range(256):
        crc = byte << 16
        for _ in range(8):
            crc = crc << 1 ^ (_CRC24Q if crc & 0x800000 else 0)
        table.append(crc)
    return tuple(table)


def crc24q(data: bytes) -> bytes:
    crc, table = 0, crc_table()
    for byte in data:
        crc = (crc << 8 & 0xFFFFFF) ^ table[crc >> 16 ^ byte]
    return crc.to_bytes(3)


def fletcher(data: bytes) -> bytes:
    return bytes([sum(data) & 255, sum(itertools.accumulate(data)) & 255])


def has_frame(data: bytes) -> bool:
    """Whether a sound UBX or RTCM 3 frame stands in the first megabyte."""
    syncs = (found for sync in _SYNCS for found in itertools.islice(sync.finditer(data, 0, 1 << 20), _MOST_TRIES))
    for found in syncs:
        at = found.start()
        if data[at] == 0xB5:
            size = int.from_bytes(data[at + 4 : at + 6], "little")
            if size <= LONGEST_UBX and fletcher(data[at + 2 : at + 6 + size]) == data[at + 6 + size : at + 8 + size]:
                return True
        else:
            size = int.from_bytes(data[at + 1 : at + 3])
            if size and crc24q(data[at : at + 3 + size]) == data[at + 3 + size : at + 6 + size]:
                return True
    return False
