"""Code, phase, Doppler and signal strength of one satellite at a time."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gnss_processing.core.arrays import Floats, Ints
from gnss_processing.core.constants import EARTH_ROTATION_RAD_S, SPEED_OF_LIGHT_MPS
from gnss_processing.core.geodesy import azimuth_elevation_deg, enu_axes
from gnss_processing.core.log import LOST_LOCK, Observations
from gnss_processing.core.results import Tec
from gnss_processing.core.signals import L1_HZ, frequency_hz, signal_id
from gnss_processing.core.time import DAY_NS, SECOND_NS
from gnss_processing.simulation.atmosphere import L1_M_PER_TECU, troposphere_m
from gnss_processing.simulation.constellation import Satellite, trajectory
from gnss_processing.simulation.faults import ClockJump, Jamming, Ramp, RangeFault, Slip, Spoofing
from gnss_processing.simulation.route import Route
from gnss_processing.simulation.scenario import SIGNALS, Scenario
from gnss_processing.simulation.surroundings import MASK_DEG, SURROUNDINGS, wander

_CLOCK_OFFSET_S, _CLOCK_DRIFT = 2e-5, 1e-9
_SYSTEM_DELAYS_M = {"G": 0.0, "R": 6.0, "E": -1.5, "C": 4.0}
_TRACKING_LIMIT_DBHZ = 18.0
_PHASE_NOISE_M = 0.0007  # at 48 dB-Hz
_PHASE_MULTIPATH = 0.005  # as a share of the code's


@dataclass(frozen=True, eq=False)
class Antenna:
    """What all satellites' measurements share, at each epoch."""

    route: Route
    start_ns: int

    @cached_property
    def ecef_m(self) -> Floats:
        return self.route.scenario.position.ecef_m + self.route.rotated(self.route.apparent_enu_m())

    @cached_property
    def velocity_mps(self) -> Floats:
        return self.route.rotated(self.route.enu(1))

    def clock_s(self, time_s: Floats, *, phase: bool = False) -> Floats:
        clock_s = _CLOCK_OFFSET_S + _CLOCK_DRIFT * time_s
        for jump in self.route.scenario.faults_of(ClockJump):
            clock_s = clock_s + jump.step_s * (time_s >= jump.at_s) * (jump.phase or not phase)
        return clock_s

    def look(self, satellite: Satellite, time_s: Floats) -> tuple[Floats, Floats]:
        """Azimuth and elevation from the scenario's position."""
        scenario = self.route.scenario
        place_m = trajectory(satellite, self.start_ns, scenario.duration_s)(time_s)[:, :3]
        axes = enu_axes(scenario.position.lat_deg, scenario.position.lon_deg)
        return azimuth_elevation_deg((place_m - scenario.position.ecef_m) @ axes.T)


def disturbed_cn0_dbhz(scenario: Scenario, cn0_dbhz: Floats, time_s: Floats) -> Floats:
    for spoofing in scenario.faults_of(Spoofing):
        cn0_dbhz = np.where(spoofing.during(time_s), 49.0, cn0_dbhz)
    for jamming in scenario.faults_of(Jamming):
        cn0_dbhz = cn0_dbhz - jamming.drop_db * jamming.during(time_s)
    return np.where(cn0_dbhz >= _TRACKING_LIMIT_DBHZ, cn0_dbhz, np.nan)


def _ranges(antenna: Antenna, satellite: Satellite, epochs: Ints) -> tuple[Floats, Floats, Floats]:
    """Range less the satellite's clock, its rate, and the unit line of sight, in the frame of reception."""
    path = trajectory(satellite, antenna.start_ns, antenna.route.scenario.duration_s)
    time_s = antenna.route.time_s[epochs]
    received_s = time_s - antenna.clock_s(time_s)
    state, rate = path(received_s - 0.075), path(received_s - 0.075, 1)
    receiver_m, flight_s = antenna.ecef_m[epochs], np.full(len(epochs), 0.075)
    for _ in range(3):
        x, y, z, clock_m = (state - rate * (flight_s - 0.075)[:, None]).T
        turn = EARTH_ROTATION_RAD_S * flight_s
        offset_m = np.column_stack([x + y * turn - x * turn**2 / 2, y - x * turn - y * turn**2 / 2, z]) - receiver_m
        range_m = np.sqrt(np.einsum("ij,ij->i", offset_m, offset_m))
        flight_s = range_m / SPEED_OF_LIGHT_MPS
    towards = offset_m / range_m[:, None]
    rate_mps = np.einsum("ij,ij->i", towards, rate[:, :3] - antenna.velocity_mps[epochs]) - rate[:, 3]
    return range_m - clock_m, rate_mps, towards


def _electrons(antenna: Antenna, satellite: Satellite, epochs: Ints, towards: Floats, arc: Ints) -> Tec:
    scenario, time_s = antenna.route.scenario, antenna.route.time_s[epochs]
    lat_deg, lon_deg, slant = scenario.ionosphere.pierce(antenna.ecef_m[epochs], towards)
    vtec_tecu = scenario.ionosphere.vertical_tecu(lat_deg, lon_deg, time_s, antenna.start_ns % DAY_NS / SECOND_NS)
    for ramp in scenario.faults_of(Ramp):
        if ramp.satellite == satellite.name:
            since_s = np.clip(time_s - ramp.at_s, 0, ramp.duration_s)
            vtec_tecu = vtec_tecu + (ramp.rate_mps + ramp.acceleration_mps2 * since_s / 2) * since_s / L1_M_PER_TECU
    azimuth_deg, elevation_deg = azimuth_elevation_deg(
        towards @ enu_axes(scenario.position.lat_deg, scenario.position.lon_deg).T
    )
    return Tec.of(
        time_ns=antenna.route.time_ns[epochs], satellite=satellite.number, arc=arc, azimuth_deg=azimuth_deg,
        elevation_deg=elevation_deg, ipp_lat_deg=lat_deg, ipp_lon_deg=lon_deg, relative_stec_tecu=vtec_tecu * slant,
        stec_tecu=vtec_tecu * slant, vtec_tecu=vtec_tecu, sigma_tecu=0,
    )  # fmt: skip


