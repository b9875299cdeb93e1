from django.db import models


class Blob(models.Model):
    """One stored file. Point at it with a PROTECT foreign key: a blob that nothing points at is swept away."""

    sha256 = models.CharField(primary_key=True, max_length=64)
    size = models.PositiveBigIntegerField()
    keep_until = models.DateTimeField(db_index=True, null=True, help_text="When the sweep next looks at it")

    def __str__(self) -> str:
        return self.sha256

    @property
    def key(self) -> str:
        return f"{self.sha256[:2]}/{self.sha256}"
