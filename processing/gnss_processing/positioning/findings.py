"""The report's section on `spp`, and the flags that say why a log gave less than it might."""

import numpy as np

from gnss_processing.core.arrays import Bools, Floats, Ints, Json
from gnss_processing.core.flags import Flag
from gnss_processing.core.options import Options
from gnss_processing.core.signals import SYSTEM_LETTERS, SYSTEM_NAMES
from gnss_processing.positioning.adjustment import Adjustment
from gnss_processing.positioning.codes import Budget
from gnss_processing.positioning.ranges import Ranges
from gnss_processing.positioning.weighting import Measurements

_ORBITLESS_EPOCHS = 0.05  # the share of epochs without orbits from which navigation data counts as lacking
_ORBITLESS_RANGES = 0.5  # the same for one system's ranges
_SOLVED_EPOCHS = 0.5
_GIVE_NAVIGATION = "Add a broadcast navigation file for all constellations on the log's days, or let it be fetched."


def empty_report(options: Options, reason: str | None) -> Json:
    return {
        "reason": reason,
        "mask_deg": options.mask_deg,
        "iono": options.iono,
        "iono_driver": None,
        "orbits": None,
        "spp": None,
        "smoothed": None,
    }


def describe(
    ranges: Ranges,
    budget: Budget,
    codes: Measurements,
    noise_m: Floats,
    fit: Adjustment,
    valid: Bools,
    options: Options,
) -> tuple[Json, tuple[Flag, ...]]:
    flags = _orbit_flags(ranges, options)
    solved = int(valid.sum())
    lacks_orbits = any(flag.code == "no-navigation" for flag in flags)
    if solved < _SOLVED_EPOCHS * len(valid) and not lacks_orbits:
        flags.append(_unsolved_flag(ranges, budget, valid, options))
    if not solved:
        return empty_report(options, flags[0 if lacks_orbits else -1].message), tuple(flags)
    if budget.uncorrected_reason:
        message = (
            f"{budget.uncorrected_reason} Where the model has no value, `spp` is not corrected for the ionosphere."
        )
        advice = "Add the missing product, or choose another ionosphere model."
        flags.append(Flag("no-ionosphere-model", "warning", message, advice))

    used, system = fit.used & valid[ranges.epoch], ranges.system
    offered = np.isfinite(codes.value) & valid[ranges.epoch]
    precise = ranges.states.precise[used]
    systems = {}
    for code in np.flatnonzero(np.bincount(system[used])):
        rows = np.flatnonzero(used & (system == code))
        systems[SYSTEM_LETTERS[code - 1]] = {
            "mean_satellites": round(len(rows) / solved, 2),
            "residual_rms_m": round(float(np.sqrt(np.mean(fit.residual[rows] ** 2))), 3),
            "code_noise_m": round(float(noise_m[codes.kind[rows]].mean()), 3),
        }
    report = empty_report(options, None) | {
        "iono_driver": budget.driver or None,
        "orbits": "precise" if precise.all() else "precise and broadcast" if precise.any() else "broadcast",
        "spp": {
            "fixes": solved,
            "solved_share": round(solved / len(valid), 4),
            "ranges_used": int(used.sum()),
            "ranges_excluded": int((offered & ~used).sum()),
            "systems": systems,
        },
    }
    return report, tuple(flags)


def _by_epoch(ranges: Ranges, rows: Bools) -> Ints:
    return np.add.reduceat(rows, ranges.starts[:-1], dtype=int)


def _orbit_flags(ranges: Ranges, options: Options) -> list[Flag]:
    system = ranges.system
    named = np.array([False, *(letter in options.systems for letter in SYSTEM_LETTERS)])[system]
    has_orbit = named & np.isfinite(ranges.states.clock_s)
    tracked, served = _by_epoch(ranges, named), _by_epoch(ranges, has_orbit)
    lacking = (served < 4) & (served < tracked) & ((tracked >= 4) | (served == 0))
    # A few satellites that no file lists are usual, so a thin epoch lacks navigation only if no orbit is there at all.
    if has_orbit.any() and not (lacking & (served == 0)).any() and lacking.mean() < _SOLVED_EPOCHS:
        lacking[:] = False
    if lacking.mean() > _ORBITLESS_EPOCHS:
        times_ns = ranges.epochs_ns[lacking]
        which = "this log's raw measurements" if lacking.all() else f"{len(times_ns):,} of {len(lacking):,} epochs"
        message = f"There are no orbits for {which}, so no positions could be computed from them."
        return [
            Flag(
                "no-navigation",
                "warning",
                message,
                _GIVE_NAVIGATION,
                int(times_ns[0]),
                int(times_ns[-1]),
                len(times_ns),
            )
        ]
    counts, served = np.bincount(system[named], minlength=8), np.bincount(system[has_orbit], minlength=8)
    names = [SYSTEM_NAMES[SYSTEM_LETTERS[code - 1]] for code in np.flatnonzero(served < _ORBITLESS_RANGES * counts)]
    if not names:
        return []
    message = f"Orbits are lacking for most or all satellites of {', '.join(names)}, so the positions do without those."
    return [Flag("partial-navigation", "info", message, _GIVE_NAVIGATION)]


def _unsolved_flag(ranges: Ranges, budget: Budget, valid: Bools, options: Options) -> Flag:
    unsolved = ~valid

    def mostly_under_four(rows: Bools) -> bool:
        return bool(np.median(_by_epoch(ranges, rows)[unsolved]) < 4)

    if mostly_under_four(ranges.chosen & np.isfinite(ranges.main.code_m)):
        cause = f"fewer than four healthy satellites of the systems {options.systems} have a pseudorange"
        advice = "Record with a clearer view of the sky, and give the receiver a minute to lock on."
    elif options.iono == "free" and mostly_under_four(ranges.chosen & np.isfinite(ranges.second.code_m)):
        cause = "fewer than four satellites have the two frequencies that the ionosphere-free combination needs"
        advice = "Choose an ionosphere model instead."
    elif budget.visible[unsolved[ranges.epoch]].any():
        cause = f"the satellites above the mask of {options.mask_deg:g} degrees are too few, or contradict each other"
        advice = "Record with a clearer view of the sky, or lower the mask."
    else:
        cause = "no satellites above the mask have ranges that fit their orbits"
        advice = "Check the mask, the log's date, and that the navigation data is of the same day."
    message = f"{int(unsolved.sum()):,} of {len(unsolved):,} epochs gave no position from raw measurements: {cause}."
    return Flag("few-solutions", "warning", message, advice, count=int(unsolved.sum()))
