"""Answers to questions given as query parameters, for the API and for pages.

Each raises DRF's ValidationError for a bad parameter. The modules that do the work are imported at the first
question, which keeps Numba and SciPy out of processes that are never asked one.
"""

import hashlib
import json
from collections.abc import Callable, Mapping
from importlib.metadata import version
from typing import Any, TypeVar

from django.core.cache import cache

from gnss_commons.archive import changes
from gnss_commons.indicators import questions
from gnss_commons.indicators.requirements import Requirement
from gnss_processing.core.arrays import Json

T = TypeVar("T")

_KEEP_S = 3600
_VERSION = version("gnss-commons")


def _remembered(work: Callable[..., T], *arguments: Any) -> T:
    """An answer, worked out once for each state of the archive."""
    question = json.dumps([_VERSION, work.__name__, arguments, changes.latest()], sort_keys=True, default=str)
    key = f"indicators:{hashlib.sha256(question.encode()).hexdigest()}"
    if (answer := cache.get(key)) is None:
        cache.set(key, answer := work(*arguments), _KEEP_S)
    return answer


def indicators(parameters: Mapping[str, Any]) -> Json:
    from gnss_commons.indicators import figures

    return _remembered(figures.indicators, questions.Question.read(parameters))


def assessment(need: Requirement, parameters: Mapping[str, Any]) -> Json:
    from gnss_commons.indicators.assessment import assess

    return _remembered(assess, need, questions.AssessmentQuestion.read(parameters))


def tile(parameters: Mapping[str, Any], zoom: int, x: int, y: int) -> bytes:
    from gnss_commons.indicators import tiles

    return _remembered(tiles.tile, questions.TileQuestion.read(parameters), zoom, x, y)


def corrections(parameters: Mapping[str, Any]) -> Json:
    from gnss_commons.indicators import corrections

    chosen = questions.CorrectionQuestion.read(parameters)
    return {"simulated": chosen.get("simulated", False), "results": _remembered(corrections.corrections, chosen)}
