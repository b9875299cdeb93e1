"""The whole default analysis against RTKLIB's positions alone; with --long, simulated logs up to a day at 1 Hz."""

import cProfile
import gzip
import pickle
import pstats
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import hatanaka

from benchmarks.measure import DATA, Cost, time_call, time_command
from gnss_processing.core.geodesy import Point
from gnss_processing.core.options import Options
from gnss_processing.pipeline import analyse
from gnss_processing.products import load_products
from gnss_processing.readers import read_log
from gnss_processing.simulation import simulate
from tests.rtklib import SINGLE_POINT

BELE = DATA / "stations/2024-01-10-equatorial"
TRUTH = Point(-1.408792775, -48.462550459, 9.067)
ROUNDS = 5
STAGES = (
    "read_log", "load_products", "find_slips", "solve", "smooth", "measure_ionosphere", "measure_errors", "assess",
)  # fmt: skip
ANALYSE_PICKLE = (
    "import pickle, sys; from gnss_processing.pipeline import analyse; analyse(pickle.load(open(sys.argv[1], 'rb')))"
)


def analyse_bele(folder: Path) -> None:
    analyse(read_log(folder / "bele.rnx"), load_products([folder / "brdc.rnx"]), Options(truth=TRUTH))


def time_warm(folder: Path) -> Cost:
    return time_call(lambda: analyse_bele(folder), 2)


def shares(folder: Path) -> str:
    profile = cProfile.Profile(time.process_time)
    profile.runcall(analyse_bele, folder)
    spent_s = {
        name: entry[3] for (_, _, name), entry in sorted(pstats.Stats(profile).stats.items(), key=lambda e: e[1][3])
    }
    return ", ".join(f"{stage} {spent_s[stage] / spent_s['analyse_bele']:.0%}" for stage in STAGES)


def against_rtklib(folder: Path, worker: ProcessPoolExecutor) -> None:
    log, navigation, settings = folder / "bele.rnx", folder / "brdc.rnx", folder / "rtklib.conf"
    log.write_bytes(hatanaka.decompress(BELE / "BELE00BRA_R_20240100000_01D_30S_MO.crx.gz"))
    navigation.write_bytes(gzip.decompress((BELE / "BRDC00IGS_R_20240100000_01D_MN.rnx.gz").read_bytes()))
    settings.write_text(SINGLE_POINT)
    ours = [Path(sys.executable).with_name("gnss-commons"), "process", log, "--products", navigation]
    ours += [f"--truth={TRUTH}", "--offline", "--json"]
    runs = {
        "rnx2rtkp": lambda: time_command(["rnx2rtkp", "-k", settings, "-o", folder / "bele.pos", log, navigation]),
        "process": lambda: time_command(ours),
        "process --out": lambda: time_command([*ours, "--out", folder / "out"]),
        "warm worker": lambda: worker.submit(time_warm, folder).result(),
    }
    rounds = [[run() for run in runs.values()] for _ in range(ROUNDS)]
    best = [min(costs, key=lambda cost: cost.wall_s) for costs in zip(*rounds, strict=True)]
    print("| Run | Cost | Share of RTKLIB's time | Of its CPU time |")
    for name, cost in zip(runs, best, strict=True):
        print(f"| {name} | {cost} | {cost.wall_s / best[0].wall_s:.2f} | {cost.cpu_s / best[0].cpu_s:.2f} |")
    print(worker.submit(shares, folder).result())


def save_simulated(hours: float, path: Path) -> int:
    log = simulate(duration_s=3600 * hours, interval_s=1, systems="GREC").log
    path.write_bytes(pickle.dumps(log))
    return len(log.observations)


def long_logs(folder: Path, worker: ProcessPoolExecutor) -> None:
    for hours in (0.01, 6, 12, 24):  # the first shows what starting costs
        rows = worker.submit(save_simulated, hours, folder / "log.pickle").result()
        cost = time_command([sys.executable, "-c", ANALYSE_PICKLE, folder / "log.pickle"])
        print(f"| {hours} h at 1 Hz | {rows:,} observations | {cost} |")


if __name__ == "__main__":
    # A command's peak memory is never less than its parent's, so this process leaves the heavy work to another.
    with tempfile.TemporaryDirectory() as name, ProcessPoolExecutor(1) as pool:
        (long_logs if "--long" in sys.argv else against_rtklib)(Path(name), pool)
