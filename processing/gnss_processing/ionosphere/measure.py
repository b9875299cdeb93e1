"""Everything that one log says of the ionosphere."""

from dataclasses import dataclass, field

from gnss_processing.core.arrays import Json
from gnss_processing.core.flags import Flag
from gnss_processing.core.log import Log
from gnss_processing.core.results import CheckedObservations, StationVtec, Tec
from gnss_processing.ionosphere import sections
from gnss_processing.ionosphere.irregularities import DISTURBED_TECU_MIN, Disturbance, find_disturbances
from gnss_processing.ionosphere.pairs import combine_pairs
from gnss_processing.ionosphere.shell import Rays
from gnss_processing.ionosphere.station import filter_station
from gnss_processing.ionosphere.tec import electron_content
from gnss_processing.products import Products

MOST_FLAGS = 10  # of disturbed periods; the section lists them all


@dataclass(frozen=True, eq=False)
class Ionosphere:
    section: Json  # the report's `ionosphere`
    tec: Tec = field(default_factory=Tec.of)
    station_vtec: StationVtec = field(default_factory=StationVtec.of)
    vtec_tecu: Json | None = None
    biases: Json | None = None  # the report's `tec_biases`, which names satellites and so hints at the place
    flags: tuple[Flag, ...] = ()


def measure_ionosphere(log: Log, observations: CheckedObservations, rays: Rays, products: Products) -> Ionosphere:
    """`rays` has the observations' time tags, and may lack any of them: those get relative TEC and ROT alone.

    Maps among the products are only compared with the result. Neither they nor their headers' biases help to make it.
    """
    if not len(observations):
        return Ionosphere(sections.empty("The log has no raw measurements."))
    slant, arcs = combine_pairs(observations, {**products.navigation.glonass_channels, **log.glonass_channels})
    if not len(slant):
        return Ionosphere(sections.empty("No satellite in the log has unbroken carrier phase on two frequencies."))
    content = electron_content(slant, arcs, rays, products)
    filtered = filter_station(content.tec)
    disturbances, disturbed_share = find_disturbances(content.tec)
    flags = _disturbance_flags(disturbances)
    if content.reason:
        flags.append(Flag("tec-not-calibrated", "info", f"{content.reason} Relative TEC and ROT are still given."))
    return Ionosphere(
        sections.empty(content.reason)
        | sections.describe_content(content, products.maps)
        | sections.describe_irregularities(content.tec, disturbances, disturbed_share)
        | {"filters": sections.describe_filters(filtered, content, rays, products.maps)},
        content.tec,
        StationVtec.concatenate([each.table for each in filtered.values()]),
        sections.summarise(filtered["kalman"].table.vtec_tecu) if filtered else None,
        sections.describe_biases(content, products, log.receiver.marker),
        tuple(flags),
    )


def _disturbance_flags(disturbances: list[Disturbance]) -> list[Flag]:
    worst = sorted(disturbances, key=lambda period: -period.peak_roti_tecu_min)[:MOST_FLAGS]
    return [
        Flag(
            "ionosphere-disturbed",
            "info",
            f"ROTI passed {DISTURBED_TECU_MIN} TECU/min on several satellites and reached "
            f"{period.peak_roti_tecu_min:.1f}: the ionosphere was irregular.",
            "Expect larger errors and more cycle slips in this period. It is no fault of the device.",
            period.start_ns,
            period.end_ns,
        )
        for period in sorted(worst, key=lambda period: period.start_ns)
    ]
