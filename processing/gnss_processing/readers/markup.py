"""The tags of an XML text, found without a parser: damage costs one element, and no entity is ever expanded."""

import re
from dataclasses import dataclass
from typing import Self

import numpy as np

from gnss_processing.core.arrays import Bools, Ints
from gnss_processing.readers import limits
from gnss_processing.readers.spans import SPACE, Spans, positions_of

_HIDDEN = re.compile(rb"<!--.*?(?:-->|\Z)|<!\[CDATA\[(.*?)(?:\]\]>|\Z)", re.DOTALL)
_PREFIX = re.compile(rb"<([\w.-]{1,40}:)")
_MOST_PREFIXES = 20


@dataclass(frozen=True, eq=False)
class Markup:
    tags: Spans  # from after each `<` to the next
    initials: Ints  # the first two bytes of each, as one number

    @classmethod
    def of(cls, data: bytes) -> Self:
        """Comments and namespace prefixes are dropped, and CDATA becomes text."""
        if b"!" in data and (b"<!--" in data or b"<![" in data):
            data = _HIDDEN.sub(lambda found: (found[1] or b"").replace(b"<", b" "), data)
        text = np.frombuffer(data + b"<", np.uint8)
        opens = positions_of(text, ord("<"))
        starts = opens[:-1] + 1
        for prefix in list(dict.fromkeys(_PREFIX.findall(data, 0, 100_000)))[:_MOST_PREFIXES]:
            starts[Spans(text, starts, opens[1:]).starts_with(prefix)] += len(prefix)
        tags = Spans(text, starts, np.minimum(opens[1:], starts + limits.MAX_LINE_BYTES))
        return cls(tags, text[starts].astype(np.uint16) << 8 | text.take(starts + 1, mode="clip"))

    def named(self, name: bytes) -> Ints:
        """The numbers of the tags that open an element of this name."""
        rows = np.flatnonzero(self.initials == int.from_bytes(name[:2]))
        rows = rows[self.tags.take(rows).starts_with(name)]
        after = self.tags.take(rows).char(len(name))
        return rows[(after <= SPACE) | (after == ord(">")) | (after == ord("/"))]

    def closing(self, name: bytes) -> Ints:
        """The numbers of the tags that close an element of this name, with or without a prefix."""
        rows = np.flatnonzero(self.initials >> 8 == ord("/"))
        plain = rows[self.initials[rows] == int.from_bytes(b"/" + name[:1])]
        plain = plain[self.tags.take(plain).starts_with(b"/" + name + b">")]
        if len(plain):
            return plain
        found = re.search(rb"</[\w.-]{1,40}:" + name, self.tags.text.data)
        return rows[self.tags.take(rows).starts_with(found[0][1:])] if found else plain

    def spoilt(self, first: Ints, last: Ints) -> Bools:
        """Whether a control character, which XML forbids, stands between each pair of tags."""
        text, starts = self.tags.text, self.tags.starts
        if text.min() >= ord("\t"):
            return np.zeros(len(first), bool)
        at = np.flatnonzero(text < ord("\t"))
        return np.searchsorted(at, starts.take(last, mode="clip")) > np.searchsorted(at, starts[first])

    def texts(self, rows: Ints, name: bytes) -> Spans:
        """What stands between each of these tags, which have this name and no attributes, and the next tag."""
        return self.tags.take(rows).part(len(name) + 1)

    def attribute(self, rows: Ints, name: bytes) -> Spans:
        """The value of an attribute in each of these tags; empty where it is absent."""
        tags = self.tags.take(rows)
        text, starts, ends = tags.text, tags.starts.copy(), tags.starts.copy()
        equals = positions_of(text, ord("="))
        before, after = equals - 1, np.minimum(equals + 1, len(text) - 1)
        for _ in range(3):
            before -= text[before] <= SPACE
            after += text[after] <= SPACE
        for back, byte in enumerate(reversed(name)):
            matches = text[(before - back).clip(0)] == byte
            before, after = before[matches], after[matches]
        owner = np.searchsorted(tags.starts, after, "right") - 1
        sound = (owner >= 0) & (after < tags.ends[owner]) & (text[(before - len(name)).clip(0)] <= SPACE)
        for quote in b"\"'":
            if (quoted := sound & (text[after] == quote)).any():
                quotes = np.append(positions_of(text, quote), len(text) - 1)
                starts[owner[quoted]] = after[quoted] + 1
                ends[owner[quoted]] = quotes[np.searchsorted(quotes, after[quoted], "right")]
        return Spans(text, starts, np.where(ends < tags.ends, ends, starts))
