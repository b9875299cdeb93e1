"""`gnss-commons maps`: predicted against final ionosphere maps, for a place and a period."""

import argparse
import datetime as dt
import json
import math
from collections.abc import Iterator, Sequence
from pathlib import Path

from gnss_commons.cli.inputs import add_product_arguments, obtain_products
from gnss_commons.cli.refusal import Refusal
from gnss_processing.core.arrays import Json
from gnss_processing.core.time import DAY_NS, gps_from_utc
from gnss_processing.ionosphere.forecasts import Series, compare_series, sample_maps
from gnss_processing.products import Products, load_products
from gnss_processing.products.indices import Indices

MOST_FETCHED_DAYS = 366
_DAYS_AT_ONCE = 16  # bounds the maps in memory


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--at", required=True, metavar="LAT,LON", help="the place, in decimal degrees")
    add("--start", metavar="DAY", help="the first day, as YYYY-MM-DD; maps that aren't given are then fetched")
    add("--end", metavar="DAY", help="the last day (default: --start)")
    add_product_arguments(parser)
    for kind in ("predicted", "final"):
        add(
            f"--{kind}", action="append", type=Path, default=[], metavar="PATH",
            help=f"maps to take as {kind}, whatever their header says; may be repeated",
        )  # fmt: skip
    add("--json", action="store_true", help="print JSON, with every day, instead of a summary")


def run(args: argparse.Namespace) -> int:
    place = _place(args.at)
    days = _period(args.start, args.end)
    if missing := [path for path in (*args.predicted, *args.final, *args.products) if not path.exists()]:
        raise Refusal(f"There is no file or folder {missing[0]}.")
    if not (days or args.products or args.predicted or args.final):
        raise Refusal("Give maps with --products, or a period to fetch with --start and --end.")
    given = load_products(args.products)
    predicted = [*load_products(args.predicted).maps, *(grid for grid in given.maps if grid.predicted)]
    final = [*load_products(args.final).maps, *(grid for grid in given.maps if not grid.predicted)]
    series = {"predicted-map": sample_maps(predicted, *place), "map": sample_maps(final, *place)}
    for kind, held in series.items():
        fetched = (sample_maps(products.maps, *place) for products in _fetch_maps(args, kind, days, held))
        series[kind] = Series.concatenate([held, *fetched])
    indices = _indices(args, given.indices, sorted(series["map"].curves().keys() & series["predicted-map"].curves()))
    start, end = (days[0], days[-1]) if days else (None, None)
    result = compare_series(series["predicted-map"], series["map"], indices, *place, start, end)
    if result["reason"]:
        counts = [len(each.curves()) for each in series.values()]
        raise Refusal(f"{result['reason']} Days found: {counts[0]} predicted, {counts[1]} final.")
    print(json.dumps(result, indent=1, allow_nan=False) if args.json else "\n".join(_summary(result)))
    return 0


def _place(text: str) -> tuple[float, float]:
    try:
        lat_deg, lon_deg = map(float, text.replace("−", "-").split(","))
    except ValueError:
        lat_deg = lon_deg = math.nan
    if not (-90 <= lat_deg <= 90 and -180 <= lon_deg <= 360):
        raise Refusal(f"--at takes a latitude and a longitude in degrees, such as 45,15, but got {text!r}.")
    return lat_deg, math.remainder(lon_deg, 360)


def _period(start: str | None, end: str | None) -> list[dt.date]:
    if start is None:
        if end is not None:
            raise Refusal("--end needs --start.")
        return []
    try:
        first, last = dt.date.fromisoformat(start), dt.date.fromisoformat(end or start)
    except ValueError as error:
        raise Refusal(f"--start and --end take days such as 2019-04-05: {error}.") from None
    if not dt.date(1990, 1, 1) <= first <= last <= dt.date(2100, 1, 1):
        raise Refusal(f"The period must run forwards, between 1990 and 2100, but is {first} to {last}.")
    return [first + dt.timedelta(days=n) for n in range((last - first).days + 1)]


def _fetch_maps(args: argparse.Namespace, kind: str, days: Sequence[dt.date], held: Series) -> Iterator[Products]:
    wanted = sorted(set(days) - held.curves().keys())
    if len(wanted) > MOST_FETCHED_DAYS and not args.offline:
        raise Refusal(f"That would fetch {len(wanted)} days of maps; the limit is {MOST_FETCHED_DAYS} a run.")
    for first in range(0, len(wanted), _DAYS_AT_ONCE):
        yield from obtain_products(args, {kind: wanted[first : first + _DAYS_AT_ONCE]})


def _indices(args: argparse.Namespace, given: Indices, days: Sequence[dt.date]) -> Indices:
    midnights_ns = {day: int(gps_from_utc(day.isoformat())) for day in days}
    wanted = {
        kind: [day for day, start_ns in midnights_ns.items() if not given.covers(kind, start_ns, start_ns + DAY_NS)]
        for kind in ("kp", "dst")
    }
    fetched = obtain_products(args, {kind: dates for kind, dates in wanted.items() if dates})
    return Indices.concatenate([Products.merge(fetched).indices, given])


def _summary(result: Json) -> Iterator[str]:
    yield "Final minus predicted VTEC at {lat_deg}, {lon_deg}, {start} to {end}".format_map(result)
    columns = ("mean", "sd", "rms", "min", "max")
    yield f"\n{'TECU':<18}{'days':>6}" + "".join(f"{name:>8}" for name in columns)
    activity = {f"activity {name}": figures for name, figures in result["by_activity"].items()}
    for label, figures in {"all": result["residuals"], **result["by_season"], **activity}.items():
        yield f"{label:<18}{figures['days']:>6}" + "".join(f"{figures[f'{name}_tecu']:>8.2f}" for name in columns)
    yield f"\n{'Days by peaks':<18}{1:>6}{2:>8}{3:>8}"
    for kind in ("predicted", "final"):
        one, two, three = result["patterns"][kind].values()
        yield f"{kind:<18}{one:>6}{two:>8}{three:>8}"
    for key, title in (("tree", "daily mean final VTEC"), ("residual_tree", "daily mean residual")):
        tree = result[key]
        yield f"\nTree for the {title}" + (f": none. {tree['reason']}" if tree["reason"] else "")
        yield from (f"  {rule['when']}: {rule['tecu']:.1f} TECU ({rule['days']} days)" for rule in tree["rules"])
        if tree["rules"]:
            yield (
                f"  RMS error on held-out days: {tree['rmse_tecu']:.2f} TECU; a constant's "
                f"{tree['constant_rmse_tecu']:.2f}; the predicted map's {tree['predicted_map_rmse_tecu']:.2f}"
            )
