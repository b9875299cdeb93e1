"""The ionosphere's parts of the report, as plain JSON values."""

from collections.abc import Sequence

import numpy as np

from gnss_processing.core.arrays import Floats, Ints, Json
from gnss_processing.core.results import Tec
from gnss_processing.core.signals import SYSTEM_LETTERS, satellite_name, signal_name
from gnss_processing.core.time import utc_text
from gnss_processing.ionosphere.calibration import Estimates
from gnss_processing.ionosphere.irregularities import DISTURBED_MASK_DEG, Disturbance
from gnss_processing.ionosphere.maps import map_vtec_tecu
from gnss_processing.ionosphere.satellite_biases import BIAS_SOURCES, BiasLinks
from gnss_processing.ionosphere.shell import SHELL_HEIGHT_M, Rays
from gnss_processing.ionosphere.station import Filtered
from gnss_processing.ionosphere.tec import Content
from gnss_processing.products import Products
from gnss_processing.products.biases import Biases
from gnss_processing.products.ionex import IonosphereMap

MAP_MASK_DEG = 30.0
_MOST_MAP_SAMPLES = 100_000
_UNKNOWN_BIAS_TECU = 30.0  # a bias that is less certain than this wasn't observed


def figure(value: float | np.floating, digits: int = 3) -> float | None:
    return round(float(value), digits) if np.isfinite(value) else None


def rms(values: Floats) -> float | None:
    values = values[np.isfinite(values)]
    return figure(np.sqrt(np.mean(values**2))) if len(values) else None


def summarise(vtec_tecu: Floats) -> Json:
    return {"mean": figure(vtec_tecu.mean()), "min": figure(vtec_tecu.min()), "max": figure(vtec_tecu.max())}


def empty(reason: str | None) -> Json:
    return {
        "shell_height_km": SHELL_HEIGHT_M / 1000, "calibrated": reason is None, "reason": reason, "observations": 0,
        "arcs": 0, "sigma_tecu": None, "pairs": [], "filters": {}, "against_map": None, "roti_tecu_min": None,
        "disturbed_share": None, "disturbed": [],
    }  # fmt: skip


def describe_content(content: Content, maps: Sequence[IonosphereMap]) -> Json:
    tec, arcs = content.tec, content.arcs
    pairs = []
    for arc, observations in _groups(content):
        bias_ns, sigma_ns = _bias_ns(content, content.calibration.receiver if content.calibration else None, arc)
        pairs.append(
            {
                **_name_pair(content, arc),
                "satellites": len(np.unique(arcs.satellite[content.known.group == content.known.group[arc]])),
                "observations": observations,
                "satellite_biases": BIAS_SOURCES[content.known.source[arc]],
                "receiver_bias_ns": bias_ns,
                "receiver_bias_sigma_ns": sigma_ns,
            }
        )
    return {
        "observations": len(tec),
        "arcs": len(arcs),
        "sigma_tecu": figure(np.nanmedian(tec.sigma_tecu)) if content.calibration else None,
        "pairs": pairs,
        "against_map": _against_map(tec, maps),
    }


def _groups(content: Content) -> list[tuple[int, int]]:
    """One arc of each of the receiver's biases, and the count of that bias's rows; the most rows first."""
    counts = np.bincount(content.known.group[content.tec.arc])
    arcs = np.unique(content.known.group, return_index=True)[1]
    return sorted(zip(arcs.tolist(), counts.tolist(), strict=True), key=lambda group: -group[1])


