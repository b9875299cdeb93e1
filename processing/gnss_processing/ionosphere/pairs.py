"""Geometry-free code and phase of each satellite, from the best pair of signals at each epoch."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from gnss_processing.core.arrays import Bools, Floats, Ints
from gnss_processing.core.constants import IONOSPHERE_M3_S2, SPEED_OF_LIGHT_MPS, TECU_PER_M2
from gnss_processing.core.log import HALF_CYCLE_UNRESOLVED
from gnss_processing.core.results import CheckedObservations
from gnss_processing.core.signals import BEIDOU, GALILEO, GLONASS, GPS, QZSS, SATELLITE_LIMIT, SBAS, frequency_hz
from gnss_processing.core.table import Table, column, satellite_column, time_column
from gnss_processing.core.time import MINUTE_NS

LEAST_M_PER_TECU = 0.02  # L2 with L5 just passes; E5a with E5b, ten times noisier than L1 with L2, doesn't
LONGEST_GAP_NS = 16 * MINUTE_NS  # a backstop: the slip finder ends arcs at any gap that is long for the log's rate
LARGEST_LONE_STEP_TECU = 15.0  # a larger step of the phase is the ionosphere's only if the code follows it
# The bands and codes that broadcast and published biases are given for.
_USUAL_BANDS = {
    GPS: (1, 2), GLONASS: (1, 2), GALILEO: (1, 5), BEIDOU: (2, 6), QZSS: (1, 2),
}  # fmt: skip
_USUAL_CODES = {GPS: ord("W") - 64, GLONASS: ord("P") - 64}
_PREFERENCE = 1.5  # by this factor another choice must be more complete or more sensitive


@dataclass(frozen=True, eq=False)
class Arcs(Table):
    """Unbroken stretches of one pair's phase. An arc's number is its row."""

    satellite: Ints = satellite_column()
    first: Ints = column(np.int16, "", "Signal of the code on the higher frequency")
    second: Ints = column(np.int16, "", "Signal of the code on the lower frequency")
    m_per_tecu: Floats = column(float, "m/TECU", "Growth of the second code's range over the first's")

    @property
    def tecu_per_ns(self) -> Floats:
        """What a differential code bias, first minus second, adds to code TEC."""
        return -1e-9 * SPEED_OF_LIGHT_MPS / self.m_per_tecu


@dataclass(frozen=True, eq=False)
class Slant(Table):
    """Raw slant TEC in order of arc and time, at most one row for a satellite and an epoch."""

    time_ns: Ints = time_column("The receiver's time tag")
    arc: Ints = column(np.int32, "", "Row in Arcs")
    phase_tecu: Floats = column(float, "TECU", "Precise, with an unknown constant for each arc")
    code_tecu: Floats = column(float, "TECU", "Noisy, and offset by the code biases")
    unresolved: Bools = column(bool, "", "A carrier's half cycle is unresolved, so it may step unannounced")


@dataclass(frozen=True)
class _Pair:
    phases: tuple[int, int]  # columns of a satellite's grid
    codes: tuple[int, int]
    m_per_tecu: float


def combine_pairs(observations: CheckedObservations, glonass_channels: Mapping[int, int]) -> tuple[Slant, Arcs]:
    """SBAS is left out: its carriers are steered from the ground, and wander by several TECU."""
    order = np.argsort(observations.satellite, kind="stable")
    ends = np.cumsum(np.bincount(observations.satellite, minlength=SATELLITE_LIMIT))
    carriers_hz = frequency_hz(np.arange(SATELLITE_LIMIT)[:, None], 100 * np.arange(10), glonass_channels)
    slants: list[Slant] = []
    arcs: list[tuple[int, int, int, float]] = []
    for satellite in (np.flatnonzero(np.diff(ends, prepend=0)[100:]) + 100).tolist():
        if satellite // 100 == SBAS:
            continue
        grid = _Grid(observations, order[ends[satellite - 1] : ends[satellite]], carriers_hz[satellite])
        for pair, epochs in grid.cover(satellite // 100):
            if len(slant := grid.combine(pair, epochs, len(arcs))):
                first, second = grid.signals[list(pair.codes)]
                slants.append(slant)
                arcs += [(satellite, first, second, pair.m_per_tecu)] * (slant.arc[-1] + 1 - len(arcs))
    return Slant.concatenate(slants), Arcs.of(**dict(zip(Arcs.columns(), zip(*arcs, strict=True), strict=False)))


class _Grid:
    """One satellite's measurements, by signal and epoch."""

    def __init__(self, observations: CheckedObservations, rows: Ints, carriers_hz: Floats) -> None:
        time_ns, signal = observations.time_ns[rows], observations.signal[rows]
        starts = np.append(True, time_ns[1:] != time_ns[:-1])
        self.time_ns = time_ns[starts]
        self.signals = np.flatnonzero(np.bincount(signal))
        self.frequency_hz = carriers_hz[self.signals // 100]
        shape = len(self.signals), len(self.time_ns)
        cells = np.searchsorted(self.signals, signal) * shape[1] + np.cumsum(starts) - 1

        def spread(values: Floats | Ints | Bools, missing: float) -> np.ndarray:
            cell_values = np.full(shape[0] * shape[1], missing, values.dtype)
            cell_values[cells] = values[rows]
            return cell_values.reshape(shape)

        self.phase_cycles = spread(observations.phase_cycles, np.nan)
        self.code_m = spread(observations.pseudorange_m, np.nan)
        self.slip = spread(observations.slip, False)
        self.half_cycle = spread(observations.lli, 0) & HALF_CYCLE_UNRESOLVED

    def cover(self, system: int) -> Iterator[tuple[_Pair, Ints]]:
        """The best pair and its epochs, then the best for the epochs that are left, and so on."""
        has_phase, has_code = np.isfinite(self.phase_cycles), np.isfinite(self.code_m)
        left = np.count_nonzero(has_phase, axis=0) >= 2
        while left.any() and (pair := self._best_pair(system, has_phase & left, has_code & left)):
            taken = left & has_phase[pair.phases[0]] & has_phase[pair.phases[1]]
            yield pair, np.flatnonzero(taken)
            left &= ~taken

    def _best_pair(self, system: int, has_phase: Bools, has_code: Bools) -> _Pair | None:
        usual = np.where(self.signals % 100 == _USUAL_CODES.get(system), _PREFERENCE, 1)
        phases, codes = has_phase.sum(axis=1) * usual, has_code.sum(axis=1) * usual
        bands = self.signals // 100
        chosen = []
        for band in set(bands[(phases > 0) & np.isfinite(self.frequency_hz)].tolist()):
            phase, code = (int(np.argmax(np.where(bands == band, counts, -1))) for counts in (phases, codes))
            chosen.append((self.frequency_hz[phase], band, phase, code))
        best, best_score = None, 0.0
        for high, low in combinations(sorted(chosen, reverse=True), 2):
            (high_hz, low_hz), pair_bands, pair_phases, pair_codes = zip(high, low, strict=True)
            m_per_tecu = IONOSPHERE_M3_S2 * TECU_PER_M2 * (low_hz**-2 - high_hz**-2)
            score = m_per_tecu * np.count_nonzero(has_phase[high[2]] & has_phase[low[2]])
            score *= 1 if has_code[high[3]].any() and has_code[low[3]].any() else 0.01
            score *= _PREFERENCE if pair_bands == _USUAL_BANDS.get(system) else 1
            if m_per_tecu >= LEAST_M_PER_TECU and score > best_score:
                best, best_score = _Pair(pair_phases, pair_codes, m_per_tecu), score
        return best

    def combine(self, pair: _Pair, epochs: Ints, first_arc: int) -> Slant:
        high_m, low_m = (
            self.phase_cycles[i, epochs] * (SPEED_OF_LIGHT_MPS / self.frequency_hz[i]) for i in pair.phases
        )
        time_ns = self.time_ns[epochs]
        phase_tecu = (high_m - low_m) / pair.m_per_tecu
        code_tecu = (self.code_m[pair.codes[1], epochs] - self.code_m[pair.codes[0], epochs]) / pair.m_per_tecu
        step_tecu = np.diff(phase_tecu)
        followed = np.abs(np.diff(code_tecu) - step_tecu) < np.maximum(np.abs(step_tecu) / 2, LARGEST_LONE_STEP_TECU)
        broken = (np.diff(time_ns) > LONGEST_GAP_NS) | ((np.abs(step_tecu) > LARGEST_LONE_STEP_TECU) & ~followed)
        for i in pair.phases:
            # A half cycle that gets resolved is a slip that no receiver announces.
            broken |= (np.diff(np.cumsum(self.slip[i])[epochs]) > 0) | (np.diff(self.half_cycle[i, epochs]) != 0)
        starts = np.append(True, broken)
        kept = ~(starts & np.append(broken, True))  # one epoch of phase tells nothing
        arc = first_arc - 1 + np.cumsum(starts[kept], dtype=np.int32)
        unresolved = self.half_cycle[pair.phases[0], epochs] | self.half_cycle[pair.phases[1], epochs]
        return Slant(time_ns[kept], arc, phase_tecu[kept], code_tecu[kept], unresolved[kept] > 0)
