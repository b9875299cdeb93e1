"""Findings about a log, and the refusal of a file."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from gnss_processing.core.arrays import Json
from gnss_processing.core.time import utc_text

Severity: TypeAlias = Literal["info", "warning", "error"]


class UnreadableFile(ValueError):
    """A fault of the user's file, not ours. The message names the cause and is shown to them as it is."""


@dataclass(frozen=True)
class Flag:
    """One finding. An error sends the log to a curator.

    Flags are public even where the position isn't, so their text names no coordinate, place, satellite angle or
    serial number, and quotes nothing from the file.
    """

    code: str  # stable, in lower case with hyphens
    severity: Severity
    message: str
    advice: str = ""
    start_ns: int | None = None  # the stretch that it covers; None for the whole log
    end_ns: int | None = None
    count: int | None = None  # of the records or epochs concerned

    def as_json(self) -> Json:
        return {
            "code": self.code,
            "severity": self.severity,
            "message": self.message,
            "advice": self.advice,
            "start": None if self.start_ns is None else utc_text(self.start_ns),
            "end": None if self.end_ns is None else utc_text(self.end_ns),
            "count": None if self.count is None else int(self.count),
        }
