"""The table of product servers, read from servers.toml or the file that GNSS_PRODUCT_SERVERS names. No Django."""

import datetime as dt
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from gnss_commons.config import environment as env
from gnss_commons.products.days import FIRST_DAY

KINDS = ("navigation", "map", "predicted-map", "biases", "kp", "dst")


@dataclass(frozen=True)
class Server:
    """One row; servers.toml explains the fields."""

    url: str
    first_day: dt.date = FIRST_DAY
    last_day: dt.date = dt.date.max
    late_days: int = 0
    final: bool = False
    grows: bool = False
    look_back: int = 0

    def may_have(self, day: dt.date, today: dt.date) -> bool:
        return self.first_day <= day <= self.last_day and (today - day).days >= self.late_days

    def address(self, day: dt.date) -> str:
        week, next_day = (day - FIRST_DAY).days // 7, day + dt.timedelta(1)
        return self.url.format(Y=day.year, yy=f"{day:%y}", D=f"{day:%j}", W=f"{week:04}", day=day, next=next_day)


@dataclass(frozen=True)
class Servers:
    rows: Mapping[str, tuple[Server, ...]]  # by kind, best first
    redirects: tuple[str, ...] = ()

    @property
    def origins(self) -> list[str]:
        return [row.address(FIRST_DAY) for rows in self.rows.values() for row in rows] + list(self.redirects)


def configured_servers() -> Servers:
    """Raises ValueError, naming the file and its fault, if the table can't be used."""
    path = Path(env.text("GNSS_PRODUCT_SERVERS", str(Path(__file__).with_suffix(".toml"))))
    names = {"from": "first_day", "until": "last_day"}
    try:
        table = tomllib.loads(path.read_text(encoding="utf-8-sig"))
        if unknown := table.keys() - {"redirects", *KINDS}:
            raise ValueError(f"{', '.join(sorted(unknown))} is no kind of product")
        rows = {
            kind: tuple(Server(**{names.get(key, key): row[key] for key in row}) for row in table.get(kind, ()))
            for kind in KINDS
        }
        servers = Servers(rows, tuple(table.get("redirects", ())))
        if wrong := [url for url in servers.origins if not url.startswith(("http://", "https://"))]:
            raise ValueError(f"{wrong[0]} is no HTTP address")
    except (OSError, ValueError, TypeError, KeyError) as error:
        raise ValueError(f"The table of product servers in {path} can't be used: {error}") from None
    return servers
