"""Joins the sentences of each epoch into one fix."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from gnss_processing.core.arrays import Bools, Floats, Ints
from gnss_processing.core.flags import UnreadableFile
from gnss_processing.core.log import FIX_KINDS, RADIUS_68_PER_SIGMA, SIMULATED_MARK, Fixes, Log
from gnss_processing.core.nmea_codes import KNOT_MPS, MODE_KINDS, QUALITY_KINDS
from gnss_processing.core.signals import SATELLITE_LIMIT
from gnss_processing.core.time import SECOND_NS
from gnss_processing.readers.dates import NO_TIME, Hints, gps_from_utc_ns
from gnss_processing.readers.heights import ellipsoidal
from gnss_processing.readers.nmea import sky
from gnss_processing.readers.nmea.clock import gll_takes_turns, read_clock
from gnss_processing.readers.nmea.sentences import find_sentences
from gnss_processing.readers.notes import counted, noted
from gnss_processing.readers.spans import Fields, Spans

_NO_FIX, _NOT_GNSS, _GARBLED = -1, -2, -3  # in place of a kind of fix
_LATITUDE_FIELDS = {b"GGA": 2, b"GNS": 2, b"RMC": 3, b"GLL": 1}  # the sentence with the finest position first
_GGA_MOST_SATELLITES = 12  # many receivers stop counting here, as the standard asks


@dataclass(frozen=True, eq=False)
class _Positions:
    """What the sentences of one type say."""

    fields: Fields
    lat_deg: Floats
    lon_deg: Floats
    kind: Ints


def read(data: bytes, hints: Hints) -> Log:
    sentences = find_sentences(data)
    by_type = sentences.by_type
    positions = {name: _positions(name, by_type[name]) for name in _LATITUDE_FIELDS}
    if any(len(by_type[name]) for name in (b"GGA", b"GNS", b"RMC")) and not gll_takes_turns(by_type):
        del positions[b"GLL"]  # its time is often cut to the second, or a second late
    kind = np.concatenate([each.kind for each in positions.values()])
    at = np.concatenate([each.fields.lines.starts for each in positions.values()])
    clock = read_clock(sentences, at[kind >= 0], hints)
    times = {name: clock.of(each.fields) for name, each in positions.items()}
    times[b"RMC"] = _with_fractions(times[b"RMC"], times[b"GGA"])
    utc_ns = np.concatenate(list(times.values()))
    timed = utc_ns != NO_TIME
    not_gnss = np.isin(utc_ns, utc_ns[timed & (kind == _NOT_GNSS)])
    fixed = timed & (kind >= 0) & ~not_gnss
    if not fixed.any():
        raise UnreadableFile(_why_no_fix(kind))

    epochs_ns = np.unique(utc_ns[timed & (kind >= _NO_FIX) & ~not_gnss])
    epoch = _rows_of(epochs_ns, utc_ns)
    epoch_of = dict(zip(times, np.split(epoch, np.cumsum([len(each) for each in times.values()])[:-1]), strict=True))
    epoch_of[b"GST"] = _rows_of(epochs_ns, clock.of(by_type[b"GST"]))
    epoch_of |= _untimed_epochs(by_type, at, epoch, epoch_of[b"GGA"], len(epochs_ns))

    def column(*sources: tuple[bytes, Floats]) -> Floats:
        """One value for each epoch, from the first of the sources that has it."""
        values = np.full(len(epochs_ns) + 1, np.nan)  # the last takes the sentences without an epoch
        for name, source in reversed(sources):
            rows = np.flatnonzero(np.isfinite(source) & (positions[name].kind >= 0 if name in positions else True))[
                ::-1
            ]
            values[epoch_of[name][rows]] = source[rows]
        return values[:-1]

    def field(name: bytes, number: int) -> tuple[bytes, Floats]:
        return name, by_type[name][number].floats()

    lat_deg = column(*((name, each.lat_deg) for name, each in positions.items()))
    lon_deg = column(*((name, each.lon_deg) for name, each in positions.items()))
    metres = np.where(by_type[b"GGA"][10].char() | 32 == ord("f"), 0.3048, 1)
    altitude_m = column((b"GGA", field(b"GGA", 9)[1] * metres), field(b"GNS", 9))
    height_m, notes = ellipsoidal(lat_deg, lon_deg, altitude_m, column(field(b"GGA", 11), field(b"GNS", 10)))
    used = sky.in_use(by_type[b"GSA"], epoch_of[b"GSA"])
    listed = np.bincount(used // SATELLITE_LIMIT, minlength=len(epochs_ns))
    satellites = column(field(b"GNS", 7), field(b"GGA", 7))
    pdop, hdop, vdop = ((b"GSA", each) for each in _dops(by_type[b"GSA"]))
    time_ns = gps_from_utc_ns(epochs_ns)
    fixes = Fixes.of(
        time_ns=time_ns,
        lat_deg=lat_deg,
        lon_deg=lon_deg,
        height_m=height_m,
        kind=np.nan_to_num(column(*((name, each.kind.astype(float)) for name, each in positions.items()))),
        satellites=np.where(
            np.isnan(satellites) | (satellites == _GGA_MOST_SATELLITES), np.fmax(satellites, listed), satellites
        ),
        hdop=column(field(b"GGA", 8), field(b"GNS", 8), hdop),
        vdop=column(vdop),
        pdop=column(pdop),
        speed_mps=column(field(b"RMC", 7), field(b"VTG", 5)) * KNOT_MPS,
        course_deg=column(field(b"RMC", 8), field(b"VTG", 1)),
        claimed_horizontal_m=np.hypot(column(field(b"GST", 6)), column(field(b"GST", 7)))
        * RADIUS_68_PER_SIGMA
        / np.sqrt(2),
        claimed_vertical_m=column(field(b"GST", 8)),
    )
    main = max(times, key=lambda name: len(times[name]))
    steps_ns = np.diff(times[main][times[main] != NO_TIME])
    return Log(
        "nmea",
        fixes.take(np.isfinite(lat_deg)),
        sightings=sky.in_view(by_type[b"GSV"], epoch_of[b"GSV"], time_ns, used),
        no_fix_ns=time_ns[np.isnan(lat_deg)],
        notes=(
            *clock.notes,
            *notes,
            *counted("damaged-records", sentences.damaged + (kind == _GARBLED).sum()),
            *counted("no-checksums", sentences.unchecked),
            *counted("untimed-records", (times[main] == NO_TIME).sum()),
            *counted("other-fixes", len(np.unique(utc_ns[not_gnss]))),
            *counted("repeated-records", (np.diff(np.sort(times[main][times[main] != NO_TIME])) == 0).sum()),
            *noted("out-of-order", (steps_ns < 0).any()),
        ),
        simulated=SIMULATED_MARK.encode() in data[:4000],
    )


def _positions(name: bytes, fields: Fields) -> _Positions:
    first = _LATITUDE_FIELDS[name]
    lat_deg = _angle_deg(fields[first], fields[first + 1], b"NS", 90)
    lon_deg = _angle_deg(fields[first + 2], fields[first + 3], b"EW", 180)
    if name == b"GGA":
        kind = _kinds({str(quality): kind for quality, kind in QUALITY_KINDS.items()}, "8")[fields[6].char()]
        station = fields[14].floats()  # an SBAS satellite's PRN, if that is where the corrections come from
        kind[(kind == FIX_KINDS.index("differential")) & (station >= 120) & (station <= 158) & fields[13].blank()] = (
            FIX_KINDS.index("sbas")
        )
    elif name == b"GNS":  # a letter for each constellation
        kinds = np.stack([_kinds(MODE_KINDS, "MS")[fields[6].char(column)] for column in range(6)])
        kind = np.where((kinds == _NOT_GNSS).any(axis=0), _NOT_GNSS, kinds.max(axis=0))
    else:
        status, mode = (2, 12) if name == b"RMC" else (6, 7)
        kind = _kinds(MODE_KINDS | {" ": "unknown"}, "MS")[fields[mode].char()]
        kind[(kind >= 0) & (fields[status].char() == ord("V"))] = _NO_FIX
    placeless = (fields[first].lengths == 0) | ((lat_deg == 0) & (lon_deg == 0))
    kind = np.where(
        (kind >= 0) & (placeless | np.isnan(lat_deg + lon_deg)), np.where(placeless, _NO_FIX, _GARBLED), kind
    )
    return _Positions(fields, lat_deg, lon_deg, kind)


def _kinds(by_char: Mapping[str, str], not_gnss: str) -> Ints:
    table = np.full(256, _NO_FIX, np.int8)
    table[list(not_gnss.encode())] = _NOT_GNSS
    for char, kind in by_char.items():
        table[ord(char)] = FIX_KINDS.index(kind)
    return table


def _angle_deg(value: Spans, hemisphere: Spans, letters: bytes, limit_deg: int) -> Floats:
    degrees, minutes = np.divmod(value.floats(), 100)
    angle_deg = degrees + minutes / 60
    letter = hemisphere.char() & ~np.uint8(32)
    sound: Bools = (degrees >= 0) & (minutes <= 60) & (angle_deg <= limit_deg) & np.isin(letter, list(letters))
    return np.where(sound, np.where(letter == letters[1], -angle_deg, angle_deg), np.nan)


def _with_fractions(rmc_ns: Ints, gga_ns: Ints) -> Ints:
    """Where RMC gives whole seconds and GGA their fractions too, the two are one epoch."""
    if not len(gga_ns) or (rmc_ns % SECOND_NS).any():
        return rmc_ns
    ordered = np.sort(gga_ns)
    next_ns = ordered[np.searchsorted(ordered, rmc_ns).clip(max=len(ordered) - 1)]
    return np.where(next_ns // SECOND_NS == rmc_ns // SECOND_NS, next_ns, rmc_ns)


def _rows_of(epochs_ns: Ints, time_ns: Ints) -> Ints:
    row = np.searchsorted(epochs_ns, time_ns).clip(max=len(epochs_ns) - 1)
    return np.where(epochs_ns[row] == time_ns, row, -1)


def _dops(gsa: Fields) -> list[Floats]:
    """PDOP, HDOP and VDOP. They follow twelve satellites, but some receivers leave out the empty fields."""
    if (gsa.counts >= 18).all():
        return [np.where(gsa.counts <= 20, gsa[field].floats(), np.nan) for field in (15, 16, 17)]
    values = np.stack([gsa[field].floats() for field in range(3, 18)])
    first = np.minimum(gsa.counts, 18) - 6
    return [np.where(gsa.counts <= 20, values[first + offset, np.arange(len(gsa))], np.nan) for offset in range(3)]


def _untimed_epochs(
    by_type: dict[bytes, Fields], at: Ints, epoch: Ints, gga_epoch: Ints, epochs: int
) -> dict[bytes, Ints]:
    """Most receivers send GSA, GSV and VTG after their epoch's time, and some before it. GSA's HDOP tells which."""
    order = np.argsort(at, kind="stable")
    at, padded = at[order], np.concatenate([[-1], epoch[order], [-1]])
    gsa = by_type[b"GSA"]
    hdop = np.full(epochs + 1, np.nan)
    hdop[gga_epoch] = by_type[b"GGA"][8].floats()
    place, stated = np.searchsorted(at, gsa.lines.starts), _dops(gsa)[1]
    after, before = ((hdop[padded[place + shift]] == stated).sum() for shift in (0, 1))
    leading = int(before > after)
    return {
        name: padded[np.searchsorted(at, by_type[name].lines.starts) + leading] for name in (b"GSA", b"GSV", b"VTG")
    }


def _why_no_fix(kind: Ints) -> str:
    if (kind == _NOT_GNSS).any():
        return "The NMEA log holds only simulated or hand-entered positions, as from a receiver's demonstration mode."
    if (kind >= 0).any():
        return "The NMEA log has positions, but none with a time."
    if (kind == _NO_FIX).any():
        return "The NMEA log holds no position fix: the receiver never found one, so its times can't be trusted either."
    return "The NMEA log holds no sound position sentence (GGA, RMC, GNS or GLL)."
