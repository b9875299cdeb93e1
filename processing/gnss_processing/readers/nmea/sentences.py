"""Finds sentences wherever a `$` stands, and checks them."""

from dataclasses import dataclass

import numpy as np
from numba import njit

from gnss_processing.core.arrays import Ints
from gnss_processing.readers.spans import Fields, Spans, is_letter, positions_of

SOUND, UNCHECKED, WRONG_SUM, CUT = range(4)
_LONGEST = 1000  # the standard allows 82 characters, and high-precision modes go a little beyond

# The sentences that we use, with the fewest and most fields that they have, counting the address.
_FIELD_COUNTS = {
    b"GGA": (10, 18), b"RMC": (10, 16), b"GNS": (11, 16), b"GLL": (6, 9), b"GST": (9, 10), b"ZDA": (5, 8),
    b"VTG": (9, 11), b"GSA": (6, 40), b"GSV": (4, 22),
}  # fmt: skip
_FIELDS_WITHOUT_CHECKSUM = {b"GGA": 13, b"GSA": 18}


@dataclass(frozen=True, eq=False)
class Sentences:
    by_type: dict[bytes, Fields]  # field 0 is the address
    wrong_rmc: Fields  # with a wrong checksum
    damaged: int
    unchecked: int


def find_sentences(data: bytes) -> Sentences:
    text = np.frombuffer(data or b"\n", np.uint8)
    starts = positions_of(text, ord("$")) + 1
    starts = starts[is_letter(text.take(starts, mode="clip"))]
    ends, state = np.empty_like(starts), np.empty(len(starts), np.uint8)
    _check(text, starts, ends, state)
    bodies = Spans(text, starts, ends)
    address = [bodies.char(column).astype(np.int32) for column in range(6)]
    kind = np.where(
        (address[5] == ord(",")) & (address[0] != ord("P")), address[2] << 16 | address[3] << 8 | address[4], 0
    )
    if len(ends) and ends[-1] == len(text) and (state == UNCHECKED).sum() > (state == SOUND).sum():
        state[-1] = UNCHECKED

    by_type, unchecked = {}, 0
    # Makers' own sentences often have no checksum, or a wrong one, and we lose nothing by them.
    damaged = int(((address[0] == ord("G")) & is_letter(address[1]) & (state >= WRONG_SUM)).sum())
    for name, (fewest, most) in _FIELD_COUNTS.items():
        rows = np.flatnonzero((kind == int.from_bytes(name)) & (state <= UNCHECKED))
        fields = bodies.take(rows).split(",", min(most, 22))
        bare = state[rows] == UNCHECKED
        whole = (fields.counts >= np.where(bare, _FIELDS_WITHOUT_CHECKSUM.get(name, fewest), fewest)) & (
            fields.counts <= most
        )
        if bare.any() and not bare.all():  # among checked sentences, one that is shorter than they are was cut off
            whole &= ~bare | (fields.counts >= np.median(fields.counts[~bare]))
        by_type[name] = fields if whole.all() else fields.take(whole)
        damaged += int((~whole).sum())
        unchecked += int((whole & bare).sum())
    wrong_rmc = bodies.take((kind == int.from_bytes(b"RMC")) & (state == WRONG_SUM)).split(",", 10)
    return Sentences(by_type, wrong_rmc, damaged, unchecked)


@njit(cache=True, nogil=True)
def _check(text: Ints, starts: Ints, ends: Ints, state: Ints) -> None:
    for row in range(len(starts)):
        at, limit, checksum = starts[row], min(starts[row] + _LONGEST, len(text)), 0
        while at < limit and 32 <= text[at] < 127 and text[at] != 42 and text[at] != 36:  # up to * or $
            checksum ^= int(text[at])
            at += 1
        ends[row], state[row] = at, CUT
        if at < limit and (text[at] == 10 or text[at] == 13):
            state[row] = UNCHECKED
        elif at < limit and text[at] == 42:
            stated = 0
            for digit in range(at + 1, min(at + 3, len(text))):
                char = int(text[digit])
                if not (48 <= char <= 57 or 97 <= char | 32 <= 102):
                    break
                stated = stated * 16 + (char - 48 if char <= 57 else (char | 32) - 87)
                state[row] = SOUND if stated == checksum else WRONG_SUM
