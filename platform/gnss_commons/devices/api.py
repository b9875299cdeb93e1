"""/api/v1/devices/"""

from typing import Any

from django.db.models import QuerySet
from rest_framework import mixins, serializers, viewsets

from gnss_commons.accounts.permissions import IsVolunteer
from gnss_commons.devices import services
from gnss_commons.devices.models import CIRCUMSTANCE_FIELDS, HARDWARE_FIELDS, Device, Equipment


class EquipmentSerializer(serializers.ModelSerializer):
    class Meta:
        model = Equipment
        fields = ("since", *HARDWARE_FIELDS)


class DeviceSerializer(serializers.ModelSerializer):
    history = EquipmentSerializer(many=True, read_only=True)

    class Meta:
        model = Device
        fields = ("id", "name", *HARDWARE_FIELDS, *CIRCUMSTANCE_FIELDS, "created", "history")
        read_only_fields = ("created",)


class DeviceViewSet(mixins.CreateModelMixin, mixins.UpdateModelMixin, viewsets.ReadOnlyModelViewSet):
    """Your own devices. Environment, motion, use case, weather, placement and visibility are defaults for uploads."""

    queryset = Device.objects.none()
    serializer_class = DeviceSerializer
    permission_classes = (IsVolunteer,)

    def get_queryset(self) -> QuerySet[Device]:
        return Device.objects.filter(owner=self.request.user.pk).prefetch_related("history")

    def perform_create(self, serializer: Any) -> None:
        serializer.instance = services.register_device(self.request.user, **serializer.validated_data)  # type: ignore[arg-type]

    def perform_update(self, serializer: Any) -> None:
        services.change_device(serializer.instance, **serializer.validated_data)
