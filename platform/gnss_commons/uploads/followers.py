"""How later apps (the archive, space weather) keep in step with uploads without this one importing them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from gnss_commons.store.models import Blob
from gnss_commons.uploads.models import Upload
from gnss_processing.core.analysis import Analysis
from gnss_processing.core.log import Log


@dataclass(frozen=True)
class Publication:
    """An upload that has passed its checks and isn't private. Nothing in here is fit for the public as it stands."""

    upload: Upload
    log: Log
    analysis: Analysis
    tables: dict[str, Blob]  # the analysis as stored, by names such as positions.parquet


@dataclass(frozen=True)
class Follower:
    # Does the slow work, such as writing files, in the worker and outside any transaction. The function that it
    # returns makes the result visible: it runs in the transaction that marks the upload as published, or not at all.
    prepare: Callable[[Publication], Callable[[], None]]
    # Takes everything of the upload out of public view, at once, in the caller's transaction. It may come back.
    retract: Callable[[Upload], None]
    # `upload.report` has gained a section, or the owner's credit has changed. Runs in the caller's transaction.
    refresh: Callable[[Upload], None] = lambda upload: None


FOLLOWERS: list[Follower] = []  # an app appends its own in its `tasks` module; they run in the order of INSTALLED_APPS
REPORT_SECTIONS: dict[str, Callable[[Analysis], Any]] = {}  # placeless sections that later apps add to every report
