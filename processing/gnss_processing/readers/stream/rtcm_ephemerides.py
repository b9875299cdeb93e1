"""RTCM 3 ephemerides: 1019 GPS, 1020 GLONASS, 1042 BeiDou, 1044 QZSS, 1045 and 1046 Galileo."""

import math
from dataclasses import dataclass

import numpy as np

from gnss_processing.core.arrays import Floats, Ints
from gnss_processing.core.navigation import MESSAGES, GlonassEphemerides, KeplerEphemerides, Navigation
from gnss_processing.core.signals import BEIDOU, GALILEO, GLONASS, GPS, QZSS
from gnss_processing.core.time import (
    BEIDOU_BEHIND_GPS_NS,
    BEIDOU_FIRST_GPS_WEEK,
    DAY_NS,
    GALILEO_FIRST_GPS_WEEK,
    HOUR_NS,
    MINUTE_NS,
    SECOND_NS,
    WEEK_NS,
    leap_seconds,
)  # fmt: skip
from gnss_processing.readers.dates import nearest
from gnss_processing.readers.lnav import accuracy_m
from gnss_processing.readers.stream.frames import Frames

# A layout lists `name:bits:power`. Negative bits mark a signed field, and the power of two is its scale. Angles are
# in semicircles.
_ORBIT = (
    "crs_m:{r} delta_n_rad_s:-16:-43 m0_rad:-32:-31 cuc_rad:{c} eccentricity:32:-33 cus_rad:{c} sqrt_a:32:-19 toe:{t} "
    "cic_rad:{c} omega0_rad:-32:-31 cis_rad:{c} i0_rad:-32:-31 crc_m:{r} perigee_rad:-32:-31 omega_dot_rad_s:-24:-43"
)
_GPS_ORBIT = _ORBIT.format(r="-16:-5", c="-16:-29", t="16")
_GPS_CLOCK = "toc:16 af2:-8:-55 af1:-16:-43 af0_s:-22:-31"
_GALILEO = (
    "number:6 week:12 issue:10 accuracy:8 i_dot_rad_s:-14:-43 toc:14 af2:-6:-59 af1:-21:-46 af0_s:-31:-34 "
    f"{_ORBIT.format(r='-16:-5', c='-16:-29', t='14')} tgd1_s:-10:-32"
)
_GLONASS = "number:6 slot:5 _:16 health:1 _:1 toe:7 " + "".join(
    f"v{axis}_mps:-24:-20 {axis}_m:-27:-11 a{axis}_mps2:-5:-30 " for axis in "xyz"
) + "_:1 clock_drift:-11:-40 _:3 tau:-22:-30"  # fmt: skip
_SEMICIRCLES = ("delta_n_rad_s", "m0_rad", "omega0_rad", "i0_rad", "perigee_rad", "omega_dot_rad_s", "i_dot_rad_s")


@dataclass(frozen=True)
class _Kind:
    system: int
    message: str
    tick_s: int  # the unit of toe and toc
    layout: str


_KINDS = {
    1019: _Kind(GPS, "LNAV", 16, f"number:6 week:10 accuracy:4 _:2 i_dot_rad_s:-14:-43 issue:8 {_GPS_CLOCK} _:10 "
                f"{_GPS_ORBIT} tgd1_s:-8:-31 health:6 _:1 long_fit:1"),
    1044: _Kind(QZSS, "LNAV", 16, f"number:4 {_GPS_CLOCK} issue:8 {_GPS_ORBIT} i_dot_rad_s:-14:-43 _:2 week:10 "
                "accuracy:4 health:6 tgd1_s:-8:-31 _:10 long_fit:1"),
    1045: _Kind(GALILEO, "FNAV", 60, f"{_GALILEO} e5a:2:4 e5a_data:1:3"),
    1046: _Kind(GALILEO, "INAV", 60, f"{_GALILEO} tgd2_s:-10:-32 e5b:2:7 e5b_data:1:6 e1:2:1 e1_data:1"),
    1042: _Kind(BEIDOU, "D1D2", 8, "number:6 week:13 accuracy:4 i_dot_rad_s:-14:-43 issue:5 toc:17 af2:-11:-66 "
                f"af1:-22:-50 af0_s:-24:-33 _:5 {_ORBIT.format(r='-18:-6', c='-18:-31', t='17')} "
                "tgd1:-10 tgd2:-10 health:1"),
}  # fmt: skip
_FIRST_WEEKS = {GALILEO: GALILEO_FIRST_GPS_WEEK, BEIDOU: BEIDOU_FIRST_GPS_WEEK}


def stated_times(frames: Frames) -> tuple[Ints, Ints]:
    """The ephemerides' reference times: those with a full week, and those with only ten bits of it."""
    full, partial = [np.empty(0, np.int64)], [np.empty(0, np.int64)]
    for number, kind in _KINDS.items():
        fields = _fields(frames.of(number), kind.layout)
        seconds = (fields["week"] + _FIRST_WEEKS.get(kind.system, 0)) * 604_800 + fields["toe"] * kind.tick_s
        sound = (fields["sqrt_a"] > 0) & (seconds < 3e9) & ((fields["week"] > 0) | (kind.system not in _FIRST_WEEKS))
        (full if kind.system in _FIRST_WEEKS else partial).append(seconds[sound].astype(np.int64) * SECOND_NS)
    return np.concatenate(full), np.concatenate(partial)


