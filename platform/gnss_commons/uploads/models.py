import uuid
from typing import Any, Self

from django.db import models
from django.utils import timezone

from gnss_commons.accounts.models import User
from gnss_commons.devices.models import Circumstances, Device, Equipment
from gnss_commons.store.models import Blob
from gnss_processing.core.geodesy import Point


class Status(models.TextChoices):
    QUEUED = "queued"
    PROCESSING = "processing"
    WAITING = "waiting-for-products", "Waiting for products"
    PUBLISHED = "published"
    IN_REVIEW = "in-review", "In review"
    REJECTED = "rejected"
    FAILED = "failed"
    WITHDRAWN = "withdrawn"


UNDER_WAY = (Status.QUEUED, Status.PROCESSING)


class UploadQuerySet(models.QuerySet):
    def visible_to(self, user: Any) -> Self:
        """An upload, with its original and full results, is for its owner and curators. Others get its dataset."""
        if not user.is_authenticated:
            return self.none()
        return self.all() if user.is_curator else self.filter(owner=user)

    def live(self) -> Self:
        return self.exclude(status=Status.WITHDRAWN)


class Upload(Circumstances):
    """A log as it was sent, and its latest analysis. Its dataset, if it has one, has the same id."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    owner = models.ForeignKey(User, models.CASCADE, related_name="uploads")
    device = models.ForeignKey(Device, models.RESTRICT, related_name="uploads")
    equipment = models.ForeignKey(Equipment, models.RESTRICT, related_name="uploads")
    created = models.DateTimeField(default=timezone.now)

    name = models.CharField(max_length=255, blank=True, help_text="The file's name; never published")
    sha256 = models.CharField(max_length=64, db_index=True, help_text="Of the original; kept after withdrawal")
    original = models.ForeignKey(Blob, models.PROTECT, null=True, related_name="+")
    packed = models.BooleanField(default=False, help_text="The original is compressed")
    growing = models.BooleanField(default=False, help_text="A longer log of this name and start replaces it")
    truth = models.CharField(max_length=80, blank=True, help_text="lat,lon,height of the antenna, height ellipsoidal")
    date = models.DateField(null=True, blank=True, help_text="The UTC day on which a log without dates began")
    note = models.TextField(max_length=2000, blank=True, help_text="For you and the curators; never published")

    status = models.CharField(max_length=24, choices=Status, default=Status.QUEUED)
    reason = models.TextField(blank=True, help_text="Why it failed, waits, or was rejected or withdrawn")
    changed = models.DateTimeField(default=timezone.now, help_text="When the status last changed")
    revision = models.PositiveIntegerField(
        default=1, help_text="Counts changes; an analysis of an older one is dropped"
    )
    approved_codes = models.JSONField(default=list, blank=True, help_text="The error flags that a curator accepted")
    held = models.BooleanField(default=False, help_text="Rejected once, so only a curator can publish it")
    listed = models.BooleanField(default=False, help_text="The public can see its dataset")
    replaced_by = models.ForeignKey("self", models.SET_NULL, null=True, blank=True, related_name="+")

    report = models.JSONField(null=True, blank=True)
    analysed = models.DateTimeField(null=True, blank=True)
    algorithm_version = models.PositiveIntegerField(null=True, blank=True)
    start = models.DateTimeField(null=True, blank=True)
    end = models.DateTimeField(null=True, blank=True)
    has_observations = models.BooleanField(default=False)
    simulated = models.BooleanField(default=False)

    objects = UploadQuerySet.as_manager()

    class Meta:
        constraints = (
            models.UniqueConstraint(
                fields=["owner", "sha256"], condition=~models.Q(status="withdrawn"), name="same_bytes_same_upload"
            ),
            models.CheckConstraint(
                condition=models.Q(original__isnull=False) | models.Q(status="withdrawn"), name="original_is_kept"
            ),
        )
        indexes = (
            models.Index(fields=["owner", "-created"]),
            models.Index(fields=["status", "changed"]),
            models.Index(fields=["start", "end"]),
        )

    def __str__(self) -> str:
        return self.name or str(self.id)

    @property
    def truth_point(self) -> Point | None:
        return Point.parse(self.truth) if self.truth else None

    @property
    def error_codes(self) -> list[str]:
        return sorted({flag["code"] for flag in (self.report or {}).get("flags", ()) if flag["severity"] == "error"})


class UploadFile(models.Model):
    """A file that came with a log, or one of the tables of its analysis."""

    class Role(models.TextChoices):
        TRUTH = "truth"
        PRODUCT = "product"
        TABLE = "table"

    upload = models.ForeignKey(Upload, models.CASCADE, related_name="files")
    role = models.CharField(max_length=10, choices=Role)
    name = models.CharField(max_length=255)
    blob = models.ForeignKey(Blob, models.PROTECT, related_name="+")

    class Meta:
        ordering = ("id",)

    def __str__(self) -> str:
        return self.name


class Transfer(models.Model):
    """A resumable upload on its way in. Its parts are in the store, so any web server can take the next one."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    owner = models.ForeignKey(User, models.CASCADE, related_name="transfers")
    length = models.PositiveBigIntegerField()
    offset = models.PositiveBigIntegerField(default=0)
    metadata = models.JSONField(help_text="The fields of an ordinary upload, and its `filename`")
    upload = models.ForeignKey(Upload, models.CASCADE, null=True, related_name="+")
    expires = models.DateTimeField(db_index=True)

    def __str__(self) -> str:
        return f"{self.offset} of {self.length} bytes"


class TransferPart(models.Model):
    transfer = models.ForeignKey(Transfer, models.CASCADE, related_name="parts")
    offset = models.PositiveBigIntegerField()
    blob = models.ForeignKey(Blob, models.PROTECT, related_name="+")

    class Meta:
        ordering = ("offset",)
        constraints = (models.UniqueConstraint(fields=["transfer", "offset"], name="one_part_per_offset"),)

    def __str__(self) -> str:
        return f"from byte {self.offset}"
