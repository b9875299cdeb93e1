"""The tables that an analysis yields. Their columns are public: add to them, but never rename or remove one."""

from dataclasses import dataclass

import numpy as np

from gnss_processing.core.arrays import Bools, Floats, Ints
from gnss_processing.core.log import FIX_KINDS, Observations
from gnss_processing.core.table import Table, column, satellite_column, time_column

SOURCES = ("receiver", "spp", "smoothed", "fused")
RECEIVER, SPP, SMOOTHED, FUSED = range(len(SOURCES))
REFERENCES = ("point", "track", "self")
VTEC_METHODS = ("kalman", "particle", "regularised-particle")


@dataclass(frozen=True, eq=False)
class Positions(Table):
    """The antenna's position by each source, in order of source and time. An epoch with no solution has no row."""

    time_ns: Ints = time_column("Time of the fix")
    source: Ints = column(np.uint8, "", "What made the fix", SOURCES)
    lat_deg: Floats = column(float, "deg", "Geodetic latitude, WGS 84")
    lon_deg: Floats = column(float, "deg", "Longitude, WGS 84, east positive")
    height_m: Floats = column(float, "m", "Height of the antenna above the ellipsoid")
    satellites: Floats = column(np.float32, "", "Satellites used")
    hdop: Floats = column(np.float32, "", "Horizontal dilution of precision")
    vdop: Floats = column(np.float32, "", "Vertical dilution of precision")
    pdop: Floats = column(np.float32, "", "Position dilution of precision")
    hpl_m: Floats = column(np.float32, "m", "Horizontal protection level")
    vpl_m: Floats = column(np.float32, "m", "Vertical protection level")
    kind: Ints = column(np.uint8, "", "How the fix was made", FIX_KINDS)
    east_mps: Floats = column(np.float32, "m/s", "Velocity towards the east")
    north_mps: Floats = column(np.float32, "m/s", "Velocity towards the north")
    up_mps: Floats = column(np.float32, "m/s", "Velocity upwards")
    claimed_horizontal_m: Floats = column(np.float32, "m", "Radius that the source expects to hold 68 % of its errors")
    claimed_vertical_m: Floats = column(np.float32, "m", "Height error that the source expects 68 % of fixes to meet")


@dataclass(frozen=True, eq=False)
class PositionErrors(Table):
    """Each fix minus its reference, in order of source and time. A fix with no reference has no row."""

    time_ns: Ints = time_column("Time of the fix")
    source: Ints = column(np.uint8, "", "What made the fix", SOURCES)
    reference: Ints = column(np.uint8, "", "Point and track give accuracy; self gives precision only", REFERENCES)
    east_m: Floats = column(float, "m", "Error towards the east")
    north_m: Floats = column(float, "m", "Error towards the north")
    up_m: Floats = column(float, "m", "Error upwards")


@dataclass(frozen=True, eq=False)
class CheckedObservations(Observations):
    """The raw measurements as recorded, with the cycle slips found in them."""

    slip: Bools = column(bool, "", "The phase is not continuous with this signal's previous phase")
    multipath_m: Floats = column(np.float32, "m", "Code multipath and noise about its arc's mean; needs two bands")


@dataclass(frozen=True, eq=False)
class Sky(Table):
    """Each tracked satellite at each epoch, in order of time and satellite."""

    time_ns: Ints = time_column("The receiver's time tag")
    satellite: Ints = satellite_column()
    azimuth_deg: Floats = column(np.float32, "deg", "Clockwise from north")
    elevation_deg: Floats = column(np.float32, "deg", "Above the horizon")
    cn0_dbhz: Floats = column(np.float32, "dB-Hz", "Carrier-to-noise density of the main signal")
    used: Bools = column(bool, "", "Whether `spp` used it or, without raw measurements, the device did")


@dataclass(frozen=True, eq=False)
class Tec(Table):
    """Electron content along each line of sight, in order of time and satellite, from one pair of signals each."""

    time_ns: Ints = time_column("The receiver's time tag")
    satellite: Ints = satellite_column()
    arc: Ints = column(np.int32, "", "Number of the unbroken stretch of phase")
    azimuth_deg: Floats = column(np.float32, "deg", "Clockwise from north")
    elevation_deg: Floats = column(np.float32, "deg", "Above the horizon")
    ipp_lat_deg: Floats = column(float, "deg", "Latitude of the pierce point")
    ipp_lon_deg: Floats = column(float, "deg", "Longitude of the pierce point")
    relative_stec_tecu: Floats = column(float, "TECU", "Slant TEC levelled to the code, with the biases still in it")
    stec_tecu: Floats = column(float, "TECU", "Calibrated slant TEC; missing if the log can't be calibrated")
    vtec_tecu: Floats = column(float, "TECU", "Calibrated vertical TEC at the pierce point")
    sigma_tecu: Floats = column(np.float32, "TECU", "Standard uncertainty of vtec_tecu")
    rot_tecu_min: Floats = column(np.float32, "TECU/min", "Rate of change of slant TEC")
    roti_tecu_min: Floats = column(np.float32, "TECU/min", "Deviation of that rate over five minutes")


@dataclass(frozen=True, eq=False)
class StationVtec(Table):
    """Vertical electron content above the receiver, in order of method and time."""

    time_ns: Ints = time_column("Time of the estimate")
    method: Ints = column(np.uint8, "", "The filter that made it", VTEC_METHODS)
    vtec_tecu: Floats = column(float, "TECU", "Vertical TEC")
    sigma_tecu: Floats = column(float, "TECU", "Its standard uncertainty")


# By the stem of the Parquet file that holds each.
RESULT_TABLES: dict[str, type[Table]] = {
    "positions": Positions,
    "errors": PositionErrors,
    "observations": CheckedObservations,
    "sky": Sky,
    "tec": Tec,
    "station_vtec": StationVtec,
}
