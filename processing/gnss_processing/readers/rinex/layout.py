"""Which fields of a satellite's record belong to which signal."""

from collections.abc import Callable

import numpy as np

from gnss_processing.core.arrays import Ints
from gnss_processing.core.signals import SYSTEM_LETTERS, signal_id
from gnss_processing.readers.rinex.header import Header

KINDS = "CLDS"
MAX_TYPES = 200

# RINEX 2 names no tracking mode. These are the ones that bias products take its codes to be; any other is X.
_CODES_2 = {
    "G": {"C1": "1C", "P1": "1W", "P2": "2W", "CA": "1C", "CB": "1X", "CC": "2X"},
    "R": {"C1": "1C", "P1": "1P", "C2": "2C", "P2": "2P", "CA": "1C", "CD": "2C"},
    "C": {"C1": "2I", "C2": "2I", "C6": "6I", "C7": "7I"},
    "J": {"C1": "1C", "CA": "1C", "CB": "1X", "CC": "2X"},
    "S": {"C1": "1C", "C5": "5I"},
    "I": {"C5": "5A", "C9": "9A"},
}


def signal_of(letter: str, code: str, version: float) -> int:
    """The signal of a code observable, or of any RINEX 3 observable; 0 if it has none."""
    if len(code) == 3 and "A" <= code[2] <= "Z":
        name = code[1:]
        if letter == "C" and (name in ("1I", "1Q") or (name == "1X" and version < 3.04)):
            name = "2" + name[1]  # RINEX 3.02 numbered BeiDou's B1I as band 1
    else:
        known = _CODES_2.get(letter, {})
        name = known.get(code[:2]) or known.get("C" + code[1:2]) or code[1:2] + "X"
    return signal_id(name) if name[0] in "123456789" else 0


def layouts(header: Header, holds_values: Callable[[str, int], bool]) -> Ints:
    """By system and slot: a signal, then the fields of its code, phase, Doppler and strength (-1 for none).

    RINEX 2 has one phase for each band. It goes with the band's usual code, or with the other if the system has
    values only for that; `holds_values(letter, field)` tells.
    """
    table = np.zeros((len(SYSTEM_LETTERS) + 1, MAX_TYPES, 5), np.int16)
    for system, letter in enumerate(SYSTEM_LETTERS, 1):
        codes = header.types.get(letter, [])[:MAX_TYPES]
        fields: dict[int, list[int]] = {}
        for field, code in enumerate(codes):
            kind = KINDS.find(code[0].replace("P", "C"))
            if kind > 0 and header.version < 3:
                usual = [prefix + code[1:] for prefix in ("PC" if code[1:] == "2" else "CP")]
                filled = (each for each in usual if each in codes and holds_values(letter, codes.index(each)))
                code = next(filled, usual[0])
            if kind >= 0 and (signal := signal_of(letter, code, header.version)):
                slot = fields.setdefault(signal, [-1] * 4)
                if slot[kind] < 0 or (header.version < 3 and kind == 0 and not holds_values(letter, slot[kind])):
                    slot[kind] = field
        for slot_number, signal in enumerate(sorted(fields)):
            table[system, slot_number] = [signal, *fields[signal]]
    return table
