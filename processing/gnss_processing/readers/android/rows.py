"""The rows of a log by their type, with columns found by the names in its header."""

import re
from dataclasses import dataclass, field

import numpy as np

from gnss_processing.core.arrays import Bools, Floats, Ints
from gnss_processing.readers.spans import Fields, Spans

_MAX_COLUMNS = 100
_CLOCK = (
    "utctimemillis timenanos leapsecond timeuncertaintynanos fullbiasnanos biasnanos biasuncertaintynanos "
    "driftnanospersecond driftuncertaintynanospersecond hardwareclockdiscontinuitycount"
)
_SENSOR = "utctimemillis elapsedrealtimenanos x y z"

# The row types that we use, with the columns that they have in a file that lost its header.
_USUAL_COLUMNS = {
    "Raw": f"{_CLOCK} svid timeoffsetnanos state receivedsvtimenanos receivedsvtimeuncertaintynanos cn0dbhz "
    "pseudorangeratemeterspersecond pseudorangerateuncertaintymeterspersecond accumulateddeltarangestate "
    "accumulateddeltarangemeters accumulateddeltarangeuncertaintymeters carrierfrequencyhz carriercycles "
    "carrierphase carrierphaseuncertainty multipathindicator snrindb constellationtype agcdb basebandcn0dbhz "
    "fullintersignalbiasnanos fullintersignalbiasuncertaintynanos satelliteintersignalbiasnanos "
    "satelliteintersignalbiasuncertaintynanos codetype chipsetelapsedrealtimenanos",
    "Fix": "provider latitudedegrees longitudedegrees altitudemeters speedmps accuracymeters bearingdegrees "
    "unixtimemillis speedaccuracymps bearingaccuracydegrees elapsedrealtimenanos verticalaccuracymeters mocklocation",
    "Status": "unixtimemillis signalcount signalindex constellationtype svid carrierfrequencyhz cn0dbhz "
    "azimuthdegrees elevationdegrees usedinfix",
    "Agc": f"{_CLOCK} agcdb carrierfrequencyhz constellationtype",
    "Nav": "svid type status messageid submessageid data",
    **dict.fromkeys(("Accel", "Gyro", "Mag", "OrientationDeg"), _SENSOR),
    **dict.fromkeys(("UncalAccel", "UncalGyro", "UncalMag"), f"{_SENSOR} biasx biasy biasz"),
}
_OLD_FIX_COLUMNS = "provider latitude longitude altitude speed accuracy utctimeinms"
_SYNONYMS = {
    "latitude": "latitudedegrees", "longitude": "longitudedegrees", "altitude": "altitudemeters", "speed": "speedmps",
    "accuracy": "accuracymeters", "bearing": "bearingdegrees", "utctimeinms": "unixtimemillis",
    "yawdeg": "x", "rolldeg": "y", "pitchdeg": "z",
}  # fmt: skip
_AXIS = re.compile(r"(?:uncal)?(?:(bias|drift)|accel|gyro|mag)([xyz])(?:mps2|radpersec|microt)")


@dataclass(eq=False)
class Rows:
    fields: Fields
    columns: dict[str, list[int]]  # some versions name a column twice
    short: int  # rows that were left out for having too few fields
    garbled: Bools = field(init=False)  # rows in which a number that was asked for is not one

    def __post_init__(self) -> None:
        self.garbled = np.zeros(len(self.fields), bool)

    def __len__(self) -> int:
        return len(self.fields)

    @property
    def at(self) -> Ints:
        return self.fields.lines.starts

    def spans(self, name: str) -> Spans:
        found = [self.fields[column] for column in self.columns.get(name, [])] or [self.fields.lines.part(0, 0)]
        return max(found, key=lambda spans: np.count_nonzero(spans.lengths)) if len(found) > 1 else found[0]

    def floats(self, name: str) -> Floats:
        spans = self.spans(name)
        values = spans.numbers()
        if (bad := np.isinf(values)).any():
            self.garbled[bad] |= ~np.isin(np.strings.lower(spans.take(bad).words(4)), [b"nan", b"null"])
            values[bad] = np.nan
        return values

    def integers(self, name: str, shift: int = 0) -> Ints:
        return self.spans(name).integers(shift)


