"""The dataset browser's controls. `archive.filters` reads and checks what they send."""

from typing import Any

from django import forms

from gnss_commons.devices import vocabulary


def _any_of(choices: Any, label: str | None = None) -> forms.ChoiceField:
    return forms.ChoiceField(label=label, choices=[("", "Any"), *choices], required=False)


class BrowseForm(forms.Form):
    device_class = _any_of(vocabulary.DEVICE_CLASSES)
    environment = _any_of(vocabulary.ENVIRONMENTS)
    motion = _any_of(vocabulary.MOTIONS)
    grade = _any_of(vocabulary.GRADES)
    visibility = _any_of([("open", "Open, with files"), ("obscured", "Obscured")], "Access")
    simulated = _any_of([("false", "Real"), ("true", "Simulated")], "Origin")
    device_model = forms.CharField(label="Make and model", required=False)
    datetime = forms.CharField(label="Period", required=False, help_text="2024-01, or 2023/2024")
    bbox = forms.CharField(label="Area", required=False, help_text="West, south, east, north")
