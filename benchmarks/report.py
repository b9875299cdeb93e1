"""How long a report takes to draw, and how large it is: for a real day at 30 s and a simulated day at 1 Hz."""

import gzip
import io
from collections.abc import Iterator

from benchmarks.measure import DATA, Cost, time_call
from gnss_processing.core.analysis import Analysis
from gnss_processing.core.geodesy import Point
from gnss_processing.core.options import Options
from gnss_processing.pipeline import analyse
from gnss_processing.products import load_products
from gnss_processing.readers import read_log
from gnss_processing.reporting.document import render_document
from gnss_processing.reporting.stored import DRAWN_COLUMNS, read_drawn
from gnss_processing.simulation import simulate
from gnss_processing.writers.parquet import write_parquet

BELE = DATA / "stations" / "2024-01-10-equatorial"


def analyses() -> Iterator[tuple[str, Analysis]]:
    if BELE.is_dir():
        log = read_log(BELE / "BELE00BRA_R_20240100000_01D_30S_MO.crx.gz")
        products = load_products([BELE / "BRDC00IGS_R_20240100000_01D_MN.rnx.gz"])
        yield "BELE, a day at 30 s", analyse(log, products, Options(truth=Point(-1.408792775, -48.462550459, 9.067)))
    day = simulate(start="2024-03-20T00:00:00", duration_s=86_400, interval_s=1)
    yield "Simulated, a day at 1 Hz", analyse(day.log, options=Options(truth=day.truth))


def reading_cost(analysis: Analysis) -> Cost:
    """What a page adds to the drawing, the first time that it is opened."""
    files = {stem: io.BytesIO() for stem in DRAWN_COLUMNS}
    for stem, file in files.items():
        write_parquet(analysis.tables[stem], file)
    return time_call(lambda: [read_drawn(stem, file) for stem, file in files.items()])


def main() -> None:
    print("| Log | Drawing | Reading the tables | Size | Compressed |\n|---|---|---|---|---|")
    for name, analysis in analyses():
        cost = time_call(lambda analysis=analysis: render_document(analysis, "log"), repeats=5)
        page = render_document(analysis, "log").encode()
        sizes = f"{len(page) / 1e3:.0f} kB | {len(gzip.compress(page)) / 1e3:.0f} kB"
        print(f"| {name} | {cost} | {reading_cost(analysis)} | {sizes} |")


if __name__ == "__main__":
    main()
