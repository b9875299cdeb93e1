"""What the simulated device says itself: fixes, the satellites that it sees, and its gain."""

from collections.abc import Sequence

import numpy as np

from gnss_processing.core.arrays import Ints
from gnss_processing.core.log import FIX_KINDS, Fixes, Gains, Sightings
from gnss_processing.core.signals import L1_HZ, signal_id
from gnss_processing.simulation.constellation import Satellite
from gnss_processing.simulation.faults import FixJump, Jamming
from gnss_processing.simulation.measurements import Antenna, disturbed_cn0_dbhz
from gnss_processing.simulation.scenario import SIGNALS
from gnss_processing.simulation.surroundings import MASK_DEG, SURROUNDINGS, wander

_LISTING_INTERVAL_S = 10.0
_USABLE_DBHZ = 24.0


def receiver_output(
    antenna: Antenna, satellites: Sequence[Satellite], random: np.random.Generator
) -> tuple[Fixes, Ints, Sightings]:
    """Fixes, the times without one, and sightings. Errors are drawn by environment, not solved from the ranges."""
    route, scenario = antenna.route, antenna.route.scenario
    around = SURROUNDINGS[scenario.environment]
    _, listed, listing = np.unique(route.time_s // _LISTING_INTERVAL_S, return_index=True, return_inverse=True)
    azimuth_deg, elevation_deg = np.array([antenna.look(one, route.time_s[listed]) for one in satellites]).transpose(
        1, 2, 0
    )
    cn0_dbhz = around.cn0_dbhz(azimuth_deg, elevation_deg.clip(0))
    cn0_dbhz = disturbed_cn0_dbhz(scenario, cn0_dbhz, route.time_s[listed, None])
    cn0_dbhz = np.rint(cn0_dbhz + scenario.noise * random.standard_normal(cn0_dbhz.shape))
    used = (elevation_deg >= MASK_DEG) & (cn0_dbhz >= _USABLE_DBHZ)
    when, which = np.nonzero(elevation_deg >= MASK_DEG)
    sightings = Sightings.of(
        time_ns=route.time_ns[listed][when],
        satellite=np.array([one.number for one in satellites])[which],
        signal=np.array([signal_id(SIGNALS["L1"][one.name[0]][0]) for one in satellites])[which],
        azimuth_deg=np.rint(azimuth_deg[when, which]) % 360,
        elevation_deg=np.rint(elevation_deg[when, which]),
        cn0_dbhz=cn0_dbhz[when, which],
        used=used[when, which],
    )

    azimuth, elevation = np.radians(azimuth_deg), np.radians(elevation_deg)
    level = np.cos(elevation)
    design = np.stack([level * np.sin(azimuth), level * np.cos(azimuth), np.sin(elevation), np.ones_like(level)], -1)
    design *= used[..., None]
    cofactor = np.linalg.inv(design.transpose(0, 2, 1) @ design + 1e-9 * np.eye(4))[listing]
    hdop, vdop = np.sqrt(cofactor[:, 0, 0] + cofactor[:, 1, 1]), np.sqrt(cofactor[:, 2, 2])

    count = len(route.time_s)
    sigma_m = around.fix_m * np.sqrt(hdop.clip(1, 25))
    drift = np.column_stack([wander(random, count, scenario.interval_s, 90.0) for _ in range(3)])
    enu_m = route.apparent_enu_m() + scenario.noise * sigma_m[:, None] * drift * (1, 1, 1.8)
    for jump in scenario.faults_of(FixJump):
        enu_m[jump.during(route.time_s)] += jump.offset_enu_m
    fixes = route.fixes(
        enu_m,
        route.enu(1) + scenario.noise * random.normal(0, 0.03, (count, 3)),
        kind=FIX_KINDS.index("autonomous"),
        satellites=used.sum(axis=1)[listing],
        hdop=hdop.round(2),
        vdop=vdop.round(2),
        pdop=np.hypot(hdop, vdop).round(2),
        claimed_horizontal_m=1.51 * sigma_m,
        claimed_vertical_m=1.8 * sigma_m,
    )
    solved = (fixes.satellites >= 4) & (hdop < 50)
    return fixes.take(solved), route.time_ns[~solved], sightings


def gains(antenna: Antenna, random: np.random.Generator) -> Gains:
    route = antenna.route
    gain_db = 40 + route.scenario.noise * random.normal(0, 0.2, len(route.time_s))
    for jamming in route.scenario.faults_of(Jamming):
        gain_db -= jamming.drop_db * jamming.during(route.time_s)
    return Gains.of(time_ns=route.time_ns, frequency_hz=L1_HZ, gain_db=gain_db)
