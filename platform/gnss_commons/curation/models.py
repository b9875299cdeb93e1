from django.db import models
from django.utils import timezone

from gnss_commons.accounts.models import User
from gnss_commons.uploads.models import Upload


class Decision(models.Model):
    """One line of the audit trail. It outlives its upload and its curator's account, and holds no position."""

    class Action(models.TextChoices):
        APPROVE = "approve", "Approved"
        REJECT = "reject", "Rejected"
        CORRECT = "correct", "Corrected"
        REANALYSE = "reanalyse", "Analysed again"
        RETRY = "retry", "Ran a job again"
        CATALOGUE = "catalogue", "Edited a catalogue"

    created = models.DateTimeField(default=timezone.now, db_index=True)
    curator = models.ForeignKey(User, models.SET_NULL, null=True, related_name="decisions")
    action = models.CharField(max_length=20, choices=Action)
    upload = models.ForeignKey(Upload, models.SET_NULL, null=True, blank=True, related_name="decisions")
    subject = models.CharField(max_length=255, help_text="The upload's id, the job, or the catalogue's entry")
    reason = models.TextField(blank=True, help_text="The volunteer is told it")
    details = models.JSONField(default=dict, help_text="The upload's status and error flags before; what changed")

    class Meta:
        ordering = ("-created", "-id")

    def __str__(self) -> str:
        return f"{self.get_action_display()}: {self.subject}"
