"""The one place that decides what the public may see.

Whatever is public (lists, filters, files, STAC, indicators, tiles, releases, mirrors, network products) is made from
a `Disclosure`, so none of those has a privacy rule of its own, and none has anything secret to leak.

    open        the tables and the report, minus the epochs in the owner's privacy zones
    obscured    statistics, and one fixed cell; so too an open log of which nothing is clear of the zones
    private     nothing
"""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from django.contrib.gis.geos import GEOSGeometry

from gnss_commons.accounts.models import PrivacyZone
from gnss_commons.archive import footprints, zones
from gnss_commons.archive.grid import GRID
from gnss_commons.archive.models import Dataset
from gnss_commons.archive.trimming import restated_report
from gnss_commons.products.models import Product
from gnss_commons.uploads.followers import REPORT_SECTIONS, Publication
from gnss_commons.uploads.models import Status, Upload
from gnss_processing.core.analysis import PLACELESS_REPORT_KEYS, Analysis
from gnss_processing.core.arrays import Ints, Json
from gnss_processing.core.geodesy import geodetic_from_ecef
from gnss_processing.core.log import Log, Receiver
from gnss_processing.core.results import Positions

# Counts of satellites and dilutions of precision follow from place and time alone. To the last digit they would
# date each rising and setting to the second, and so place the antenna within a kilometre.
_GEOMETRIC_KEYS = frozenset({
    "satellites", "mean_satellites", "mean_tracked", "hdop", "vdop", "pdop", "level_m", "observations", "observed",
    "phases", "ranges_used", "completeness",
})  # fmt: skip
_GEOMETRIC_DIGITS = 2
# Rounded coordinates scatter in whole steps, and the length of a step in longitude gives the latitude. Errors from a
# truth that nobody else knows lie off that lattice, so they can keep a digit more.
_SCATTER_DIGITS, _ERROR_DIGITS = 2, 3
# Sections of a trimmed log's report that can't tell how long the device spent in a zone.
_TIMELESS_KEYS = (
    "format_version", "algorithm_version", "format", "simulated", "interval_s", "grade", "systems", "vtec_tecu",
    "space_weather", "corrections",
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class Disclosure:
    """The public side of one log."""

    visibility: str  # open or obscured
    analysis: Analysis  # the public report; and tables that may be given out if open, or else only counted
    stretches_ns: Ints  # first and last GPS time of each public part, shape (n, 2)
    cell: int | None  # None if the log has no position
    footprint: GEOSGeometry | None
    track: Positions = field(default_factory=Positions.of)  # where it was; empty unless open
    header: Json = field(default_factory=dict)
    trimmed: bool = False


def disclose(publication: Publication) -> Disclosure | None:
    """What the public gets of an analysed upload; None for nothing."""
    upload, log, analysis = publication.upload, publication.log, publication.analysis
    if upload.visibility not in ("open", "obscured"):
        return None
    tables: dict[str, Any] = analysis.tables
    times = [part for part in (log.epochs_ns, *(table.time_ns for table in tables.values())) if len(part)]
    whole_ns = np.array([[min(part.min() for part in times), max(part.max() for part in times)]])
    if upload.visibility == "obscured":
        return _obscured(analysis, whole_ns)

    own_zones = list(PrivacyZone.objects.filter(user=upload.owner_id))
    covered = zones.covered_fixes(analysis, own_zones) if own_zones else np.zeros(0, bool)
    clear_ns = zones.clear_stretches(analysis.positions.time_ns, covered) if own_zones else whole_ns
    truth = upload.truth_point
    if not len(clear_ns) or (truth and zones.covered(own_zones, np.array(truth.lat_deg), np.array(truth.lon_deg))):
        return _obscured(analysis, whole_ns)
    trimmed = not all(zones.within(clear_ns, part).all() for part in times)
    if trimmed:
        kept: dict[str, Any] = {name: rows.take(zones.within(clear_ns, rows.time_ns)) for name, rows in tables.items()}
        analysis = Analysis(analysis.report, **kept)
    if covered.any():
        restated = restated_report(analysis, clear_ns, log.epochs_ns[zones.within(clear_ns, log.epochs_ns)])
        analysis = dataclasses.replace(analysis, report=_only(analysis.report, _TIMELESS_KEYS) | restated)
        analysis.report.update({key: section(analysis) for key, section in REPORT_SECTIONS.items()})
    header = {
        "receiver": dataclasses.asdict(_public_receiver(log, own_zones, cut=bool(covered.any()))),
        "glonass_channels": {str(satellite): int(channel) for satellite, channel in log.glonass_channels.items()},
        "stretches_ns": (clear_ns if trimmed else whole_ns).tolist(),
    }
    analysis = dataclasses.replace(analysis, report=_without_file_names(analysis.report))
    return as_open(analysis, header, static=upload.motion == "static", trimmed=trimmed)


def as_open(analysis: Analysis, header: Json, *, static: bool, trimmed: bool) -> Disclosure:
    """The disclosure of tables that are public already, here or on the instance that a mirror copies."""
    track, stretches_ns = footprints.main_track(analysis.positions), np.array(header["stretches_ns"], np.int64)
    static = static or (analysis.report.get("quality") or {}).get("motion") == "still"
    footprint = footprints.track_outline(track, stretches_ns, static=static) if len(track) else None
    return Disclosure("open", analysis, stretches_ns, _cell(track), footprint, track, header, trimmed)


def _cell(track: Positions) -> int | None:
    return int(GRID.cell_at(*footprints.middle_deg(track)[:2])) if len(track) else None


def _obscured(analysis: Analysis, whole_ns: Ints) -> Disclosure:
    cell = _cell(footprints.main_track(analysis.positions))
    nowhere = np.full(len(analysis.positions), np.nan)
    positions = dataclasses.replace(analysis.positions, lat_deg=nowhere, lon_deg=nowhere, height_m=nowhere)
    counted = dataclasses.replace(analysis, report=_placeless(analysis.report), positions=positions)
    return Disclosure("obscured", counted, whole_ns, cell, None if cell is None else footprints.cell_outline(cell))


def _public_receiver(log: Log, own_zones: Sequence[PrivacyZone], *, cut: bool) -> Receiver:
    """A header's position and marker name can be those of the place that was cut out, or left over from there."""
    at_m = log.receiver.approximate_ecef_m
    if cut or (at_m and zones.covered(own_zones, *geodetic_from_ecef(np.array(at_m))[:2])):
        return dataclasses.replace(log.receiver, marker="", approximate_ecef_m=None)
    return log.receiver


def _only(report: Json, keys: Sequence[str]) -> Json:
    return {key: value for key, value in report.items() if key in keys}


def _without_file_names(report: Json) -> Json:
    """Products keep their hashes, but only those of the shared library keep their names: the rest are the owner's."""
    if not (used := report.get("products")):
        return report
    shared = dict(Product.objects.filter(blob__in=[each["sha256"] for each in used]).values_list("blob", "name"))
    return report | {"products": [each | {"name": shared.get(each["sha256"], "")} for each in used]}


def _rounded(value: Any, digits: int, kinds: tuple[type, ...]) -> Any:
    if isinstance(value, dict):
        return {key: _rounded(part, digits, kinds) for key, part in value.items()}
    if isinstance(value, list):
        return [_rounded(part, digits, kinds) for part in value]
    if not isinstance(value, kinds):
        return value
    rounded = float(f"{value:.{digits}g}")
    return int(rounded) if isinstance(value, int) else rounded


def _blurred(value: Any) -> Any:
    if isinstance(value, list):
        return [_blurred(part) for part in value]
    if not isinstance(value, dict):
        return value
    keys = _GEOMETRIC_KEYS | {"expected"} if "observed" in value else _GEOMETRIC_KEYS
    return {
        key: _rounded(part, _GEOMETRIC_DIGITS, (int, float)) if key in keys else _blurred(part)
        for key, part in value.items()
    }


def _placeless(report: Json) -> Json:
    public = _blurred(_only(report, (*PLACELESS_REPORT_KEYS, *REPORT_SECTIONS)))
    own = public["errors"].get("receiver")
    if own and (own["reference"] == "self" or own.get("rounded_to_m")):
        digits = _SCATTER_DIGITS if own["reference"] == "self" else _ERROR_DIGITS
        public["errors"]["receiver"] = _rounded(own, digits, (float,))
    return public


def refreshed_report(dataset: Dataset, upload: Upload) -> Json:
    """The public report of a dataset whose upload's report has gained a section."""
    report = upload.report or {}
    if dataset.visibility != "open":
        return _placeless(report)
    return dataset.report | _only(report, _TIMELESS_KEYS) if dataset.trimmed else _without_file_names(report)


def leaves_tombstone(upload: Upload) -> bool:
    """Withdrawal is announced. A dataset made private, or rejected, answers as if it had never been."""
    return upload.status == Status.WITHDRAWN


def provenance(dataset: Dataset) -> Json:
    """The keys that tie a dataset to its original file and its device, as far as they are public.

    The device's key would lead from an obscured dataset to an open one of the same place, and the original's hash
    would confirm a guess at what was left out.
    """
    is_open = dataset.visibility == "open"
    return {
        "original_sha256": dataset.fingerprint if is_open and not dataset.trimmed else None,
        "device_key": dataset.device_key if is_open else None,
        "header": dataset.header or None,
    }
