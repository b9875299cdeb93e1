import dataclasses
import math
from typing import Any

from django.core.exceptions import ValidationError
from django.db import models

from gnss_commons.archive.models import Dataset
from gnss_commons.indicators.requirements import APPLICATION_CLASSES, CHECKS, Requirement

REQUIREMENT_FIELDS = tuple(field.name for field in dataclasses.fields(Requirement))
_LIMITS = ("horizontal_m", "vertical_m", "horizontal_alert_m", "vertical_alert_m", "time_error_ns")


def _optional(help_text: str) -> Any:
    return models.FloatField(null=True, blank=True, help_text=help_text)


class UseCase(models.Model):
    """An entry of the catalogue, which curators may extend."""

    slug = models.SlugField(max_length=64, unique=True)
    name = models.CharField(max_length=120)
    application_class = models.CharField(max_length=20, choices=APPLICATION_CLASSES)
    horizontal_m = _optional("Largest horizontal error at the percentile, in metres")
    vertical_m = _optional("Largest vertical error at the percentile, in metres")
    percentile = models.FloatField(default=95, help_text="In per cent")
    horizontal_alert_m = _optional("Horizontal alert limit, in metres")
    vertical_alert_m = _optional("Vertical alert limit, in metres")
    availability = _optional("Share of the time with a usable fix, such as 0.998")
    time_error_ns = _optional("Largest time error, in nanoseconds; no log can assess it")
    source = models.CharField(max_length=200, help_text="Where the figures come from")
    checked = models.CharField(max_length=20, choices=CHECKS, help_text="How well that source was checked")
    note = models.TextField(max_length=1000, blank=True)

    class Meta:
        ordering = ("id",)

    def __str__(self) -> str:
        return self.name

    def clean(self) -> None:
        limits = {name: value for name in _LIMITS if (value := getattr(self, name)) is not None}
        faults = {name: "A limit must be a number above zero." for name in limits if not 0 < limits[name] < math.inf}
        if not limits and self.availability is None:
            faults["horizontal_m"] = "Give at least one requirement."
        if self.percentile is not None and not 1 <= self.percentile < 100:
            faults["percentile"] = "Give per cent, from 1 to under 100, such as 95."
        if self.availability is not None and not 0 < self.availability < 1:
            faults["availability"] = "Give a share between 0 and 1, such as 0.998 for 99.8 %."
        for axis in ("horizontal", "vertical"):
            if limits.get(f"{axis}_alert_m", math.inf) < limits.get(f"{axis}_m", 0):
                faults.setdefault(f"{axis}_alert_m", "An alert limit can't be under the accuracy limit.")
        if faults:
            raise ValidationError(faults)

    @property
    def requirement(self) -> Requirement:
        return Requirement(**{name: getattr(self, name) for name in REQUIREMENT_FIELDS})


class Summary(models.Model):
    """A dataset's mergeable histograms, as a whole or by hour of the day. `layout.py` gives the byte layout."""

    dataset = models.ForeignKey(Dataset, models.CASCADE, related_name="summaries", db_index=False)
    hourly = models.BooleanField()
    slices = models.BinaryField()
    histograms = models.BinaryField()
    shares = models.BinaryField()

    class Meta:
        constraints = (models.UniqueConstraint(fields=["dataset", "hourly"], name="one_summary_of_each_kind"),)

    def __str__(self) -> str:
        return f"{self.dataset_id}{' by hour' if self.hourly else ''}"