def read_navigation(frames: Frames, epochs_at: Ints, epochs_ns: Ints) -> Navigation:
    """`epochs_at` and `epochs_ns` tell the time at places in the stream."""

    def sent_ns(messages: Frames) -> Ints:
        return epochs_ns[np.searchsorted(epochs_at, messages.starts).clip(max=len(epochs_ns) - 1)]

    tables = []
    for number, kind in _KINDS.items():
        messages = _distinct(frames.of(number, _size(kind.layout)))
        tables.append(_kepler(_fields(messages, kind.layout), kind, sent_ns(messages)))
    messages = frames.of(1020, _size(_GLONASS))
    return Navigation(KeplerEphemerides.concatenate(tables), _glonass(messages, sent_ns(messages)))


def _kepler(fields: dict[str, Floats], kind: _Kind, sent_ns: Ints) -> KeplerEphemerides:
    columns = {name: values for name, values in fields.items() if name in KeplerEphemerides.columns()}
    columns |= {name: fields[name] * math.pi for name in _SEMICIRCLES}
    index = fields["accuracy"]
    if kind.system == GALILEO:  # SISA grows in steps of 1, 2, 4 and 16 cm
        columns["accuracy_m"] = np.interp(index, [0, 50, 75, 100, 125], [0, 0.5, 1, 2, 6], right=np.nan)
        columns["health"] = np.sum([values for name, values in fields.items() if name[:2] in ("e1", "e5")], axis=0)
    else:
        columns["accuracy_m"] = np.array([accuracy_m(int(each)) for each in index])
    if kind.system == BEIDOU:
        columns |= {"tgd1_s": fields["tgd1"] * 1e-10, "tgd2_s": fields["tgd2"] * 1e-10}
    if "long_fit" in fields:
        columns["fit_hours"] = np.where(fields["long_fit"], np.nan, 4 if kind.system == GPS else 2)
    behind_ns = BEIDOU_BEHIND_GPS_NS * (kind.system == BEIDOU)
    toc_ns, toe_ns = (
        nearest(fields[name].astype(np.int64) * kind.tick_s * SECOND_NS + behind_ns, WEEK_NS, sent_ns)
        for name in ("toc", "toe")
    )
    # A caster may go on sending the last ephemeris of a satellite that left service weeks ago.
    weeks_off = (toe_ns // WEEK_NS - _FIRST_WEEKS.get(kind.system, 0) - fields["week"] + 1) % 1024
    return KeplerEphemerides.of(
        satellite=100 * kind.system + fields["number"],
        message=MESSAGES.index(kind.message),
        toc_ns=toc_ns,
        toe_ns=toe_ns,
        **columns,
    ).take((fields["number"] > 0) & (fields["sqrt_a"] > 0) & (weeks_off <= 2))


def _glonass(messages: Frames, sent_ns: Ints) -> GlonassEphemerides:
    fields = _fields(messages, _GLONASS, sign_and_magnitude=True)
    of_day_ns = fields["toe"].astype(np.int64) * 15 * MINUTE_NS - 3 * HOUR_NS + leap_seconds(sent_ns) * SECOND_NS
    table = GlonassEphemerides.of(
        satellite=100 * GLONASS + fields["number"],
        toe_ns=nearest(of_day_ns, DAY_NS, sent_ns),
        channel=fields["slot"] - 7,
        health=fields["health"],
        clock_s=-fields["tau"],
        clock_drift=fields["clock_drift"],
        **{name: values * 1000 for name, values in fields.items() if "_m" in name},
    ).take((fields["number"] > 0) & (fields["slot"] <= 13) & (fields["x_m"] != 0))
    return table.take(np.unique(table.toe_ns // SECOND_NS * 1000 + table.satellite, return_index=True)[1])


def _distinct(messages: Frames) -> Frames:
    firsts = {messages[row]: row for row in reversed(range(len(messages)))}
    return messages.take(np.array(sorted(firsts.values()), int))


def _size(layout: str) -> int:
    return (12 + sum(abs(int(each.split(":")[1])) for each in layout.split()) + 7) // 8


def _fields(messages: Frames, layout: str, sign_and_magnitude: bool = False) -> dict[str, Floats]:
    fields, offset = {}, 12
    for name, bits, *power in (each.split(":") for each in layout.split()):
        size = int(bits)
        values: Ints
        if size < 0 and sign_and_magnitude:
            values = messages.field(offset + 1, -size - 1) * (1 - 2 * messages.field(offset, 1))
        else:
            values = messages.field(offset, size)
        fields[name] = values * 2.0 ** int(power[0] if power else 0)
        offset += abs(size)
    return fields