def rows_by_type(data: bytes) -> tuple[dict[str, Rows], int, int]:
    """The rows of every type that we use, the count of rows of other types, and that of lines that are no rows."""
    data = _with_plain_commas(data)
    lines = Spans.lines(data)
    first = lines.char(0)
    comment = first == ord("#")
    headers = [lines[row] for row in np.flatnonzero(comment)[:500]]
    table_header = re.search(rb"(?im)^MessageType,.*", data[:20_000])  # as in Google's Decimeter Challenge
    known = comment | (first == ord(",")) | lines.starts_with(b"NMEA,") | (first == ord("$")) | lines.part(0, 8).blank()
    cut_last = bool(data) and not data.endswith(b"\n")
    by_type = {}
    for name in _USUAL_COLUMNS:
        rows = np.flatnonzero(lines.starts_with(name.encode() + b","))
        known[rows] = True
        stated = (re.match(rb"(?i)#\s*(%b\s*,.*)" % name.encode(), header) for header in headers)
        header = next(
            (found[1] for found in stated if found), table_header[0] if table_header and name == "Raw" else None
        )
        by_type[name] = _rows(name, lines.take(rows), header, cut_last and len(rows) > 0 and rows[-1] == len(lines) - 1)
    body_at = min((rows.at[0] for rows in by_type.values() if len(rows)), default=0)
    others = lines.take(~known & (lines.starts > body_at)).split(",", 1)
    typed = (others.counts > 1) & (others[0].lengths < 40) & np.strings.isalpha(others[0].words(4))
    return by_type, int(typed.sum()), int((~typed).sum())


def _with_plain_commas(data: bytes) -> bytes:
    """Undoes what a spreadsheet does to the delimiters."""
    row = re.search(rb'(?m)^("?)(?:Raw|Fix)"?([,;\t])( ?)', data[:200_000])
    if not row:
        return data
    quote, delimiter, space = row.groups()
    if quote or delimiter != b",":
        data = data.translate(None if delimiter == b"," else bytes.maketrans(b"," + delimiter, b".,"), b'"')
    return data.replace(b", ", b",") if space else data


def _rows(name: str, lines: Spans, header: bytes | None, maybe_cut: bool) -> Rows:
    if header:
        names = header.decode("latin-1").split(",")[1:_MAX_COLUMNS]
    elif name == "Fix" and len(lines) and lines[0].count(b",") == len(_OLD_FIX_COLUMNS.split()):
        names = _OLD_FIX_COLUMNS.split()
    else:
        names = _USUAL_COLUMNS[name].split()
    columns: dict[str, list[int]] = {}
    for column, each in enumerate(names, 1):
        columns.setdefault(_canonical(each), []).append(column)
    fields = lines.take(lines.lengths > len(names)).split(",", len(names) + 1)
    if not len(fields) or name == "Nav":
        return Rows(fields, columns, len(lines) - len(fields))
    # Rows that were cut off or run together differ from most in their count of fields.
    usual = int(np.bincount(fields.counts).argmax())
    whole = (fields.counts == usual) | (fields.counts == len(names) + 1)
    if maybe_cut and len(fields) > 1 and fields.lines.ends[-1] == lines.ends[-1]:
        last = fields[min(usual, len(names) + 1) - 1].lengths
        whole[-1] &= last[-1] >= last[-20:-1].min()
    return Rows(fields if whole.all() else fields.take(whole), columns, len(lines) - int(whole.sum()))


def _canonical(name: str) -> str:
    name = re.sub("[^a-z0-9]", "", name.lower())
    if axis := _AXIS.fullmatch(name):
        return "bias" * bool(axis[1]) + axis[2]
    return _SYNONYMS.get(name, name)
