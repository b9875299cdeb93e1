"""`gnss-commons process`: analyse one log, with no server."""

import argparse
import datetime as dt
import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from gnss_commons.cli.inputs import add_product_arguments, gather_products, obtain_products
from gnss_commons.cli.quick_start import start_quickly, without_pandas
from gnss_commons.cli.refusal import Refusal
from gnss_commons.cli.summary import summarise
from gnss_commons.indicators.served import use_cases_served
from gnss_commons.products.days import stretches_ns
from gnss_processing.core.analysis import Analysis
from gnss_processing.core.flags import UnreadableFile
from gnss_processing.core.geodesy import Point
from gnss_processing.core.log import Fixes, Log
from gnss_processing.core.options import (
    APV1_ALERT_LIMITS_M,
    ENVIRONMENTS,
    IONO_MODELS,
    MOTIONS,
    POSITIONING_SYSTEMS,
    Options,
)
from gnss_processing.pipeline import analyse
from gnss_processing.products import Products
from gnss_processing.readers import read_log, read_track


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("log", type=Path, metavar="LOG", help="a log of any format that we read, packed or not")
    add_product_arguments(parser)
    truth = parser.add_mutually_exclusive_group()
    truth.add_argument("--truth", metavar="LAT,LON,HEIGHT", help="the antenna's true place; the height is ellipsoidal")
    truth.add_argument(
        "--truth-track", type=Path, metavar="LOG", help="a reference track, in any format with positions"
    )
    add(
        "--iono", type=str.lower, choices=IONO_MODELS, default="klobuchar", help="spp's correction (default: klobuchar)"
    )
    add("--systems", type=str.upper, default=POSITIONING_SYSTEMS, metavar="GRECJ", help="the constellations to use")
    add("--mask", type=float, default=10.0, metavar="DEG", help="the elevation mask (default: 10)")
    add("--date", metavar="DAY", help="the log's first day as YYYY-MM-DD, for a file that doesn't say")
    add("--environment", choices=ENVIRONMENTS, default="unknown", metavar="KIND", help=", ".join(ENVIRONMENTS))
    add("--motion", choices=MOTIONS, default="unknown", metavar="KIND", help=", ".join(MOTIONS))
    add("--alert-limits", metavar="H,V", help="horizontal and vertical alert limits in metres (default: 40,50)")
    add("--compare", action="store_true", help="also compare the ionosphere corrections that the products allow")
    add("--out", type=Path, metavar="DIR", help="write report.json, report.html and the Parquet tables here")
    add("--json", action="store_true", help="print the report as JSON instead of a summary")


def run(args: argparse.Namespace) -> int:
    start_quickly()
    date = _date(args.date)
    _options(args, None)  # a mistyped option is refused before any work
    if args.out is not None and args.out.exists() and not args.out.is_dir():
        raise Refusal(f"--out takes a folder, but {args.out} is a file.")
    log = read_log(args.log, date=date)
    options = _options(args, _track(args.truth_track, log, date))
    products = _products(args, log)
    analysis = analyse(log, products, options)
    analysis.report["use_cases"] = use_cases_served(analysis)
    if args.compare:
        from gnss_processing.comparison import compare_corrections

        analysis.report["corrections"] = compare_corrections(log, products, options)
    if args.out is not None:
        _write(analysis, args.log.name, args.out)
    print(_as_json(analysis) if args.json else summarise(analysis.report, args.log.name, args.out))
    return 0


def _date(text: str | None) -> dt.date | None:
    try:
        return None if text is None else dt.date.fromisoformat(text)
    except ValueError:
        raise Refusal(f"--date takes a day such as 2024-01-10, but got {text!r}.") from None


def _options(args: argparse.Namespace, track: Fixes | None) -> Options:
    try:
        horizontal_m, vertical_m = (
            map(float, args.alert_limits.split(",")) if args.alert_limits else APV1_ALERT_LIMITS_M
        )
    except ValueError:
        raise Refusal(
            f"--alert-limits takes two lengths in metres, such as 40,50, but got {args.alert_limits!r}."
        ) from None
    try:
        return Options(
            truth=None if args.truth is None else Point.parse(args.truth),
            truth_track=track,
            iono=args.iono,
            systems=args.systems.replace(",", ""),
            mask_deg=args.mask,
            environment=args.environment,
            motion=args.motion,
            alert_limits_m=(horizontal_m, vertical_m),
        )
    except ValueError as error:
        raise Refusal(str(error)) from None


def _track(path: Path | None, log: Log, date: dt.date | None) -> Fixes | None:
    if path is None:
        return None
    try:
        return read_track(path, serves=log, date=date)
    except UnreadableFile as error:
        raise Refusal(f"The reference track {path.name}: {error}") from None


def _products(args: argparse.Namespace, log: Log) -> Products:
    """The log's usual products, and the maps where the options call for them."""
    products = gather_products(args, [log])
    if len(log.observations) and (args.iono == "gim" or args.compare):
        at_hand = products.with_log(log)
        days = [day for day, stretch_ns in stretches_ns(log).items() if not at_hand.covers("map", *stretch_ns)]
        if days:
            products = Products.merge([products, *obtain_products(args, {"map": days})])
    return products


def _as_json(analysis: Analysis) -> str:
    return json.dumps(analysis.report, indent=1, allow_nan=False)


def _write(analysis: Analysis, name: str, folder: Path) -> None:
    from gnss_processing.reporting.document import render_document
    from gnss_processing.writers.parquet import write_parquet

    folder.mkdir(parents=True, exist_ok=True)
    (folder / "report.json").write_text(_as_json(analysis) + "\n", encoding="utf-8")
    tables = analysis.tables.items()
    with without_pandas(), ThreadPoolExecutor(2) as pool:
        writes = [pool.submit(write_parquet, table, folder / f"{stem}.parquet") for stem, table in tables]
        (folder / "report.html").write_text(render_document(analysis, name), encoding="utf-8", errors="replace")
    for write in writes:
        write.result()
