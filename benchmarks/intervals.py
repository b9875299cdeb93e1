"""How often the indicators' 95 % intervals cover the truth, on simulated uploads.

A pool of simulated devices stands for the world. Each trial draws some of them, with all their uploads, and its
interval is held against the percentile of the whole pool's epochs.
"""

import os
import tempfile
import uuid

import numpy as np

RANKS = (50, 95)


def pool(devices: int, uploads: int, duration_s: int) -> list[list[tuple]]:
    """For each device, its uploads' daily summaries and horizontal errors. Devices and days differ in their noise."""
    from gnss_commons.archive.disclosure import as_open
    from gnss_commons.indicators.histograms import summaries
    from gnss_processing.core.analysis import Analysis
    from gnss_processing.core.options import Options
    from gnss_processing.positioning.reported import receiver_positions
    from gnss_processing.quality.errors import measure_errors
    from gnss_processing.simulation import simulate

    chance = np.random.default_rng(1)

    def upload(noise: float) -> tuple:
        environment, seed = chance.choice(["suburban", "urban"]), int(chance.integers(1 << 30))
        made = simulate(seed=seed, duration_s=duration_s, interval_s=2, raw=False, environment=environment, noise=noise)
        positions = receiver_positions(made.log.fixes)
        errors = measure_errors(positions, Options(truth=made.truth), series=False).table
        header = {"stretches_ns": [positions.time_ns[[0, -1]]]}
        daily = summaries(as_open(Analysis({"flags": []}, positions, errors), header, static=True, trimmed=False))[0]
        return (daily.slices, daily.histograms, daily.shares), np.hypot(errors.east_m, errors.north_m)

    grades = chance.lognormal(0, 0.4, devices)
    return [[upload(grade * chance.lognormal(0, 0.2)) for _ in range(uploads)] for grade in grades]


def coverage(world: list[list[tuple]], devices: int, trials: int) -> dict[int, float]:
    """By percentile, the share of trials whose interval holds the truth."""
    from gnss_commons.indicators.estimates import Sample
    from gnss_commons.indicators.metrics import metric_named
    from gnss_commons.indicators.selection import Selection
    from gnss_commons.indicators.snapshot import CODED, Shelves

    errors_m = [np.concatenate([errors for _, errors in device]) for device in world]
    weights = np.concatenate([np.full(len(errors), 1 / len(errors)) for errors in errors_m])
    truth_m = np.percentile(np.concatenate(errors_m), RANKS, weights=weights, method="inverted_cdf")

    drawn = np.random.default_rng(devices).integers(len(world), size=trials * devices)
    rows = [
        (uuid.uuid4(), *summary, *[""] * (len(CODED) - 1), key)
        for key, device in enumerate(drawn)
        for summary, _ in world[device]
    ]
    held = Shelves().extend(rows, np.zeros(0, bool))
    trial = held.datasets["device_key"][held.slices["dataset"]].astype(np.int64) // devices
    sample = Sample(Selection.of(held, np.arange(len(trial)), trial, trials), metric_named("horizontal_m"))
    return {
        rank: float(np.mean((found.low <= true_m) & (true_m <= found.high)))
        for rank, true_m, found in zip(RANKS, truth_m, sample.percentiles(RANKS), strict=True)
    }


def main() -> None:
    from gnss_commons.cli.django_setup import start_django

    with tempfile.TemporaryDirectory() as folder:
        os.environ["GNSS_DATA"] = folder
        start_django()
        world = pool(devices=400, uploads=2, duration_s=600)
        print("| Devices, two uploads each | Median covered | 95th percentile covered |\n|---|---|---|")
        for devices in (3, 5, 10, 30, 100):
            covered = coverage(world, devices, trials=1000)
            print(f"| {devices} | " + " | ".join(f"{100 * covered[rank]:.0f} %" for rank in RANKS) + " |")


if __name__ == "__main__":
    main()
