"""The kinds of job. Each app declares its own in its `tasks` module, which is imported at start."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass

from django.utils.module_loading import import_string

from gnss_commons.jobs.models import Lane, Priority


class Hopeless(Exception):
    """Raised by a job that no further try can help. The message is the reason that users are given."""


@dataclass(frozen=True)
class Kind:
    name: str
    run: Callable[[str], object]  # takes the subject; may run twice, so it must be idempotent
    lane: Lane = Lane.SLOW
    priority: Priority = Priority.ROUTINE
    every: dt.timedelta | None = None  # for recurring work, which has an empty subject
    give_up: Callable[[str, str], object] | None = None  # takes the subject and the reason, after the last try


KINDS: dict[str, Kind] = {}


def register(kind: Kind) -> None:
    KINDS[kind.name] = kind


def lazily(path: str) -> Callable[..., object]:
    """A job's function by its path below gnss_commons, imported at first use so that web servers never load it.

    An empty subject isn't passed on.
    """
    return lambda *words: import_string(f"gnss_commons.{path}")(*filter(None, words))
