"""From an upload's bytes to one `Log`."""

import dataclasses
import datetime as dt
import re
from pathlib import Path

import numpy as np

from gnss_processing.core.flags import Flag, UnreadableFile
from gnss_processing.core.log import Fixes, Log, Member
from gnss_processing.core.time import DAY_NS
from gnss_processing.readers import strangers
from gnss_processing.readers.containers import Unpacker
from gnss_processing.readers.dates import Hints, NeedsCompany
from gnss_processing.readers.formats import Format, identify
from gnss_processing.readers.merge import merge, span_ns
from gnss_processing.readers.notes import combine, counted, noted
from gnss_processing.readers.rollover import is_suspiciously_old
from gnss_processing.readers.tidy import tidy

_REFERENCE_NAME = re.compile(r"(truth|reference)[^/]*$", re.IGNORECASE)


def read_log(source: Path | str | bytes, name: str = "", *, date: dt.date | None = None) -> Log:
    """Read a file, or its bytes, in any format and packing that we take, or raise `UnreadableFile` saying why not.

    The logs in an archive are joined, and its other files become `attachments`. `date` is the UTC day on which the
    recording starts: it serves files that have no full date, and settles dates that are 1024 weeks out.
    """
    return _read(source, name, Hints(date))


def read_track(
    source: Path | str | bytes, name: str = "", *, serves: Log | None = None, date: dt.date | None = None
) -> Fixes:
    """Read the positions of any log as a reference track. One without a date takes that of the log it `serves`."""
    fixes = _read(source, name, Hints(date, span_ns([serves]) if serves else None)).fixes
    if not len(fixes):
        raise UnreadableFile(
            "The reference track holds raw measurements but no positions; "
            "send a solution, such as NMEA, RTKLIB .pos, GPX or CSV."
        )
    return fixes


def _read(source: Path | str | bytes, name: str, hints: Hints) -> Log:
    unpacker = Unpacker()
    members = [(member, identify(member.data)) for member in unpacker.open(source, name)]
    found = [(member, form) for member, form in members if form]
    if not found:
        raise UnreadableFile(strangers.refusal([member for member, _ in members]))
    own = [(member, form) for member, form in found if not _REFERENCE_NAME.search(member.name)] or found
    with np.errstate(all="ignore"):  # garbage overflows on its way to being dropped
        logs, notes = _read_each(own, hints, unpacker)
        _check_one_receiver(logs)
        log = tidy(merge(logs), hints) if len(logs) > 1 else logs[0]
    if not len(log.fixes) and not len(log.observations):
        raise UnreadableFile(_why_empty(log))
    distance_ns = None if hints.near_ns is None else abs(int(log.epochs_ns[0]) - hints.near_ns)
    notes += noted("damaged-archive", unpacker.damaged) + noted("reference-left-out", len(own) < len(found))
    notes += noted("date-differs", hints.date and distance_ns and distance_ns > 1.5 * DAY_NS)
    notes += noted("week-rollover-suspected", distance_ns is None and is_suspiciously_old(log))
    attachments = tuple(member for member, form in members if not form)
    return dataclasses.replace(log, attachments=attachments, notes=combine(log.notes + notes))


def _read_each(
    found: list[tuple[Member, Format]], hints: Hints, unpacker: Unpacker
) -> tuple[list[Log], tuple[Flag, ...]]:
    """Files without a date of their own go last, and take it from the others."""
    logs: list[Log] = []
    refusals: list[UnreadableFile] = []
    undated = []
    for member, form in found:
        data = form.prepare(member.data, unpacker)
        try:
            logs.append(tidy(form.read(data, hints if len(found) == 1 else Hints()), hints))
        except NeedsCompany as refusal:
            if len(found) == 1:
                raise refusal
            undated.append((form, data))
        except UnreadableFile as refusal:
            refusals.append(refusal)
    for form, data in undated:
        try:
            logs.append(tidy(form.read(data, Hints(hints.date, span_ns(logs) or hints.span_ns)), hints))
        except UnreadableFile as refusal:
            refusals.append(refusal)
    if refusals and not span_ns(logs):
        raise refusals[0]
    return logs, counted("unreadable-member", len(refusals))


def _check_one_receiver(logs: list[Log]) -> None:
    markers = {log.receiver.marker[:4].upper() for log in logs if len(log.observations)} - {""}
    if len(markers) > 1:
        raise UnreadableFile(f"The archive holds the logs of {len(markers)} different stations; send each by itself.")


def _why_empty(log: Log) -> str:
    lost = {note.code for note in log.notes}
    if len(log.inertial.accelerometer) or len(log.inertial.gyroscope):
        return (
            "The log holds sensor readings but no GNSS fix or measurement; zip it with the GNSS log of the recording."
        )
    if len(log.no_fix_ns):
        return "The log holds no position fix: the receiver never found one."
    if "untimed-records" in lost:
        return "The log has no record with a usable time: the receiver's clock was never set."
    if "damaged-records" in lost:
        return "The log is damaged or cut off, and holds no whole fix or measurement."
    return "The log has a header or other messages, but no GNSS fix or measurement."
