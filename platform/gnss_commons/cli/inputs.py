"""The products for a command that runs with no server: those given, those on the shelf, and those to be fetched."""

import argparse
import datetime as dt
import sys
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from gnss_commons.cli.refusal import Refusal
from gnss_commons.config import environment as env
from gnss_commons.products import days
from gnss_commons.products.shelf import Shelf
from gnss_processing.core.log import Log
from gnss_processing.products import Products, load_products


def add_product_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--products", action="append", type=Path, default=[], metavar="PATH",
        help="a file or folder of navigation, orbits, maps, biases or indices; may be repeated",
    )  # fmt: skip
    parser.add_argument("--offline", action="store_true", help="fetch no products")


def gather_products(args: argparse.Namespace, logs: Sequence[Log]) -> Products:
    """What `--products` and the logs themselves don't cover is looked for; what can't be had is said on stderr."""
    if missing := [path for path in args.products if not path.exists()]:
        raise Refusal(f"There is no file or folder {missing[0]}, which --products names.")
    given = load_products(args.products)
    wanted: dict[str, set[dt.date]] = {}
    for log in logs:
        at_hand = given.with_log(log) if log.attachments else given
        for day, stretch_ns in days.stretches_ns(log).items():
            for kind in days.kinds_for(log):
                served_by = (kind, "orbits") if kind == "navigation" else (kind,)
                if not any(at_hand.covers(other, *stretch_ns) for other in served_by):
                    wanted.setdefault(kind, set()).add(day)
    found = obtain_products(args, {kind: sorted(dates) for kind, dates in wanted.items()})
    return Products.merge([given, *found]) if found else given


def obtain_products(args: argparse.Namespace, wanted: dict[str, list[dt.date]]) -> list[Products]:
    """Products of the wanted kinds and days, from the shelf or, unless offline, from the servers."""
    shelf = Shelf()
    if args.offline or env.switch("GNSS_OFFLINE"):
        held = (shelf.held(kind, day) for kind, dates in wanted.items() for day in dates)
        return [products for products in held if products is not None]
    try:
        with ThreadPoolExecutor(max(len(wanted), 1)) as pool:
            results = list(pool.map(shelf.obtain, wanted, wanted.values()))
    except ValueError as error:
        raise Refusal(str(error)) from None
    for kind, (_, causes) in zip(wanted, results, strict=True):
        if causes:
            dates = f"{min(causes)}" if len(causes) == 1 else f"{len(causes)} days from {min(causes)}"
            print(f"Going on without {kind} for {dates}: {causes[min(causes)]}.", file=sys.stderr)
    return [products for found, _ in results for products in found]
