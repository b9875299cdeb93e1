"""Splits a stream into its sound frames and the rest, and reads fields out of many frames at once."""

from dataclasses import dataclass

import numpy as np
from numba import njit
from numpy.lib.stride_tricks import sliding_window_view

from gnss_processing.core.arrays import Bools, Ints
from gnss_processing.readers.stream.checksums import LONGEST_UBX, crc_table

_PADDING = 128  # zeros after the data, so that a field may be read without a check of the end
_UBX, _RTCM = 1, 2


@dataclass(frozen=True, eq=False)
class Frames:
    """Payloads of one protocol, in the order in which they were sent."""

    data: Ints
    starts: Ints
    sizes: Ints
    types: Ints  # UBX's class * 256 + ID, or RTCM's message number

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, row: int) -> bytes:
        return self.data[self.starts[row] : self.starts[row] + self.sizes[row]].tobytes()

    def take(self, rows: Bools | Ints) -> "Frames":
        return Frames(self.data, self.starts[rows], self.sizes[rows], self.types[rows])

    def of(self, message_type: int, least_size: int = 0) -> "Frames":
        return self.take((self.types == message_type) & (self.sizes >= least_size))

    def structs(self, layout: np.dtype, at: Ints | None = None) -> np.ndarray:
        """The record at the start of each payload, or at the given bytes of the stream."""
        return sliding_window_view(self.data, layout.itemsize)[self.starts if at is None else at].view(layout)[:, 0]

    def bits(self, at: Ints, size: int) -> Ints:
        """Big-endian fields of up to 56 bits at the given bits of the stream. A negative size marks a signed one."""
        words = np.ndarray(len(self.data) - 7, ">u8", self.data, strides=(1,))
        aligned = words[np.minimum(at >> 3, len(words) - 1)].astype(np.uint64) << (at & 7).astype(np.uint64)
        return aligned.view(np.int64) >> 64 + size if size < 0 else (aligned >> np.uint64(64 - size)).view(np.int64)

    def field(self, offset: int, size: int) -> Ints:
        """A field at the same bit of each payload."""
        return self.bits(self.starts * 8 + offset, size)


@dataclass(frozen=True, eq=False)
class Stream:
    ubx: Frames
    rtcm: Frames
    rest: bytes  # everything between the frames
    broken: int  # frames that failed their checksum or were cut off


def members(counts: Ints) -> tuple[Ints, Ints]:
    """For groups of the given sizes: each member's group, and its place in it."""
    group = np.repeat(np.arange(len(counts)), counts)
    return group, np.arange(len(group)) - (np.cumsum(counts, dtype=np.int64) - counts)[group]


def split(data: bytes) -> Stream:
    padded = np.frombuffer(data + bytes(_PADDING), np.uint8)
    found, rest = np.empty((len(data) // 8 + 1, 3), np.int64), np.empty(len(data), np.uint8)
    count, rest_size, broken = _find(padded, len(data), np.array(crc_table()), found, rest)
    protocol, starts, sizes = found[:count].T
    ubx, rtcm = starts[protocol == _UBX], starts[protocol == _RTCM]
    return Stream(
        Frames(padded, ubx, sizes[protocol == _UBX], padded[ubx - 4].astype(np.int32) << 8 | padded[ubx - 3]),
        Frames(padded, rtcm, sizes[protocol == _RTCM], padded[rtcm].astype(np.int32) << 4 | padded[rtcm + 1] >> 4),
        rest[:rest_size].tobytes(),
        broken,
    )


@njit(cache=True, nogil=True)
def _find(data: Ints, end: int, table: Ints, found: Ints, rest: Ints) -> tuple[int, int, int]:
    """After a failed checksum the search goes on from the next byte, so a false length costs no sound frame."""
    at = count = rest_size = broken = wasted = 0
    while at < end:
        protocol = size = head = 0
        if data[at] == 0xB5 and data[at + 1] == 0x62:
            protocol, head, size = _UBX, 6, int(data[at + 4]) + 256 * int(data[at + 5])
        elif data[at] == 0xD3 and data[at + 1] < 4:
            protocol, head, size = _RTCM, 3, 256 * int(data[at + 1]) + int(data[at + 2])
        if protocol == _UBX or size >= 2:
            last = at + head + size
            sound = False
            # The bound on wasted work keeps a file of false starts from taking quadratic time.
            if last + 1 + protocol <= end and size <= LONGEST_UBX and wasted < 20 * at + 1_000_000:
                first = second = 0
                if protocol == _UBX:
                    for byte in range(at + 2, last):
                        first += int(data[byte])
                        second += first
                    sound = first & 255 == data[last] and second & 255 == data[last + 1]
                else:
                    for byte in range(at, last + 3):
                        first = (first << 8 & 0xFFFFFF) ^ table[first >> 16 ^ int(data[byte])]
                    sound = first == 0
                wasted += 0 if sound else size
            if sound:
                found[count, 0], found[count, 1], found[count, 2] = protocol, at + head, size
                count += 1
                at = last + 1 + protocol
                continue
            broken += protocol == _UBX or 0x3E <= data[at + 3] <= 0x4F  # RTCM's sync alone is too often chance
        rest[rest_size] = data[at]
        rest_size += 1
        at += 1
    return count, rest_size, broken
