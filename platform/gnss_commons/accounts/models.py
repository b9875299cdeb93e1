import uuid

from django.contrib.auth.models import AbstractUser
from django.db import models
from django.utils import timezone

ANONYMOUS_CREDIT = "A GNSS Commons volunteer"


class User(AbstractUser):
    is_curator = models.BooleanField(default=False, help_text="Reviews uploads and edits the catalogues")
    credit_name = models.CharField(max_length=120, blank=True, help_text="Shown with your data; blank for no name")
    licence_accepted = models.DateTimeField(null=True, blank=True, help_text="When they agreed to CC BY 4.0")
    on_leaderboard = models.BooleanField(default=False)

    @property
    def credit(self) -> str:
        return self.credit_name or ANONYMOUS_CREDIT


class Token(models.Model):
    """An API token, of which only the hash is kept. One tied to a device can do no more than upload for it."""

    user = models.ForeignKey(User, models.CASCADE, related_name="tokens")
    device = models.ForeignKey("devices.Device", models.CASCADE, null=True, blank=True, related_name="tokens")
    name = models.CharField(max_length=120, blank=True)
    sha256 = models.CharField(max_length=64, unique=True, editable=False)
    ending = models.CharField(max_length=4, editable=False, help_text="Its last characters, to tell tokens apart")
    created = models.DateTimeField(default=timezone.now)
    last_used = models.DateTimeField(null=True, blank=True)

    def __str__(self) -> str:
        return f"{self.name or 'Token'} (…{self.ending})"


class PrivacyZone(models.Model):
    """A place that its owner keeps out of open data.

    What is cut out is the cover: a wider circle around the zone whose centre is drawn at random once, so that the
    ends of the tracks that lead to it don't point at the place itself.
    """

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    user = models.ForeignKey(User, models.CASCADE, related_name="zones")
    name = models.CharField(max_length=120, blank=True)
    lat_deg = models.FloatField()
    lon_deg = models.FloatField()
    radius_m = models.FloatField()
    cover_lat_deg = models.FloatField(editable=False)
    cover_lon_deg = models.FloatField(editable=False)
    cover_radius_m = models.FloatField(editable=False)

    class Meta:
        constraints = (
            models.CheckConstraint(
                condition=models.Q(lat_deg__range=(-90, 90), lon_deg__range=(-180, 180), radius_m__gt=0),
                name="zone_on_earth",
            ),
        )

    def __str__(self) -> str:
        return self.name or "Privacy zone"
