"""Choosing slices by a question's filters, and sorting them into groups."""

import datetime as dt
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gnss_commons.archive.filters import FACETS, split_box
from gnss_commons.archive.grid import NO_CELL, cell_name
from gnss_commons.indicators import snapshot
from gnss_commons.indicators.layout import NO_SOURCE
from gnss_commons.indicators.snapshot import Snapshot
from gnss_processing.core.arrays import Bools, Ints
from gnss_processing.core.results import SOURCES

PRIMARY = "primary"
_HOURS = ("hour", "local_hour")
_CALENDAR = {"year": "Y", "month": "M", "day": "D"}
GROUPINGS = (*FACETS, "cell", *_CALENDAR, *_HOURS, "source")

Coding = tuple[Ints, Callable[[int], Any]]  # a number for each slice, and what a number stands for


def snapshot_for(chosen: Mapping[str, Any]) -> Snapshot:
    """The hourly summaries are several times larger, so they serve only questions that need them."""
    start, end = chosen.get("datetime", (None, None))
    part_days = (start and start.time() != dt.time.min) or (end and dt.time.min < end.time() < dt.time(23))
    return snapshot.current(hourly=bool(part_days or {*chosen, *chosen.get("group_by", ())} & {*_HOURS}))


def _datasets(held: Snapshot, chosen: Mapping[str, Any]) -> Bools:
    wanted = {name: chosen[name] for name in FACETS if name in chosen} | {"simulated": [chosen.get("simulated", False)]}
    passing = held.alive.copy()
    for name, values in wanted.items():
        labels = [label.lower() for label in held.labels[name]] if name == "device_model" else held.labels[name]
        passing &= np.array([label in values for label in labels], bool)[held.datasets[name]]
    if "without" in chosen:
        passing &= held.datasets["id"] != chosen["without"].hex.encode()
    return passing


def choose(held: Snapshot, chosen: Mapping[str, Any]) -> Ints:
    """The rows of the slices that pass the filters. Simulated and real datasets are never chosen together."""
    slices = held.slices
    passing = _datasets(held, chosen)[slices["dataset"]]
    if "bbox" in chosen:
        passing &= np.logical_or.reduce(
            [
                (slices["east_deg"] >= west)
                & (slices["north_deg"] >= south)
                & (slices["west_deg"] <= east)
                & (slices["south_deg"] <= north)
                for west, south, east, north in split_box(chosen["bbox"])
            ]
        )
    if "cell" in chosen:
        passing &= np.isin(slices["cell"], chosen["cell"])
    start, end = chosen.get("datetime", (None, None))
    if start:
        passing &= slices["end_s"] >= int(start.timestamp())
    if end:
        passing &= slices["start_s"] < end.timestamp() + (start == end)
    if sources := chosen.get("source"):
        named = np.isin(np.arange(NO_SOURCE + 1), [NO_SOURCE, *(SOURCES.index(s) for s in sources if s != PRIMARY)])
        passing &= named[slices["source"]] | (slices["primary"] & (PRIMARY in sources))
    rows = np.flatnonzero(passing)
    for name in chosen.keys() & {*_HOURS}:
        rows = rows[np.isin(held.slices[name][rows], chosen[name])]
    return rows


def coding(held: Snapshot, rows: Ints, name: str) -> Coding:
    """Numbers whose order is that of their labels."""
    if name in FACETS:
        order = sorted(range(len(labels := held.labels[name])), key=lambda code: labels[code].lower())
        return np.argsort(order)[
            held.datasets[name][held.slices["dataset"][rows]]
        ], lambda rank: labels[order[rank]] or None
    if name == "cell":
        return held.slices["cell"][rows], lambda cell: None if cell == NO_CELL else cell_name(cell)
    if name in _HOURS:
        return held.slices[name][rows], lambda hour: None if hour < 0 else hour
    unit = f"datetime64[{_CALENDAR[name]}]"
    days, day_of = renumber(held.slices["start_s"][rows] // 86_400)
    return days.astype("datetime64[D]").astype(unit).astype(np.int64)[day_of], lambda count: str(np.array(count, unit))


def renumber(numbers: Ints) -> tuple[Ints, Ints]:
    """The distinct numbers in order, and each number's place among them. Without sorting where their range is small."""
    if not len(numbers) or (span := int(numbers.max()) - (least := int(numbers.min())) + 1) > 16 * len(numbers):
        return np.unique(numbers, return_inverse=True)
    present, shifted = np.zeros(span, bool), np.subtract(numbers, least, dtype=np.int64)
    present[shifted] = True
    distinct, place = np.flatnonzero(present), np.empty(span, np.int32)
    place[distinct] = np.arange(len(distinct))
    return distinct + least, place.take(shifted).astype(np.int64)


def _renumber_nearly_sorted(numbers: Ints) -> tuple[Ints, Ints]:
    order, place = np.argsort(numbers, kind="stable"), np.empty(len(numbers), np.int64)
    new = np.diff(rising := numbers[order], prepend=-1) != 0
    place[order] = np.cumsum(new) - 1
    return rising[new], place


def combine(codes: Sequence[Ints], rows: int) -> tuple[Ints, Ints]:
    """Number the distinct combinations of codes in order. Returns each row's number, and a row of each number."""
    number: Ints = np.zeros(rows, np.int64)
    count = min(rows, 1)
    for code in codes:
        values, place = renumber(code)
        distinct, number = (values, place) if count == 1 else renumber(number * len(values) + place)
        count = len(distinct)
    example = np.zeros(count, np.int64)
    example[number] = np.arange(rows)
    return number, example


@dataclass(frozen=True, eq=False)
class Selection:
    """Slices in groups. A device, or an upload, that is in several groups has a number for each."""

    held: Snapshot
    groups: int
    chosen: Bools  # this and the next two are of every slice in the snapshot
    device: Ints
    upload: Ints
    device_group: Ints
    upload_group: Ints
    upload_dataset: Ints
    weighting: str

    @classmethod
    def of(cls, held: Snapshot, rows: Ints, group: Ints, groups: int, weighting: str = "device") -> "Selection":
        dataset = held.slices["dataset"][rows]
        key, keys = held.datasets["device_key"][dataset], max(len(held.labels["device_key"]), 1)
        chosen = np.zeros(len(held.slices["dataset"]), bool)
        chosen[rows] = True
        device, upload = np.zeros((2, len(chosen)), np.int64)
        devices, device[rows] = renumber(group * keys + key)
        uploads, upload[rows] = _renumber_nearly_sorted(dataset.astype(np.int64) * groups + group)
        return cls(
            held, groups, chosen, device, upload, devices // keys, uploads % groups, uploads // groups, weighting
        )
