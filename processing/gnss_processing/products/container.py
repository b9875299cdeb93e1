"""All the products that one analysis may draw on."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from gnss_processing.core.arrays import Ints, Json
from gnss_processing.core.flags import UnreadableFile
from gnss_processing.core.log import Log
from gnss_processing.core.navigation import Navigation
from gnss_processing.core.time import HOUR_NS, MINUTE_NS, utc_text
from gnss_processing.products.biases import Biases
from gnss_processing.products.indices import INDEX_NAMES, Indices
from gnss_processing.products.ionex import IonosphereMap
from gnss_processing.products.sp3 import PreciseOrbits

PRODUCT_KINDS = ("navigation", "orbits", "map", "biases", "kp", "dst", "f107", "sunspots")
_FEWEST_SATELLITES = 4


@dataclass(frozen=True)
class Source:
    """One file. A file of several indices is a source of each kind."""

    name: str
    kind: str  # one of PRODUCT_KINDS
    sha256: str  # of the bytes as they were given
    start_ns: int
    end_ns: int
    damaged: int = 0  # records that were left out

    def as_json(self) -> Json:
        span = {"start": utc_text(self.start_ns), "end": utc_text(self.end_ns)}
        return {"name": self.name, "kind": self.kind, "sha256": self.sha256, **span, "damaged": self.damaged}


@dataclass(frozen=True, eq=False, kw_only=True)
class Products:
    navigation: Navigation = field(default_factory=Navigation)
    orbits: PreciseOrbits = field(default_factory=PreciseOrbits.of)
    maps: tuple[IonosphereMap, ...] = ()
    biases: Biases = field(default_factory=Biases.of)
    indices: Indices = field(default_factory=Indices.of)
    sources: tuple[Source, ...] = ()

    @classmethod
    def merge(cls, parts: Sequence["Products"]) -> "Products":
        """A file given twice counts once. Where two give an orbit for one time, the earlier in the list counts."""
        kept: list[Products] = []
        sources: dict[tuple[str, str], Source] = {}
        for part in parts:
            new = {(s.sha256, s.kind): s for s in part.sources if (s.sha256, s.kind) not in sources}
            if new or not part.sources:
                kept.append(part)
                sources |= new
        return cls(
            navigation=Navigation.merge([part.navigation for part in kept]),
            orbits=PreciseOrbits.concatenate([part.orbits for part in kept]),
            maps=tuple(grid for part in kept for grid in part.maps),
            biases=Biases.concatenate([part.biases for part in kept]),
            indices=Indices.concatenate([part.indices for part in kept]),
            sources=tuple(sources.values()),
        )

    def with_log(self, log: Log) -> "Products":
        """These, and what the log brings itself: decoded navigation data, and product files from its archive."""
        from gnss_processing.products.loading import read_product

        parts = [self, Products(navigation=log.navigation)]
        for member in log.attachments:
            with contextlib.suppress(UnreadableFile):  # an archive may hold anything beside its log
                parts.append(read_product(member.data, member.name))
        return Products.merge(parts)

    def covers(self, kind: str, start_ns: int, end_ns: int) -> bool:
        """Whether products of one of PRODUCT_KINDS serve the whole of a period."""
        if kind not in PRODUCT_KINDS:
            raise ValueError(f"The kind must be one of {', '.join(PRODUCT_KINDS)}, but is {kind!r}.")
        if kind == "biases":
            return self.biases.covers(start_ns, end_ns)
        if kind in INDEX_NAMES:
            return self.indices.covers(kind, start_ns, end_ns)
        probes_ns = start_ns + np.linspace(0, end_ns - start_ns, 97).astype(np.int64)
        if kind == "orbits":
            return _served(self.orbits.time_ns, self.orbits.satellite, probes_ns, 15 * MINUTE_NS)
        if kind == "navigation":
            kepler, glonass = self.navigation.kepler, self.navigation.glonass
            return _served(kepler.toe_ns, kepler.satellite, probes_ns, 2 * HOUR_NS + MINUTE_NS) or _served(
                glonass.toe_ns, glonass.satellite, probes_ns, 31 * MINUTE_NS
            )
        return all(any(m.start_ns - MINUTE_NS <= t <= m.end_ns + MINUTE_NS for m in self.maps) for t in probes_ns)


def _served(time_ns: Ints, satellite: Ints, probes_ns: Ints, reach_ns: int) -> bool:
    """Whether enough satellites for a fix have a record near each probe."""
    order = np.argsort(time_ns, kind="stable")
    time_ns, satellite = time_ns[order], satellite[order]
    first, last = (
        np.searchsorted(time_ns, probes_ns - reach_ns),
        np.searchsorted(time_ns, probes_ns + reach_ns, "right"),
    )
    return all(
        np.count_nonzero(np.bincount(satellite[a:b])) >= _FEWEST_SATELLITES for a, b in zip(first, last, strict=True)
    )
