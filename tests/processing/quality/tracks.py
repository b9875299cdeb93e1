"""Logs of fixes alone, laid out in metres about one place."""

from dataclasses import replace

import numpy as np

from gnss_processing.core.geodesy import Point, ecef_from_enu, geodetic_from_ecef
from gnss_processing.core.log import Fixes, Log
from gnss_processing.core.options import Options
from gnss_processing.core.time import SECOND_NS, gps_from_utc
from gnss_processing.pipeline import analyse

HERE = Point(48.2, 16.4, 220.0)
START_NS = int(gps_from_utc("2024-05-01T12:00:00"))


def fixes_at(enu_m, time_s=None, place=HERE, **columns):
    enu_m = np.asarray(enu_m, float)
    time_s = np.arange(len(enu_m)) if time_s is None else np.asarray(time_s)
    lat_deg, lon_deg, _ = geodetic_from_ecef(
        place.ecef_m + ecef_from_enu(enu_m * [1, 1, 0], place.lat_deg, place.lon_deg)
    )
    time_ns = START_NS + np.rint(time_s * SECOND_NS).astype(np.int64)
    return Fixes.of(time_ns=time_ns, lat_deg=lat_deg, lon_deg=lon_deg, height_m=place.height_m + enu_m[:, 2], **columns)


def noise(count=300, sigma_m=2.0, seed=0):
    return np.random.default_rng(seed).normal(0, sigma_m, (count, 3))


def eastwards(count=300, speed_mps=15.0):
    return np.arange(count)[:, None] * [speed_mps, 0.0, 0.0]


def rounded(fixes, decimals):
    return replace(fixes, lat_deg=fixes.lat_deg.round(decimals), lon_deg=fixes.lon_deg.round(decimals))


def report_of(log, **options):
    log = Log("test", fixes=log) if isinstance(log, Fixes) else log
    return analyse(log, None, Options(**options)).report


def flags_of(log, **options):
    return {flag["code"]: flag["severity"] for flag in report_of(log, **options)["flags"]}
