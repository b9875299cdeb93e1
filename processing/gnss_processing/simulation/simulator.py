"""From a scenario to a log and its truth."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gnss_processing.core.geodesy import Point
from gnss_processing.core.log import Fixes, Log, Observations, Receiver
from gnss_processing.core.navigation import GlonassEphemerides, KeplerEphemerides, Navigation
from gnss_processing.core.results import Tec
from gnss_processing.core.time import SECOND_NS, gps_from_utc
from gnss_processing.simulation.constellation import Satellite, glonass_records, kepler_records, satellites
from gnss_processing.simulation.faults import Fault, Gap, Ramp, RangeFault, Slip
from gnss_processing.simulation.measurements import Antenna, measure
from gnss_processing.simulation.receiver import gains, receiver_output
from gnss_processing.simulation.route import Route, inertial
from gnss_processing.simulation.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Simulation:
    scenario: Scenario  # with the ionosphere's centre and each fault's satellite filled in
    log: Log  # holds its own navigation data
    start_ns: int  # the time from which faults and disturbances are counted
    track: Fixes  # the true position at each epoch
    tec: Tec  # the true electron content along each line of sight

    @property
    def truth(self) -> Point:
        """The true position of a receiver at rest."""
        return self.scenario.position


def simulate(scenario: Scenario | None = None, **changes: Any) -> Simulation:
    """Simulate a scenario, given whole or by its fields: `simulate(duration_s=3600, environment="urban")`."""
    scenario = replace(scenario or Scenario(), **changes)
    place = scenario.position
    if scenario.ionosphere.centre is None:
        scenario = replace(scenario, ionosphere=replace(scenario.ionosphere, centre=(place.lat_deg, place.lon_deg)))
    interval_ns = round(scenario.interval_s * SECOND_NS)
    start_ns = -(-int(gps_from_utc(scenario.start.removesuffix("Z"))) // interval_ns) * interval_ns
    since_ns = np.arange(0, round(scenario.duration_s * SECOND_NS), interval_ns)
    for gap in scenario.faults_of(Gap):
        since_ns = since_ns[~gap.during(since_ns / SECOND_NS)]
    if not len(since_ns):
        raise ValueError("The scenario's gaps leave no epoch.")
    sky = [satellite for system in "GREC" if system in scenario.systems for satellite in satellites(system)]
    route = Route(scenario, start_ns + since_ns, since_ns / SECOND_NS)
    scenario = replace(
        scenario, faults=tuple(_aimed(fault, Antenna(route, start_ns), sky) for fault in scenario.faults)
    )
    route = replace(route, scenario=scenario)
    antenna = Antenna(route, start_ns)

    random = np.random.default_rng([scenario.seed, *scenario.marker.encode()])
    fixes, no_fix_ns, sightings = receiver_output(antenna, sky, random)
    measured = [
        measure(antenna, one, own) for one, own in zip(sky, random.spawn(len(sky)), strict=True) if scenario.raw
    ]
    observations = Observations.concatenate([table for tables, _ in measured for table in tables])
    tec = Tec.concatenate([table for _, table in measured])
    seen = set(np.unique(sightings.satellite).tolist()) | set(np.unique(tec.satellite).tolist())
    navigation = _navigation(scenario, [one for one in sky if one.number in seen], start_ns, int(route.time_ns[-1]))
    x_m, y_m, z_m = np.round(place.ecef_m, -1).tolist()
    log = Log(
        format="simulated",
        fixes=fixes,
        observations=observations.take(np.argsort(observations.time_ns, kind="stable")),
        sightings=sightings,
        gains=gains(antenna, random),
        inertial=inertial(scenario, start_ns, random),
        no_fix_ns=no_fix_ns,
        receiver=Receiver(marker=scenario.marker, model="SIMULATED", approximate_ecef_m=(x_m, y_m, z_m)),
        glonass_channels=navigation.glonass_channels,
        navigation=navigation,
        simulated=True,
    )
    track = route.fixes(route.enu(), route.enu(1))
    return Simulation(scenario, log, start_ns, track, tec.take(np.argsort(tec.time_ns, kind="stable")))


def _aimed(fault: Fault, antenna: Antenna, sky: list[Satellite]) -> Fault:
    if not isinstance(fault, Slip | Ramp | RangeFault):
        return fault
    if fault.satellite is None:
        highest = max(sky, key=lambda satellite: antenna.look(satellite, np.array([fault.at_s]))[1][0])
        return replace(fault, satellite=highest.name)
    if fault.satellite not in {satellite.name for satellite in sky}:
        raise ValueError(f"The fault names {fault.satellite!r}, which is none of the simulated satellites.")
    return fault


def _navigation(scenario: Scenario, sky: list[Satellite], start_ns: int, end_ns: int) -> Navigation:
    return Navigation(
        KeplerEphemerides.concatenate([kepler_records(one, start_ns, end_ns) for one in sky if one.name[0] != "R"]),
        GlonassEphemerides.concatenate([glonass_records(one, start_ns, end_ns) for one in sky if one.name[0] == "R"]),
        scenario.ionosphere.broadcast(start_ns),
    )
