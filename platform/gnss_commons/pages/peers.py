"""How a log compares with those of like devices in like places."""

from urllib.parse import urlencode

from django.template.defaultfilters import pluralize
from django.urls import reverse
from markupsafe import Markup

from gnss_commons.indicators.answers import indicators
from gnss_processing.core.arrays import Json
from gnss_processing.reporting.markup import NOTHING, paragraph, tag
from gnss_processing.reporting.verdict import main_source
from gnss_processing.reporting.wording import metres, whole

_ALIKE = 1.25  # figures within this factor of each other are called much the same
_KINDS = {
    "phone": "phones",
    "wearable": "wearables",
    "handheld": "handhelds",
    "hobby": "hobby receivers",
    "vehicle": "vehicle receivers",
    "geodetic": "geodetic receivers",
}


def _judgement(own_m: float, peers: Json) -> str:
    """Better or worse only if it is clear of the others' interval too."""
    low_m, high_m = (peers["intervals"] or {}).get("p95") or (peers["p95"], peers["p95"])
    if own_m < min(low_m, peers["p95"] / _ALIKE):
        return "better than"
    return "worse than" if own_m > max(high_m, peers["p95"] * _ALIKE) else "in line with"


def comparison(report: Json, device_class: str, environment: str, pk: object) -> Markup:
    """Against the other public logs of the same source: accuracy with accuracy, and precision with precision."""
    if not (source := main_source(report)):
        return NOTHING
    errors = report["errors"][source]
    measures = "precision" if errors["reference"] == "self" else "accuracy"
    like = {"device_class": device_class, "source": source}
    like |= {} if environment == "unknown" else {"environment": environment}
    like |= {"simulated": "true"} if report.get("simulated") else {}
    found = indicators(like | {"metric": "horizontal_m", "measures": measures, "without": str(pk)})["results"]

    place = "" if environment == "unknown" else f" in {environment} surroundings"
    others = f"{'simulated ' if report.get('simulated') else ''}{_KINDS[device_class]}{place}"
    if not found or found[0]["p95"] is None:
        return paragraph(f"The archive has no other figure for the {measures} of {others} to compare this with.")
    peers = found[0]
    counts = ", ".join(
        f"{whole(peers[key])} {word}{pluralize(peers[key])}"
        for key, word in (("uploads", "log"), ("devices", "device"))
    )
    return paragraph(
        "This is ",
        tag("strong", _judgement(errors["horizontal_m"]["p95"], peers)),
        f" other logs of {others}, where 95\u00a0% were within {metres(peers['p95'])} (",
        tag("a", counts, href=f"{reverse('indicators')}?{urlencode(like)}"),
        ").",
    )
