"""A station: what a network needs of one still receiver's analysis, on a common 30 s beat."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gnss_processing.core.analysis import Analysis
from gnss_processing.core.arrays import Floats, Ints
from gnss_processing.core.geodesy import Point, ecef_from_geodetic, geodetic_from_ecef
from gnss_processing.core.results import SMOOTHED, SPP
from gnss_processing.core.table import Table, column, satellite_column, time_column
from gnss_processing.core.time import SECOND_NS
from gnss_processing.ionosphere.shell import L1_M_PER_TECU, mapping_factor
from gnss_processing.network.beat import change_per_s, epoch_medians, look_up, nearest_beat_ns, on_beat, ray_key
from gnss_processing.network.code_carrier import slant_divergence_mps

MASK_DEG = 5.0
SAME_PLACE_M = 100.0


class UnfitStation(ValueError):
    """The log can't serve in a network. The message says why."""


@dataclass(frozen=True, eq=False)
class Samples(Table):
    """In order of satellite and time. Without a second frequency only the angles and CCD are filled."""

    time_ns: Ints = time_column("A multiple of 30 s of GPS time")
    satellite: Ints = satellite_column()
    arc: Ints = column(np.int32, "", "Number of the unbroken stretch of two phases; -1 without")
    azimuth_deg: Floats = column(np.float32, "deg", "Clockwise from north")
    elevation_deg: Floats = column(np.float32, "deg", "Above the horizon")
    stec_tecu: Floats = column(np.float32, "TECU", "Calibrated slant TEC")
    roti_tecu_min: Floats = column(np.float32, "TECU/min", "Rate of TEC index")
    rot_tecu_min: Floats = column(np.float32, "TECU/min", "Rate of slant TEC since the last sample")
    dfcd_mps: Floats = column(np.float32, "m/s", "Rate of the vertical L1 delay, from two phases")
    ccd_mps: Floats = column(np.float32, "m/s", "The same, from code minus phase")

    @property
    def vtec_tecu(self) -> Floats:
        return self.stec_tecu / mapping_factor(self.elevation_deg)

    @property
    def key(self) -> Ints:
        return ray_key(self.satellite, self.time_ns)


@dataclass(frozen=True, eq=False)
class Station:
    name: str
    position: Point
    samples: Samples
    simulated: bool = False


def station_from(name: str, analysis: Analysis) -> Station:
    """Reduce one log's analysis, or raise UnfitStation."""
    if not len(analysis.observations):
        raise UnfitStation("It has no raw measurements.")
    position = _position(analysis)
    if (analysis.report.get("quality") or {}).get("motion") == "moving":
        raise UnfitStation("The receiver moves, and a station must stand still.")
    sky = analysis.sky.take(analysis.sky.elevation_deg >= MASK_DEG)
    sky = sky.take(on_beat(sky.satellite, sky.time_ns))
    key = ray_key(sky.satellite, sky.time_ns)
    tec = analysis.tec.take(on_beat(analysis.tec.satellite, analysis.tec.time_ns))

    def of_tec(values: Floats) -> Floats:
        return look_up(key, ray_key(tec.satellite, tec.time_ns), values)

    # A setting satellite's slant delay grows under a calm sky too. Where the TEC is known that part is taken out,
    # by the whole sky's median: a storm can spoil the calibration of its own satellite.
    slant = mapping_factor(sky.elevation_deg.astype(float))
    time_ns = nearest_beat_ns(sky.time_ns)
    usual_tecu = epoch_medians(time_ns, of_tec(tec.stec_tecu) / slant)
    setting_tecu_s = np.nan_to_num(usual_tecu * change_per_s(slant, sky.time_ns, sky.satellite))
    tecu_s = change_per_s(tec.relative_stec_tecu, tec.time_ns, tec.arc)
    to_beat_s = (nearest_beat_ns(tec.time_ns) - tec.time_ns) / SECOND_NS
    samples = Samples.of(
        time_ns=time_ns,
        satellite=sky.satellite,
        arc=np.nan_to_num(of_tec(tec.arc.astype(float)), nan=-1),
        azimuth_deg=sky.azimuth_deg,
        elevation_deg=sky.elevation_deg,
        stec_tecu=of_tec(tec.stec_tecu + np.nan_to_num(tecu_s) * to_beat_s),
        roti_tecu_min=of_tec(tec.roti_tecu_min),
        rot_tecu_min=60 * of_tec(tecu_s),
        dfcd_mps=(of_tec(tecu_s) - setting_tecu_s) * L1_M_PER_TECU / slant,
        ccd_mps=(look_up(key, *slant_divergence_mps(analysis.observations)) - setting_tecu_s * L1_M_PER_TECU) / slant,
    )
    if not (np.isfinite(samples.dfcd_mps).any() or np.isfinite(samples.ccd_mps).any()):
        raise UnfitStation("It has no carrier phase that lasts 30 s.")
    return Station(name, position, samples, bool(analysis.report.get("simulated")))


def _position(analysis: Analysis) -> Point:
    for source in (SMOOTHED, SPP):
        if len(fixes := analysis.positions.take(analysis.positions.source == source)):
            middle_m = np.median(ecef_from_geodetic(fixes.lat_deg, fixes.lon_deg, fixes.height_m), axis=0)
            return Point(*map(float, geodetic_from_ecef(middle_m)))
    raise UnfitStation("No position could be solved from it: give navigation data or precise orbits for its day.")


def joined(stations: Sequence[Station]) -> list[Station]:
    """One station for all logs of one name and place. Namesakes elsewhere get a number."""
    places: dict[str, list[list[Station]]] = {}
    for station in stations:
        groups = places.setdefault(station.name, [])
        near = [g for g in groups if np.linalg.norm(g[0].position.ecef_m - station.position.ecef_m) < SAME_PLACE_M]
        if near:
            near[0].append(station)
        else:
            groups.append([station])
    return [
        replace(group[0], name=f"{name} ({number + 1})" if number else name, samples=_merged(group))
        for name, groups in sorted(places.items())
        for number, group in enumerate(groups)
    ]


def _merged(logs: list[Station]) -> Samples:
    if len(logs) == 1:
        return logs[0].samples
    parts, arcs = [], 0
    for samples in sorted((log.samples for log in logs), key=len, reverse=True):
        parts.append(replace(samples, arc=np.where(samples.arc < 0, -1, samples.arc + arcs)))
        arcs += int(samples.arc.max(initial=-1)) + 1
    whole = Samples.concatenate(parts)
    return whole.take(np.unique(whole.key, return_index=True)[1])
