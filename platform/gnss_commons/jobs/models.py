from django.db import models
from django.utils import timezone


class Lane(models.TextChoices):
    """Each lane is a Celery queue with workers of its own, so short work never waits behind long work."""

    QUICK = "quick"
    SLOW = "slow"


class Priority(models.IntegerChoices):
    AWAITED = 0  # someone is looking at a progress bar
    ROUTINE = 1
    BACKGROUND = 2


class Job(models.Model):
    """Work that is still to be done. A finished job is deleted; a failed one stays until it is asked for again."""

    class State(models.TextChoices):
        QUEUED = "queued"
        RUNNING = "running"
        FAILED = "failed"

    kind = models.CharField(max_length=40)
    subject = models.CharField(max_length=200, blank=True, help_text="The id that the kind's function is called with")
    state = models.CharField(max_length=10, choices=State, default=State.QUEUED)
    lane = models.CharField(max_length=10, choices=Lane)
    priority = models.PositiveSmallIntegerField(choices=Priority)
    party = models.CharField(max_length=40, blank=True, help_text="Whose work it is; parties take turns")
    turn = models.PositiveBigIntegerField(default=0)
    asked_again = models.BooleanField(default=False, help_text="Asked for while running, so it runs once more")
    attempts = models.PositiveIntegerField(default=0)
    strikes = models.PositiveIntegerField(default=0)
    error = models.TextField(blank=True)
    created = models.DateTimeField(default=timezone.now)
    due = models.DateTimeField(default=timezone.now)
    started = models.DateTimeField(null=True, blank=True)

    class Meta:
        constraints = (models.UniqueConstraint(fields=["kind", "subject"], name="one_job_per_subject"),)
        indexes = (
            models.Index(fields=["state", "lane", "priority", "turn", "id"]),
            models.Index(fields=["party", "turn"]),
        )

    def __str__(self) -> str:
        return f"{self.kind} {self.subject}".strip()


class Schedule(models.Model):
    """When a recurring kind of job was last queued."""

    kind = models.CharField(primary_key=True, max_length=40)
    queued = models.DateTimeField()

    def __str__(self) -> str:
        return self.kind
