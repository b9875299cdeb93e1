"""What is known of each satellite's code bias before the log is looked at.

Published solutions and broadcast group delays each link two signals. The bias of any pair is the sum along the most
certain chain of links, so C1C-C2W comes from P1-P2 and P1-C1 together, or from TGD and P1-C1.
"""

import heapq
from collections import defaultdict
from dataclasses import astuple, dataclass

import numpy as np

from gnss_processing.core.arrays import Floats, Ints
from gnss_processing.core.navigation import MESSAGES, KeplerEphemerides
from gnss_processing.core.signals import BEIDOU, GALILEO, GLONASS, GPS, QZSS, frequency_hz, signal_id
from gnss_processing.core.time import DAY_NS
from gnss_processing.ionosphere.pairs import Arcs
from gnss_processing.products import Products
from gnss_processing.products.biases import MAX_AGE_NS, Biases

BIAS_SOURCES = ("published", "broadcast", "estimated")
PUBLISHED, BROADCAST, ESTIMATED = range(len(BIAS_SOURCES))

PUBLISHED_SIGMA_NS = 0.15
BROADCAST_SIGMA_NS = 0.4  # TGD comes in steps of 0.47 ns
UNKNOWN_SIGMA_NS = 10.0
# Two codes on one band differ by about this much: C/A from the others most.
_SAME_BAND_SIGMA_NS = 0.4
_CA_CODE_SIGMA_NS = 1.3
# A receiver delays each GLONASS channel, and each generation of BeiDou, differently.
_RECEIVER_SPREAD_NS = {GLONASS: 3.0, BEIDOU: 1.5}
_CA_CODE = signal_id("1C")

# System, messages, column, the two signals, and whether the value is scaled to an ionosphere-free clock.
_GROUP_DELAYS = (
    (GPS, ("LNAV", "CNAV"), "tgd1_s", "1W", "2W", True),
    (QZSS, ("LNAV", "CNAV"), "tgd1_s", "1C", "2X", True),
    (GALILEO, ("INAV", "FNAV"), "tgd1_s", "1C", "5Q", True),
    (GALILEO, ("INAV",), "tgd2_s", "1C", "7Q", True),
    (BEIDOU, ("D1D2",), "tgd1_s", "2I", "6I", False),
    (BEIDOU, ("D1D2",), "tgd2_s", "7I", "6I", False),
)


@dataclass(frozen=True)
class KnownBias:
    bias_ns: float  # first signal minus second
    sigma_ns: float
    source: int  # of the link between the two bands


@dataclass(frozen=True, eq=False)
class ArcBiases:
    """What is known of each arc's satellite bias, and which arcs share an unknown."""

    bias_ns: Floats
    sigma_ns: Floats
    source: Ints
    link: Ints  # numbers each satellite's pairs
    group: Ints  # numbers the receiver's biases: one for each system, pair and source, since sources differ in datum


