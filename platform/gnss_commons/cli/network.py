"""`gnss-commons network`: analyse several stations' logs together, with no server."""

import argparse
import json
import sys
from collections.abc import Iterator
from pathlib import Path

from gnss_commons.cli.inputs import add_product_arguments, gather_products
from gnss_commons.cli.refusal import Refusal
from gnss_commons.products.days import stretches_ns
from gnss_processing.core.arrays import Json
from gnss_processing.core.flags import UnreadableFile
from gnss_processing.core.options import Options
from gnss_processing.network import Station, UnfitStation, analyse_network, station_from
from gnss_processing.network.analysis import IONEX_NAME
from gnss_processing.pipeline import analyse
from gnss_processing.products import Products
from gnss_processing.readers import read_log

_ALERTS_SHOWN = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("logs", type=Path, nargs="+", metavar="LOG", help="raw measurements of a receiver at rest")
    add_product_arguments(parser)
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="write the report, tables and maps here")
    parser.add_argument("--json", action="store_true", help="print the report as JSON instead of a summary")


def run(args: argparse.Namespace) -> int:
    if args.out.exists() and not args.out.is_dir():
        raise Refusal(f"--out takes a folder, but {args.out} is a file.")
    if missing := [path for path in args.logs if not path.is_file()]:
        raise Refusal(f"There is no file {missing[0]}.")
    stations, left_out = _stations(args)
    reasons = [f"{each['file']}: {each['reason']}" for each in left_out]
    if not stations:
        raise Refusal(" ".join(["No log can serve as a station.", *reasons]))
    try:
        network = analyse_network(stations)
    except ValueError as error:
        raise Refusal(str(error)) from None
    for reason in reasons:
        print(f"Going on without {reason}", file=sys.stderr)
    report = {**network.report, "left_out": left_out}
    text = json.dumps(report, indent=1, allow_nan=False)
    args.out.mkdir(parents=True, exist_ok=True)
    (args.out / IONEX_NAME).unlink(missing_ok=True)  # an earlier run's maps must not pass for this one's
    (args.out / "report.json").write_text(text + "\n", encoding="utf-8")
    for name, write in network.writers().items():
        with (args.out / name).open("wb") as file:
            write(file)
    print(text if args.json else "\n".join([*_summary(report), f"Written to {args.out}"]))
    return 0


def _stations(args: argparse.Namespace) -> tuple[list[Station], list[Json]]:
    """One log at a time is in memory, and each day's products are gathered once."""
    stations, left_out = [], []
    gathered: dict[tuple[object, ...], Products] = {}
    for path in dict.fromkeys(args.logs):
        try:
            log = read_log(path)
        except UnreadableFile as error:
            left_out.append({"file": path.name, "reason": str(error)})
            continue
        needs = (*stretches_ns(log), bool(log.attachments), bool(len(log.navigation)), bool(len(log.observations)))
        if needs not in gathered:
            gathered[needs] = gather_products(args, [log])
        name = "".join(filter(str.isprintable, log.receiver.marker.strip() or path.name.split(".")[0]))
        try:
            stations.append(station_from(name, analyse(log, gathered[needs], Options())))
        except UnfitStation as error:
            left_out.append({"file": path.name, "reason": str(error)})
    return stations, left_out


def _span(spread: Json, scale: float = 1.0) -> str:
    return f"{spread['min'] * scale:.1f} to {spread['max'] * scale:.1f}"


def _summary(report: Json) -> Iterator[str]:
    stations, rtk, alerts = report["stations"], report["rtk"], report["alerts"]
    kind = "simulated station" if report["simulated"] else "station"
    yield f"{len(stations)} {kind}{'s' * (len(stations) != 1)}, {report['start']} to {report['end']}"
    for station in stations:
        rms_tecu = station["prediction_rms_tecu"]
        predicted = "" if rms_tecu is None else f"  VTEC from the others within {rms_tecu:.2f} TECU RMS"
        yield f"  {station['name']:<12} {station['lat_deg']:8.3f} {station['lon_deg']:9.3f}{predicted}"
    if maps := report["maps"]:
        yield f"Maps          {maps['count']}, with VTEC from {_span(maps['vtec_tecu'])} TECU"
    for label, key, scale, unit in (
        ("I95", "i95_ppm", 1, "ppm"),
        ("IRIM", "irim_m", 100, "cm"),
        ("IRIU", "iriu_m", 100, "cm"),
    ):
        if rtk[key]:
            yield f"{label:<13} {_span(rtk[key], scale)} {unit}"
    if (share := report["higher_order"]["share_of_overbound"]) is not None:
        yield f"Higher order  at most {share:.0%} of the overbound"
    if sbas := report["sbas"]:
        yield f"SBAS          APV-I {sbas['apv1_availability']:.1%} of the time over the area (an emulation)"
    yield f"Alerts        {len(alerts) or 'none'}"
    for alert in alerts[:_ALERTS_SHOWN]:
        yield (
            f"  {alert['time']}  {alert['station']}  {alert['satellites']}  {alert['statistic']} "
            f"{1e3 * alert['value']:+.1f} mm/s, {alert['size_m']:.2f} m in all, bearing {alert['bearing_deg']:.0f}°"
        )
    if len(alerts) > _ALERTS_SHOWN:
        yield f"  and {len(alerts) - _ALERTS_SHOWN} more in alerts.parquet"
    for name, reason in report["not_computed"].items():
        yield f"Not computed ({name}): {reason}"
