"""Asking for work."""

import datetime as dt
from functools import partial

from django.db import transaction
from django.db.models import Max, Min
from django.utils import timezone

from gnss_commons.jobs.broker import send_ticket
from gnss_commons.jobs.kinds import KINDS
from gnss_commons.jobs.models import Job, Lane, Priority, Schedule


def _next_turn(lane: str, priority: int, party: str) -> int:
    """A party's first job joins the round being served, and each further one waits a round more."""
    waiting = Job.objects.filter(state=Job.State.QUEUED, lane=lane, priority=priority)
    own_last = waiting.filter(party=party).aggregate(turn=Max("turn"))["turn"]
    return own_last + 1 if own_last is not None else waiting.aggregate(turn=Min("turn"))["turn"] or 0


@transaction.atomic
def enqueue(
    kind: str,
    subject: object = "",
    *,
    party: object = "",
    lane: Lane | None = None,
    priority: Priority | None = None,
    delay: dt.timedelta = dt.timedelta(0),
) -> None:
    """Ask for a job as part of the caller's transaction. Asking again before it starts gives one run."""
    lane = lane or KINDS[kind].lane
    priority = KINDS[kind].priority if priority is None else priority
    now = timezone.now()
    place = {"lane": lane, "priority": priority, "turn": _next_turn(lane, priority, str(party)), "due": now + delay}
    job, new = Job.objects.select_for_update().get_or_create(
        kind=kind, subject=str(subject), defaults={"party": str(party), **place}
    )
    same = Job.objects.filter(pk=job.pk)
    if job.state == Job.State.FAILED:
        same.update(state=Job.State.QUEUED, strikes=0, error="", created=now, **place)
    elif job.state == Job.State.RUNNING:
        same.update(asked_again=True, priority=min(priority, job.priority))
    elif not new and priority < job.priority:
        same.update(**place)
    elif not new:
        same.update(due=min(job.due, now + delay))
    if not delay:
        transaction.on_commit(partial(send_ticket, lane))


def enqueue_recurring() -> None:
    now = timezone.now()
    last = dict(Schedule.objects.values_list("kind", "queued"))
    for kind in KINDS.values():
        if kind.every and (kind.name not in last or last[kind.name] + kind.every <= now):
            with transaction.atomic():
                Schedule.objects.update_or_create(kind=kind.name, defaults={"queued": now})
                enqueue(kind.name)
