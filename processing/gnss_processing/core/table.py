"""Columnar tables: frozen dataclasses of equally long arrays, each column described where it is declared."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import DTypeLike

from gnss_processing.core.arrays import Bools, Ints


@dataclass(frozen=True)
class Column:
    """A column's type and meaning. The data dictionary is generated from these."""

    dtype: np.dtype[Any]
    unit: str
    meaning: str
    labels: tuple[str, ...] = ()  # the column holds indexes into these, and is written as the text


def column(dtype: DTypeLike, unit: str, meaning: str, labels: tuple[str, ...] = ()) -> Any:
    return dataclasses.field(metadata={"column": Column(np.dtype(dtype), unit, meaning, labels)})


def time_column(meaning: str) -> Any:
    """Declare `time_ns`, which holds GPS nanoseconds and is written as the UTC column `time`."""
    return column(np.int64, "UTC", meaning)


def satellite_column() -> Any:
    return column(np.int16, "", "Satellite, as in RINEX 3: G05")


def signal_column() -> Any:
    return column(np.int16, "", "Band and tracking mode, as in RINEX 3: 1C")


@dataclass(frozen=True, eq=False)
class Table:
    """Subclasses declare their columns with `column`. A missing float is NaN."""

    @classmethod
    def columns(cls) -> dict[str, Column]:
        return {field.name: field.metadata["column"] for field in dataclasses.fields(cls)}

    @classmethod
    def of(cls, **values: Any) -> Self:
        """Build a table, casting each column. Scalars are repeated; a column left out is NaN, or zero if integer."""
        columns = cls.columns()
        if unknown := values.keys() - columns.keys():
            raise TypeError(f"{cls.__name__} has no column {', '.join(sorted(unknown))}.")
        given = {name: np.asarray(value, columns[name].dtype) for name, value in values.items()}
        lengths = {len(array) for array in given.values() if array.ndim}
        if len(lengths) > 1:
            raise ValueError(f"The columns of {cls.__name__} must be equally long, but have {sorted(lengths)} rows.")
        rows = lengths.pop() if lengths else 0
        arrays = {}
        for name, described in columns.items():
            value = given.get(name, np.nan if described.dtype.kind == "f" else 0)
            arrays[name] = value if np.ndim(value) else np.full(rows, value, described.dtype)
        return cls(**arrays)

    @classmethod
    def concatenate(cls, tables: Sequence[Self]) -> Self:
        filled = [table for table in tables if len(table)]
        if len(filled) <= 1:
            return filled[0] if filled else cls.of()
        return cls(**{name: np.concatenate([getattr(table, name) for table in filled]) for name in cls.columns()})

    def __len__(self) -> int:
        return len(getattr(self, dataclasses.fields(self)[0].name))

    def take(self, rows: Bools | Ints | slice) -> Self:
        """The rows picked by a mask, indexes or a slice."""
        return type(self)(**{name: getattr(self, name)[rows] for name in self.columns()})
