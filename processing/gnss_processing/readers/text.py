"""Text files, however they were saved."""

import codecs
import re

HEAD_BYTES = 65_536
_WIDE_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def normalise(data: bytes) -> bytes:
    """The same text with LF line ends and no byte-order marks, and in UTF-8 if it was in UTF-16 or UTF-32.

    Legacy code pages stay as they are, which keeps fixed columns in place; `decode` reads either. Blank lines stay
    too, since RINEX 2 gives them a meaning, unless every line is followed by one.
    """
    if encoding := _wide_encoding(data):
        data = data.decode(encoding, "replace").encode()
    if b"\xef" in data:  # a search for one byte is many times quicker than one for three
        data = data.replace(codecs.BOM_UTF8, b"")
    if b"\xe2" in data:
        data = data.replace("−".encode(), b"-")
    if b"\r" in data:
        if b"\r\r\n" in data[:HEAD_BYTES]:  # CRLF sent through a text-mode transfer
            data = data.replace(b"\r\r\n", b"\n")
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    head = data[:HEAD_BYTES].strip(b"\n")
    if head.count(b"\n\n") > 2 and not re.search(rb"[^\n]\n[^\n]", head):
        data = data.replace(b"\n\n", b"\n")
    return data.rstrip(b"\x1a\0")  # the end-of-file mark of DOS, and the padding of a file that wasn't closed


def decode(data: bytes) -> str:
    """UTF-8, or Windows-1252 where it isn't that."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace")


def label(data: bytes | str) -> str:
    """A short name from a file, such as a receiver's model, as one printable line."""
    text = decode(data) if isinstance(data, bytes) else data
    return " ".join("".join(char if char.isprintable() else " " for char in text[:400]).split())[:120]


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _WIDE_MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:2000:2], data[1:2000:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if len(high) >= 4 and high.count(0) > 0.9 * len(high) and low.count(0) < 0.1 * len(low):
            return encoding
    return None
