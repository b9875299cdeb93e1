"""The command line's own store of fetched products, in the user's cache folder. No Django."""

import datetime as dt
import hashlib
import json
import time
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from gnss_commons.config import environment as env
from gnss_commons.products import days
from gnss_commons.products.parsed import parsed, write_whole
from gnss_processing.core.flags import UnreadableFile
from gnss_processing.products import Products, read_product

_ASK_AGAIN_S = 600
_LATEST = "latest"  # in the place of a day


@dataclass(frozen=True)
class Entry:
    """What we hold of one kind for one day, and how the last request for it went."""

    name: str = ""
    sha256: str = ""
    rank: int | None = None
    final: bool = False
    asked_s: float = 0
    cause: str = ""


class Shelf:
    def __init__(self) -> None:
        default = Path(env.text("XDG_CACHE_HOME", "~/.cache"), "gnss-commons")
        self.folder = Path(env.text("GNSS_CACHE", str(default))).expanduser()

    def held(self, kind: str, day: dt.date) -> Products | None:
        return self._history(kind, day) or self._contents(self._entry(kind, day))

    def _history(self, kind: str, day: dt.date) -> Products | None:
        """One Kp file holds every day before it was made, so the last one fetched serves whichever day it was for."""
        products = self._contents(self._entry(kind, _LATEST)) if kind == "kp" else None
        return products if products and products.covers(kind, *days.span_ns(day)) else None

    def _contents(self, entry: Entry) -> Products | None:
        if entry.sha256:
            with suppress(OSError, UnreadableFile):
                file = self.folder / "files" / entry.sha256
                return parsed(self.folder / "parsed", entry.sha256, entry.name, lambda: read_product(file, entry.name))
        return None

    def obtain(self, kind: str, wanted: list[dt.date]) -> tuple[list[Products], dict[dt.date, str]]:
        """Fetch what we lack or could better. Returns all that we then hold, and for the other days why not."""
        from gnss_commons.products.download import Client  # not on the offline path, which has no time to import it
        from gnss_commons.products.fetching import SETTLED_AFTER, Unavailable, fetch
        from gnss_commons.products.servers import configured_servers

        servers = configured_servers()
        client = Client(servers.origins)
        found: list[Products] = []
        causes = {}
        for day in wanted:
            if kind == "kp" and any(products.covers(kind, *days.span_ns(day)) for products in found):
                continue
            if history := self._history(kind, day):
                found.append(history)
                continue
            products = self.held(kind, day)
            entry = self._entry(kind, day)
            essential = products is None and (kind == "navigation" or entry.sha256)
            if essential or (not entry.final and time.time() - entry.asked_s > _ASK_AGAIN_S):
                entry = replace(entry if products is not None else Entry(), asked_s=time.time())
                try:
                    new = fetch(kind, day, servers, client, held_rank=entry.rank)
                except Unavailable as error:
                    entry = replace(entry, cause=str(error))
                else:
                    final = new.final or (new.rank == 0 and days.today() - day > SETTLED_AFTER)
                    entry = Entry(new.name, hashlib.sha256(new.data).hexdigest(), new.rank, final, entry.asked_s)
                    products = self._keep(entry, new.data, new.products)
                    if kind == "kp":
                        self._note(kind, _LATEST, entry)
                self._note(kind, day, entry)
            if products is None:
                causes[day] = entry.cause
            else:
                found.append(products)
        return found, causes

    def _keep(self, entry: Entry, data: bytes, products: Products) -> Products:
        with suppress(OSError):
            write_whole(self.folder / "files" / entry.sha256, data)
        return parsed(self.folder / "parsed", entry.sha256, entry.name, lambda: products)

    def _note(self, kind: str, day: dt.date | str, entry: Entry) -> None:
        with suppress(OSError):
            write_whole(self._path(kind, day), json.dumps(asdict(entry)).encode())

    def _path(self, kind: str, day: dt.date | str) -> Path:
        return self.folder / kind / f"{day}.json"

    def _entry(self, kind: str, day: dt.date | str) -> Entry:
        try:
            return Entry(**json.loads(self._path(kind, day).read_bytes()))
        except (OSError, ValueError, TypeError):
            return Entry()
