"""One row for each satellite at each epoch: its state, and its measurements on up to two carriers."""

from dataclasses import dataclass, replace

import numpy as np

from gnss_processing.core.arrays import Bools, Floats, Ints
from gnss_processing.core.constants import SPEED_OF_LIGHT_MPS
from gnss_processing.core.log import Log, Observations
from gnss_processing.core.signals import (
    BEIDOU,
    GALILEO,
    GLONASS,
    GPS,
    L1_HZ,
    QZSS,
    SATELLITE_LIMIT,
    SYSTEM_LETTERS,
    band_of,
    frequency_hz,
    system_of,
)
from gnss_processing.core.time import SECOND_NS
from gnss_processing.positioning.code_biases import CLOCK_SIGNALS, civil_code_bias_m, code_delay_s
from gnss_processing.products import Products, States, satellite_states

# Bands and tracking modes in order of preference. The broadcast clocks refer to the first two bands, or to B3I.
_BANDS = {GPS: (1, 2, 5), GLONASS: (1, 2), GALILEO: (1, 5, 7, 8), BEIDOU: (2, 1, 6, 7, 5), QZSS: (1, 2, 5)}
_OTHER_BANDS = (1, 5, 9)
_MAIN_MODES, _SECOND_MODES = "CIWPXQLSBEYDZ", "WPYDIQXLSC"
_NEVER = 1000  # a rank
_LEAST_SEPARATION_HZ = 200e6  # closer carriers amplify noise too much to be worth combining
_USUAL_RANGE_M = 23e6
_RANGE_LIMITS_M = (1e6, 1e10)  # wide, since a pseudorange holds the receiver's clock


@dataclass(frozen=True, eq=False)
class Carrier:
    """One signal for each row; NaN where the satellite has none."""

    row: Ints  # in the log's observations, or -1
    band: Ints
    frequency_hz: Floats
    code_m: Floats  # the pseudorange without the satellite's group delay, as far as that is known
    calibrated: Bools  # whether it is known
    cn0_dbhz: Floats

    @property
    def ionosphere_factor(self) -> Floats:
        """Its ionospheric delay over that on L1."""
        return (L1_HZ / self.frequency_hz) ** 2

    def in_metres(self, cycles: Floats) -> Floats:
        """A column of the observations, phase or Doppler, for these rows and times the wavelength."""
        return cycles[self.row] * (SPEED_OF_LIGHT_MPS / self.frequency_hz)


@dataclass(frozen=True, eq=False)
class Ranges:
    epochs_ns: Ints
    starts: Ints  # each epoch's first row, and the count of rows
    epoch: Ints
    satellite: Ints
    sent_ns: Ints
    states: States
    chosen: Bools  # healthy, and of a system that the options name
    main: Carrier
    second: Carrier

    @property
    def system(self) -> Ints:
        return system_of(self.satellite)


