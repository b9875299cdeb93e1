"""What needs a curator's attention."""

import datetime as dt

from django.db.models import Count, Func, IntegerField, Q, QuerySet, Value
from django.utils import timezone

from gnss_commons.accounts.models import User
from gnss_commons.jobs.models import Job
from gnss_commons.uploads.models import UNDER_WAY, Status, Upload

STUCK_AFTER = dt.timedelta(minutes=15)
WAITED_TOO_LONG = dt.timedelta(days=2)  # a day's broadcast orbits are complete by the next morning


def _flag_count(severity: str) -> Func:
    flags = Func("report", Value(f'$.flags[*] ? (@.severity == "{severity}")'), function="jsonb_path_query_array")
    return Func(flags, function="jsonb_array_length", output_field=IntegerField())


def review_queue() -> QuerySet[Upload]:
    """Worst first, by the number of error flags; of equally bad ones, the one that has waited longest."""
    waiting = Upload.objects.filter(status=Status.IN_REVIEW).annotate(error_count=_flag_count("error"))
    return waiting.order_by("-error_count", "changed", "pk")


def stuck_uploads() -> QuerySet[Upload]:
    now = timezone.now()
    stalled = Q(status__in=UNDER_WAY, changed__lt=now - STUCK_AFTER)
    return Upload.objects.filter(stalled | Q(status=Status.WAITING, changed__lt=now - WAITED_TOO_LONG)).order_by(
        "changed"
    )


def troubled_jobs() -> QuerySet[Job]:
    """Jobs that have given up, are being tried again after a failure, or have run for long."""
    long_running = Q(state=Job.State.RUNNING, started__lt=timezone.now() - STUCK_AFTER)
    return Job.objects.filter(Q(state=Job.State.FAILED) | Q(strikes__gt=0) | long_running).order_by("state", "created")


def owner_record(owner: User) -> list[tuple[str, int]]:
    """How many of a volunteer's uploads have each status."""
    counts = owner.uploads.order_by("status").values_list("status").annotate(Count("pk"))
    return [(Status(status).label, count) for status, count in counts]
