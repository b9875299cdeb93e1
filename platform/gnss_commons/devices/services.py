"""Changes to devices."""

from typing import Any

from django.db import transaction

from gnss_commons.accounts.models import User
from gnss_commons.devices.models import HARDWARE_FIELDS, Device, Equipment


def register_device(owner: User, **fields: Any) -> Device:
    return change_device(Device(owner=owner), **fields)


@transaction.atomic
def change_device(device: Device, **fields: Any) -> Device:
    """Save a device, and add to its history if its hardware changed."""
    for name, value in fields.items():
        setattr(device, name, value)
    device.save()
    hardware = {name: getattr(device, name) for name in HARDWARE_FIELDS}
    if device.history.values(*HARDWARE_FIELDS).first() != hardware:
        Equipment.objects.create(device=device, **hardware)
    return device
