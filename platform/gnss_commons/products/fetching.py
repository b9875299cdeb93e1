"""Getting one kind of product for one day from the best server that has it. No Django."""

import datetime as dt
import gzip
import io
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import PurePosixPath
from urllib.parse import urlsplit

from gnss_commons.products import days
from gnss_commons.products.download import Client, DownloadError
from gnss_commons.products.servers import Server, Servers
from gnss_processing.core.flags import UnreadableFile
from gnss_processing.core.time import HOUR_NS
from gnss_processing.products import Products, read_product

SETTLED_AFTER = dt.timedelta(days=30)  # by then every final product is out, and no file grows
_LARGEST_UNPACKED_BYTES = 256 << 20
_LOOK_BACK_RANK = 100  # a day's step back ranks below every row


class Unavailable(Exception):
    """No server had it. The message lists what each one said."""


@dataclass(frozen=True)
class Fetched:
    name: str
    url: str
    data: bytes
    products: Products
    rank: int  # lower is better
    final: bool


def fetch(kind: str, day: dt.date, servers: Servers, client: Client, *, held_rank: int | None = None) -> Fetched:
    """The best file on offer or, given the rank of one that we hold, a better or a grown one."""
    causes: dict[str, None] = {}
    for rank, server, file_day in _candidates(kind, day, servers):
        if held_rank is not None and rank >= held_rank + server.grows:
            break
        url = server.address(file_day)
        name = PurePosixPath(urlsplit(url).path).name if not urlsplit(url).query else f"{kind}-{file_day}"
        try:
            data = client.get(url)
            products = _checked(data, name, kind, file_day, whole_day=server.final)
        except DownloadError as error:
            causes[str(error)] = None
        except UnreadableFile:
            causes[f"{urlsplit(url).hostname} sent something else"] = None
        else:
            return Fetched(name, url, data, products, rank, server.final and file_day == day)
    raise Unavailable("; ".join(causes) or "no server has it yet")


def _candidates(kind: str, day: dt.date, servers: Servers) -> Iterator[tuple[int, Server, dt.date]]:
    rows = servers.rows[kind]
    for back in range(max((row.look_back for row in rows), default=0) + 1):
        for number, row in enumerate(rows):
            if back <= row.look_back and row.may_have(day - dt.timedelta(back), days.today()):
                yield back * _LOOK_BACK_RANK + number, row, day - dt.timedelta(back)


def _checked(data: bytes, name: str, kind: str, day: dt.date, *, whole_day: bool) -> Products:
    """Error pages, cut files and files of another day or kind all come with status 200 at times."""
    if data.startswith(b"\x1f\x8b") and not _whole_gzip(data):  # the readers would keep what is left of it
        raise UnreadableFile(f"{name} is cut short.")
    products = read_product(data, name)
    start_ns, end_ns = days.span_ns(day)
    hours = (
        products.covers(kind.removeprefix("predicted-"), hour_ns, hour_ns)
        for hour_ns in range(start_ns + HOUR_NS // 2, end_ns, HOUR_NS)
    )
    if not (all(hours) if whole_day else any(hours)):
        raise UnreadableFile(f"{name} holds no {kind} for {day}.")
    return products


def _whole_gzip(data: bytes) -> bool:
    try:
        with gzip.open(io.BytesIO(data)) as file:
            return file.seek(_LARGEST_UNPACKED_BYTES) < _LARGEST_UNPACKED_BYTES
    except (OSError, EOFError, zlib.error):
        return False
