"""Compressed files and archives, opened in memory. Names inside them are labels only, and never become paths."""

import bz2
import io
import lzma
import re
import struct
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from gnss_processing.core.flags import UnreadableFile
from gnss_processing.core.log import Member
from gnss_processing.readers import limits

_PIECE_BYTES = 16_384  # of packed data at a time
_CHUNK_BYTES = 8_000_000
_LITTER = re.compile(r"(^|/)(__MACOSX/|\._|\.DS_Store$|Thumbs\.db$|desktop\.ini$)", re.IGNORECASE)
_SUFFIX = re.compile(r"\.(gz|z|bz2|xz)$", re.IGNORECASE)
_ZIP_ENTRY = struct.Struct("<6xHH4xII4xHH")
_ZIP_MARK = b"PK\x03\x04"

# By the first bytes of the file.
_STREAMS: dict[bytes, Callable[[], Any]] = {
    b"\x1f\x8b\x08": lambda: zlib.decompressobj(zlib.MAX_WBITS | 16),
    b"BZh": bz2.BZ2Decompressor,
    b"\xfd7zXZ\0": lambda: lzma.LZMADecompressor(memlimit=256_000_000),
}
_ZIP_METHODS: dict[int, Callable[[], Any]] = {8: lambda: zlib.decompressobj(-zlib.MAX_WBITS), 12: bz2.BZ2Decompressor}


def unpack(source: Path | str | bytes, name: str = "") -> list[Member]:
    """The plain files in a gz, Z, bz2, xz, zip or tar file, at any depth; any other file is its own only member."""
    return Unpacker().open(source, name)


