"""An upload's fields as the API takes and gives them."""

from typing import Any

from django.urls import reverse
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from gnss_commons.accounts.permissions import token_device
from gnss_commons.devices.models import CIRCUMSTANCE_FIELDS, Device
from gnss_commons.uploads.lifecycle import CORRECTABLE_FIELDS
from gnss_commons.uploads.models import Upload, UploadFile
from gnss_processing.core.geodesy import Point
from gnss_processing.core.time import GPS_EPOCH


class Details(serializers.ModelSerializer):
    """What the owner says of a log. Whatever is left out stays as it is, or as the device's defaults have it."""

    truth_file = serializers.FileField(required=False, help_text="A reference track, in any format with positions")
    products = serializers.ListField(
        child=serializers.FileField(), required=False, max_length=40, help_text="They serve this upload alone"
    )

    class Meta:
        model = Upload
        fields: tuple[str, ...] = (*CORRECTABLE_FIELDS, "truth_file", "products")

    def validate_truth(self, text: str) -> str:
        try:
            return str(Point.parse(text)) if text else ""
        except ValueError as error:
            raise serializers.ValidationError(str(error)) from None

    def validate_date(self, day: Any) -> Any:
        if day and not GPS_EPOCH.astype("datetime64[D]").item() <= day <= day.replace(2079, 12, 31):
            raise serializers.ValidationError("The date must be from 1980-01-06, when GPS time began, to 2079.")
        return day

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if attrs.get("truth") and attrs.get("truth_file"):
            raise serializers.ValidationError({"truth": "Give a true position or a truth_file, not both."})
        return attrs


class OwnDevice(serializers.PrimaryKeyRelatedField):
    default_error_messages = {"does_not_exist": "You have no device with this id, or your token is another device's."}

    def get_queryset(self) -> Any:
        request = self.context["request"]
        own = Device.objects.filter(owner=request.user.pk)
        return own.filter(pk=device.pk) if (device := token_device(request)) else own


class Announcement(Details):
    """All that comes with a new log but its bytes."""

    device = OwnDevice(required=False, pk_field=serializers.UUIDField(), help_text="Not needed with a device's token")
    growing = serializers.BooleanField(
        required=False, allow_null=True, help_text="A longer log of this device, name and start replaces this one"
    )

    class Meta(Details.Meta):
        fields = ("device", *Details.Meta.fields, "growing")
        validators = ()

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        device = attrs.get("device") or token_device(self.context["request"])
        if not device:
            raise serializers.ValidationError({"device": "Give the id of the device that recorded the log."})
        return super().validate(attrs) | {"device": device, "growing": bool(attrs.get("growing"))}


class NewUpload(Announcement):
    file = serializers.FileField(help_text="The log, in any format that we read, packed or not")

    class Meta(Announcement.Meta):
        fields = ("file", *Announcement.Meta.fields)


class Receipt(serializers.ModelSerializer):
    """All that a device's token learns: a logger can be lost or stolen."""

    dataset = serializers.SerializerMethodField(help_text="The id of its public dataset, while it has one")

    class Meta:
        model = Upload
        fields: tuple[str, ...] = ("id", "status", "reason", "dataset", "device", "name", "sha256", "created")
        read_only_fields = fields

    @extend_schema_field(serializers.UUIDField(allow_null=True))
    def get_dataset(self, upload: Upload) -> str | None:
        return str(upload.pk) if upload.listed else None


class UploadSummary(Receipt):
    class Meta(Receipt.Meta):
        fields = (
            *Receipt.Meta.fields, *CIRCUMSTANCE_FIELDS, "truth", "date", "note", "growing", "replaced_by", "start",
            "end", "simulated", "analysed",
        )  # fmt: skip
        read_only_fields = fields


class WholeUpload(UploadSummary):
    files = serializers.SerializerMethodField(help_text="The original and the whole tables, by name, for the owner")

    class Meta(UploadSummary.Meta):
        fields = (*UploadSummary.Meta.fields, "report", "files")
        read_only_fields = fields

    def get_files(self, upload: Upload) -> dict[str, str]:
        tables = upload.files.filter(role=UploadFile.Role.TABLE).values_list("name", flat=True)
        absolute = self.context["request"].build_absolute_uri
        names = ("original", *tables) if upload.original_id else ()
        return {name: absolute(reverse("api-upload-file", args=[upload.pk, name])) for name in names}
