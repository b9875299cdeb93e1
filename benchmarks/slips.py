"""Cycle slips planted in real logs, and how many are found: `python -m benchmarks.slips`."""

from dataclasses import replace

import numpy as np

from benchmarks.measure import DATA
from gnss_processing.core.arrays import Bools, Ints
from gnss_processing.core.constants import IONOSPHERE_M3_S2, SPEED_OF_LIGHT_MPS, TECU_PER_M2
from gnss_processing.core.log import Log
from gnss_processing.core.signals import GPS, band_of, frequency_hz, system_of
from gnss_processing.quality.slips import CONTINUOUS, FOUND, find_slips
from gnss_processing.readers import read_log

LOGS = {
    "BRUX, quiet, 30 s": "stations/2020-01-01-global/BRUX00BEL_R_20200010000_01D_30S_MO.crx.gz",
    "BOR1, storm, 30 s": "stations/2015-03-17-storm-bor1/BOR10760.15O.gz",
    "BELE, equator, 30 s": "stations/2024-01-10-equatorial/BELE00BRA_R_20240100000_01D_30S_MO.crx.gz",
    "NYA1, polar, 30 s": "stations/2024-05-03-nya1/NYA100NOR_S_20241240000_01D_30S_MO.crx.gz",
    "GRAS, 1 s": "stations/formats-obs/GRAS00FRA_R_20223151700_15M_01S_MO.crx.gz",
    "Pixel 5, driving, 1 s": "devices/rinex-phone/gsdc2021-pixel5-drive/Pixel5_GnssLog.21o.gz",
}
CYCLES = ((1, 0), (0, 1), (1, 1), (9, 7))  # on L1, and on every other band
SPACING_EPOCHS = 61
FRONT_TECU, FRONT_EPOCHS = 10.0, 4


def _events(log: Log) -> tuple[Ints, Ints]:
    """For each row, the epochs since its satellite's last event, and the number of events so far."""
    observations = log.observations
    count, since = np.divmod(
        np.searchsorted(log.epochs_ns, observations.time_ns) + 13 * observations.satellite.astype(int), SPACING_EPOCHS
    )
    return since, count * (system_of(observations.satellite) == GPS)


def with_slips(log: Log, cycles: tuple[int, int]) -> tuple[Log, Bools]:
    """The log with a slip on each GPS satellite at regular epochs, up and down in turn, and the rows struck."""
    observations = log.observations
    since, count = _events(log)
    size = np.where(band_of(observations.signal) == 1, *cycles)
    changed = replace(observations, phase_cycles=observations.phase_cycles + size * (count % 2))
    return replace(log, observations=changed), (since == 0) & (size * count != 0)


def with_fronts(log: Log) -> tuple[Log, Bools]:
    """The log with a steep rise of the ionosphere's delay at those epochs instead, and the rows under it."""
    observations = log.observations
    since, count = _events(log)
    carrier_hz = frequency_hz(observations.satellite, observations.signal, log.glonass_channels)
    tecu = FRONT_TECU * (count - 1 + np.minimum((since + 1) / FRONT_EPOCHS, 1))
    delay_m = np.where(count > 0, IONOSPHERE_M3_S2 * TECU_PER_M2 * tecu / carrier_hz**2, 0)
    changed = replace(
        observations,
        pseudorange_m=observations.pseudorange_m + delay_m,
        phase_cycles=observations.phase_cycles - np.nan_to_num(delay_m * carrier_hz / SPEED_OF_LIGHT_MPS),
    )
    return replace(log, observations=changed), (count > 0) & (since <= FRONT_EPOCHS)


def main() -> None:
    print("| Log | Unannounced slips in 1,000 phases |", *(f"{a}, {b} found |" for a, b in CYCLES), "Fired by fronts |")
    print("|---" * (len(CYCLES) + 3) + "|")
    for name, path in LOGS.items():
        log = read_log(DATA / path)
        slips = find_slips(log)
        linked = (slips.arc >= 0) & np.isin(slips.cause, [CONTINUOUS, FOUND])
        cells = [f"{1000 * slips.slip[linked].mean():.1f}"]
        trials = [with_slips(log, cycles) for cycles in CYCLES]
        if "30 s" in name:
            trials.append(with_fronts(log))
        for changed, struck in trials:
            cells.append(f"{find_slips(changed).slip[struck & linked & ~slips.slip].mean():.1%}")
        print("|", " | ".join([name, *cells, *[""] * (len(CYCLES) + 1 - len(trials))]), "|")


if __name__ == "__main__":
    main()
