"""The data dictionary, from the declarations of the tables' columns."""

from dataclasses import dataclass

import pyarrow as pa

from gnss_commons.devices import vocabulary
from gnss_processing.core.results import REFERENCES, RESULT_TABLES, SOURCES
from gnss_processing.ionosphere.activity import STORM_CLASSES
from gnss_processing.writers.parquet import arrow_type, public_name

TIME, TEXT = pa.timestamp("us", "UTC"), pa.string()


@dataclass(frozen=True)
class Entry:
    name: str
    type: pa.DataType
    meaning: str
    unit: str = ""
    values: tuple[str, ...] = ()

    @property
    def field(self) -> pa.Field:
        return pa.field(self.name, self.type, metadata={"unit": self.unit, "meaning": self.meaning})


@dataclass(frozen=True)
class Described:
    meaning: str
    columns: tuple[Entry, ...]


def _word(name: str, meaning: str, choices: list[tuple[str, str]]) -> Entry:
    return Entry(name, TEXT, meaning, values=tuple(value for value, _ in choices))


DATASET_ID = Entry("dataset", TEXT, "Id of the dataset")
_POINT = Entry("geometry", pa.binary(), "Longitude and latitude as a WKB point; only in Parquet")
DATASETS = Described(
    "One row for each dataset of a release. The API gives the same under the same names.",
    (
        Entry("id", TEXT, "Id of the dataset"),
        Entry("start", TIME, "First public epoch", "UTC"),
        Entry("end", TIME, "Last public epoch", "UTC"),
        Entry("epochs", pa.int64(), "Number of epochs"),
        _word("grade", "Reference has independent truth; casual is short or thinly described", vocabulary.GRADES),
        Entry("visibility", TEXT, "Only an open dataset has rows in the other tables", values=("open", "obscured")),
        Entry("trimmed", pa.bool_(), "A part of the log is left out for privacy"),
        _word("environment", "The surroundings, as the volunteer described them", vocabulary.ENVIRONMENTS),
        _word("motion", "How the antenna moved, as the volunteer described it", vocabulary.MOTIONS),
        Entry("use_case", TEXT, "What the log was recorded for: a slug of the catalogue"),
        _word("weather", "The weather, as the volunteer described it", vocabulary.WEATHERS),
        _word("antenna_placement", "Where the antenna was", vocabulary.PLACEMENTS),
        _word("device_class", "Kind of device", vocabulary.DEVICE_CLASSES),
        Entry("device_model", TEXT, "Make and model, as the volunteer gave them"),
        Entry("antenna", TEXT, "The antenna, as the volunteer gave it"),
        Entry("constellations", TEXT, "Systems tracked, as RINEX letters in the order GRECJSI"),
        _word("augmentation", "Corrections that the device uses", vocabulary.AUGMENTATIONS),
        Entry("storm_class", TEXT, "Geomagnetic activity during the log", values=(*STORM_CLASSES, "unknown")),
        Entry("source", TEXT, "The device's own fixes if it gave any, else spp", values=SOURCES),
        Entry("reference", TEXT, "Point and track give accuracy; self gives precision only", values=REFERENCES),
        Entry("horizontal_p95_m", pa.float64(), "95th percentile of that source's offsets from that reference", "m"),
        Entry("credit", TEXT, "Whom to credit, under CC BY 4.0"),
        Entry("cell", TEXT, "The grid cell, about 20 km wide, of the middle of the log"),
        Entry("origin", TEXT, "The instance that first published it"),
        Entry("report", TEXT, "The public report, as JSON; only in Parquet"),
        Entry("geometry", pa.binary(), "The footprint as WKB: a point or track, or the cell; only in Parquet"),
    ),
)
TABLES = {
    stem: Described(
        " ".join(str(kind.__doc__).split()),
        (
            *(
                Entry(public_name(name), arrow_type(name, column), column.meaning, column.unit, column.labels)
                for name, column in kind.columns().items()
            ),
            *([_POINT] if stem == "positions" else []),
        ),
    )
    for stem, kind in RESULT_TABLES.items()
}
DICTIONARY = TABLES | {"datasets": DATASETS}


def as_json() -> list[dict]:
    return [
        {
            "name": name,
            "meaning": table.meaning,
            "columns": [vars(entry) | {"type": str(entry.type)} for entry in table.columns],
        }
        for name, table in DICTIONARY.items()
    ]


def as_markdown() -> str:
    lines = [
        "# Data dictionary",
        "",
        "Written by `gnss-commons manage dictionary` from the code; `/api/v1/dictionary/` gives the same as JSON.",
        "A value that is missing is null in Parquet and GeoJSON, and an empty field in CSV. In a release, each table",
        "but `datasets` begins with the column `dataset`, the id of the dataset that the row belongs to.",
    ]
    for name, table in DICTIONARY.items():
        lines += ["", f"## {name}", "", table.meaning, "", "| Column | Type | Unit | Meaning |", "|---|---|---|---|"]
        for entry in table.columns:
            values = f". One of: {', '.join(entry.values)}" if entry.values else ""
            lines.append(f"| `{entry.name}` | {entry.type} | {entry.unit} | {entry.meaning}{values} |")
    return "\n".join(lines) + "\n"