def _name_pair(content: Content, arc: int) -> Json:
    arcs = content.arcs
    signals = f"{signal_name(arcs.first[arc])}-{signal_name(arcs.second[arc])}"
    return {"system": SYSTEM_LETTERS[arcs.satellite[arc] // 100 - 1], "signals": signals}


def _bias_ns(
    content: Content, estimates: Estimates | None, arc: int, shift_tecu: float = 0.0
) -> tuple[float | None, float | None]:
    if estimates is None or not estimates.sigma_tecu[arc] < _UNKNOWN_BIAS_TECU:
        return None, None
    per_ns = content.arcs.tecu_per_ns[arc]
    return figure((estimates.value_tecu[arc] + shift_tecu) / per_ns), figure(estimates.sigma_tecu[arc] / -per_ns)


def _against_map(tec: Tec, maps: Sequence[IonosphereMap]) -> Json | None:
    rows = (
        np.flatnonzero((tec.elevation_deg >= MAP_MASK_DEG) & np.isfinite(tec.vtec_tecu)) if maps else np.empty(0, int)
    )
    rows = rows[:: 1 + len(rows) // _MOST_MAP_SAMPLES]
    excess = tec.vtec_tecu[rows] - map_vtec_tecu(maps, tec.time_ns[rows], tec.ipp_lat_deg[rows], tec.ipp_lon_deg[rows])
    excess = excess[np.isfinite(excess)]
    if not len(excess):
        return None
    return {"observations": len(excess), "mean_tecu": figure(excess.mean()), "rms_tecu": rms(excess)}


def describe_irregularities(tec: Tec, disturbances: list[Disturbance], disturbed_share: float | None) -> Json:
    roti = tec.roti_tecu_min[np.isfinite(tec.roti_tecu_min) & ~(tec.elevation_deg < DISTURBED_MASK_DEG)]
    levels = np.quantile(roti, [0.5, 0.95, 1]) if len(roti) else ()
    return {
        "roti_tecu_min": dict(zip(("p50", "p95", "max"), map(figure, levels), strict=False)) or None,
        "disturbed_share": None if disturbed_share is None else figure(disturbed_share),
        "disturbed": [
            {
                "start": utc_text(period.start_ns),
                "end": utc_text(period.end_ns),
                "peak_roti_tecu_min": figure(period.peak_roti_tecu_min),
            }
            for period in disturbances
        ],
    }


def describe_filters(
    filtered: dict[str, Filtered], content: Content, rays: Rays, maps: Sequence[IonosphereMap]
) -> Json:
    """The receiver's bias is that of the first of `pairs`."""
    if not filtered or content.calibration is None:
        return {}
    mapped_tecu = _map_overhead(maps, rays, filtered["kalman"].table.time_ns)
    main_arc = _groups(content)[0][0]
    return {
        method: {
            **{f"{name}_tecu": value for name, value in summarise(each.table.vtec_tecu).items()},
            "postfit_rms_tecu": figure(each.postfit_rms_tecu),
            "gated_share": figure(each.gated_share, 4),
            "receiver_bias_ns": _bias_ns(content, content.calibration.receiver, main_arc, each.bias_shift_tecu)[0],
            "map_rms_tecu": rms(each.table.vtec_tecu - mapped_tecu),
        }
        for method, each in filtered.items()
    }


def _map_overhead(maps: Sequence[IonosphereMap], rays: Rays, time_ns: Ints) -> Floats:
    rows = np.searchsorted(rays.time_ns, time_ns)
    return map_vtec_tecu(maps, time_ns, rays.lat_deg[rows], rays.lon_deg[rows])


def describe_biases(content: Content, products: Products, marker: str) -> Json | None:
    """Each satellite's bias, and the receiver's beside any that is published under the first letters of its marker."""
    if content.calibration is None:
        return None
    satellites = []
    for arc in np.unique(content.known.link, return_index=True)[1].tolist():
        bias_ns, sigma_ns = _bias_ns(content, content.calibration.satellite, arc)
        if _bias_ns(content, content.calibration.offset, arc)[0] is not None and bias_ns is not None:
            name, signals = satellite_name(content.arcs.satellite[arc]), _name_pair(content, arc)["signals"]
            satellites.append({"satellite": name, "signals": signals, "bias_ns": bias_ns, "sigma_ns": sigma_ns})
    return {"satellites": satellites, "published_receiver": _published_receiver(content, products, marker[:4].upper())}


def _published_receiver(content: Content, products: Products, station: str) -> list[Json]:
    if not station or content.calibration is None:
        return []
    published = Biases.concatenate([products.biases, *(grid.biases for grid in products.maps)])
    links = BiasLinks().add_published(published, int(content.tec.time_ns[len(content.tec) // 2]), station)
    rows = []
    for arc, _ in _groups(content):
        pair = (
            int(content.arcs.satellite[arc]) // 100 * 100,
            int(content.arcs.first[arc]),
            int(content.arcs.second[arc]),
        )
        same_codes = links.chain(*pair)
        found = same_codes or links.chain(*pair, guess=True)
        estimated_ns = _bias_ns(content, content.calibration.receiver, arc)[0]
        if found and estimated_ns is not None:
            figures = {"published_ns": figure(found.bias_ns), "estimated_ns": estimated_ns}
            rows.append(_name_pair(content, arc) | figures | {"same_codes": same_codes is not None})
    return rows