class BiasLinks:
    """Links between signals, by satellite or, for one station's published biases, by number 0 of a system."""

    def __init__(self) -> None:
        self._links: dict[int, dict[int, dict[int, KnownBias]]] = defaultdict(lambda: defaultdict(dict))

    def add_published(self, biases: Biases, time_ns: int, station: str = "") -> "BiasLinks":
        """Of several solutions for one link, the nearest in time counts."""
        age_ns = biases.age_ns(time_ns)
        rows = np.flatnonzero((biases.station == station) & (age_ns <= MAX_AGE_NS))
        length_ns = (biases.end_ns - biases.start_ns)[rows]
        near = biases.take(rows[np.lexsort((length_ns, age_ns[rows]))])
        columns = (each.tolist() for each in (near.satellite, near.first, near.second, near.bias_ns))
        for satellite, first, second, bias_ns in zip(*columns, strict=True):
            self._add(satellite, first, second, KnownBias(bias_ns, PUBLISHED_SIGMA_NS, PUBLISHED))
        return self

    def add_broadcast(self, records: KeplerEphemerides, time_ns: int) -> "BiasLinks":
        """Each constellation is moved to a mean of zero, which is the datum of the published solutions."""
        recent = np.abs(records.toe_ns - time_ns) < 2 * DAY_NS
        for system, messages, name, first, second, scaled in _GROUP_DELAYS:
            rows = recent & (records.satellite // 100 == system) & np.isfinite(getattr(records, name))
            rows &= np.isin(records.message, [MESSAGES.index(message) for message in messages])
            satellite, delay_ns = records.satellite[rows], 1e9 * getattr(records, name)[rows]
            if not delay_ns.any():  # some converters write zeros
                continue
            signals = signal_id(first), signal_id(second)
            first_hz, second_hz = frequency_hz(np.array(100 * system), np.array(signals), {})
            # The middle record of each satellite, in order of value, is its median.
            satellites, counts = np.unique(satellite, return_counts=True)
            bias_ns = delay_ns[np.lexsort((delay_ns, satellite))][np.cumsum(counts) - counts // 2 - 1]
            bias_ns = (bias_ns - bias_ns.mean()) * (1 - (first_hz / second_hz) ** 2 if scaled else 1)
            for each, value_ns in zip(satellites.tolist(), bias_ns.tolist(), strict=True):
                self._add(each, *signals, KnownBias(value_ns, BROADCAST_SIGMA_NS, BROADCAST))
        return self

    def _add(self, satellite: int, first: int, second: int, bias: KnownBias) -> None:
        links = self._links[satellite]
        links[first].setdefault(second, bias)
        links[second].setdefault(first, KnownBias(-bias.bias_ns, bias.sigma_ns, bias.source))

    def chain(self, satellite: int, first: int, second: int, *, guess: bool = False) -> KnownBias | None:
        """The most certain sum of links. With `guess`, codes of one band that have no link are taken as near equal."""
        links = self._links[satellite]
        signals = {first, second, *links}
        queue = [(0.0, first, 0.0, PUBLISHED)]
        seen = set()
        while queue:
            variance, signal, bias_ns, source = heapq.heappop(queue)
            if signal == second:
                return KnownBias(bias_ns, variance**0.5, source)
            if signal in seen:
                continue
            seen.add(signal)
            for other in signals - seen:
                link = links.get(signal, {}).get(other)
                if link is None and guess and other // 100 == signal // 100:
                    legacy = satellite // 100 in (GPS, GLONASS) and _CA_CODE in (signal, other)
                    link = KnownBias(0.0, _CA_CODE_SIGMA_NS if legacy else _SAME_BAND_SIGMA_NS, PUBLISHED)
                if link is not None:
                    entry = variance + link.sigma_ns**2, other, bias_ns + link.bias_ns, max(source, link.source)
                    heapq.heappush(queue, entry)
        return None

    def expect(self, satellite: int, first: int, second: int) -> KnownBias:
        """A satellite's bias as one receiver will see it."""
        known = self.chain(satellite, first, second, guess=True) or KnownBias(0.0, UNKNOWN_SIGMA_NS, ESTIMATED)
        sigma_ns = float(np.hypot(known.sigma_ns, _RECEIVER_SPREAD_NS.get(satellite // 100, 0.0)))
        return KnownBias(known.bias_ns, sigma_ns, known.source)


def expect_biases(arcs: Arcs, products: Products, time_ns: int) -> ArcBiases:
    links = BiasLinks().add_published(products.biases, time_ns).add_broadcast(products.navigation.kepler, time_ns)
    pairs, link = np.unique(np.stack([arcs.satellite, arcs.first, arcs.second], axis=1), axis=0, return_inverse=True)
    bias_ns, sigma_ns, source = np.array([astuple(links.expect(*pair)) for pair in pairs.tolist()]).T
    kinds = np.column_stack([pairs[:, 0] // 100, pairs[:, 1:], source])
    group = np.unique(kinds, axis=0, return_inverse=True)[1].ravel()
    link = link.ravel()
    return ArcBiases(bias_ns[link], sigma_ns[link], source[link].astype(int), link, group[link])
