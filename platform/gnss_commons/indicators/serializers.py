"""The catalogue as JSON, and the shapes of the indicators' answers for the OpenAPI schema."""

import copy
from typing import Any

from rest_framework import serializers

from gnss_commons.indicators.models import REQUIREMENT_FIELDS, UseCase
from gnss_commons.indicators.requirements import VERDICTS


class UseCaseSerializer(serializers.ModelSerializer):
    checked_meaning = serializers.CharField(source="get_checked_display", read_only=True)

    class Meta:
        model = UseCase
        fields = (*REQUIREMENT_FIELDS, "checked_meaning")

    def validate_slug(self, slug: str) -> str:
        if isinstance(self.instance, UseCase) and slug != self.instance.slug:
            raise serializers.ValidationError("A slug can't change, since uploads and links name it.")
        return slug

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        proposed = copy.copy(self.instance) if isinstance(self.instance, UseCase) else UseCase()
        for name, value in attrs.items():
            setattr(proposed, name, value)
        proposed.clean()
        return attrs


def _figure() -> serializers.FloatField:
    return serializers.FloatField(required=False, allow_null=True)


def _interval() -> serializers.ListField:
    return serializers.ListField(child=serializers.FloatField(), allow_null=True, help_text="95 %: low, high")


class Counts(serializers.Serializer):
    uploads = serializers.IntegerField()
    devices = serializers.IntegerField()
    epochs = serializers.IntegerField()


class Pooled(Counts):
    intervals = serializers.DictField(child=_interval(), allow_null=True)
    reason = serializers.CharField(allow_null=True, help_text="Why `intervals` is null")


class Figure(Pooled):
    group = serializers.DictField(help_text="A value for each name in group_by")
    source = serializers.CharField(allow_null=True, help_text="Null for metrics of the signals")  # type: ignore[assignment]
    metric = serializers.CharField()
    measures = serializers.CharField(allow_null=True, help_text="Of errors: accuracy or precision")
    unit = serializers.CharField(allow_blank=True)
    resampled = serializers.CharField(allow_null=True, help_text="What was left out in turn: devices or uploads")
    share, mean, sd, rmse, min, max, p5, p50, p68, p95, p99 = (_figure() for _ in range(11))


class Answer(Counts):
    simulated = serializers.BooleanField()
    weighting = serializers.CharField()
    next = serializers.URLField(allow_null=True)


class Indicators(Answer):
    groups = serializers.IntegerField()
    results = Figure(many=True)


class Criterion(Counts):
    criterion = serializers.CharField()
    limit = serializers.FloatField()
    percentile, estimate = _figure(), _figure()
    interval = _interval()
    verdict = serializers.ChoiceField(VERDICTS)
    reason = serializers.CharField()


class Assessment(Answer):
    use_case = UseCaseSerializer()
    verdict = serializers.ChoiceField(VERDICTS)
    source = serializers.CharField()  # type: ignore[assignment]
    criteria = Criterion(many=True)
    caveat = serializers.CharField()
    datasets = serializers.ListField(child=serializers.UUIDField(), help_text="A page of those behind the verdict")


class Correction(Pooled):
    model = serializers.CharField()
    latitude_band = serializers.CharField(required=False)
    storm_class = serializers.CharField(required=False)
    mean_m, sd_m, rmse_m = _figure(), _figure(), _figure()


class Corrections(serializers.Serializer):
    simulated = serializers.BooleanField()
    results = Correction(many=True)
    next = serializers.URLField(allow_null=True)
