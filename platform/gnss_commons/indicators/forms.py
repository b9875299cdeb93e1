"""The pages' forms. They only show a question: `questions` reads it, as for the API."""

from collections.abc import Iterable
from typing import Any

from django import forms

from gnss_commons.devices import vocabulary
from gnss_commons.indicators.metrics import METRICS
from gnss_commons.indicators.models import UseCase
from gnss_commons.indicators.requirements import APPLICATION_CLASSES
from gnss_processing.ionosphere.activity import STORM_CLASSES

SOURCE_LABELS = {
    "primary": "The device's own, else SPP",
    "receiver": "The device's own fixes",
    "spp": "Single point (SPP)",
    "smoothed": "Smoothed",
    "fused": "Fused with inertial data",
}
GROUP_LABELS = {
    "environment": "Environment",
    "device_class": "Device class",
    "device_model": "Device model",
    "motion": "Motion",
    "constellations": "Constellations",
    "augmentation": "Augmentation",
    "source": "Position source",
    "antenna_placement": "Antenna placement",
    "storm_class": "Storm class",
    "local_hour": "Local solar hour",
    "year": "Year",
}


def _one(choices: Any, label: str | None = None) -> forms.ChoiceField:
    return forms.ChoiceField(choices=choices, label=label, required=False)


def _any(choices: Iterable[tuple[str, str]]) -> forms.ChoiceField:
    return _one([("", "Any"), *choices])


def _text(label: str, example: str) -> forms.CharField:
    return forms.CharField(label=label, required=False, widget=forms.TextInput({"placeholder": example}))


def _use_cases() -> list[tuple[str, Any]]:
    by_class: dict[str, list[tuple[str, str]]] = {label: [] for label in APPLICATION_CLASSES.values()}
    for use_case in UseCase.objects.all():
        by_class[use_case.get_application_class_display()].append((use_case.slug, use_case.name))
    return [("", "Choose one"), *((label, entries) for label, entries in by_class.items() if entries)]


class ScopeForm(forms.Form):
    environment = _any(vocabulary.ENVIRONMENTS)
    device_class = _any(vocabulary.DEVICE_CLASSES)
    motion = _any(vocabulary.MOTIONS)

    bbox = _text("Area", "west,south,east,north")
    datetime = _text("Period", "2024-01/2024-06")
    local_hour = _text("Local solar hours", "20-23")
    device_model = _text("Device model", "Make and model")
    constellations = _text("Constellations", "GE")
    augmentation = _any(vocabulary.AUGMENTATIONS)
    storm_class = _any((name, name.capitalize()) for name in STORM_CLASSES)
    source = _one(list(SOURCE_LABELS.items()), "Position source")
    simulated = _one([("false", "Real"), ("true", "Simulated")], "Data")

    _FOLDED = (
        "bbox",
        "datetime",
        "local_hour",
        "device_model",
        "constellations",
        "augmentation",
        "storm_class",
        "source",
        "simulated",
    )

    def __init__(self, asked: dict[str, str]) -> None:
        super().__init__(initial=asked, label_suffix="")
        own = [name for name in self.fields if name not in ScopeForm.base_fields]
        self.order_fields(own)
        for name, field in self.fields.items():  # several values, as the API takes them, stay as they are
            if isinstance(field, forms.ChoiceField) and "," in asked.get(name, ""):
                field.choices = [*field.choices, (asked[name], asked[name])]  # type: ignore[misc]
        self.shown = [field for field in self if field.name not in self._FOLDED]
        self.folded = [self[name] for name in self._FOLDED]
        self.unfolded = any(asked.get(name, "primary") != "primary" for name in self._FOLDED[:-1])


class AskForm(ScopeForm):
    need = _one(_use_cases, "Application")


class CompareForm(ScopeForm):
    group_by = _one(list(GROUP_LABELS.items()), "Compare by")
    measures = _one([("accuracy", "Accuracy"), ("precision", "Precision (scatter)")], "Errors")


class MapForm(ScopeForm):
    show = _one([(f"{metric.name} {metric.measures or ''}".strip(), metric.label) for metric in METRICS], "Show")
