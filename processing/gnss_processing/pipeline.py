"""The one way from a log to its analysis, for the command line, the worker and a notebook alike."""

import numpy as np

from gnss_processing.core.analysis import ALGORITHM_VERSION, FORMAT_VERSION, Analysis
from gnss_processing.core.arrays import Json
from gnss_processing.core.flags import Flag
from gnss_processing.core.log import Log, Observations
from gnss_processing.core.options import Options
from gnss_processing.core.results import CheckedObservations, Positions, Sky
from gnss_processing.core.signals import SYSTEM_LETTERS, system_of
from gnss_processing.core.time import DAY_NS, SECOND_NS, utc_text
from gnss_processing.fusion.fuse import fuse
from gnss_processing.integrity.protection_report import describe_integrity
from gnss_processing.ionosphere import measure_ionosphere, space_weather
from gnss_processing.positioning import smooth, solve
from gnss_processing.positioning.ranges import glonass_channels
from gnss_processing.positioning.reported import receiver_positions, receiver_sky
from gnss_processing.products import Products, Source
from gnss_processing.quality.assessment import assess
from gnss_processing.quality.errors import measure_errors
from gnss_processing.quality.grades import grade
from gnss_processing.quality.sampling import nominal_interval_ns
from gnss_processing.quality.slips import find_slips

_SEVERITY_ORDER = ("error", "warning", "info")
_RECEIVER_FACTS = ("marker", "model", "firmware", "antenna", "program")
_PRODUCT_REACH_DAYS = {"navigation": 7, "biases": 35}  # how far from a log one can still bear on it; others, a day


def analyse(log: Log, products: Products | None = None, options: Options | None = None) -> Analysis:
    """A pure function of its arguments. What the products don't allow is left out, with a flag or a reason."""
    options = options or Options()
    products = (products or Products()).with_log(log)
    epochs_ns, sources = log.epochs_ns, _sources_near(log, products)
    slips = find_slips(log, glonass_channels(log, products))
    columns = {name: getattr(log.observations, name) for name in Observations.columns()}
    observations = CheckedObservations(**columns, slip=slips.slip, multipath_m=slips.multipath_m)

    solution = solve(log, products, options)
    smoothed = smooth(log, products, solution, slips.arc)
    solution = solution.without_workings()
    positions = Positions.concatenate([receiver_positions(log.fixes), solution.positions, smoothed.positions])
    fusion = fuse(log, positions, options)
    positions = Positions.concatenate([positions, fusion.positions])
    sky = _best_sky(log, solution.sky)

    ionosphere = measure_ionosphere(log, observations, solution.rays, products)
    errors = measure_errors(positions, options)
    assessment = assess(log, options, products, positions, sky, slips, errors)
    flags = [*log.notes, *solution.flags, *assessment.flags, *ionosphere.flags, *_product_flags(sources)]
    flags.sort(key=lambda flag: _SEVERITY_ORDER.index(flag.severity))
    report = {
        **_describe_log(log),
        "grade": grade(log, options, errors, flags),
        "flags": [flag.as_json() for flag in flags],
        **assessment.sections,
        "positioning": solution.report | {"smoothed": smoothed.report},
        "integrity": describe_integrity(positions, errors.table, len(epochs_ns), options.alert_limits_m),
        "fusion": fusion.report,
        "vtec_tecu": ionosphere.vtec_tecu,
        "ionosphere": ionosphere.section,
        "tec_biases": ionosphere.biases,
        "space_weather": space_weather(products, int(epochs_ns[0]), int(epochs_ns[-1])) if len(epochs_ns) else None,
        "receiver": {name: getattr(log.receiver, name) or None for name in _RECEIVER_FACTS},
        "options": options.as_json(),
        "products": [source.as_json() for source in sources],
    }
    return Analysis(report, positions, errors.table, observations, sky, ionosphere.tec, ionosphere.station_vtec)


def _best_sky(log: Log, computed: Sky) -> Sky:
    """Angles from orbits or, where there are none, the device's own."""
    if len(log.sightings) and np.isnan(computed.elevation_deg).all():
        return receiver_sky(log.sightings)
    return computed


def _describe_log(log: Log) -> Json:
    epochs_ns = log.epochs_ns
    interval_ns = nominal_interval_ns(epochs_ns)
    satellites = log.observations.satellite if len(log.observations) else log.sightings.satellite
    systems = np.unique(system_of(np.flatnonzero(np.bincount(satellites))))
    return {
        "format_version": FORMAT_VERSION,
        "algorithm_version": ALGORITHM_VERSION,
        "format": log.format,
        "simulated": log.simulated,
        "start": utc_text(epochs_ns[0]) if len(epochs_ns) else None,
        "end": utc_text(epochs_ns[-1]) if len(epochs_ns) else None,
        "epochs": len(epochs_ns),
        "interval_s": interval_ns and interval_ns / SECOND_NS,
        "systems": "".join(SYSTEM_LETTERS[system - 1] for system in systems if system),
    }


def _sources_near(log: Log, products: Products) -> list[Source]:
    """The files whose dates let them bear on this log: a folder of products may hold years of others."""
    if not len(log.epochs_ns):
        return []
    return [
        source
        for source in products.sources
        if max(source.start_ns - log.epochs_ns[-1], log.epochs_ns[0] - source.end_ns)
        <= _PRODUCT_REACH_DAYS.get(source.kind, 1) * DAY_NS
    ]


def _product_flags(sources: list[Source]) -> list[Flag]:
    damaged = sum({source.sha256: source.damaged for source in sources}.values())
    if not damaged:
        return []
    message = f"Damaged records were left out of the product files: {damaged:,} in all."
    return [Flag("damaged-product", "info", message, "Fetch the products again if results are missing.", count=damaged)]
