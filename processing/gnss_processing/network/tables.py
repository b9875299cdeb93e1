"""The tables that a network yields. Their columns are public: add to them, but never rename or remove one."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from gnss_processing.core.arrays import Floats, Ints
from gnss_processing.core.table import Table, column, satellite_column, time_column

Texts: TypeAlias = NDArray[np.object_]
STATISTICS = ("dfcd", "i-value", "ccd")


class Uncomputable(Exception):
    """The stations can't yield a product. The message says plainly why."""


def _station() -> Any:
    return column(object, "", "The station's name")


def _latitude(of: str) -> Any:
    return column(float, "deg", f"Latitude of {of}")


def _longitude(of: str) -> Any:
    return column(float, "deg", f"Longitude of {of}; a region that spans the date line runs on beyond 180")


@dataclass(frozen=True, eq=False)
class Alerts(Table):
    """One row an event, in order of onset."""

    time_ns: Ints = time_column("Onset: the first sample beyond the threshold")
    station: Texts = _station()
    satellite: Ints = satellite_column()
    statistic: Ints = column(np.uint8, "", "The test that found it", STATISTICS)
    value: Floats = column(float, "m/s", "That statistic at its peak, in vertical L1 delay; positive if growing")
    threshold: Floats = column(float, "m/s", "The statistic's threshold at the peak")
    satellites: Texts = column(object, "", "Every satellite concerned, in order of onset, with spaces between")
    duration_s: Floats = column(float, "s", "From the onset to the last sample beyond the threshold")
    size_m: Floats = column(float, "m", "The largest change of vertical L1 delay on one satellite")
    bearing_deg: Floats = column(float, "deg", "From the station towards the disturbance, clockwise from north")
    ipp_lat_deg: Floats = _latitude("the pierce point at the peak")
    ipp_lon_deg: Floats = column(float, "deg", "Longitude of the pierce point at the peak")


@dataclass(frozen=True, eq=False)
class MapNodes(Table):
    """The maps' nodes that have data, in order of time, latitude and longitude."""

    time_ns: Ints = time_column("Time of the map")
    lat_deg: Floats = _latitude("the node")
    lon_deg: Floats = _longitude("the node")
    vtec_tecu: Floats = column(np.float32, "TECU", "Vertical TEC")
    east_tecu_per_100km: Floats = column(np.float32, "TECU/100 km", "Its gradient towards the east, along the shell")
    north_tecu_per_100km: Floats = column(np.float32, "TECU/100 km", "Its gradient towards the north")
    roti_tecu_min: Floats = column(np.float32, "TECU/min", "Rate of TEC index")


@dataclass(frozen=True, eq=False)
class Hours(Table):
    """The whole network, hour by hour."""

    time_ns: Ints = time_column("Start of the hour")
    stations: Ints = column(np.int32, "", "Stations with data")
    vtec_tecu: Floats = column(float, "TECU", "Mean vertical TEC from 20 degrees up")
    roti_tecu_min: Floats = column(float, "TECU/min", "Mean ROTI from 20 degrees up")
    rot_tecu_min: Floats = column(float, "TECU/min", "Mean absolute rate of TEC from 20 degrees up")
    i95_ppm: Floats = column(float, "mm/km", "95th percentile of the double-differenced L1 delay's gradient")
    irim_m: Floats = column(float, "m", "95th percentile of the RMS error of interpolating to a station left out")
    monitored_satellites: Floats = column(float, "", "Mean count of GPS satellites that three stations track")
    monitored_grid_points: Floats = column(float, "", "Mean count of SBAS grid points with a delay")
    apv1_availability: Floats = column(float, "", "Share of the time with APV-I, averaged over the service area")


@dataclass(frozen=True, eq=False)
class StationHours(Table):
    """Each station, hour by hour."""

    time_ns: Ints = time_column("Start of the hour")
    station: Texts = _station()
    vtec_tecu: Floats = column(float, "TECU", "Mean vertical TEC from 20 degrees up")
    roti_tecu_min: Floats = column(float, "TECU/min", "Mean ROTI from 20 degrees up")
    rot_tecu_min: Floats = column(float, "TECU/min", "Mean absolute rate of TEC from 20 degrees up")
    irim_m: Floats = column(float, "m", "IRIM with this station left out")
    second_order_m: Floats = column(float, "m", "Largest second-order residual of the L1/L5 code combination")
    third_order_m: Floats = column(float, "m", "Largest third-order residual")
    bending_m: Floats = column(float, "m", "Largest residual from the ray's excess length")
    excess_tec_m: Floats = column(float, "m", "Largest residual from the bent ray's extra electrons")
    share_of_overbound: Floats = column(float, "", "Largest ratio of their sum to 5.33 times the overbound's sigma")


@dataclass(frozen=True, eq=False)
class Iriu(Table):
    """The uncertainty of interpolated RTK corrections, in order of hour, latitude and longitude."""

    time_ns: Ints = time_column("Start of the hour")
    lat_deg: Floats = _latitude("the rover")
    lon_deg: Floats = _longitude("the rover")
    iriu_m: Floats = column(np.float32, "m", "Deviation of the interpolated double-differenced L1 delay")


@dataclass(frozen=True, eq=False)
class GridDelays(Table):
    """The SBAS's monitored grid points, in order of time, latitude and longitude."""

    time_ns: Ints = time_column("Time of the estimate")
    lat_deg: Floats = _latitude("the grid point")
    lon_deg: Floats = _longitude("the grid point")
    delay_m: Floats = column(np.float32, "m", "Vertical L1 delay on a 350 km shell")
    give_m: Floats = column(np.float32, "m", "Its error bound, 3.29 sigma, in the steps that an SBAS broadcasts")


@dataclass(frozen=True, eq=False)
class Monitoring(Table):
    """The SBAS at each of its epochs."""

    time_ns: Ints = time_column("Time of the estimate")
    satellites: Ints = column(np.int32, "", "GPS satellites that three stations track")
    grid_points: Ints = column(np.int32, "", "Grid points with a delay")
    apv1_availability: Floats = column(float, "", "Share of the service area with APV-I")


@dataclass(frozen=True, eq=False)
class Availability(Table):
    """The SBAS's service at each place, over the whole period."""

    lat_deg: Floats = _latitude("the user")
    lon_deg: Floats = _longitude("the user")
    apv1_availability: Floats = column(float, "", "Share of epochs with HPL up to 40 m and VPL up to 50 m")
    hpl_m: Floats = column(np.float32, "m", "Median horizontal protection level; missing if most epochs have none")
    vpl_m: Floats = column(np.float32, "m", "Median vertical protection level")
