"""Signal strength: of the strongest satellites, against elevation and over the sky."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gnss_processing.core.arrays import Floats, Ints, Json
from gnss_processing.core.log import Log
from gnss_processing.core.results import Sky
from gnss_processing.core.signals import SATELLITE_LIMIT, SYSTEM_LETTERS, signal_name, system_of
from gnss_processing.quality.robust import figure
from gnss_processing.quality.steps import epoch_numbers

STRONGEST = 4
ELEVATION_STEP_DEG = 5
SKY_AZIMUTH_STEP_DEG = 15
SKY_ELEVATION_STEP_DEG = 10
SIGNAL_LIMIT = 1000


@dataclass(frozen=True, eq=False)
class Reception:
    """The signals received: a log's raw measurements or, without any, the tracked satellites that it lists."""

    epochs_ns: Ints
    satellites: Ints  # the columns of the tables below, whose rows are the epochs
    strength_dbhz: Floats  # of each satellite's first signal
    elevation_deg: Floats
    azimuth_deg: Floats
    kinds: Ints  # each system's signals, as SIGNAL_LIMIT * system + signal
    epoch: Ints  # this and the rest have a value for each signal received
    column: Ints
    kind: Ints
    cn0_dbhz: Floats

    @cached_property
    def row_elevation_deg(self) -> Floats:
        return self.elevation_deg.ravel()[self.epoch * len(self.satellites) + self.column]

    def kind_names(self) -> list[tuple[str, str]]:
        """The system's letter and the signal's code of each kind."""
        pairs = (divmod(kind, SIGNAL_LIMIT) for kind in self.kinds.tolist())
        return [(SYSTEM_LETTERS[system - 1], signal_name(signal) if signal else "unknown") for system, signal in pairs]

    def columns_of(self, letter: str) -> Ints:
        return np.flatnonzero(system_of(self.satellites) == SYSTEM_LETTERS.index(letter) + 1)

    def mean_by(self, group: Ints, groups: int) -> Floats:
        """The mean strength in each group of rows; a row's group may be `groups`, to leave it out."""
        group = np.where(np.isnan(self.cn0_dbhz), groups, group)
        count = np.bincount(group, minlength=groups)[:groups]
        return np.bincount(group, self.cn0_dbhz, groups)[:groups] / np.where(count, count, np.nan)


def _numbered(values: Ints, limit: int) -> tuple[Ints, Ints]:
    """`np.unique` with its inverse, for small integers and without a sort."""
    present = np.zeros(limit, bool)
    present[values] = True
    return np.flatnonzero(present), (np.cumsum(present) - 1)[values]


def gather_reception(log: Log, sky: Sky) -> Reception:
    listed = log.sightings.take((log.sightings.cn0_dbhz > 0) & (log.sightings.satellite >= 100))
    rows = log.observations if len(log.observations) else listed
    epoch = epoch_numbers(rows.time_ns)
    epochs_ns = rows.time_ns[np.flatnonzero(np.diff(epoch, prepend=-1))]
    satellites, column = _numbered(rows.satellite, SATELLITE_LIMIT)
    kinds, kind = _numbered(
        SIGNAL_LIMIT * system_of(rows.satellite) + rows.signal, SIGNAL_LIMIT * SATELLITE_LIMIT // 100
    )
    cn0_dbhz = np.where(rows.cn0_dbhz > 0, rows.cn0_dbhz, np.nan)
    strength_dbhz, elevation_deg, azimuth_deg = np.full((3, len(epochs_ns), len(satellites)), np.nan, np.float32)
    backwards = np.flatnonzero(rows.cn0_dbhz > 0)[::-1]
    strength_dbhz[epoch[backwards], column[backwards]] = cn0_dbhz[backwards]

    angles = sky if len(log.observations) else listed
    if len(rows):
        at = np.minimum(np.searchsorted(epochs_ns, angles.time_ns), len(epochs_ns) - 1)
        columns = np.full(SATELLITE_LIMIT, -1)
        columns[satellites] = np.arange(len(satellites))
        of = columns[angles.satellite]
        known = (epochs_ns[at] == angles.time_ns) & (of >= 0) & ~np.isnan(angles.elevation_deg)
        elevation_deg[at[known], of[known]] = angles.elevation_deg[known]
        azimuth_deg[at[known], of[known]] = angles.azimuth_deg[known]
    return Reception(
        epochs_ns, satellites, strength_dbhz, elevation_deg, azimuth_deg, kinds, epoch, column, kind, cn0_dbhz
    )


def strongest_dbhz(strength_dbhz: Floats) -> Floats:
    """Each epoch's mean of its four strongest satellites; NaN with fewer."""
    if strength_dbhz.shape[1] < STRONGEST:
        return np.full(len(strength_dbhz), np.nan)
    return -np.sort(-strength_dbhz, axis=1)[:, :STRONGEST].mean(axis=1, dtype=float)


def mean_strongest_dbhz(strength_dbhz: Floats) -> float | None:
    each = strongest_dbhz(strength_dbhz)
    return None if np.isnan(each).all() else figure(np.nanmean(each), 1)


def describe_reception(reception: Reception) -> Json | None:
    """The report's `reception`, which gives the place away; None without both strengths and angles."""
    seen = (reception.elevation_deg >= 0) & ~np.isnan(reception.strength_dbhz)
    if not seen.any():
        return None
    bands = 90 // ELEVATION_STEP_DEG
    groups = bands * len(reception.kinds)
    above = reception.row_elevation_deg >= 0
    band = np.minimum((np.where(above, reception.row_elevation_deg, 0) / ELEVATION_STEP_DEG).astype(int), bands - 1)
    means = reception.mean_by(np.where(above, reception.kind * bands + band, groups), groups).reshape(-1, bands)
    seen &= ~np.isnan(reception.azimuth_deg)
    return {
        "cn0_by_elevation": {
            "elevation_deg": ((np.arange(bands) + 0.5) * ELEVATION_STEP_DEG).tolist(),
            "signals": {
                " ".join(name): [figure(mean, 1) for mean in row]
                for name, row in zip(reception.kind_names(), means, strict=True)
                if not np.isnan(row).all()
            },
        },
        "cn0_over_sky": _over_sky(
            reception.azimuth_deg[seen], reception.elevation_deg[seen], reception.strength_dbhz[seen]
        ),
    }


def _over_sky(azimuth_deg: Floats, elevation_deg: Floats, cn0_dbhz: Floats) -> Json:
    rings, sectors = 90 // SKY_ELEVATION_STEP_DEG, 360 // SKY_AZIMUTH_STEP_DEG
    ring = np.minimum((elevation_deg / SKY_ELEVATION_STEP_DEG).astype(int), rings - 1)
    cell = ring * sectors + np.floor(azimuth_deg / SKY_AZIMUTH_STEP_DEG).astype(int) % sectors
    counts, sums = np.bincount(cell), np.bincount(cell, cn0_dbhz)
    cells = [
        {
            "azimuth_deg": (index % sectors + 0.5) * SKY_AZIMUTH_STEP_DEG,
            "elevation_deg": (index // sectors + 0.5) * SKY_ELEVATION_STEP_DEG,
            "cn0_dbhz": figure(sums[index] / counts[index], 1),
            "count": int(counts[index]),
        }
        for index in np.flatnonzero(counts).tolist()
    ]
    return {"azimuth_step_deg": SKY_AZIMUTH_STEP_DEG, "elevation_step_deg": SKY_ELEVATION_STEP_DEG, "cells": cells}
