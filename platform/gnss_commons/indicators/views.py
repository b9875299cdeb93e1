"""The indicators' pages: ask, compare, map and catalogue."""

import math
from collections.abc import Callable
from typing import Any
from urllib.parse import urlencode

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.http import require_safe
from rest_framework.exceptions import ValidationError

from gnss_commons.archive.models import BULKY_FIELDS, Dataset
from gnss_commons.indicators import answers, forms, questions
from gnss_commons.indicators.metrics import METRICS
from gnss_commons.indicators.models import UseCase
from gnss_commons.indicators.requirements import ALERT_AVAILABILITY, CHECKS
from gnss_processing.core.arrays import Json

_DATASETS_SHOWN = 20
_SCOPE = frozenset(questions.OneSource().fields.keys())
_BESIDE_ERRORS = (
    "availability",
    "continuity",
    "hdop",
    "satellites",
    "cn0_dbhz",
    "multipath_m",
    "vtec_tecu",
    "roti_tecu_min",
)

Asked = dict[str, str]


def _page(name: str, form_class: type[forms.ScopeForm], answer: Callable[[Asked, Asked], Json]) -> Any:
    """A view that shows `answer(asked, scope)`. While the archive has only simulated data, that is what it shows."""

    @require_safe
    def view(request: HttpRequest) -> HttpResponse:
        asked = {key: text for key in request.GET if (text := ",".join(filter(None, request.GET.getlist(key))))}
        if (
            "simulated" not in asked
            and not Dataset.objects.filter(simulated=False).exists()
            and Dataset.objects.exists()
        ):
            asked["simulated"] = "true"
        scope = {key: text for key, text in asked.items() if key in _SCOPE}
        form, context, problems = form_class(asked), {}, []
        try:
            simulated = questions.OneSource.read(scope).get("simulated", False)
            context = answer(asked, scope) | {"simulated": simulated}
        except ValidationError as error:
            faults: Any = error.detail
            problems = [(form[key].label if key in form.fields else key, said[0]) for key, said in faults.items()]
        others = {key: text for key, text in scope.items() if key not in form.fields}
        context |= {"form": form, "problems": problems, "others": others, "scope": urlencode(scope), "tab": name}
        return render(request, f"indicators/{name}.html", context, status=400 if problems else 200)

    return view


def _api(name: str, parameters: Asked, *arguments: str) -> str:
    return f"{reverse(name, args=arguments)}?{urlencode(parameters)}"


def _ask(asked: Asked, scope: Asked) -> Json:
    if "need" not in asked:
        question = {"source": "primary", **scope}
        found = answers.indicators(question)
        labels = {(metric.name, metric.measures): metric.label for metric in METRICS}
        figures = [row | {"label": labels[row["metric"], row["measures"]]} for row in found["results"]]
        return {"overview": found, "figures": figures, "api": _api("api-indicators", question)}
    if not (use_case := next((use for use in UseCase.objects.all() if use.slug == asked["need"]), None)):
        raise ValidationError({"need": ["The catalogue has no such use case."]})
    assessment = answers.assessment(use_case.requirement, scope | {"limit": str(_DATASETS_SHOWN)})
    for row in assessment["criteria"]:
        row["unit"] = "%" if row["criterion"].endswith("availability") else row["criterion"].rpartition("_")[2]
    behind = Dataset.objects.filter(pk__in=assessment["datasets"]).defer(*BULKY_FIELDS, "footprint").order_by("-start")
    api = _api("api-use-case-assessment", scope, use_case.slug)
    return {"use_case": use_case, "assessment": assessment, "datasets": behind, "api": api}


def _plot(rows: list[Json]) -> list[Json]:
    """Give each row's horizontal percentiles their places, in per cent, on a logarithmic axis. Returns its ticks."""
    figures = [row["horizontal_m"] for row in rows if "horizontal_m" in row]
    if not figures:
        return []
    first = math.floor(math.log10(min(figure["p50"] for figure in figures)))
    decades = math.floor(math.log10(max(figure["p95"] for figure in figures) * 1.5)) + 1 - first

    def place(metres: float) -> str:
        return f"{100 * min(max((math.log10(metres) - first) / decades, 0), 1):.2f}%"

    for figure in figures:
        low, high = (figure["intervals"] or {}).get("p95") or (figure["p95"],) * 2
        figure["at"] = {
            "p50": place(figure["p50"]),
            "p95": place(figure["p95"]),
            "low": place(low),
            "high": place(high),
        }
    steps = [step * 10.0 ** (first + decade) for decade in range(decades) for step in ((1, 3) if decades < 4 else (1,))]
    return [{"at": place(metres), "metres": metres} for metres in (*steps, 10.0 ** (first + decades))]


def _compare(asked: Asked, scope: Asked) -> Json:
    by, measures = asked.get("group_by", "environment"), asked.get("measures", "accuracy")
    if by not in forms.GROUP_LABELS:
        raise ValidationError({"group_by": [f"Expected one of {', '.join(forms.GROUP_LABELS)}."]})
    question = {"source": "primary", **scope, "group_by": by, "measures": measures}
    question["metric"] = ",".join(("horizontal_m", "vertical_m", *_BESIDE_ERRORS))
    if by == "source":
        del question["source"]
    found = answers.indicators(question)
    rows: dict[Any, Json] = {}
    for figure in found["results"]:
        key = figure["source"] if by == "source" else figure["group"][by]
        if by != "source" or key:
            rows.setdefault(key, {"label": _label(by, key)})[figure["metric"]] = figure
    return {
        "by": forms.GROUP_LABELS[by],
        "measures": measures,
        "rows": list(rows.values()),
        "errors": {
            axis: [(row["label"], row[name]) for row in rows.values() if name in row]
            for axis, name in (("Horizontal", "horizontal_m"), ("Vertical", "vertical_m"))
        },
        "ticks": _plot(list(rows.values())),
        "groups": found["groups"] if found["more"] else None,
        "api": _api("api-indicators", question),
    }


def _label(by: str, key: Any) -> str:
    if key is None:
        return "Not given"
    if by in ("source", "local_hour"):
        return forms.SOURCE_LABELS[key] if by == "source" else f"{key:02d}:00"
    field = Dataset._meta.get_field(by) if by != "year" else None
    return dict(getattr(field, "choices", None) or ()).get(key, key.capitalize() if by == "storm_class" else key)


def _map(asked: Asked, scope: Asked) -> Json:
    name, _, measures = asked.get("show", "horizontal_m accuracy").partition(" ")
    metric = next((each for each in METRICS if (each.name, each.measures or "") == (name, measures)), None)
    if not metric:
        raise ValidationError({"show": ["There is no such indicator."]})
    rank = 95 if metric.measures else 50
    question = scope | {"metric": name, "measures": measures, "percentile": str(rank)}
    title = metric.label + ("" if not metric.scale else ", 95\u00a0%" if metric.measures else ", median")
    box = questions.OneSource.read(scope).get("bbox")
    return {"layer": {"query": urlencode(question), "title": title, "unit": metric.unit, "box": box}}


ask = _page("ask", forms.AskForm, _ask)
compare = _page("compare", forms.CompareForm, _compare)
map_page = _page("map", forms.MapForm, _map)


@require_safe
def use_cases(request: HttpRequest) -> HttpResponse:
    context = {
        "use_cases": UseCase.objects.all(),
        "checks": CHECKS,
        "alert_availability": ALERT_AVAILABILITY,
        "tab": "use-cases",
    }
    return render(request, "indicators/use_cases.html", context)