def measure(antenna: Antenna, satellite: Satellite, random: np.random.Generator) -> tuple[list[Observations], Tec]:
    """One table for each signal, and the true electron content."""
    scenario, system = antenna.route.scenario, satellite.name[0]
    around, noise = SURROUNDINGS[scenario.environment], scenario.noise
    azimuth_deg, elevation_deg = antenna.look(satellite, antenna.route.time_s)
    cn0_dbhz = disturbed_cn0_dbhz(scenario, around.cn0_dbhz(azimuth_deg, elevation_deg.clip(0)), antenna.route.time_s)
    epochs = np.flatnonzero((elevation_deg >= MASK_DEG) & np.isfinite(cn0_dbhz))
    if not (count := len(epochs)):
        return [], Tec.of()
    time_s, azimuth_deg, elevation_deg = antenna.route.time_s[epochs], azimuth_deg[epochs], elevation_deg[epochs]
    relocked = np.diff(time_s, prepend=time_s[0]) > 1.5 * scenario.interval_s
    relocked |= random.random(count) < noise * around.slips_per_hour * scenario.interval_s / 3600
    arc = np.cumsum(relocked)

    range_m, rate_mps, towards = _ranges(antenna, satellite, epochs)
    tec = _electrons(antenna, satellite, epochs, towards, satellite.number * 100_000 + arc)
    range_m += troposphere_m(scenario.position.height_m, elevation_deg) + _SYSTEM_DELAYS_M[system]
    range_m += noise * satellite.broadcast_error_m(antenna.start_ns / SECOND_NS + time_s)
    memory_s = 60.0 if scenario.motion == "static" else 5.0
    detour_m = 5 * around.multipath_m * np.abs(1 + 0.6 * wander(random, count, scenario.interval_s, 3 * memory_s))
    code_m = range_m + antenna.clock_s(time_s) * SPEED_OF_LIGHT_MPS
    code_m += noise * detour_m * around.hidden(azimuth_deg, elevation_deg)
    for fault in scenario.faults_of(RangeFault):
        code_m += fault.bias_m * fault.during(time_s) * (fault.satellite == satellite.name)
    phase_m = range_m + antenna.clock_s(time_s, phase=True) * SPEED_OF_LIGHT_MPS
    multipath_m = noise * around.multipath_m * (0.3 + np.exp(-(elevation_deg - MASK_DEG) / 20))
    weakness = noise * 10 ** ((48 - cn0_dbhz[epochs]) / 20)

    tables = []
    for index, code in enumerate(SIGNALS[scenario.bands][system]):
        number, signal = np.array(satellite.number), np.array(signal_id(code))
        hertz = float(frequency_hz(number, signal, {satellite.number: satellite.channel}))
        delay_m = tec.stec_tecu * L1_M_PER_TECU * (L1_HZ / hertz) ** 2
        # BeiDou's clocks refer to B3; the others' to an ionosphere-free pair.
        group_delay_s = satellite.group_delay_s * (code != "6I" if system == "C" else (L1_HZ / hertz) ** 2)
        bias_m = (group_delay_s + index * scenario.receiver_bias_ns * 1e-9) * SPEED_OF_LIGHT_MPS
        code_error_m = multipath_m * wander(random, count, scenario.interval_s, memory_s)
        code_error_m += scenario.code_noise_m * weakness * random.standard_normal(count)
        phase_error_m = _PHASE_MULTIPATH * multipath_m * wander(random, count, scenario.interval_s, memory_s)
        phase_error_m += _PHASE_NOISE_M * weakness * random.standard_normal(count)
        cycles = (phase_m - delay_m + phase_error_m) * hertz / SPEED_OF_LIGHT_MPS
        cycles += random.integers(-200, 200, arc[-1] + 1)[arc]
        lli = relocked * LOST_LOCK
        for slip in scenario.faults_of(Slip):
            if slip.satellite == satellite.name and slip.cycles[index]:
                first = np.searchsorted(time_s, slip.at_s)
                cycles[first:] += slip.cycles[index]
                lli[first : first + 1] |= slip.flagged * LOST_LOCK
        seen_mps = rate_mps + _CLOCK_DRIFT * SPEED_OF_LIGHT_MPS + 0.01 * weakness * random.standard_normal(count)
        tables.append(
            Observations.of(
                time_ns=tec.time_ns,
                satellite=number,
                signal=signal,
                pseudorange_m=code_m + delay_m + bias_m + code_error_m,
                phase_cycles=cycles,
                doppler_hz=-seen_mps * hertz / SPEED_OF_LIGHT_MPS,
                cn0_dbhz=np.round(cn0_dbhz[epochs] - 3 * index + noise * random.normal(0, 0.5, count), 1),
                lli=lli,
            )
        )
    return tables, tec
