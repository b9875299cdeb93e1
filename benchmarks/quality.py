"""The flags of every real log, and what quality control costs: `python -m benchmarks.quality`."""

import csv
from collections import Counter
from functools import cache
from pathlib import Path

from benchmarks.measure import DATA, time_call
from benchmarks.slips import LOGS
from gnss_processing.core.flags import UnreadableFile
from gnss_processing.core.options import Options
from gnss_processing.pipeline import analyse
from gnss_processing.positioning.ranges import glonass_channels
from gnss_processing.products import Products, load_products
from gnss_processing.quality.assessment import assess
from gnss_processing.quality.errors import measure_errors
from gnss_processing.quality.slips import find_slips
from gnss_processing.readers import read_log

SIGNS = {"spoofing-suspected", "uniform-signal-strength", "jamming-suspected", "sources-disagree"}


@cache
def _kinds() -> dict[Path, str]:
    with (DATA / "MANIFEST.tsv").open() as file:
        return {DATA / row["path"]: row["kind"] for row in csv.DictReader(file, delimiter="\t")}


def _is_log(path: Path, kind: str) -> bool:
    if path.is_relative_to(DATA / "stations"):
        return kind.startswith("obs")
    return not any(word in kind for word in ("nav", "expected", "IMU"))


@cache
def _orbits(folder: Path) -> Products:
    return load_products(
        [path for path, kind in _kinds().items() if path.parent == folder and ("nav" in kind or "SP3" in kind)]
    )


def main() -> None:
    logs, raised = 0, Counter[str]()
    for path in (path for path, kind in _kinds().items() if _is_log(path, kind)):
        try:
            log = read_log(path)
        except UnreadableFile:
            continue
        flags = analyse(log, _orbits(path.parent)).report["flags"]
        logs += 1
        raised.update(flag["code"] for flag in flags)
        if suspect := [flag["code"] for flag in flags if flag["severity"] == "error" or flag["code"] in SIGNS]:
            print(f"Suspect: {path.name}: {', '.join(suspect)}")
    print(f"{logs} logs:", ", ".join(f"{code} {count}" for code, count in raised.most_common()))

    path = DATA / LOGS["BELE, equator, 30 s"]
    log, products, options = read_log(path), _orbits(path.parent), Options()
    analysis, channels = analyse(log, products), glonass_channels(log, products)
    slips, errors = find_slips(log, channels), measure_errors(analysis.positions, options)
    print("BELE, slips:", time_call(lambda: find_slips(log, channels)))
    print("BELE, errors:", time_call(lambda: measure_errors(analysis.positions, options)))
    print(
        "BELE, the rest:",
        time_call(lambda: assess(log, options, products, analysis.positions, analysis.sky, slips, errors)),
    )


if __name__ == "__main__":
    main()
