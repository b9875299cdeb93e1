"""From an upload's bytes to one `Log`."""

import dataclasses
import datetime as dt
from pathlib import Path

from gnss_processing.core.flags import UnreadableFile
from gnss_processing.core.log import Fixes, Log
from gnss_processing.readers.containers import Unpacker
from gnss_processing.readers.dates import Hints
from gnss_processing.readers.formats import identify
from gnss_processing.readers.tidy import tidy


def read_log(source: Path | str | bytes, name: str = "", *, date: dt.date | None = None) -> Log:
    members = Unpacker().open(source, name)
    for member in members:
        if found := identify(member.data):
            log = tidy(found.read(member.data, Hints(date)))
            return dataclasses.replace(log, attachments=tuple(each for each in members if each is not member))
    raise UnreadableFile("The file is not a GNSS log that we know.")


def read_track(
    source: Path | str | bytes, name: str = "", *, serves: Log | None = None, date: dt.date | None = None
) -> Fixes:
    return read_log(source, name, date=date).fixes
