"""The summaries of all counted datasets as arrays, which each web process keeps in step with the database.

Fetching the histograms of a broad question from PostgreSQL takes seconds, and merging them takes milliseconds. So a
process fetches each summary once, and before each question only those that the log of changes names.
"""

import itertools
import mmap
import threading
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from django.db import transaction
from django.db.models import QuerySet

from gnss_commons.archive import changes
from gnss_commons.archive.filters import FACETS
from gnss_commons.archive.grid import GRID, NO_CELL
from gnss_commons.archive.models import Change
from gnss_commons.indicators.layout import HELD, HISTOGRAM, SHARE, SLICE
from gnss_commons.indicators.metrics import METRICS, Metric
from gnss_commons.indicators.models import Summary
from gnss_commons.store import blobs
from gnss_processing.core.arrays import Bools

CODED = (*FACETS, "simulated", "device_key")
_BATCH = 2000
_SLICE_COLUMNS: dict[str, Any] = {
    "dataset": "i4",
    "hour": "i1",
    "local_hour": "i1",
    **{name: SLICE[name] for name in ("start_s", "end_s", "cell", "epochs", "source", "primary")},
}
_EDGES = ("west_deg", "south_deg", "east_deg", "north_deg")


@dataclass(frozen=True, eq=False)
class Snapshot:
    """Never changes once made. A dataset that changed has a new row, and its old one is no more `alive`."""

    alive: Bools
    datasets: dict[str, np.ndarray]  # `id` in hexadecimal, and each facet as an index into its `labels`
    labels: dict[str, list]
    slices: dict[str, np.ndarray]
    histograms: dict[Metric, np.ndarray]  # `slice` and `offset` point into `slices` and `shares`
    shares: dict[Metric, np.ndarray]  # apart, so that merging a metric reads straight through its own


class _Shelf:
    """An array that only grows. It lies in a nameless scratch file, so the system can drop what isn't in use."""

    def __init__(self, dtype: np.dtype | str) -> None:
        self._dtype, self._file, self.length = np.dtype(dtype), blobs.scratch_file(), 0
        self._array = np.frombuffer(b"", self._dtype)

    def __del__(self) -> None:
        if hasattr(self, "_file"):
            self._file.close()

    def append(self, values: Sequence | np.ndarray) -> None:
        self._file.write(np.asarray(values, self._dtype).tobytes())
        self.length += len(values)

    def array(self) -> np.ndarray:
        if len(self._array) != self.length:
            self._file.flush()
            self._array = np.frombuffer(mmap.mmap(self._file.fileno(), 0, access=mmap.ACCESS_READ), self._dtype)
        return self._array


