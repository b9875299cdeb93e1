"""Reads an observation file into a `Log`."""

import dataclasses
import re
from collections.abc import Iterator

import numpy as np

from gnss_processing.core.arrays import Floats, Ints
from gnss_processing.core.flags import Flag, UnreadableFile
from gnss_processing.core.log import Log, Observations
from gnss_processing.core.signals import SATELLITE_LIMIT, SYSTEM_LETTERS, system_of
from gnss_processing.core.time import BEIDOU_BEHIND_GPS_NS
from gnss_processing.readers import limits, scan
from gnss_processing.readers.dates import Hints, gps_from_utc_ns
from gnss_processing.readers.notes import counted, noted
from gnss_processing.readers.rinex.epochs import FIELDS_PER_LINE_2, Records, opens_epoch_2, records_2, records_3
from gnss_processing.readers.rinex.header import Header, read_header
from gnss_processing.readers.rinex.layout import KINDS, MAX_TYPES, layouts, signal_of
from gnss_processing.readers.spans import Spans

_MAX_HEADER_LINES = 20_000
_FIRST_EPOCH = re.compile(rb"^(?:> ?\d{4} | [ \d]\d(?: [ \d]\d){4} [ \d]\d\.\d+ +[0-6][ \d]{3}(?!.{28}[A-Z]{3}))", re.M)
_SLACK = 4  # columns by which values may be out of place, in a file where most are


def read(data: bytes, hints: Hints) -> Log:
    if b"\0" in data:  # a zeroed block joins two lines, whose fields could line up by chance
        data = re.sub(rb"\0{8,}", b"#\n#", data)
    sections = list(_sections(data))
    first = sections[0][0]
    if not first.types:
        raise UnreadableFile("The RINEX header doesn't list its observation types, so its values have no meaning.")
    tables = []
    channels: dict[int, int] = {}
    notes = noted("malformed-header", first.malformed)
    for header, lines in sections:
        table, section_notes = _read_section(header, lines)
        tables.append(table)
        notes += section_notes
        channels |= header.glonass_channels
    return Log(
        "rinex",
        observations=Observations.concatenate(tables),
        receiver=first.receiver,
        glonass_channels=channels,
        notes=notes,
        simulated=first.simulated,
    )


def _sections(data: bytes) -> Iterator[tuple[Header, Spans]]:
    """Stretches of epochs with one list of types. An event, or a second file joined on, can change the list."""
    lines = Spans.lines(data)
    first_epoch = _FIRST_EPOCH.search(data, 0, 100 * _MAX_HEADER_LINES)
    start = (
        int(np.searchsorted(lines.starts, first_epoch.start())) if first_epoch else min(len(lines), _MAX_HEADER_LINES)
    )
    header = read_header([lines[row][:200] for row in range(min(start, _MAX_HEADER_LINES))])
    body = lines.take(slice(start, None))
    labelled = body.part(60)
    changes = np.flatnonzero(labelled.starts_with(b"SYS / # / OBS") | labelled.starts_with(b"# / TYPES OF"))
    blocks = np.split(changes, np.flatnonzero(np.diff(changes) > 1) + 1) if len(changes) else []
    if len(blocks) > limits.MAX_LAYOUTS:
        raise UnreadableFile(f"The file declares its types more often than the limit of {limits.MAX_LAYOUTS:,} times.")
    start = 0
    for block in blocks:
        changed = read_header([body[row][:200] for row in block[:MAX_TYPES]])
        if header.types | changed.types != header.types:
            yield header, body.take(slice(start, block[0]))
            version = header.version if (header.version < 3) == (changed.version < 3) else changed.version
            header, start = dataclasses.replace(header, types=header.types | changed.types, version=version), block[0]
    yield header, body.take(slice(start, None))


def _read_section(header: Header, lines: Spans) -> tuple[Observations, tuple[Flag, ...]]:
    old = header.version < 3 and opens_epoch_2(lines.take(slice(_MAX_HEADER_LINES))).any()
    records = records_2(lines, max(map(len, header.types.values()))) if old else records_3(lines)
    per_line, indent = (FIELDS_PER_LINE_2, 0) if old else (MAX_TYPES, 3)
    shuffled = bool((np.diff(records.time_ns) < 0).any())
    epoch = np.unique(records.time_ns, return_inverse=True)[1] if shuffled else _run_numbers(records.time_ns)
    order = np.argsort(epoch * SATELLITE_LIMIT + records.satellite, kind="stable")
    first_line, satellite = records.first_line[order], records.satellite[order]

    def holds_values(letter: str, field: int) -> bool:
        rows = first_line[system_of(satellite) == SYSTEM_LETTERS.index(letter) + 1] + field // per_line
        return bool((records.lines.take(rows).char(indent + 16 * (field % per_line) + 5) > ord(" ")).any())

    table = layouts(header, holds_values)
    system = system_of(satellite)
    values, signal, lli, rows_of, damaged = _scan(records, first_line, system, table, per_line, indent, 0)
    misaligned = damaged.sum() > len(damaged) / 2
    if misaligned:
        values, signal, lli, rows_of, damaged = _scan(records, first_line, system, table, per_line, indent, _SLACK)
    satellite = np.repeat(satellite, rows_of)
    for (letter, code), divisor in header.scales.items():
        if letter in SYSTEM_LETTERS and code[0] in KINDS:
            scaled = system_of(satellite) == SYSTEM_LETTERS.index(letter) + 1
            values[KINDS.index(code[0]), scaled & (signal == signal_of(letter, code, header.version))] /= divisor
    observations = Observations.of(
        time_ns=np.repeat(_gps_time(records.time_ns[order], header.time_system), rows_of),
        satellite=satellite,
        signal=signal,
        pseudorange_m=values[0],
        phase_cycles=values[1],
        doppler_hz=values[2],
        cn0_dbhz=values[3],
        lli=lli,
    )
    return observations, (
        *counted("damaged-records", records.damaged + damaged.sum()),
        *counted("unknown-records", (table[system, 0, 0] == 0).sum()),
        *counted("satellite-count", records.miscounted),
        *noted("out-of-order", shuffled),
    )


def _scan(
    records: Records, first_line: Ints, system: Ints, table: Ints, per_line: int, indent: int, slack: int
) -> tuple[Floats, Ints, Ints, Ints, np.ndarray]:
    lines = records.lines
    # No value takes under eight bytes, which bounds the rows whatever the header declares.
    size = min(int((table[:, :, 0] > 0).sum(axis=1)[system].sum()), len(lines.text) // 8 + 2 * len(lines)) + 1
    values, signal, lli = np.empty((4, size)), np.empty(size, np.int16), np.empty(size, np.uint8)
    rows_of, damaged = np.empty(len(system), np.int64), np.zeros(len(system), bool)
    rows = scan.rinex_records(
        lines.text, lines.starts, lines.ends, first_line, system, table, per_line, indent, slack,
        values, signal, lli, rows_of, damaged,
    )  # fmt: skip
    return values[:, :rows], signal[:rows], lli[:rows], rows_of, damaged


def _run_numbers(values: Ints) -> Ints:
    return np.cumsum(np.diff(values, prepend=values[:1]) != 0)


def _gps_time(time_ns: Ints, time_system: str) -> Ints:
    if time_system in ("GLO", "UTC"):  # RINEX means UTC by GLO
        return gps_from_utc_ns(time_ns)
    return time_ns + BEIDOU_BEHIND_GPS_NS * (time_system in ("BDT", "BDS"))
