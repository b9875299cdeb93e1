"""The parameters of the indicators' routes."""

import re
import uuid
from typing import Any

from rest_framework.exceptions import ValidationError

from gnss_commons.archive.filters import Filters, Parsed, any_of, one_of, switch, whole_number
from gnss_commons.indicators.metrics import METRIC_NAMES
from gnss_commons.indicators.selection import GROUPINGS, PRIMARY
from gnss_processing.core.options import IONO_MODELS
from gnss_processing.core.results import SOURCES
from gnss_processing.ionosphere.activity import LATITUDE_BANDS

MOST_GROUPS = 200
_ABOUT_SIMULATED = "true for figures of simulated datasets instead of real ones. The two are never pooled."
_ABOUT_PRIMARY = "`primary` is the device's own fixes or, in a log without any, spp."


def _hours(text: str) -> list[int]:
    hours = []
    for part in text.split(","):
        match = re.fullmatch(r"\s*([0-9]{1,2})(?:-([0-9]{1,2}))?\s*", part)
        if not match or max(first := int(match[1]), last := int(match[2] or first)) > 23:
            raise ValueError("Expected hours from 0 to 23, such as 12 or 6,18 or 22-3.")
        hours += [(first + step) % 24 for step in range((last - first) % 24 + 1)]
    return sorted(set(hours))


def _dataset_id(text: str) -> uuid.UUID:
    try:
        return uuid.UUID(text)
    except ValueError:
        raise ValueError("Expected the id of a dataset.") from None


class Scope(Filters):
    """Which epochs a question is about, and how they are weighted."""

    simulated = switch(_ABOUT_SIMULATED)
    hour = Parsed(_hours, "Hours of the UTC day, such as 12 or 6,18 or 22-3.")
    local_hour = Parsed(_hours, "The same in mean solar time.")
    without = Parsed(_dataset_id, "A dataset to leave out, so as to compare it with the rest.")
    weighting = Parsed(
        one_of("device", "epoch"), "`device` (the default) gives each device one vote; `epoch` each epoch."
    )


class OneSource(Scope):
    source = Parsed(
        lambda text: [one_of(PRIMARY, *SOURCES)(text)], f"One of {', '.join(SOURCES)}, or the default: {_ABOUT_PRIMARY}"
    )  # type: ignore[assignment]


class Question(Scope):
    source = any_of((*SOURCES, PRIMARY), f"By default each source by itself. {_ABOUT_PRIMARY}")  # type: ignore[assignment]
    metric = any_of(METRIC_NAMES, "By default all.")
    measures = any_of(("accuracy", "precision"), "Of errors; by default both, side by side.")
    group_by = any_of(GROUPINGS)
    limit = Parsed(whole_number(1, MOST_GROUPS), f"Groups to a page: 50 unless told, and at most {MOST_GROUPS}.")
    cursor = Parsed(whole_number(0, 10**9), "As given in `next`.")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if PRIMARY in attrs.get("source", ()) and len(attrs["source"]) > 1:
            raise ValidationError({"source": "primary overlaps with the other sources, so ask for it alone."})
        return attrs


class AssessmentQuestion(OneSource):
    limit = Parsed(whole_number(1, 10_000), "Datasets to a page: 100 unless told, and at most 10,000.")
    cursor = Parsed(whole_number(0, 10**9), "As given in `next`.")


def _percentile(text: str) -> float:
    if not re.fullmatch(r"[1-9][0-9]?(\.[0-9]+)?", text):
        raise ValueError("Expected per cent, from 1 to under 100.")
    return float(text)


class TileQuestion(OneSource):
    metric = Parsed(one_of(*METRIC_NAMES), f"One of {', '.join(METRIC_NAMES)}; by default the first.")
    measures = Parsed(one_of("accuracy", "precision"), "Of errors: accuracy (the default) or precision.")
    percentile = Parsed(_percentile, "In per cent; 95 unless told. Shares have none.")


class CorrectionQuestion(Filters):
    simulated = switch(_ABOUT_SIMULATED)
    model = any_of(IONO_MODELS)
    latitude_band = any_of(LATITUDE_BANDS, "Geomagnetic, split at 15, 30 and 60 degrees.")
    group_by = any_of(("model", "latitude_band", "storm_class"), "By default all; models are never pooled.")
