"""The whole default analysis against RTKLIB's positions alone; with --long, simulated logs up to a day at 1 Hz."""

import cProfile
import gzip
import pickle
import pstats
import sys
import tempfile
from pathlib import Path

import hatanaka

from benchmarks.measure import DATA, time_call, time_command
from gnss_processing.core.geodesy import Point
from gnss_processing.core.options import Options
from gnss_processing.pipeline import analyse
from gnss_processing.products import load_products
from gnss_processing.readers import read_log
from gnss_processing.simulation import simulate
from tests.rtklib import SINGLE_POINT

BELE = DATA / "stations/2024-01-10-equatorial"
TRUTH = Point(-1.408792775, -48.462550459, 9.067)
ROUNDS = 3
STAGES = (
    "read_log", "load_products", "find_slips", "solve", "smooth", "measure_ionosphere", "measure_errors", "assess",
)  # fmt: skip
ANALYSE_PICKLE = (
    "import pickle, sys; from gnss_processing.pipeline import analyse; analyse(pickle.load(open(sys.argv[1], 'rb')))"
)


def against_rtklib(folder: Path) -> None:
    log, navigation, settings = folder / "bele.rnx", folder / "brdc.rnx", folder / "rtklib.conf"
    log.write_bytes(hatanaka.decompress(BELE / "BELE00BRA_R_20240100000_01D_30S_MO.crx.gz"))
    navigation.write_bytes(gzip.decompress((BELE / "BRDC00IGS_R_20240100000_01D_MN.rnx.gz").read_bytes()))
    settings.write_text(SINGLE_POINT)
    theirs = ["rnx2rtkp", "-k", settings, "-o", folder / "bele.pos", log, navigation]
    ours = [Path(sys.executable).with_name("gnss-commons"), "process", log, "--products", navigation]
    ours += [f"--truth={TRUTH}", "--offline", "--json"]

    def warm() -> object:
        return analyse(read_log(log), load_products([navigation]), Options(truth=TRUTH))

    warm()
    names = ("rnx2rtkp", "process", "process --out", "warm worker")
    rounds = [
        (time_command(theirs), time_command(ours), time_command([*ours, "--out", folder / "out"]), time_call(warm, 1))
        for _ in range(ROUNDS)
    ]
    best = [min(costs, key=lambda cost: cost.wall_s) for costs in zip(*rounds, strict=True)]
    for name, cost in zip(names, best, strict=True):
        print(f"| {name} | {cost} | {cost.wall_s / best[0].wall_s:.2f} |")

    profile = cProfile.Profile()
    profile.runcall(warm)
    spent = pstats.Stats(profile).get_stats_profile()
    print(", ".join(f"{stage} {spent.func_profiles[stage].cumtime / spent.total_tt:.0%}" for stage in STAGES))


def long_logs(folder: Path) -> None:
    for hours in (0.01, 3, 6, 12, 24):  # the first shows what starting costs
        log = simulate(duration_s=3600 * hours, interval_s=1, systems="GREC").log
        (folder / "log.pickle").write_bytes(pickle.dumps(log))
        rows = len(log.observations)
        del log
        cost = time_command([sys.executable, "-c", ANALYSE_PICKLE, folder / "log.pickle"])
        print(f"| {hours} h at 1 Hz | {rows:,} observations | {cost} |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        (long_logs if "--long" in sys.argv else against_rtklib)(Path(name))
