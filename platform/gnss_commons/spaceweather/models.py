"""Networks and their alerts. All of it derives from open datasets, and goes when one of those does."""

from django.contrib.gis.db import models
from django.urls import reverse
from django.utils import timezone

from gnss_commons.archive.models import Dataset
from gnss_commons.store.models import Blob


class Member(models.Model):
    """An open, static, dual-frequency dataset, reduced to what a network needs."""

    dataset = models.OneToOneField(Dataset, models.CASCADE, primary_key=True, related_name="+")
    name = models.CharField(max_length=60)
    place = models.PointField(dim=3, spatial_index=False)
    start_ns = models.BigIntegerField(db_index=True)
    end_ns = models.BigIntegerField(db_index=True)
    samples = models.ForeignKey(Blob, models.PROTECT, related_name="+")

    def __str__(self) -> str:
        return self.name


class Network(models.Model):
    """One region's stations on one day."""

    id = models.UUIDField(primary_key=True, help_text="Kept when a late station joins")
    day = models.DateField(db_index=True)
    simulated = models.BooleanField()
    members = models.ManyToManyField(Member, related_name="networks")
    inputs = models.CharField(max_length=64, help_text="A hash of the members and the algorithm's version")
    computed = models.DateTimeField(default=timezone.now)
    start = models.DateTimeField()
    end = models.DateTimeField()
    footprint = models.GeometryField(help_text="The hull of the stations")
    region = models.CharField(max_length=40, help_text="The middle of the stations, in words")
    stations = models.PositiveIntegerField()
    roti_tecu_min = models.JSONField(help_text="Mean ROTI of each of the day's 24 hours; null without data")
    report = models.JSONField()

    def __str__(self) -> str:
        return f"{self.day}, {self.stations} {'simulated ' * self.simulated}stations near {self.region}"

    def get_absolute_url(self) -> str:
        return reverse("space-weather-network", args=[self.pk])


class NetworkFile(models.Model):
    network = models.ForeignKey(Network, models.CASCADE, related_name="files")
    name = models.CharField(max_length=60)
    blob = models.ForeignKey(Blob, models.PROTECT, related_name="+")

    class Meta:
        ordering = ("id",)
        constraints = (models.UniqueConstraint(fields=["network", "name"], name="one_network_file_per_name"),)

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("api-network-file", args=[self.network_id, self.name])


class Alert(models.Model):
    """One event at one station, with the fields of `alerts.parquet`."""

    key = models.UUIDField(db_index=True, help_text="The same each time that this event is found again")
    network = models.ForeignKey(Network, models.CASCADE, related_name="alerts")
    time = models.DateTimeField(db_index=True, help_text="Onset")
    station = models.CharField(max_length=70)
    place = models.PointField(help_text="Of the station")
    satellite = models.CharField(max_length=3, help_text="The one hit hardest")
    satellites = models.TextField()
    statistic = models.CharField(max_length=10, help_text="dfcd, i-value or ccd")
    value = models.FloatField(help_text="The statistic's peak, in m/s of vertical L1 delay")
    threshold = models.FloatField(help_text="In m/s")
    duration_s = models.FloatField()
    size_m = models.FloatField(help_text="The largest change of vertical L1 delay on one satellite")
    bearing_deg = models.FloatField(help_text="From the station towards the disturbance, clockwise from north")
    ipp_lat_deg = models.FloatField()
    ipp_lon_deg = models.FloatField()

    class Meta:
        ordering = ("time", "id")

    def __str__(self) -> str:
        return f"{'Simulated: ' * self.network.simulated}{self.station}, {self.time:%Y-%m-%d %H:%M} UTC"

    def get_absolute_url(self) -> str:
        return f"{self.network.get_absolute_url()}#alert-{self.key}"

    @property
    def value_mm_s(self) -> float:
        return 1e3 * self.value

    @property
    def minutes(self) -> int:
        return max(round(self.duration_s / 60), 1)
