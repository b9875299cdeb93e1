"""A device's description, and the circumstances that it shares with uploads."""

from django import forms

from gnss_commons.devices import vocabulary
from gnss_commons.devices.models import CIRCUMSTANCE_FIELDS, HARDWARE_FIELDS, Device
from gnss_commons.indicators import catalogue

VISIBILITY_MEANINGS = {
    "open": "Open: positions and measurements, minus your privacy zones",
    "obscured": "Obscured: statistics, and a 20 km cell",
    "private": "Private: nothing",
}


def _use_cases() -> list[tuple[str, str]]:
    return [("", "None in particular"), *catalogue.choices()]


class CircumstancesForm(forms.ModelForm):
    use_case = forms.ChoiceField(choices=_use_cases, required=False)
    visibility = forms.ChoiceField(
        label="What the public gets",
        choices=list(VISIBILITY_MEANINGS.items()),
        widget=forms.RadioSelect,
        initial="obscured",
    )

    def __init__(self, *args: object, **kwargs: object) -> None:
        super().__init__(*args, **kwargs)  # type: ignore[arg-type]
        field, present = self.fields["use_case"], self.initial.get("use_case")
        if present and present not in dict(field.choices):  # type: ignore[attr-defined]
            field.choices = [*field.choices, (present, present)]  # type: ignore[attr-defined]


class DeviceForm(CircumstancesForm):
    constellations = forms.MultipleChoiceField(
        choices=vocabulary.CONSTELLATIONS, required=False, widget=forms.CheckboxSelectMultiple
    )

    class Meta:
        model = Device
        fields = ("name", *HARDWARE_FIELDS, *CIRCUMSTANCE_FIELDS)
        labels = {"device_class": "Class"}
        help_texts = {"name": "For you alone: it is never published.", "antenna": "Blank if it is built in."}
