"""Fields that several forms share."""

from typing import Any

from django import forms


class DecimalText(forms.FloatField):
    """A number as people type it: with a decimal comma, a typeset minus or a degree sign too."""

    widget = forms.TextInput

    def to_python(self, value: Any) -> Any:
        return super().to_python(str(value or "").replace(",", ".").replace("−", "-").strip(" °"))


def latitude_field(*, required: bool) -> DecimalText:
    return DecimalText(label="Latitude (°N)", min_value=-90, max_value=90, required=required)


def longitude_field(*, required: bool) -> DecimalText:
    return DecimalText(label="Longitude (°E)", min_value=-180, max_value=180, required=required)


class ManyFilesInput(forms.FileInput):
    allow_multiple_selected = True


class ManyFilesField(forms.FileField):
    widget = ManyFilesInput

    def clean(self, data: Any, initial: Any = None) -> list[Any]:
        clean_one = super().clean
        return [file for given in data or [None] if (file := clean_one(given, initial))]
