"""Recognise product files by their content, and read them."""

import contextlib
import hashlib
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from gnss_processing.core.arrays import Ints
from gnss_processing.core.flags import UnreadableFile
from gnss_processing.core.time import DAY_NS
from gnss_processing.products.biases import is_biases, read_biases
from gnss_processing.products.container import Products, Source
from gnss_processing.products.indices import is_indices, read_indices
from gnss_processing.products.ionex import is_ionex, read_ionex
from gnss_processing.products.rinex_navigation import is_navigation, read_navigation
from gnss_processing.products.sp3 import is_sp3, read_sp3
from gnss_processing.readers import unpack
from gnss_processing.readers.text import normalise

_TAKEN = "RINEX navigation, SP3 orbits, IONEX maps, Bias-SINEX and CODE DCB biases, and Kp, F10.7 and Dst tables"


def read_product(source: Path | str | bytes, name: str = "") -> Products:
    """Read one product file, packed or not, or all those in a zip. Raises UnreadableFile if there is none."""
    if not isinstance(source, bytes):
        name, source = name or Path(source).name, Path(source).read_bytes()
    members = unpack(source, name)
    parts, refusal = [], UnreadableFile(f"This is no product file. We take {_TAKEN}.")
    for member in members:
        text = normalise(member.data)
        read = next((read for recognise, read in _FORMATS if recognise(text)), None)
        if read is None:
            continue
        try:
            part = read(text)
        except UnreadableFile as error:
            refusal = error
            continue
        label, data = (name, source) if len(members) == 1 else (member.name, member.data)
        sha256 = hashlib.sha256(data).hexdigest()
        parts.append(replace(part, sources=tuple(replace(s, name=label, sha256=sha256) for s in part.sources)))
    if not parts:
        raise refusal
    return Products.merge(parts)


def load_products(paths: Iterable[Path | str]) -> Products:
    """Read files and folders. A file that is named must be a product; a folder may hold anything beside them."""
    parts = []
    for path in map(Path, paths):
        if path.is_dir():
            for file in sorted(path.rglob("*")):
                if file.is_file() and not any(part.startswith(".") for part in file.relative_to(path).parts):
                    with contextlib.suppress(UnreadableFile):
                        parts.append(read_product(file))
            continue
        try:
            parts.append(read_product(path))
        except UnreadableFile as refusal:
            raise UnreadableFile(f"{path.name}: {refusal}") from None
    return Products.merge(parts)


def _source(kind: str, times_ns: Ints, damaged: int) -> Source:
    """A source that `read_product` has yet to name."""
    return Source("", kind, "", int(times_ns.min()), int(times_ns.max()), damaged)


def _navigation(text: bytes) -> Products:
    navigation, damaged = read_navigation(text)
    times_ns = np.sort(np.concatenate([navigation.kepler.toe_ns, navigation.glonass.toe_ns]))
    # Receivers keep writing the last record of a satellite that fell silent months ago: the span is the main run's.
    run = np.cumsum(np.diff(times_ns, prepend=times_ns[0]) > DAY_NS // 2)
    main_ns = times_ns[run == run[len(run) // 2]]
    return Products(navigation=navigation, sources=(_source("navigation", main_ns, damaged),))


def _orbits(text: bytes) -> Products:
    orbits, damaged = read_sp3(text)
    return Products(orbits=orbits, sources=(_source("orbits", orbits.time_ns, damaged),))


def _map(text: bytes) -> Products:
    grid = read_ionex(text)
    return Products(maps=(grid,), sources=(_source("map", grid.time_ns, grid.damaged),))


def _biases(text: bytes) -> Products:
    biases, damaged = read_biases(text)
    return Products(biases=biases, sources=(_source("biases", np.append(biases.start_ns, biases.end_ns), damaged),))


def _indices(text: bytes) -> Products:
    indices, damaged = read_indices(text)
    each = [indices.take(indices.index == index) for index in np.unique(indices.index)]
    sources = tuple(_source(one.names[0], np.append(one.start_ns, one.end_ns), damaged) for one in each)
    return Products(indices=indices, sources=sources)


_FORMATS: tuple[tuple[Callable[[bytes], bool], Callable[[bytes], Products]], ...] = (
    (is_navigation, _navigation),
    (is_sp3, _orbits),
    (is_ionex, _map),
    (is_biases, _biases),
    (is_indices, _indices),
)
