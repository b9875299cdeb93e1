from django.db import models
from django.utils import timezone

from gnss_commons.store.models import Blob


class Product(models.Model):
    """A file that serves every upload: fetched from a server, or put in the operator's folder."""

    blob = models.OneToOneField(Blob, models.PROTECT, related_name="+")
    name = models.CharField(max_length=255)
    kind = models.CharField(max_length=20)
    start = models.DateTimeField()
    end = models.DateTimeField()
    url = models.URLField(max_length=500, blank=True, help_text="Blank for a file from the folder")
    created = models.DateTimeField(default=timezone.now)

    class Meta:
        indexes = (models.Index(fields=["kind", "start", "end"]),)

    def __str__(self) -> str:
        return self.name


class Need(models.Model):
    """One kind of product for one day that some log has asked for, and the best file so far."""

    kind = models.CharField(max_length=20)
    day = models.DateField()
    product = models.ForeignKey(Product, models.SET_NULL, null=True, blank=True, related_name="needs")
    rank = models.PositiveIntegerField(null=True, blank=True, help_text="Of the server that gave it; 0 is the best")
    due = models.DateTimeField(null=True, blank=True, default=timezone.now, db_index=True, help_text="The next request")
    tries = models.PositiveIntegerField(default=0)
    cause = models.TextField(blank=True, help_text="Why the last request gave nothing")

    class Meta:
        constraints = (models.UniqueConstraint(fields=["kind", "day"], name="one_need_per_kind_and_day"),)

    def __str__(self) -> str:
        return f"{self.kind} for {self.day}"


class SeenFile(models.Model):
    """A file in the operator's folder that has been looked at, product or not."""

    fingerprint = models.CharField(primary_key=True, max_length=64, help_text="Hash of its path, size and time")

    def __str__(self) -> str:
        return self.fingerprint
