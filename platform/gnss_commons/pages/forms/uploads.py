"""What a volunteer says of a log, when sending it or afterwards."""

from typing import Any

import numpy as np
from django import forms
from rest_framework.exceptions import Throttled

from gnss_commons.accounts.models import User
from gnss_commons.devices.models import CIRCUMSTANCE_FIELDS, Device
from gnss_commons.pages.forms.devices import CircumstancesForm
from gnss_commons.pages.forms.widgets import DecimalText, ManyFilesField, latitude_field, longitude_field
from gnss_commons.uploads import intake
from gnss_commons.uploads.models import Upload, UploadFile
from gnss_processing.core.geodesy import Point
from gnss_processing.core.geoid import geoid_height_m
from gnss_processing.core.time import GPS_EPOCH

_POINT_FIELDS = ("lat_deg", "lon_deg", "height_m")


class DetailsForm(CircumstancesForm):
    lat_deg = latitude_field(required=False)
    lon_deg = longitude_field(required=False)
    height_m = DecimalText(label="Antenna height (m)", min_value=-1000, max_value=100_000, required=False)
    datum = forms.ChoiceField(
        label="Height is above",
        choices=[("ellipsoid", "The WGS 84 ellipsoid"), ("sea", "Sea level, as on maps")],
        required=False,
    )
    truth_file = forms.FileField(
        label="Or a reference track", required=False, help_text="From a better receiver that travelled with this one."
    )
    products = ManyFilesField(
        label="Navigation or other products", required=False, help_text="Only if the server can't fetch them itself."
    )

    class Meta:
        model = Upload
        fields = (*CIRCUMSTANCE_FIELDS, "date", "note")
        labels = {"date": "Day on which it began (UTC)"}
        help_texts = {
            "date": "Only for a log that holds no dates.",
            "note": "For you and the curators; never published.",
        }
        widgets = {"date": forms.DateInput({"type": "date"}, "%Y-%m-%d"), "note": forms.Textarea({"rows": 2})}

    def clean_date(self) -> Any:
        day = self.cleaned_data["date"]
        if day and not GPS_EPOCH.astype("datetime64[D]") <= np.datetime64(day) <= np.datetime64("2200-01-01"):
            raise forms.ValidationError("The day must be from 1980-01-06, when GPS time began, to 2200.")
        return day

    def clean(self) -> dict[str, Any]:
        given = self.cleaned_data
        missing = [name for name in _POINT_FIELDS if given.get(name) is None]
        given["truth"] = ""
        if len(missing) < len(_POINT_FIELDS):
            for name in set(missing) - set(self.errors):
                self.add_error(name, "A true position needs latitude, longitude and height.")
        if not missing:
            lat_deg, lon_deg, height_m = (given[name] for name in _POINT_FIELDS)
            if given.get("datum") == "sea":
                height_m = round(height_m + float(geoid_height_m(lat_deg, lon_deg)), 3)
                if np.isnan(height_m):
                    raise forms.ValidationError({"datum": "This server has no geoid. Give the ellipsoidal height."})
            try:
                given["truth"] = str(Point.parse(f"{lat_deg},{lon_deg},{height_m}"))
            except ValueError as error:
                self.add_error("height_m", str(error))
            if given.get("truth_file"):
                self.add_error("truth_file", "Give a true position or a reference track, not both.")
        return given

    def described(self) -> dict[str, Any]:
        """The valid form's values of `lifecycle.CORRECTABLE_FIELDS`."""
        return {name: self.cleaned_data[name] for name in (*self.Meta.fields, "truth") if name in self.cleaned_data}

    def has_room(self, owner: User, log: Any = None) -> bool:
        """Whether the owner may store the valid form's attachments, and this log. If not, the form says why."""
        files = [file for file in (log, self.cleaned_data["truth_file"], *self.cleaned_data["products"]) if file]
        try:
            if files:
                intake.check_allowance(owner, sum(file.size for file in files))
        except (intake.TooLarge, Throttled) as refusal:
            detail: Any = refusal.detail
            self.add_error(None, f"{files[0].name}: {detail['file'][0] if isinstance(detail, dict) else detail}")
            return False
        return True


class UploadForm(DetailsForm):
    logs = ManyFilesField(error_messages={"required": "Choose at least one log.", "empty": "This file is empty."})
    device = forms.ModelChoiceField(Device.objects.none(), empty_label=None)

    def __init__(self, owner: User, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["device"].queryset = owner.devices.order_by("name")  # type: ignore[attr-defined]


class CorrectionForm(DetailsForm):
    drop_track = forms.BooleanField(label="Remove the reference track", required=False)

    def __init__(self, upload: Upload, *args: Any, without: tuple[str, ...] = ()) -> None:
        point = upload.truth_point
        initial = {name: getattr(upload, name) for name in self.Meta.fields}
        super().__init__(
            *args, initial=initial | ({name: getattr(point, name) for name in _POINT_FIELDS} if point else {})
        )
        self.track = upload.files.filter(role=UploadFile.Role.TRUTH).first()
        for name in (*without, *(() if self.track else ("drop_track",))):
            del self.fields[name]

    def corrections(self) -> dict[str, Any]:
        """Store the valid form's files, and give the arguments of `lifecycle.correct`."""
        given, fields = self.cleaned_data, self.described()
        if self.track and not fields["truth"] and not given["drop_track"]:
            del fields["truth"]  # a blank one would remove the track
        track = given["truth_file"] and intake.stored(given["truth_file"])
        return fields | {"truth_file": track, "products": [intake.stored(file) for file in given["products"]]}
