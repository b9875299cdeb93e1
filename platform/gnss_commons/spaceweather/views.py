"""The space-weather page."""

import datetime as dt
import uuid
from bisect import bisect

import numpy as np
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_safe

from gnss_commons.spaceweather.models import Network
from gnss_processing.core.arrays import Json
from gnss_processing.core.time import gps_from_utc
from gnss_processing.reporting.charts import Axis, Series, line_chart

_ROTI_STEPS = (0.1, 0.25, 0.5, 1.0)  # TECU/min; 0.5 is the usual mark of irregularities
_NEAR_DEG = 5.0
_CALENDAR_REACH = dt.timedelta(days=15)
_LISTED = 30
_NAMES = {
    "maps": "Maps", "sbas": "SBAS", "alerts": "Alerts", "i_value": "I-value", "i95": "I95", "irim": "IRIM",
    "iriu": "IRIU", "higher_order": "Higher-order terms",
}  # fmt: skip


@require_safe
def space_weather(request: HttpRequest, id: uuid.UUID | None = None) -> HttpResponse:
    """One network; by default the latest, and a simulated one only where there is no real one."""
    latest = Network.objects.order_by("simulated", "-day", "-stations")
    if not (network := get_object_or_404(Network, pk=id) if id else latest.first()):
        return render(request, "spaceweather/page.html")
    report = network.report
    datasets = {each["station"]: each["id"] for each in report["datasets"]}
    alerts = list(network.alerts.all())
    context = {
        "network": network,
        "report": report,
        "others": latest.defer("report").exclude(pk=network.pk)[:_LISTED],
        "alerts": alerts,
        "stations": [station | {"dataset": datasets.get(station["name"])} for station in report["stations"]],
        "irim_cm": report["rtk"]["irim_m"] and 100 * report["rtk"]["irim_m"]["max"],
        "apv1_percent": report["sbas"] and 100 * report["sbas"]["apv1_availability"],
        "not_computed": [(_NAMES.get(name, name), reason) for name, reason in report["not_computed"].items()],
        "charts": _charts(report),
        "calendar": _calendar(network),
        "hours": range(24),
        "roti_steps": _ROTI_STEPS,
        "files": network.files.exclude(name="layers.json").select_related("blob"),
        "scene": {key: report[key] for key in ("start", "end", "stations", "alerts")},
    }
    return render(request, "spaceweather/page.html", context)


def _charts(report: Json) -> list[str]:
    hours = report["hours"]
    middle_ns = gps_from_utc([hour["time"].removesuffix("Z") for hour in hours]) + 1800 * 10**9
    levelling_cm = 100 * (report["rtk"]["levelling_m"] or np.nan)

    def chart(
        title: str, unit: str, lines: dict[str, str], note: str, scale: float = 1, high: float | None = None
    ) -> str:
        values = {label: scale * np.array([hour[key] for hour in hours], float) for key, label in lines.items()}
        style = "line" if len(hours) > 1 else "dots"
        series = [Series(label * (len(lines) > 1), middle_ns, y, style=style) for label, y in values.items()]  # type: ignore[arg-type]
        return line_chart(title, series, Axis("UTC", scale="time"), Axis(unit, 0, high), note)

    charts = [
        chart(
            "Irregularities", "TECU/min", {"roti_tecu_min": "ROTI", "rot_tecu_min": "Absolute rate of TEC"},
            "Hourly means over the stations. A ROTI above 0.5 marks a turbulent ionosphere.",
        ),
        chart(
            "APV-I availability of an emulated SBAS", "%", {"apv1_availability": "APV-I"},
            "Within 500 km of the stations, with protection levels up to 40 m and 50 m.", 100, 100,
        ),
        chart(
            "I95: what a single base station leaves", "mm/km", {"i95_ppm": "I95"},
            "The gradient of the delay that 95 % of rays stay under.",
        ),
        chart(
            "IRIM: what network RTK leaves", "cm", {"irim_m": "IRIM"},
            f"Beyond about 8 cm, rovers fix slowly. Unfixed ambiguities add about {levelling_cm:.0f} cm here.",
            100,
        ),
        chart("Vertical TEC", "TECU", {"vtec_tecu": "VTEC"}, "One TECU delays L1 by 16 cm."),
        chart(
            "What the SBAS monitors", "count",
            {"monitored_satellites": "GPS satellites", "monitored_grid_points": "Grid points"}, "",
        ),
    ]  # fmt: skip
    return [each for each in charts if each]


def _calendar(network: Network) -> list[Json]:
    """ROTI by day and hour in this region, from each day's largest network."""
    nearby = Network.objects.filter(
        simulated=network.simulated,
        day__range=(network.day - _CALENDAR_REACH, network.day + _CALENDAR_REACH),
        footprint__dwithin=(network.footprint, _NEAR_DEG),
    )
    by_day = {each.day: each for each in nearby.defer("report").order_by("stations")} | {network.day: network}
    return [
        {
            "network": by_day[day],
            "cells": [(roti, roti is not None and bisect(_ROTI_STEPS, roti)) for roti in by_day[day].roti_tecu_min],
        }
        for day in sorted(by_day)
    ]
