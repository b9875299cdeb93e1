"""Compile the numerical loops into Numba's cache, so that the first real log doesn't wait for that.

Run at installation, as `python -m gnss_commons.cli.warm_up`.
"""

import io

from gnss_commons.indicators import kernels
from gnss_processing.core.options import Options
from gnss_processing.core.time import MINUTE_NS
from gnss_processing.pipeline import analyse
from gnss_processing.products import Products, read_product, satellite_states
from gnss_processing.products.sp3 import PreciseOrbits
from gnss_processing.readers import read_log
from gnss_processing.simulation import files, simulate
from gnss_processing.writers.parquet import write_parquet


def warm_up() -> None:
    kernels.warm_up()
    orbits = PreciseOrbits.of(time_ns=range(0, 12 * MINUTE_NS, MINUTE_NS), satellite=101)
    satellite_states(Products(orbits=orbits), 101, 5 * MINUTE_NS)
    station = simulate(systems="GREC", duration_s=2 * 3600)
    drive = simulate(motion="road", duration_s=120, interval_s=1, inertial_hz=50)
    written = files(station)
    products = read_product(written.navigation)
    for log in (
        read_log(written.log),
        read_log(files(drive, "nmea").log),
        read_log(files(drive, "gpx").log),
        drive.log,
    ):
        write_parquet(analyse(log, products, Options()).positions, io.BytesIO())


if __name__ == "__main__":
    print("Compiling the numerical loops", flush=True)
    warm_up()
