"""Storm detection after Ahn et al. 2019: DFCD and CCD at each station, and the I-value across them."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass

import numpy as np

from gnss_processing.core.arrays import Bools, Floats, Ints, Json
from gnss_processing.core.signals import satellite_name
from gnss_processing.core.time import MINUTE_NS, SECOND_NS
from gnss_processing.ionosphere.shell import pierce_point
from gnss_processing.network.bearing import bearing_deg
from gnss_processing.network.beat import BEAT_NS, LONGEST_STEP_NS, look_up
from gnss_processing.network.noise import Noise, fit_noise
from gnss_processing.network.stations import Samples, Station
from gnss_processing.network.tables import STATISTICS, Alerts

MASK_DEG = 10.0
SIGMAS = 6.0
# A quiet sky's tails are far from normal, so each threshold has a floor. DFCD's is 0.9 TECU a minute.
LEAST_DFCD_MPS = 0.0025
LEAST_CCD_MPS = 0.008
LEAST_STATIONS = 3  # on one satellite, for an I-value: of two that differ, neither can be blamed
# A slip or a clock jump is one step, and a bad sample two of opposite sign. A front lasts.
LEAST_STEPS = (2, 2, 4)  # by STATISTICS
LULL_NS = 10 * MINUTE_NS  # a shorter calm doesn't end an event
JOINING_NS = 30 * MINUTE_NS  # later than this after its onset, no further satellite joins an event
DFCD, I_VALUE, CCD = range(len(STATISTICS))


@dataclass(frozen=True, eq=False)
class _Totals:
    """Sums of DFCD over the stations, for each satellite and beat. They keep the cost linear."""

    keys: Ints
    sum_mps: Floats
    count: Floats

    @classmethod
    def over(cls, samples: Sequence[Samples], counted: Sequence[Bools]) -> "_Totals":
        pairs = list(zip(samples, counted, strict=True))
        keys = np.empty(0, np.int64)
        for each, rows in pairs:
            keys = np.union1d(keys, each.key[rows])
        totals = cls(keys, np.zeros(len(keys)), np.zeros(len(keys)))
        for each, rows in pairs:
            at = np.searchsorted(keys, each.key[rows])
            totals.sum_mps[at] += each.dfcd_mps[rows]
            totals.count[at] += 1
        return totals

    def others(self, samples: Samples, counted: Bools) -> tuple[Floats, Floats]:
        """The other stations' count and mean."""
        key = samples.key
        count = np.nan_to_num(look_up(key, self.keys, self.count)) - counted
        sum_mps = look_up(key, self.keys, self.sum_mps) - np.where(counted, samples.dfcd_mps, 0)
        return count, sum_mps / np.where(count > 0, count, np.nan)


@dataclass(frozen=True, eq=False)
class _Tests:
    """One station's statistics and thresholds; the first axis follows STATISTICS."""

    values_mps: Floats
    thresholds_mps: Floats
    beyond: Bools


@dataclass(frozen=True, eq=False)
class Storms:
    alerts: Alerts
    noise: dict[str, Json]  # by station and statistic
    compared: int  # stations that have an I-value


def _sigma_mps(noise: Noise | None, samples: Samples) -> Floats:
    return noise.sigma_mps(samples.elevation_deg) if noise else np.full(len(samples), np.nan)


def detect_storms(stations: Sequence[Station]) -> Storms:
    watched = [station.samples.take(station.samples.elevation_deg >= MASK_DEG) for station in stations]
    dfcd_noise = [fit_noise(each.elevation_deg, each.dfcd_mps) for each in watched]
    # The reference leaves out disturbed values: one station's front would else raise every other's I-value.
    calm = [
        np.abs(each.dfcd_mps) <= np.maximum(SIGMAS * _sigma_mps(noise, each), LEAST_DFCD_MPS)
        for each, noise in zip(watched, dfcd_noise, strict=True)
    ]
    totals = _Totals.over(watched, calm)
    alerts, described = [], {}
    for station, samples, counted, own_noise in zip(stations, watched, calm, dfcd_noise, strict=True):
        others, mean_mps = totals.others(samples, counted)
        excess_mps = samples.dfcd_mps - np.nan_to_num(mean_mps)
        i_value_mps = np.where(others + 1 >= LEAST_STATIONS, excess_mps / (others + 1), np.nan)  # equation 9
        noise = [own_noise, *(fit_noise(samples.elevation_deg, each) for each in (i_value_mps, samples.ccd_mps))]
        sigma_mps = np.array([_sigma_mps(each, samples) for each in noise])
        tests = _test(samples, i_value_mps, others + 1, sigma_mps)
        alerts += [
            _alert(station, samples, tests, event, excess_mps, sigma_mps) for event in _events(samples, tests.beyond)
        ]
        described[station.name] = {name: each and asdict(each) for name, each in zip(STATISTICS, noise, strict=True)}
    table = Alerts.concatenate(alerts)
    compared = sum(each["i-value"] is not None for each in described.values())
    return Storms(table.take(np.argsort(table.time_ns, kind="stable")), described, compared)


