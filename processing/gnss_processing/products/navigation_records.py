"""What a RINEX navigation record's fields mean. Values come by record, line and field; damaged ones are dropped."""

import numpy as np

from gnss_processing.core.arrays import Floats, Ints
from gnss_processing.core.navigation import MESSAGES, GlonassEphemerides, KeplerEphemerides
from gnss_processing.core.signals import BEIDOU, GALILEO, GPS, system_of
from gnss_processing.core.time import BEIDOU_BEHIND_GPS_NS, SECOND_NS, WEEK_NS, calendar_from_gps, gps_from_utc

LNAV, INAV, FNAV, D1D2, CNAV, CNV1, CNV2, CNV3 = range(len(MESSAGES))
_WEEK_S = WEEK_NS // SECOND_NS
_FNAV_SOURCE_BIT = 2

# Line and field of the elements that every Keplerian message has in the same place, and a size that none can reach.
_ELEMENTS = {
    "af0_s": (0, 1, 0.1), "af1": (0, 2, 1e-6), "af2": (0, 3, 1e-12),
    "crs_m": (1, 1, 1e5), "delta_n_rad_s": (1, 2, 1e-6), "m0_rad": (1, 3, 7),
    "cuc_rad": (2, 0, 1e-2), "eccentricity": (2, 1, 0.5), "cus_rad": (2, 2, 1e-2), "sqrt_a": (2, 3, 6800),
    "cic_rad": (3, 1, 1e-2), "omega0_rad": (3, 2, 7), "cis_rad": (3, 3, 1e-2),
    "i0_rad": (4, 0, 7), "crc_m": (4, 1, 1e5), "perigee_rad": (4, 2, 7), "omega_dot_rad_s": (4, 3, 1e-5),
    "i_dot_rad_s": (5, 0, 1e-6),
}  # fmt: skip
_LEAST_SQRT_A = 4800
_SMALL_ELEMENTS = ("af1", "af2", "i_dot_rad_s")  # which some programs leave blank when they are zero


def kepler_records(satellite: Ints, epoch_ns: Ints, message: Ints, values: Floats, lengths: Ints) -> KeplerEphemerides:
    """`message` is negative where the file doesn't name it; `lengths` counts each record's lines."""
    garbled = np.isinf(values[:, :7].reshape(len(values), 28)[:, 1:]).any(axis=1)
    values = np.where(np.abs(values) < 2e9, values, np.nan)
    system = system_of(satellite)
    galileo = np.where(_whole(values[:, 5, 1]) & _FNAV_SOURCE_BIT, FNAV, INAV)
    message = np.select([message >= 0, system == GALILEO, system == BEIDOU], [message, galileo, D1D2], LNAV)
    modern = message >= CNAV
    beidou3 = modern & (system == BEIDOU)
    elements = {name: values[:, line, field] for name, (line, field, _) in _ELEMENTS.items()}
    elements |= {name: np.nan_to_num(elements[name]) for name in _SMALL_ELEMENTS}

    # Week fields are written modulo 1024, or for the wrong week, too often to be used: the epoch settles the week.
    toe_ns = np.where(modern, epoch_ns, _nearest_in_week(epoch_ns, values[:, 3, 0]))
    sent_s = np.where(modern, np.nan, values[:, 7, 0])
    behind_ns = np.where(system == BEIDOU, BEIDOU_BEHIND_GPS_NS, 0)
    health = np.select([beidou3 & (message == CNV3), beidou3], [values[:, 7, 1], values[:, 8, 1]], values[:, 6, 1])
    records = KeplerEphemerides.of(
        satellite=satellite,
        message=message,
        toc_ns=epoch_ns + behind_ns,
        toe_ns=toe_ns + behind_ns,
        transmitted_ns=np.where(np.abs(sent_s) < 2 * _WEEK_S, _nearest_in_week(epoch_ns, sent_s) + behind_ns, 0),
        issue=np.where(modern, 0, _whole(values[:, 1, 0])),
        health=_whole(health),
        accuracy_m=np.where(modern, np.nan, values[:, 6, 0]),
        fit_hours=np.where((system == GPS) & ~modern & (values[:, 7, 1] >= 4), values[:, 7, 1], np.nan),
        tgd1_s=np.where(beidou3, np.nan, values[:, 6, 2]),
        tgd2_s=np.where(np.isin(message, (INAV, D1D2)), values[:, 6, 3], np.nan),
        a_dot_mps=np.where(modern, values[:, 1, 0], np.nan),
        delta_n_dot_rad_s2=np.where(modern, values[:, 5, 1], np.nan),
        **elements,
    )
    whole = (satellite > 0) & (epoch_ns >= 0) & ~garbled & np.isfinite(health) & np.isfinite(values[:, 3, 0])
    # The last line of a legacy record holds nothing that is needed, and may be blank.
    whole &= np.where(modern, lengths >= 9, (lengths == 8) | ((lengths == 7) & np.isfinite(values[:, 6, 2])))
    whole &= np.logical_and.reduce([np.abs(elements[name]) < largest for name, (_, _, largest) in _ELEMENTS.items()])
    return records.take(whole & (records.sqrt_a > _LEAST_SQRT_A) & (records.eccentricity >= 0))


def glonass_records(satellite: Ints, epoch_ns: Ints, values: Floats) -> GlonassEphemerides:
    needed = np.column_stack([values[:, 0, 1:3], values[:, 1:4, :3].reshape(len(values), 9), values[:, 1:3, 3]])
    whole = (satellite > 0) & (epoch_ns >= 0) & (np.abs(needed) < 1e5).all(axis=1)
    values = values[whole]
    channel = (_whole(values[:, 2, 3]) + 128) % 256 - 128  # some programs write the byte without its sign
    state = {
        name.format(axis): 1000 * values[:, line, field]
        for line, axis in enumerate("xyz", 1)
        for field, name in enumerate(("{}_m", "v{}_mps", "a{}_mps2"))
    }
    records = GlonassEphemerides.of(
        satellite=satellite[whole],
        toe_ns=gps_from_utc(calendar_from_gps(epoch_ns[whole])),
        channel=channel,
        health=_whole(values[:, 1, 3]),
        clock_s=values[:, 0, 1],
        clock_drift=values[:, 0, 2],
        **state,
    )
    radius_m = np.sqrt(records.x_m**2 + records.y_m**2 + records.z_m**2)
    return records.take((np.abs(radius_m - 25.5e6) < 1e6) & (channel >= -7) & (channel <= 24))


def _whole(values: Floats) -> Ints:
    return np.nan_to_num(values).astype(np.int64)


def _nearest_in_week(near_ns: Ints, seconds_of_week: Floats) -> Ints:
    ahead_ns = np.rint(np.nan_to_num(seconds_of_week) % _WEEK_S * SECOND_NS).astype(np.int64) - near_ns % WEEK_NS
    return near_ns + (ahead_ns + WEEK_NS // 2) % WEEK_NS - WEEK_NS // 2
