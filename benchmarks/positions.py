"""Accuracy of `spp` and `smoothed`, their protection levels, and broadcast orbits against precise ones."""

import numpy as np

from gnss_processing.core.arrays import Json
from gnss_processing.core.geodesy import Point
from gnss_processing.core.options import Options
from gnss_processing.pipeline import analyse
from gnss_processing.products import load_products
from gnss_processing.readers import read_log, read_track
from tests.orbit_comparison import PAIRS, broadcast_minus_gfz_m, broadcast_minus_precise
from tests.real_data import DATA, station_days

SOURCES = ("spp", "smoothed")
AXES = ("horizontal", "vertical")


def p95_m(report: Json) -> list[float]:
    return [report["errors"][source][f"{axis}_m"]["p95"] for source in SOURCES for axis in AXES]


def levels(report: Json) -> str:
    cells = []
    for source in SOURCES:
        found = report["integrity"]["sources"][source]
        stanford = [found[axis]["stanford"] for axis in AXES]
        cells.append(
            f"{found['protected'] / found['fixes']:.1%} | {found['horizontal']['level_m']['p50']:.0f} | "
            f"{sum(each['exceeded'] for each in stanford)} | {max(each['largest_ratio'] for each in stanford):.2f}"
        )
    return " | ".join(cells)


def row(name: str, report: Json, errors_m: list[float]) -> str:
    solved = min(report["positioning"][source]["solved_share"] for source in SOURCES)
    systems = "".join(report["positioning"]["spp"]["systems"])
    pairs = (f"{h:.2f} / {v:.2f}" for h, v in zip(errors_m[::2], errors_m[1::2], strict=True))
    return f"| {name} | {systems} | {solved:.1%} | {' | '.join(pairs)} |"


def main() -> None:
    reports, ratios = {}, []
    print("| Log | Systems | Solved | spp | smoothed | RTKLIB |   (95 % horizontal / vertical, m)")
    for day in station_days():
        name, rtklib_m = f"{day['station']} {day['set'][:10]}", [float(day[f"rtklib_{a}95_m"]) for a in "hv"]
        options = Options(truth=Point.parse(day["truth"]))
        reports[name] = analyse(read_log(day["observations"]), load_products(day["navigation"]), options).report
        ratios.append(np.divide(p95_m(reports[name]), rtklib_m * 2))
        print(row(name, reports[name], p95_m(reports[name]) + rtklib_m))
    print("| Mean ratio to RTKLIB | | | {:.2f} / {:.2f} | {:.2f} / {:.2f} | |".format(*np.mean(ratios, axis=0)))

    folder = DATA / "devices/rinex-phone/gsdc2021-pixel5-drive"
    log = read_log(folder / "Pixel5_GnssLog.21o.gz")
    options = Options(truth_track=read_track(folder / "SPAN_Pixel5_10Hz.nmea.gz", serves=log))
    reports["Pixel 5 drive"] = analyse(log, load_products([folder / "hour1180.21n"]), options).report
    folder = DATA / "devices/gnsslogger/google-charleston-park-2016"
    log = read_log(folder / "pseudoranges_log_2016_06_30_21_26_07.txt")
    options = Options(truth=Point(37.422578, -122.081678, -28))
    reports["Still phone, 2016"] = analyse(log, load_products([folder / "hour1820.16n"]), options).report
    for name in list(reports)[-2:]:
        print(row(name, reports[name], p95_m(reports[name])))

    print("\n| Log | spp: protected | median HPL | exceeded | largest error / level | smoothed: the same four |")
    for name, report in reports.items():
        print(f"| {name} | {levels(report)} |")

    print("\n| Navigation file | System | RMS position difference (m) | RMS clock difference (m) |")
    for navigation, orbits in PAIRS:
        for name, (position_m, clock_m) in broadcast_minus_precise(navigation, orbits).items():
            print(f"| {navigation.name} | {name} | {position_m:.2f} | {clock_m:.2f} |")
    print("\nAgainst GFZ at one epoch (m):", *(f"{name} {m:.2f}" for name, m in broadcast_minus_gfz_m().items()))


if __name__ == "__main__":
    main()