def _test(samples: Samples, i_value_mps: Floats, stations: Floats, sigma_mps: Floats) -> _Tests:
    values = np.array([samples.dfcd_mps, i_value_mps, samples.ccd_mps], float)
    floors = np.array(np.broadcast_arrays(LEAST_DFCD_MPS, LEAST_DFCD_MPS / stations, LEAST_CCD_MPS))
    thresholds = np.maximum(SIGMAS * sigma_mps, floors)
    beyond = np.abs(values) > thresholds
    # The I-value blames a station only if its own delay moves that way; CCD speaks only where DFCD can't.
    beyond[I_VALUE] &= samples.dfcd_mps * np.sign(i_value_mps) > LEAST_DFCD_MPS
    beyond[CCD] &= np.isnan(samples.dfcd_mps)
    follows = (np.diff(samples.satellite) == 0) & (np.diff(samples.time_ns) <= LONGEST_STEP_NS)
    for statistic, least in enumerate(LEAST_STEPS):
        sign = np.where(beyond[statistic], np.sign(values[statistic]), 0)
        run = np.cumsum(np.append(True, ~follows | (np.diff(sign) != 0)))[: len(sign)]
        beyond[statistic] &= np.bincount(run)[run] >= least
    return _Tests(values, thresholds, beyond)


def _events(samples: Samples, beyond: Bools) -> Iterator[list[Ints]]:
    """Each event, as the disturbed rows of each of its satellites, in order of onset."""
    rows, time_ns = np.flatnonzero(beyond.any(axis=0)), samples.time_ns
    if not len(rows):
        return
    spells = np.split(
        rows, np.flatnonzero((np.diff(samples.satellite[rows]) != 0) | (np.diff(time_ns[rows]) > LULL_NS)) + 1
    )
    event: list[Ints] = []
    for spell in sorted(spells, key=lambda spell: time_ns[spell[0]]):
        if event and time_ns[spell[0]] > min(
            time_ns[event[0][0]] + JOINING_NS, max(time_ns[each[-1]] for each in event) + LULL_NS
        ):
            yield event
            event = []
        event.append(spell)
    yield event


def _alert(
    station: Station, samples: Samples, tests: _Tests, event: list[Ints], excess_mps: Floats, sigma_mps: Floats
) -> Alerts:
    rows, time_ns = np.concatenate(event), samples.time_ns
    statistic = int(np.argmax(tests.beyond[:, rows].any(axis=1)))
    found = rows[tests.beyond[statistic, rows]]
    peak = found[np.argmax(np.abs(tests.values_mps[statistic, found]))]
    step_ns = np.diff(time_ns, prepend=time_ns[0])
    step_s = np.where((step_ns > 0) & (step_ns <= LONGEST_STEP_NS), step_ns, BEAT_NS) / SECOND_NS
    rate_mps = np.where(np.isnan(samples.dfcd_mps) & tests.beyond[CCD], samples.ccd_mps, samples.dfcd_mps)
    most_mps = np.nanmax(np.abs(rate_mps[rows]))  # a lone step beyond this, in a lull, is a slip that went unseen
    rate_mps = np.where(np.abs(rate_mps) <= most_mps, rate_mps, 0)
    change_m = [np.cumsum((rate_mps * step_s)[spell[0] : spell[-1] + 1]) for spell in event]

    basis = CCD if statistic == CCD else DFCD
    excess_mps = samples.ccd_mps if statistic == CCD else excess_mps
    seen = np.flatnonzero((time_ns == time_ns[peak]) & np.isfinite(excess_mps * sigma_mps[basis]))
    place = station.position
    lat_deg, lon_deg = pierce_point(
        place.lat_deg, place.lon_deg, samples.azimuth_deg[peak], samples.elevation_deg[peak]
    )
    return Alerts.of(
        time_ns=[time_ns[rows].min()],
        station=station.name,
        satellite=samples.satellite[peak],
        statistic=statistic,
        value=tests.values_mps[statistic, peak],
        threshold=tests.thresholds_mps[statistic, peak],
        satellites=" ".join(dict.fromkeys(satellite_name(samples.satellite[spell[0]]) for spell in event)),
        duration_s=np.ptp(time_ns[rows]) / SECOND_NS,
        size_m=max(np.ptp(np.append(0, each)) for each in change_m),
        bearing_deg=bearing_deg(
            samples.azimuth_deg[seen], samples.elevation_deg[seen], excess_mps[seen], sigma_mps[basis, seen]
        ),
        ipp_lat_deg=lat_deg,
        ipp_lon_deg=lon_deg,
    )