class Shelves:
    """Where a snapshot's arrays grow."""

    def __init__(self) -> None:
        self._codes: dict[str, dict] = {name: {} for name in CODED}
        self._labels: dict[str, list] = {name: [] for name in CODED}
        self._datasets = {"id": _Shelf("S32"), **{name: _Shelf("i4") for name in CODED}}
        self._slices = {name: _Shelf(dtype) for name, dtype in (_SLICE_COLUMNS | dict.fromkeys(_EDGES, "f4")).items()}
        self._histograms = {metric: _Shelf(HELD) for metric in METRICS}
        self._shares = {metric: _Shelf(SHARE) for metric in METRICS}

    def extend(self, rows: Iterable[tuple], alive: Bools) -> Snapshot:
        """Add rows of: a dataset's id, its summary's three parts, and its `CODED` fields. `alive` is of those held."""
        rows = iter(rows)
        while batch := list(itertools.islice(rows, _BATCH)):
            self._add(*zip(*batch, strict=True))
        return Snapshot(
            np.concatenate([alive, np.ones(self._datasets["id"].length - len(alive), bool)]),
            {name: shelf.array() for name, shelf in self._datasets.items()},
            self._labels,
            {name: shelf.array() for name, shelf in self._slices.items()},
            {metric: shelf.array() for metric, shelf in self._histograms.items()},
            {metric: shelf.array() for metric, shelf in self._shares.items()},
        )

    def _code(self, name: str, label: object) -> int:
        key = label.lower() if name == "device_model" else label  # type: ignore[attr-defined]
        if key not in self._codes[name]:
            self._codes[name][key] = len(self._labels[name])
            self._labels[name].append(label)
        return self._codes[name][key]

    def _add(self, ids: tuple, slices: tuple, histograms: tuple, shares: tuple, *facets: tuple) -> None:
        slice_counts = np.array([len(part) // SLICE.itemsize for part in slices])
        stored = np.frombuffer(b"".join(histograms), HISTOGRAM)
        held = np.zeros(len(stored), HELD)
        for name in HISTOGRAM.names or ():
            held[name] = stored[name]
        first_slices = self._slices["cell"].length + np.cumsum(slice_counts) - slice_counts
        held["slice"] = stored["slice"] + np.repeat(
            first_slices, [len(part) // HISTOGRAM.itemsize for part in histograms]
        )
        bins = np.frombuffer(b"".join(shares), SHARE)
        metric_of_bin = np.repeat(stored["metric"].astype(np.uint8), stored["bins"])
        for code, metric in enumerate(METRICS):
            own = held[held["metric"] == code]
            own["offset"] = self._shares[metric].length + np.cumsum(own["bins"], dtype=np.int64) - own["bins"]
            self._histograms[metric].append(own)
            self._shares[metric].append(bins[metric_of_bin == code])

        records = np.frombuffer(b"".join(slices), SLICE)
        derived = dict(zip(_EDGES, records["box_deg"].T, strict=True))
        derived["dataset"] = np.repeat(self._datasets["id"].length + np.arange(len(ids)), slice_counts)
        derived["hour"] = records["start_s"] // 3600 % 24
        ahead = np.rint(
            GRID.centre_deg(np.maximum(records["cell"], 0))[1] / 15
        )  # mean solar time, of the cell's middle
        derived["local_hour"] = np.where(records["cell"] == NO_CELL, -1, (derived["hour"] + ahead) % 24)
        for name, shelf in self._slices.items():
            shelf.append(derived[name] if name in derived else records[name])
        self._datasets["id"].append([id.hex for id in ids])
        for name, labels in zip(CODED, facets, strict=True):
            self._datasets[name].append([self._code(name, label) for label in labels])


class _Copy:
    def __init__(self, *, hourly: bool) -> None:
        self._summaries, self._shelves = Summary.objects.filter(hourly=hourly, dataset__counted=True), Shelves()
        self.mark = str(changes.latest())
        self.snapshot = self._load(self._summaries, np.zeros(0, bool))

    def catch_up(self, latest: Change | None) -> bool:
        """Take in the changes. False if it is better to start afresh."""
        if (after := changes.resume_after(self.mark)) is None or latest is None:
            return False
        changed = set(Change.objects.filter(pk__gt=after, pk__lte=latest.pk).values_list("dataset_id", flat=True))
        alive = self.snapshot.alive & ~np.isin(self.snapshot.datasets["id"], [id.hex.encode() for id in changed])
        if len(alive) + len(changed) > 2 * np.count_nonzero(alive) + _BATCH:
            return False
        self.snapshot = self._load(self._summaries.filter(dataset__in=changed), alive)
        self.mark = str(latest)
        return True

    @transaction.atomic
    def _load(self, summaries: QuerySet[Summary], alive: Bools) -> Snapshot:
        columns = ("dataset", "slices", "histograms", "shares", *(f"dataset__{name}" for name in CODED))
        return self._shelves.extend(summaries.values_list(*columns).iterator(_BATCH), alive)


_copies: dict[bool, _Copy] = {}
_locks = {False: threading.Lock(), True: threading.Lock()}


def current(*, hourly: bool = False) -> Snapshot:
    """The archive as it stands in the database."""
    with _locks[hourly]:
        latest = changes.latest()
        copy = _copies.pop(hourly, None)  # one that fails halfway through an update is not put back
        if copy is None or (copy.mark != str(latest) and not copy.catch_up(latest)):
            copy = _Copy(hourly=hourly)
        _copies[hourly] = copy
        return copy.snapshot
