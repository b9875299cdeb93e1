"""Observed against expected.

With orbits and a position, every healthy satellite above the mask is expected, also one that was never tracked.
Without, a satellite is expected from the first to the last epoch of each pass in which it was tracked. Either way, a
signal beside its system's commonest is expected only of the satellites that were seen to send it.
"""

from dataclasses import dataclass

import numpy as np

from gnss_processing.core.arrays import Bools, Floats, Ints
from gnss_processing.core.geodesy import ecef_from_geodetic, enu_axes
from gnss_processing.core.results import Positions
from gnss_processing.core.signals import SYSTEM_LETTERS, system_of
from gnss_processing.core.time import HOUR_NS, MINUTE_NS
from gnss_processing.products import Products, satellite_states
from gnss_processing.quality.reception import SIGNAL_LIMIT, Reception

NODE_NS = 10 * MINUTE_NS  # elevations are linear between such nodes, to within a few hundredths of a degree
PASS_BREAK_NS = HOUR_NS  # a satellite that is unheard for longer has set


@dataclass(frozen=True, eq=False)
class Completeness:
    basis: dict[str, str]  # "orbits" or "passes", by system's letter
    tracked: Bools  # epochs by satellites
    satellites: Ints  # this and the rest by kind of signal
    observed: Ints
    expected: Ints
    gaps: Ints  # runs of expected epochs that are missing between two observed ones


def measure_completeness(
    reception: Reception, products: Products, positions: Positions | None, mask_deg: float
) -> Completeness:
    """Count within the epochs that the log holds: a gap of the whole log is counted apart."""
    tracked = np.zeros(reception.strength_dbhz.shape, bool)
    tracked[reception.epoch, reception.column] = True
    # A track is one satellite's signal.
    key = reception.kind * len(reception.satellites) + reception.column
    exists = np.bincount(key, minlength=len(reception.kinds) * len(reception.satellites)) > 0
    heard = np.zeros((int(exists.sum()), len(tracked)), bool)
    heard[(np.cumsum(exists) - 1)[key], reception.epoch] = True
    kind, column = np.divmod(np.flatnonzero(exists), max(len(reception.satellites), 1))

    systems = np.unique(system_of(reception.satellites))
    candidates = np.union1d(reception.satellites, _with_orbits(products, systems))
    visible, has_orbit = _visible(products, candidates, reception.epochs_ns, positions, mask_deg)
    place = np.searchsorted(candidates, reception.satellites)
    due = visible[place]
    for each in np.flatnonzero(~has_orbit[place]):
        due[each] = _within_passes(tracked[:, each], reception.epochs_ns)
        due[each] &= ~(reception.elevation_deg[:, each] < mask_deg)
    due = due[column]

    def by_kind(counts: Ints) -> Ints:
        return np.bincount(kind, counts, len(reception.kinds)).astype(np.int64)

    observed, expected = by_kind(np.count_nonzero(heard & due, axis=1)), by_kind(np.count_nonzero(due, axis=1))
    basis = {}
    for system in systems.tolist():
        ours = system_of(candidates) == system
        basis[SYSTEM_LETTERS[system - 1]] = "orbits" if has_orbit[ours].any() else "passes"
        commonest = np.argmax(np.where(reception.kinds // SIGNAL_LIMIT == system, observed, -1))
        ours[place[column[kind == commonest]]] = False
        expected[commonest] += np.count_nonzero(visible[ours])
    gaps = by_kind(_count_gaps(heard, due))
    return Completeness(basis, tracked, by_kind(np.ones(len(kind), np.int64)), observed, expected, gaps)


def _with_orbits(products: Products, systems: Ints) -> Ints:
    tables = (products.navigation.kepler, products.navigation.glonass, products.orbits)
    satellites = np.unique(np.concatenate([table.satellite for table in tables]))
    return satellites[np.isin(system_of(satellites), systems)]


def _visible(
    products: Products, satellites: Ints, epochs_ns: Ints, positions: Positions | None, mask_deg: float
) -> tuple[Bools, Bools]:
    """Satellites by epochs: healthy and above the mask. And which satellites have an orbit at all."""
    if positions is None or not len(satellites):
        return np.zeros((len(satellites), len(epochs_ns)), bool), np.zeros(len(satellites), bool)
    # Nodes are epochs of the log, so that none lies in a gap.
    first = np.flatnonzero(np.diff((epochs_ns - epochs_ns[0]) // NODE_NS, prepend=-1))
    before_gap = np.flatnonzero(np.diff(epochs_ns) > NODE_NS)
    nodes = np.unique(np.concatenate([first, before_gap, [len(epochs_ns) - 1]]))
    nodes_ns = epochs_ns[nodes]
    states = satellite_states(products, np.repeat(satellites, len(nodes)), np.tile(nodes_ns, len(satellites)))
    sine = _sine_of_elevation(states.position_m.reshape(len(satellites), len(nodes), 3), nodes_ns, positions)
    has_orbit = np.count_nonzero(np.isfinite(sine), axis=1) > 0
    sine[~states.healthy.reshape(sine.shape)] = np.nan
    visible = np.zeros((len(satellites), len(epochs_ns)), bool)
    least = np.sin(np.radians(mask_deg))
    epochs_s, nodes_s = (epochs_ns - epochs_ns[0]) / 1e9, (nodes_ns - epochs_ns[0]) / 1e9
    for row in np.flatnonzero((sine >= least).any(axis=1)):
        visible[row] = np.interp(epochs_s, nodes_s, sine[row]) >= least
    return visible, has_orbit


def _sine_of_elevation(satellite_m: Floats, time_ns: Ints, positions: Positions) -> Floats:
    near = positions.take(np.minimum(np.searchsorted(positions.time_ns, time_ns), len(positions) - 1))
    sight_m = satellite_m - ecef_from_geodetic(near.lat_deg, near.lon_deg, np.nan_to_num(near.height_m))
    up = enu_axes(near.lat_deg, near.lon_deg)[:, 2]
    return np.einsum("snk,nk->sn", sight_m, up) / np.linalg.norm(sight_m, axis=2)


def _within_passes(tracked: Bools, epochs_ns: Ints) -> Bools:
    heard = np.flatnonzero(tracked)
    same_pass = np.concatenate([[False], np.diff(epochs_ns[heard]) <= PASS_BREAK_NS, [False]])
    return tracked | same_pass[np.cumsum(tracked)]


def _count_gaps(heard: Bools, due: Bools) -> Ints:
    """For each track, the runs of missing epochs that have an observed one on both sides."""
    state = np.pad(due.view(np.int8) + (due & heard), ((0, 0), (1, 1))).ravel()  # 0 not due, 1 missing, 2 observed
    starts = np.flatnonzero(state[1:] != state[:-1]) + 1
    runs = state[starts]
    gaps = starts[1:-1][(runs[1:-1] == 1) & (runs[:-2] == 2) & (runs[2:] == 2)]
    return np.bincount(gaps // (heard.shape[1] + 2), minlength=len(heard))
