"""What curators decide. Each decision and its line in the audit trail are made together or not at all."""

from collections.abc import Iterable
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction

from gnss_commons.accounts.models import User
from gnss_commons.curation.models import Decision
from gnss_commons.jobs.kinds import KINDS
from gnss_commons.jobs.models import Job, Priority
from gnss_commons.jobs.queue import enqueue
from gnss_commons.uploads import lifecycle
from gnss_commons.uploads.models import Status, Upload

Action = Decision.Action
UPLOAD_ACTIONS = (Action.APPROVE, Action.REJECT, Action.REANALYSE)
OWNERS_FIELDS = ("visibility", "note")  # no curator may change these


def _record(curator: User, action: str, before: Upload, reason: str, **details: Any) -> Decision:
    details |= {"status": before.status, "errors": before.error_codes}
    return Decision.objects.create(
        curator=curator, action=action, upload=before, subject=str(before.pk), reason=reason.strip(), details=details
    )


@transaction.atomic
def decide(curator: User, upload: Upload, action: str, reason: str = "", revision: int | None = None) -> None:
    """Take one of UPLOAD_ACTIONS, or raise ValidationError. `revision` is that of the upload as the curator saw it."""
    before = lifecycle.locked(upload)
    if revision not in (None, before.revision):
        raise ValidationError("This upload has changed since you opened it. Look at it again.")
    if action == Action.APPROVE:
        lifecycle.approve(upload)
    elif action == Action.REJECT:
        lifecycle.reject(upload, reason)
    elif action == Action.REANALYSE:
        lifecycle.reanalyse(upload, Priority.ROUTINE)
    else:
        raise ValidationError("Choose to approve, reject or analyse again.")
    decision = _record(curator, action, before, reason)
    if action != Action.REANALYSE:
        enqueue("tell-volunteer", decision.pk)


def decide_many(curator: User, uploads: Iterable[Upload], action: str, reason: str = "") -> tuple[int, list[str]]:
    """Decide each upload by itself. Returns how many were decided, and why the others weren't."""
    decided, refusals = 0, []
    for upload in uploads:
        try:
            decide(curator, upload, action, reason)
            decided += 1
        except ValidationError as error:
            refusals += [f"{upload}: {message}" for message in error.messages]
    return decided, refusals


@transaction.atomic
def correct(curator: User, upload: Upload, reason: str = "", **fields: Any) -> bool:
    """Correct an upload as `lifecycle.correct` does. Returns whether anything changed."""
    if refused := fields.keys() & set(OWNERS_FIELDS):
        raise ValidationError(f"Only its owner can change an upload's {' and '.join(sorted(refused))}.")
    before = lifecycle.locked(upload)
    after = lifecycle.correct(upload, **fields)
    if after.revision == before.revision:
        return False
    changes = {
        name: [str(getattr(each, name) or "") for each in (before, after)]
        for name in lifecycle.CORRECTABLE_FIELDS
        if getattr(before, name) != getattr(after, name)
    }
    if "truth" in changes or fields.get("truth_file"):
        changes["truth"] = ["(withheld)", "(withheld)"]
    if fields.get("products"):
        changes["products"] = ["", f"{len(fields['products'])} added"]
    _record(curator, Action.CORRECT, before, reason, changes=changes)
    return True


@transaction.atomic
def retry(curator: User, job: Job) -> None:
    """Queue a job again. A failed analysis starts over, so that its upload shows that work is under way."""
    if job.kind not in KINDS:
        raise ValidationError(f"This version has no job called {job.kind}.")
    failed = Upload.objects.filter(pk=job.subject, status=Status.FAILED).first() if job.kind == "analyse" else None
    if failed:
        decide(curator, failed, Action.REANALYSE)
        return
    enqueue(job.kind, job.subject, party=job.party)
    Decision.objects.create(curator=curator, action=Action.RETRY, subject=str(job), details={"error": job.error})


def record_catalogue_edit(curator: User, subject: str, changes: dict[str, list[str]]) -> None:
    Decision.objects.create(
        curator=curator, action=Action.CATALOGUE, subject=subject[:255], details={"changes": changes}
    )


def forget_owner(owner: User) -> None:
    """Drop the free text of decisions on an account's uploads, which may speak of the person or the place."""
    Decision.objects.filter(upload__owner=owner).update(reason="")
