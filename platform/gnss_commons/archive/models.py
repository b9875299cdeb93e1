"""The public record. Its rows hold only what `disclosure` let through, and point at no account, device or upload."""

import datetime as dt

from django.contrib.gis.db import models
from django.core.validators import RegexValidator
from django.db.models.functions import Lower
from django.utils import timezone

from gnss_commons.archive.grid import cell_name
from gnss_commons.devices import vocabulary
from gnss_commons.devices.models import Circumstances
from gnss_commons.store.models import Blob

BULKY_FIELDS = ("report", "header", "corrections")  # of a dataset; lists do without them


class Mirror(models.Model):
    """Another instance whose open datasets this one copies."""

    url = models.URLField(unique=True, help_text="The instance's address, such as https://gnss.example.org")
    cursor = models.CharField(max_length=80, blank=True, editable=False, help_text="How far its changes have been read")
    pending = models.JSONField(default=list, editable=False, help_text="Ids of datasets to try again")
    synced = models.DateTimeField(null=True, editable=False)
    problem = models.TextField(blank=True, editable=False, help_text="What went wrong in the latest round")

    def __str__(self) -> str:
        return self.url


class Dataset(Circumstances):
    """What the public sees of an upload, under the upload's id."""

    id = models.UUIDField(primary_key=True)
    created = models.DateTimeField(default=timezone.now)
    updated = models.DateTimeField(default=timezone.now)
    start = models.DateTimeField(db_index=True)
    end = models.DateTimeField(db_index=True)
    epochs = models.PositiveIntegerField()
    grade = models.CharField(max_length=20, choices=vocabulary.GRADES)
    simulated = models.BooleanField(default=False)
    trimmed = models.BooleanField(default=False, help_text="Open, but with a part left out for privacy")

    device_class = models.CharField(max_length=20, choices=vocabulary.DEVICE_CLASSES)
    device_model = models.CharField(max_length=161, blank=True, help_text="Make and model")
    antenna = models.CharField(max_length=120, blank=True)
    constellations = models.CharField(max_length=7, blank=True, help_text="Those tracked, in the order GRECJSI")
    augmentation = models.CharField(max_length=20, choices=vocabulary.AUGMENTATIONS, default="unknown")
    storm_class = models.CharField(max_length=20, default="unknown")

    footprint = models.GeometryField(null=True, help_text="A point or a simplified track if open; else the cell")
    cell = models.IntegerField(null=True, db_index=True, help_text="The grid cell of the middle of the log")
    source = models.CharField(max_length=10, blank=True, help_text="The device's own fixes if it gave any, else spp")
    reference = models.CharField(max_length=10, blank=True, help_text="What that source's errors are measured from")
    horizontal_p95_m = models.FloatField(null=True)
    report = models.JSONField()
    corrections = models.JSONField(null=True, help_text="From the report: fixes, mean and deviation by model")
    rinex_name = models.CharField(max_length=60, blank=True)
    header = models.JSONField(default=dict, help_text="If open: what RINEX and the indicators need beside the tables")

    credit = models.CharField(max_length=120)
    mirror = models.ForeignKey(Mirror, models.PROTECT, null=True, related_name="datasets")
    origin = models.URLField(blank=True, help_text="Of a mirrored dataset: the instance that first published it")

    # For counting. `disclosure.provenance` says when these two may be shown.
    device_key = models.CharField(max_length=32, help_text="The same for all datasets of one device")
    fingerprint = models.CharField(max_length=64, db_index=True, help_text="The same for copies of one log")
    counted = models.BooleanField(default=True, help_text="Of several copies of one log, only one is counted")

    class Meta:
        indexes = (
            # Lists run by `created`. With the period in the same index, they skip rows without reading them.
            models.Index(fields=["created", "start", "end"], name="datasets_in_order"),
            models.Index(Lower("device_model"), "created", name="datasets_of_a_model"),
        )

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return f"/datasets/{self.pk}/"

    @property
    def title(self) -> str:
        known = [label.replace("-", " ") for label in (self.environment, self.motion) if label != "unknown"]
        parts = [self.device_model or self.get_device_class_display(), *known, f"{self.day:%Y-%m-%d}"]
        unmarked = self.simulated and not parts[0].startswith("Simulated")
        return ("Simulated: " if unmarked else "") + ", ".join(parts)

    @property
    def day(self) -> dt.date:
        """The UTC day of the middle of the log: a GPS day begins some seconds before a UTC day."""
        return (self.start + (self.end - self.start) / 2).date()

    @property
    def cell_name(self) -> str | None:
        return None if self.cell is None else cell_name(self.cell)


class DatasetFile(models.Model):
    dataset = models.ForeignKey(Dataset, models.CASCADE, related_name="files")
    name = models.CharField(max_length=60)
    blob = models.ForeignKey(Blob, models.PROTECT, null=True, related_name="+", help_text="Null until it is derived")

    class Meta:
        ordering = ("id",)
        constraints = (models.UniqueConstraint(fields=["dataset", "name"], name="one_dataset_file_per_name"),)

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return f"/api/v1/datasets/{self.dataset_id}/files/{self.name}"


class Tombstone(models.Model):
    """All that stays of a withdrawn dataset, so that a citation of it leads somewhere."""

    id = models.UUIDField(primary_key=True)
    withdrawn = models.DateTimeField(default=timezone.now)
    reason = models.CharField(max_length=200)
    replaced_by = models.UUIDField(null=True)

    def __str__(self) -> str:
        return str(self.id)


class Change(models.Model):
    """A dataset came, changed or went. Ids rise in the order of commits, so a reader that follows them misses none."""

    dataset_id = models.UUIDField(db_index=True)
    time = models.DateTimeField(default=timezone.now)
    shared = models.BooleanField(help_text="It is our own and was open before or after, so mirrors hear of it")

    def __str__(self) -> str:
        return f"{self.pk}-{self.time.timestamp():.6f}"


class Release(models.Model):
    """A frozen snapshot of a selection of datasets."""

    name = models.SlugField(max_length=60)
    version = models.PositiveIntegerField()
    title = models.CharField(max_length=200)
    description = models.TextField(max_length=4000, blank=True)
    selection = models.JSONField(default=dict, help_text="The filters of the dataset list that chose its datasets")
    doi = models.CharField(
        max_length=200,
        blank=True,
        validators=[RegexValidator(r"^10\.[0-9]{4,9}/\S+$", "Expected a DOI such as 10.1234/abc.")],
    )
    created = models.DateTimeField(default=timezone.now)
    frozen = models.DateTimeField(null=True, help_text="Null while it is being built")
    problem = models.TextField(blank=True, help_text="Why it has no files: it could not be built, or was taken down")
    datasets = models.PositiveIntegerField(default=0)

    class Meta:
        constraints = (models.UniqueConstraint(fields=["name", "version"], name="one_release_per_version"),)

    def __str__(self) -> str:
        return f"{self.name}-v{self.version}"

    def get_absolute_url(self) -> str:
        return f"/releases/{self}/"


class ReleaseFile(models.Model):
    release = models.ForeignKey(Release, models.CASCADE, related_name="files")
    path = models.CharField(max_length=200)
    blob = models.ForeignKey(Blob, models.PROTECT, related_name="+")

    class Meta:
        ordering = ("id",)
        constraints = (models.UniqueConstraint(fields=["release", "path"], name="one_release_file_per_path"),)

    def __str__(self) -> str:
        return self.path
