"""The log of changes to datasets, which mirrors and the indicators follow."""

import re
import uuid

from django.db import connection

from gnss_commons.archive.models import Change

_LOCK = (1, 1)  # PostgreSQL keeps pairs apart from the single numbers by which jobs are locked


def take_turn() -> None:
    """Wait until no other transaction is changing datasets, and keep the others waiting until this one ends."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_xact_lock(%s, %s)", _LOCK)


def note(dataset_id: uuid.UUID, *, shared: bool) -> None:
    take_turn()
    Change.objects.create(dataset_id=dataset_id, shared=shared)


def latest() -> Change | None:
    return Change.objects.order_by("id").last()


def resume_after(mark: str) -> int | None:
    """The id of the change whose text is `mark`; None if there is none, as after a restore from an older backup."""
    number = mark.partition("-")[0]
    change = Change.objects.filter(pk=int(number)).first() if re.fullmatch("[0-9]{1,18}", number) else None
    return change.pk if change and str(change) == mark else None
