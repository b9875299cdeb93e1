"""What every log gets, whatever its format: sound times, in order, once each."""

import dataclasses
from typing import TypeVar

import numpy as np

from gnss_processing.core.arrays import Ints
from gnss_processing.core.flags import Flag
from gnss_processing.core.log import Log
from gnss_processing.core.table import Table
from gnss_processing.readers.notes import combine, counted, noted

T = TypeVar("T", bound=Table)


def tidy(log: Log) -> Log:
    observations, notes = in_order(log.observations)
    return dataclasses.replace(log, observations=observations, notes=combine(log.notes + notes))


def in_order(table: T) -> tuple[T, tuple[Flag, ...]]:
    time_ns: Ints = table.time_ns  # type: ignore[attr-defined]
    key = table.satellite.astype(np.int32) * 1000 + table.signal  # type: ignore[attr-defined]
    later, same = time_ns[1:] > time_ns[:-1], time_ns[1:] == time_ns[:-1]
    if (later | (same & (key[1:] > key[:-1]))).all():
        return table, ()
    order = np.lexsort((key, time_ns))
    first = np.concatenate([[True], (np.diff(time_ns[order]) != 0) | (np.diff(key[order]) != 0)])
    return table.take(order[first]), noted("out-of-order", not (later | same).all()) + counted(
        "repeated-records", (~first).sum()
    )
