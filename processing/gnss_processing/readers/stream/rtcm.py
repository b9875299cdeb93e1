"""The RTCM 3 part of a stream: its times, which are only of the week or the day, its station, and all the rest."""

import numpy as np

from gnss_processing.core.arrays import Ints
from gnss_processing.core.flags import Flag
from gnss_processing.core.log import Log, Observations, Receiver
from gnss_processing.core.signals import BEIDOU, GLONASS, GPS
from gnss_processing.core.time import BEIDOU_BEHIND_GPS_NS, DAY_NS, HOUR_NS, SECOND_NS, WEEK_NS, leap_seconds
from gnss_processing.readers.dates import LAST_NS, ROLLOVER_NS, DateNeeded, Hints, nearest
from gnss_processing.readers.notes import noted
from gnss_processing.readers.stream.frames import Frames
from gnss_processing.readers.stream.rtcm_ephemerides import read_navigation, stated_times
from gnss_processing.readers.stream.rtcm_measurements import MESSAGE_TYPES, read_measurements
from gnss_processing.readers.text import label

_MS_NS = 1_000_000
_MOSCOW_AHEAD_NS = 3 * HOUR_NS
_GPS_EPOCH_MJD = 44_244
_ERA_MIDDLE_NS = 2212 * WEEK_NS  # ten bits of week, with nothing else to go by, are read as 2012 to 2032
_SHORTEST_BYTES = 8


def observation_frames(frames: Frames) -> dict[int, Frames]:
    """For each system the best of the types of message that cover most of the stream."""
    chosen = {}
    for system, types in MESSAGE_TYPES.items():
        offered = [frames.of(each, _SHORTEST_BYTES) for each in types]
        if most := max(map(len, offered)):
            chosen[system] = next(each for each in offered if 2 * len(each) > most)
    return chosen


def read(frames: Frames, hints: Hints, own_ns: int | None) -> Log:
    """`own_ns` is a time from the stream's other protocols."""
    chosen = observation_frames(frames)
    if not chosen:
        return Log("rtcm3", receiver=_receiver(frames))
    weekly = [(each.starts, _of_week_ns(chosen, system)) for system, each in chosen.items() if system != GLONASS]
    at, of_week_ns = (np.concatenate([each[part] for each in weekly] or [np.empty(0, np.int64)]) for part in (0, 1))
    at, of_week_ns = np.sort(at), of_week_ns[np.argsort(at)]
    glonass = chosen.get(GLONASS)
    leap_s = None
    if glonass and weekly:
        beside_ns = of_week_ns[(np.searchsorted(at, glonass.starts) - 1).clip(0)]
        leap_s = round(float(np.median(nearest(beside_ns - _utc_of_day_ns(glonass), DAY_NS, 0))) / SECOND_NS)
    near_ns, notes = (own_ns, ()) if own_ns else _near(frames, hints, leap_s)

    if weekly:
        epochs_ns = _unwrapped(of_week_ns, WEEK_NS, near_ns)
    else:
        assert glonass
        at = glonass.starts
        epochs_ns = _unwrapped(_utc_of_day_ns(glonass) + leap_seconds(near_ns) * SECOND_NS, DAY_NS, near_ns)
    navigation = read_navigation(frames, at, epochs_ns)
    channels, tables = navigation.glonass_channels, []
    for system, each in chosen.items():
        time_ns = epochs_ns[(np.searchsorted(at, each.starts, "right") - 1).clip(0)]
        if system == GLONASS:
            time_ns = nearest(_utc_of_day_ns(each) + leap_seconds(time_ns) * SECOND_NS, DAY_NS, time_ns)
        tables.append(read_measurements(each, system, time_ns, channels))
    observations = Observations.concatenate(tables)
    return Log(
        "rtcm3",
        observations=observations.take(np.argsort(observations.time_ns, kind="stable")),
        receiver=_receiver(frames),
        glonass_channels=channels,
        navigation=navigation,
        notes=notes,
    )


def _of_week_ns(chosen: dict[int, Frames], system: int) -> Ints:
    """On the GPS scale. BeiDou's messages should be in its own time, but early encoders gave them GPS time."""
    stated_ns = chosen[system].field(24, 30) * _MS_NS
    if system != BEIDOU:
        return stated_ns
    if gps := chosen.get(GPS):
        beside_ns = _of_week_ns(chosen, GPS)[(np.searchsorted(gps.starts, chosen[system].starts) - 1).clip(0)]
        if np.median(np.abs(stated_ns - beside_ns)) == 0:
            return stated_ns
    return stated_ns + BEIDOU_BEHIND_GPS_NS


def _utc_of_day_ns(glonass: Frames) -> Ints:
    return glonass.field(24 if glonass.types[0] < 1070 else 27, 27) * _MS_NS - _MOSCOW_AHEAD_NS


def _unwrapped(within_ns: Ints, period_ns: int, near_ns: int) -> Ints:
    steps_ns = nearest(np.diff(within_ns, prepend=within_ns[0]), period_ns, 0)
    return nearest(within_ns[0], period_ns, near_ns) + np.cumsum(steps_ns)


def _near(frames: Frames, hints: Hints, leap_s: int | None) -> tuple[int, tuple[Flag, ...]]:
    """A time within days of the stream's start: from its own messages if they tell, and never from today's date."""
    full_ns, partial_ns = stated_times(frames)
    calendar = frames.of(1013, 8)
    days = calendar.field(24, 16) - _GPS_EPOCH_MJD
    for stated_ns in (full_ns, (days * DAY_NS + calendar.field(40, 17) * SECOND_NS)[days > 0]):
        if len(stated_ns):
            return int(np.median(stated_ns[:50])), ()
    if len(partial_ns):
        in_era_ns = int(np.median(nearest(partial_ns[:50], ROLLOVER_NS, partial_ns[0])))
        if hints.near_ns is not None:
            return int(nearest(in_era_ns, ROLLOVER_NS, hints.near_ns)), ()
        usual_ns = int(nearest(in_era_ns, ROLLOVER_NS, _ERA_MIDDLE_NS))
        # GLONASS keeps UTC, so beside GPS it shows the leap seconds, and those differ between the eras.
        for era_ns in (usual_ns, usual_ns - ROLLOVER_NS, usual_ns + ROLLOVER_NS):
            if era_ns < LAST_NS and leap_seconds(era_ns) == leap_s:
                return era_ns, ()
        return usual_ns, noted("week-era-assumed", True)
    if hints.near_ns is None:
        raise DateNeeded("The RTCM stream has times of the week but no ephemeris that tells which week")
    return hints.near_ns, noted("date-assumed", True)


def _receiver(frames: Frames) -> Receiver:
    stations = frames.take(np.isin(frames.types, (1005, 1006)) & (frames.sizes >= 19))
    position = None
    if len(stations):
        x_m, y_m, z_m = (float(stations.field(offset, -38)[-1]) / 10_000 for offset in (34, 74, 114))
        position = (x_m, y_m, z_m) if 6.3e6 < np.linalg.norm([x_m, y_m, z_m]) < 6.5e6 else None
    described = next((each for each in map(frames.of, (1033, 1008, 1007)) if len(each)), None)
    payload, at, texts = described[0] if described else b"", 3, []
    while at < len(payload):  # antenna, its serial number, receiver, firmware
        texts.append(label(payload[at + 1 : at + 1 + payload[at]]))
        at += 1 + payload[at] + (len(texts) == 1)
    antenna, _, model, firmware = [*texts, "", "", "", ""][:4]
    return Receiver(model=model, firmware=firmware, antenna=antenna, approximate_ecef_m=position)
