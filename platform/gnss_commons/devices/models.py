import uuid

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.utils import timezone

from gnss_commons.accounts.models import User
from gnss_commons.devices import vocabulary


class Hardware(models.Model):
    device_class = models.CharField(max_length=20, choices=vocabulary.DEVICE_CLASSES)
    make = models.CharField(max_length=80, blank=True)
    model = models.CharField(max_length=80, blank=True)
    firmware = models.CharField(max_length=80, blank=True)
    antenna = models.CharField(max_length=120, blank=True)
    constellations = ArrayField(
        models.CharField(max_length=1, choices=vocabulary.CONSTELLATIONS), default=list, blank=True
    )
    augmentation = models.CharField(max_length=20, choices=vocabulary.AUGMENTATIONS, default="unknown")

    class Meta:
        abstract = True


class Circumstances(models.Model):
    """How a log was recorded and who may see it. On a device, these are the defaults for its uploads."""

    environment = models.CharField(max_length=20, choices=vocabulary.ENVIRONMENTS, default="unknown")
    motion = models.CharField(max_length=20, choices=vocabulary.MOTIONS, default="unknown")
    use_case = models.CharField(max_length=64, blank=True, help_text="A slug from the catalogue of use cases")
    weather = models.CharField(max_length=20, choices=vocabulary.WEATHERS, default="unknown")
    antenna_placement = models.CharField(max_length=20, choices=vocabulary.PLACEMENTS, default="unknown")
    visibility = models.CharField(max_length=10, choices=vocabulary.VISIBILITIES, default="obscured")

    class Meta:
        abstract = True


HARDWARE_FIELDS = tuple(field.name for field in Hardware._meta.fields)
CIRCUMSTANCE_FIELDS = tuple(field.name for field in Circumstances._meta.fields)


class Device(Hardware, Circumstances):
    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    owner = models.ForeignKey(User, models.CASCADE, related_name="devices")
    name = models.CharField(max_length=120, help_text="For you alone: it is never published")
    created = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return self.name


class Equipment(Hardware):
    """A device's hardware from a time on. Each upload keeps the row that held when it was sent."""

    device = models.ForeignKey(Device, models.CASCADE, related_name="history")
    since = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ("-since", "-id")

    def __str__(self) -> str:
        return f"{self.make} {self.model}".strip() or self.get_device_class_display()
