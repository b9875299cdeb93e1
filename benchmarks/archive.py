"""Response times of a real instance that holds 100,000 datasets, over HTTP and with the cache of answers emptied."""

import argparse
import random
import tempfile
import time
import uuid
from collections import defaultdict
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import numpy as np
import requests

from gnss_commons.cli.django_setup import start_django
from gnss_commons.embedded.folder import DataFolder
from gnss_processing.core.options import DEVICE_CLASSES, ENVIRONMENTS, MOTIONS
from tests.archive_logs import sample
from tests.stack import Stack

TARGET_MS = 100
# The logs that are copied: share, format, with truth or not, and scenario.
PATTERNS = (
    (0.40, "nmea", False, {"motion": "pedestrian", "environment": "urban", "duration_s": 2700}),
    (0.20, "nmea", True, {"environment": "suburban", "duration_s": 1800}),
    (0.15, "nmea", False, {"environment": "forest", "duration_s": 900}),
    (0.10, "gpx", True, {"motion": "road", "environment": "urban-canyon", "duration_s": 4500}),
    (0.12, "rinex", True, {"environment": "urban", "duration_s": 1800, "interval_s": 1, "bands": "L1+L5"}),
    (0.03, "rinex", True, {"start": "2024-03-20T00:00:00", "duration_s": 86_000}),
)


def publish_patterns(stack: Stack) -> dict[str, float]:
    token, shares = stack.adduser("benchmark"), {}
    device = stack.add_device(token, visibility="open")
    for share, format, with_truth, scenario in PATTERNS:
        made = sample(format, **scenario)
        fields = {"truth": str(made.simulation.truth)} if with_truth and not made.track else {}
        upload = stack.upload(token, device, made.log, products=made.fields["products"], **fields)
        if with_truth and made.track:
            stack.wait(token, upload)
            stack.request("PATCH", f"/api/v1/uploads/{upload}/", token, files={"truth_file": made.track})
        shares[stack.wait(token, upload)["dataset"]] = share
    return shares


def questions(count: int) -> Iterator[tuple[str, str, dict]]:
    """Kind, route and parameters. Each has from none to three filters, at random."""
    from benchmarks.archive_rows import towns_deg

    chance, towns = random.Random(2), towns_deg()
    for _ in range(count):
        (lat_deg, lon_deg), reach_deg, zoom = (
            chance.choice(towns[:40]),
            chance.choice([0.2, 2, 15]),
            chance.randrange(11),
        )
        box = (max(lon_deg - reach_deg, -180), lat_deg - reach_deg, min(lon_deg + reach_deg, 180), lat_deg + reach_deg)
        every = {
            "bbox": ",".join(map(str, box)),
            "datetime": chance.choice(["2025", "2025-06", "2024-07/2026-03"]),
            "environment": chance.choice(ENVIRONMENTS),
            "motion": chance.choice(MOTIONS),
            "device_class": chance.choice(DEVICE_CLASSES),
            "device_model": f"Model {chance.randrange(30)}",
            "storm_class": chance.choice(["quiet", "moderate"]),
        }
        filters = dict(chance.sample(sorted(every.items()), chance.choice([0, 1, 1, 1, 2, 2, 2, 3])))
        x, y = (lon_deg + 180) / 360, (1 - np.arcsinh(np.tan(np.radians(lat_deg))) / np.pi) / 2
        one = {"metric": "horizontal_m", "source": "primary", **filters}
        yield "List of 50", "datasets/", filters
        yield "STAC search, 50 items", "stac/search", filters | {"limit": 50}
        yield "Indicators, all metrics and sources", "indicators/", filters
        yield (
            "One metric, grouped",
            "indicators/",
            one | {"group_by": chance.choice(["environment", "device_model", "month", "cell"])},
        )
        yield "One metric by hour of day", "indicators/", one | {"group_by": "local_hour"}
        yield "Assessment", f"use-cases/{chance.choice(['e911', 'harbour-approach', 'apv-i'])}/assessment/", filters
        tile = f"{zoom}/{int(x * 2**zoom)}/{int(y * 2**zoom)}"
        yield "Tile", f"indicators/tiles/{tile}.mvt", {name: filters[name] for name in filters.keys() - {"bbox"}}


def measure(stack: Stack, rounds: int) -> None:
    from django.core.cache import cache

    session = requests.Session()

    def timed_ms(route: str, parameters: dict) -> float:
        started_s = time.perf_counter()
        session.get(f"{stack.url}/api/v1/{route}", params=parameters).raise_for_status()
        return 1000 * (time.perf_counter() - started_s)

    loading_ms = [timed_ms("indicators/", {"without": uuid.uuid4(), **more}) for more in ({}, {"hour": 0})]
    afresh, again = defaultdict(list), defaultdict(list)
    for kind, route, parameters in questions(rounds):
        cache.delete_many([key.decode().split(":", 2)[2] for key in cache._cache.get_client().keys("*:indicators:*")])
        afresh[kind].append(timed_ms(route, parameters))
        again[kind].append(timed_ms(route, parameters))
    afresh["All"], again["All"] = [*chain(*afresh.values())], [*chain(*again.values())]
    print(
        f"| Request | Median, ms | 95 %, ms | Under {TARGET_MS} ms | 95 % when asked again, ms |\n|---|---|---|---|---|"
    )
    for kind, times_ms in afresh.items():
        median_ms, most_ms, share = *np.percentile(times_ms, [50, 95]), np.mean(np.array(times_ms) < TARGET_MS)
        print(
            f"| {kind} | {median_ms:.0f} | {most_ms:.0f} | {100 * share:.0f} % | {np.percentile(again[kind], 95):.0f} |"
        )
    web = max(stack.processes("gunicorn"), key=lambda process: process.memory_info().rss).memory_info()
    print(f"\nFirst question: {loading_ms[0] / 1000:.1f} s; first by hour: {loading_ms[1] / 1000:.1f} s.")
    print(
        f"Web process: {(web.rss - web.shared) / 1e6:.0f} MB of its own, and {web.shared / 1e6:.0f} MB of mapped files."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--datasets", type=int, default=100_000)
    parser.add_argument("--rounds", type=int, default=80, help="requests of each kind")
    parser.add_argument("--data", type=Path, help="a folder to keep the filled archive in, for another run")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, Stack(args.data or Path(scratch) / "data") as stack:
        empty = not stack.get("/api/v1/datasets/")["results"]
        patterns = publish_patterns(stack) if empty else {}
        with DataFolder(stack.folder).servers(join=True):
            start_django()
            from benchmarks.archive_rows import fill

            if empty:
                fill(patterns, args.datasets - len(patterns))
            measure(stack, args.rounds)


if __name__ == "__main__":
    main()