class Unpacker:
    """Unpacks one upload within the limits. `damaged` tells afterwards whether any of it was lost."""

    def __init__(self) -> None:
        self.damaged = False
        self._members = 0
        self._unpacked_bytes = 0
        self._packed_bytes = 0

    def open(self, source: Path | str | bytes, name: str = "") -> list[Member]:
        if isinstance(source, Path | str):
            path = Path(source)
            name, source = name or path.name, _read_file(path)
        _check_size(len(source))
        if not source:
            raise UnreadableFile("The file is empty.")
        members = list(self._open(Member(name, bytes(source)), 0))
        if not members:
            cause = "is damaged or cut off, and nothing in it could be unpacked" if self.damaged else "holds no data"
            raise UnreadableFile(f"The compressed file {cause}.")
        return members

    def replace(self, size: int) -> None:
        """A member of this size is about to be expanded once more, and then counts in its new size only."""
        if self._packed_bytes:
            self._unpacked_bytes = max(self._unpacked_bytes - size, 0)
        else:
            self._packed_bytes = size

    def spend(self, size: int) -> None:
        """Count unpacked bytes against the limits."""
        self._unpacked_bytes += size
        if self._unpacked_bytes > limits.MAX_UNPACKED_BYTES:
            raise UnreadableFile(
                f"The file unpacks to more than the limit of {limits.MAX_UNPACKED_BYTES / 1e9:g} GB; send it in parts."
            )
        if self._unpacked_bytes > max(limits.FREE_EXPANSION_BYTES, limits.MAX_EXPANSION * self._packed_bytes):
            raise UnreadableFile(
                f"The file unpacks to more than the limit of {limits.MAX_EXPANSION} times its size, which no log does."
            )

    def _open(self, member: Member, depth: int) -> Iterator[Member]:
        inner = self._contents(member, outermost=depth == 0)
        if inner is None:
            if member.data:
                yield member
            return
        if depth >= limits.MAX_NESTING:
            raise UnreadableFile(f"The file has archives nested deeper than the limit of {limits.MAX_NESTING}.")
        for each in inner:
            if not _LITTER.search(each.name):
                yield from self._open(each, depth + 1)

    def _contents(self, member: Member, outermost: bool) -> Iterator[Member] | None:
        data = member.data
        if data.startswith((_ZIP_MARK, b"PK\x05\x06")):
            return self._zip(data, outermost)
        if data[257:262] == b"ustar":
            return self._tar(data)
        if data.startswith((b"\x1f\x9d", *_STREAMS)):
            return self._single(member, outermost)
        return None

    def _single(self, member: Member, outermost: bool) -> Iterator[Member]:
        data, parts, at = member.data, [], 0
        if data.startswith(b"\x1f\x9d"):
            parts.append(self._lzw(data, outermost))
        while mark := next((mark for mark in _STREAMS if data.startswith(mark, at)), None):  # `cat` joins streams
            part, at = self._inflate(_STREAMS[mark], data, at, len(data), outermost)
            parts.append(part)
        yield Member(_SUFFIX.sub("", member.name), b"".join(parts))

    def _inflate(
        self, opener: Callable[[], Any], data: bytes, at: int, end: int, outermost: bool, fault: int | None = None
    ) -> tuple[bytes, int]:
        """What one compressed stream holds, as far as it is sound, and where it ends.

        A fault takes the output of its piece with it, so the stream is then read again, byte by byte from there.
        """
        stream, out, start = opener(), io.BytesIO(), at
        counts = self._packed_bytes, self._unpacked_bytes
        try:
            while not stream.eof and at < end:
                piece_at = at
                piece = data[at : min(at + (_PIECE_BYTES if fault is None or at < fault else 1), end)]
                at += len(piece)
                self._packed_bytes += len(piece) * outermost
                while True:
                    size = out.write(stream.decompress(piece, _CHUNK_BYTES))
                    self.spend(size)
                    if stream.eof or size < _CHUNK_BYTES:
                        break
                    piece = getattr(stream, "unconsumed_tail", b"")
        except (zlib.error, lzma.LZMAError, OSError):
            self.damaged = True
            if fault is not None:
                return out.getvalue(), at
            out.close()
            self._packed_bytes, self._unpacked_bytes = counts
            return self._inflate(opener, data, start, end, outermost, piece_at)
        self.damaged |= not stream.eof
        self._packed_bytes -= len(stream.unused_data) * outermost
        return out.getvalue(), at - len(stream.unused_data)

    def _lzw(self, data: bytes, outermost: bool) -> bytes:
        import ncompress

        spend = self.spend
        self._packed_bytes += len(data) * outermost

        class Counted(io.BytesIO):
            def write(self, chunk: Any) -> int:
                spend(len(chunk))
                return super().write(chunk)

        out = Counted()
        try:
            ncompress.decompress(io.BytesIO(data), out)
        except UnreadableFile:
            raise
        except ValueError:
            self.damaged = True
        return out.getvalue()

    def _count_members(self, count: int) -> None:
        self._members += count
        if self._members > limits.MAX_MEMBERS:
            raise UnreadableFile(f"The archive holds more than the limit of {limits.MAX_MEMBERS:,} files.")

    def _zip(self, data: bytes, outermost: bool) -> Iterator[Member]:
        """Walks the entries from the front, since a zip that was cut off has lost its directory."""
        directory = self._zip_directory(data)
        at = 0
        while (at := data.find(_ZIP_MARK, at)) >= 0 and at + _ZIP_ENTRY.size <= len(data):
            self._count_members(1)
            bits, method, crc, size, name_size, extra_size = _ZIP_ENTRY.unpack_from(data, at)
            sized = at in directory or not bits & 8
            crc, size = directory.get(at, (crc, size))
            at += _ZIP_ENTRY.size
            name = data[at : at + name_size].decode("utf-8", "replace").replace("\\", "/")
            at += name_size + extra_size
            if bits & 1:
                raise UnreadableFile("The zip file is protected by a password; send it without one.")
            if method == 0 or (sized and not size):
                content = data[at : at + size]
                self._packed_bytes += len(content) * outermost
                self.spend(len(content))
                at += size
            elif method in _ZIP_METHODS:
                end = min(at + size, len(data)) if sized else len(data)
                content, at = self._inflate(_ZIP_METHODS[method], data, at, end, outermost)
            else:
                raise UnreadableFile("The zip file uses a rare kind of compression; pack it with Deflate, or gzip it.")
            self.damaged |= sized and zlib.crc32(content) != crc
            yield Member(name, content)

    def _zip_directory(self, data: bytes) -> dict[int, tuple[int, int]]:
        """Checksums and packed sizes by the entry's offset. A zip written as a stream has them only here."""
        sizes: dict[int, tuple[int, int]] = {}
        at = data.rfind(b"PK\x05\x06", -66_000)
        if at < 0 or at + 20 > len(data):
            return {}
        at = int.from_bytes(data[at + 16 : at + 20], "little")
        while data.startswith(b"PK\x01\x02", at) and at + 46 <= len(data) and len(sizes) <= limits.MAX_MEMBERS:
            crc, size, name_size, extra_size, comment_size, offset = struct.unpack_from("<16xII4xHHH8xI", data, at)
            sizes[offset] = crc, size
            at += 46 + name_size + extra_size + comment_size
        return sizes

    def _tar(self, data: bytes) -> Iterator[Member]:
        import tarfile

        try:
            with tarfile.open(fileobj=io.BytesIO(data), mode="r:") as archive:
                for entry in archive:
                    self._count_members(1)
                    if entry.size < 0:
                        raise tarfile.ReadError
                    if entry.isfile() and not entry.issparse():
                        yield Member(entry.name, data[entry.offset_data : entry.offset_data + entry.size])
        except UnreadableFile:
            raise
        except (tarfile.TarError, ValueError, OverflowError, RecursionError):
            self.damaged = True


def _check_size(size: int) -> None:
    if size > limits.MAX_SENT_BYTES:
        raise UnreadableFile(
            f"The file is larger than the limit of {limits.MAX_SENT_BYTES / 1e9:g} GB; compress it or send it in parts."
        )


def _read_file(path: Path) -> bytes:
    try:
        _check_size(path.stat().st_size)
        with path.open("rb") as file:
            return file.read() if path.is_file() else file.read(limits.MAX_SENT_BYTES + 1)
    except OSError as error:
        raise UnreadableFile(f"The file {path} can't be read: {error.strerror}.") from None
