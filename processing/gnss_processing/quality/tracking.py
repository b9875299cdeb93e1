"""The report's `quality`: what was tracked, and how well, by constellation and signal."""

from dataclasses import dataclass

import numpy as np

from gnss_processing.core.arrays import Floats, Ints, Json
from gnss_processing.core.signals import SYSTEM_NAMES
from gnss_processing.quality.completeness import Completeness
from gnss_processing.quality.reception import Reception, mean_strongest_dbhz
from gnss_processing.quality.robust import figure
from gnss_processing.quality.slips import ANNOUNCED, Slips


@dataclass(frozen=True, eq=False)
class _PhaseFigures:
    """By kind of signal."""

    phases: Ints
    slips: Ints
    multipath_m: Floats


def describe_systems(reception: Reception, slips: Slips, completeness: Completeness, mask_deg: float) -> Json:
    kinds = len(reception.kinds)
    phase = _phase_figures(reception, slips, mask_deg)
    observations = np.bincount(reception.kind, minlength=kinds)
    cn0_dbhz = reception.mean_by(reception.kind, kinds)
    systems: Json = {}
    for kind, (letter, signal) in enumerate(reception.kind_names()):
        if letter not in systems:
            columns = reception.columns_of(letter)
            systems[letter] = {
                "name": SYSTEM_NAMES[letter],
                "satellites": len(columns),
                "mean_tracked": figure(completeness.tracked[:, columns].sum() / len(reception.epochs_ns), 1),
                "cn0_top4_dbhz": mean_strongest_dbhz(reception.strength_dbhz[:, columns]),
                "expected_from": completeness.basis[letter],
                "signals": {},
            }
        observed, expected = int(completeness.observed[kind]), int(completeness.expected[kind])
        phases = int(phase.phases[kind])
        systems[letter]["signals"][signal] = {
            "satellites": int(completeness.satellites[kind]),
            "observations": int(observations[kind]),
            "observed": observed,
            "expected": expected,
            "completeness": figure(observed / expected) if expected else None,
            "phases": phases,
            "gaps": int(completeness.gaps[kind]),
            "slips": int(phase.slips[kind]) if phases else None,
            "slips_per_1000": figure(1000 * phase.slips[kind] / phases, 2) if phases else None,
            "cn0_mean_dbhz": figure(cn0_dbhz[kind], 1),
            "multipath_m": figure(phase.multipath_m[kind], 3),
        }
    return systems


def _phase_figures(reception: Reception, slips: Slips, mask_deg: float) -> _PhaseFigures:
    kinds = len(reception.kinds)
    if not len(slips.arc):
        return _PhaseFigures(np.zeros(kinds, int), np.zeros(kinds, int), np.full(kinds, np.nan))
    counted = ~(reception.row_elevation_deg < mask_deg)
    known = counted & ~np.isnan(slips.multipath_m)
    kind = reception.kind[known]
    values = np.bincount(kind, minlength=kinds)
    return _PhaseFigures(
        np.bincount(reception.kind[counted & (slips.arc >= 0)], minlength=kinds),
        np.bincount(reception.kind[counted & (slips.cause >= ANNOUNCED)], minlength=kinds),
        np.sqrt(np.bincount(kind, slips.multipath_m[known] ** 2, kinds) / np.where(values, values, np.nan)),
    )


def gps_multipath_m(systems: Json) -> Json:
    """MP1, MP2 and MP5: of the most observed GPS signal in each band that has the figure."""
    signals = systems.get("G", {}).get("signals", {})
    ranked = sorted(signals.items(), key=lambda item: item[1]["observations"])
    by_band = {name[0]: entry["multipath_m"] for name, entry in ranked if entry["multipath_m"] is not None}
    return {f"mp{band}": by_band.get(band) for band in "125"}