def gather_ranges(log: Log, products: Products, systems: str) -> Ranges:
    observations = log.observations
    opens_epoch = np.diff(observations.time_ns, prepend=-1) != 0
    firsts = np.flatnonzero(opens_epoch | (np.diff(observations.satellite, prepend=0) != 0))
    satellite, time_ns = observations.satellite[firsts], observations.time_ns[firsts]
    main_row, second_row = _choose_signals(observations, firsts)

    # The tag minus the pseudorange is what the satellite's clock read on sending, however wrong the receiver's is.
    pseudorange_m = observations.pseudorange_m[np.where(main_row < 0, second_row, main_row)]
    travel_m = np.where((main_row >= 0) | (second_row >= 0), pseudorange_m, _USUAL_RANGE_M)
    sent_ns = time_ns - np.rint(travel_m * (SECOND_NS / SPEED_OF_LIGHT_MPS)).astype(np.int64)
    states = satellite_states(products, satellite, sent_ns)
    np.subtract(states.position_m, states.velocity_mps * states.clock_s[:, None], out=states.position_m)

    channels = glonass_channels(log, products)

    def carrier(row: Ints) -> Carrier:
        signal = np.where(row < 0, 0, observations.signal[row])
        delay_s = code_delay_s(products, states, satellite, signal, int(time_ns[len(time_ns) // 2]))
        calibrated = np.isfinite(delay_s)
        code_m = observations.pseudorange_m[row] - SPEED_OF_LIGHT_MPS * np.where(calibrated, delay_s, 0)
        code_m[row < 0] = np.nan
        cn0_dbhz = np.where(row < 0, np.float32(np.nan), observations.cn0_dbhz[row])
        return Carrier(row, band_of(signal), frequency_hz(satellite, signal, channels), code_m, calibrated, cn0_dbhz)

    main = carrier(main_row)
    military = np.flatnonzero((observations.signal == CLOCK_SIGNALS[GPS][0]) & (observations.satellite // 100 == GPS))
    if len(military):
        military_row = np.full(len(firsts), -1)
        military_row[np.searchsorted(firsts, military, side="right") - 1] = military
        longer_m = np.where(military_row == main_row, np.nan, main.code_m - carrier(military_row).code_m)
        bias_m = np.where(military_row == main_row, 0, civil_code_bias_m(satellite, longer_m))
        main = replace(main, code_m=main.code_m - bias_m)
    named = np.array([False, *(letter in systems for letter in SYSTEM_LETTERS)])
    opens = opens_epoch[firsts]
    return Ranges(
        epochs_ns=time_ns[opens],
        starts=np.append(np.flatnonzero(opens), len(firsts)),
        epoch=np.cumsum(opens) - 1,
        satellite=satellite,
        sent_ns=sent_ns,
        states=states,
        chosen=states.healthy & named[system_of(satellite)],
        main=main,
        second=carrier(second_row),
    )


def glonass_channels(log: Log, products: Products) -> dict[int, int]:
    """The log's own word, and otherwise that of the broadcast record nearest to the log in time."""
    records = products.navigation.glonass
    middle_ns = log.epochs_ns[len(log.epochs_ns) // 2] if len(log.epochs_ns) else 0
    nearest_last = np.argsort(-np.abs(records.toe_ns - middle_ns))
    broadcast = zip(records.satellite[nearest_last].tolist(), records.channel[nearest_last].tolist(), strict=True)
    return {**dict(broadcast), **log.glonass_channels}


def previous_rows(ranges: Ranges) -> Ints:
    """For each row, the same satellite's row one epoch earlier, or -1."""
    order = np.argsort(ranges.satellite, kind="stable")
    follows = (np.diff(ranges.satellite[order]) == 0) & (np.diff(ranges.epoch[order]) == 1)
    previous = np.full(len(order), -1)
    previous[order[1:][follows]] = order[:-1][follows]
    return previous


def _choose_signals(observations: Observations, firsts: Ints) -> tuple[Ints, Ints]:
    """Each satellite's main signal, all on one band within a system, and its best one on a distant band."""
    pseudorange_m = observations.pseudorange_m
    usable = (pseudorange_m > _RANGE_LIMITS_M[0]) & (pseudorange_m < _RANGE_LIMITS_M[1])
    kind = (system_of(observations.satellite) * 1000 + observations.signal) * usable
    counts = np.bincount(kind, minlength=10 * SATELLITE_LIMIT).reshape(-1, 10, 100)
    ranks = np.full((2, *counts.shape), _NEVER)
    for system in np.flatnonzero(counts[1:].any(axis=(1, 2))) + 1:
        bands = np.array(_BANDS.get(int(system), _OTHER_BANDS))
        seen = counts[system, bands].max(axis=1)
        main = np.argmax(seen >= seen.max() / 2)
        carriers_hz = frequency_hz(np.array(100 * system + 1), 100 * bands, {100 * GLONASS + 1: 0})
        ranks[0, system, bands[main]] = _mode_ranks(_MAIN_MODES, counts[system, bands[main]])
        for place in np.flatnonzero(np.abs(carriers_hz - carriers_hz[main]) > _LEAST_SEPARATION_HZ):
            ranks[1, system, bands[place]] = 100 * place + _mode_ranks(_SECOND_MODES, counts[system, bands[place]])
    best = (np.minimum.reduceat((rank.ravel() << 32)[kind] + np.arange(len(kind)), firsts) for rank in ranks)
    main_row, second_row = (np.where(key >> 32 < _NEVER, key & 0xFFFFFFFF, -1) for key in best)
    return main_row, second_row


def _mode_ranks(modes: str, counts: Ints) -> Ints:
    """By preference, but a mode that is seldom there comes last, so that a satellite keeps to one."""
    ranks = np.full(100, len(modes))
    ranks[[ord(mode) - ord("A") + 1 for mode in modes]] = range(len(modes))
    return ranks + 50 * (counts < counts.max() / 2)
