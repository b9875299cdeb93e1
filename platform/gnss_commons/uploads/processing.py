"""The worker's way from a stored log to a published one."""

import datetime as dt
import logging
from collections.abc import Callable

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from gnss_commons.jobs.models import Priority
from gnss_commons.jobs.queue import enqueue
from gnss_commons.store.models import Blob
from gnss_commons.uploads import growth, lifecycle, results
from gnss_commons.uploads.followers import FOLLOWERS, REPORT_SECTIONS, Publication
from gnss_commons.uploads.inputs import load_inputs, shared_products
from gnss_commons.uploads.models import UNDER_WAY, Status, Upload, UploadFile
from gnss_processing.core.analysis import ALGORITHM_VERSION, Analysis
from gnss_processing.core.flags import UnreadableFile
from gnss_processing.core.log import Log
from gnss_processing.core.time import utc_datetime
from gnss_processing.pipeline import analyse

logger = logging.getLogger(__name__)

LONGEST_WAIT = dt.timedelta(days=21)
_CLOSED = (Status.WITHDRAWN, Status.REJECTED)
_WAITING = "The satellites' orbits for these dates aren't here yet. The log is analysed again when they arrive."
_HELD = "A curator rejected an earlier version, and will look at this one."


def analyse_upload(upload_id: str) -> None:
    """Analyse, and publish if all is well. One transaction records the outcome, so running twice changes nothing."""
    if not (upload := _begin(upload_id)):
        return
    try:
        inputs = load_inputs(upload)
        analysis = analyse(inputs.log, inputs.products, inputs.options)
    except UnreadableFile as error:
        _refuse(upload, results.storable(str(error)))
        return
    analysis.report.update({key: section(analysis) for key, section in REPORT_SECTIONS.items()})
    analysis.report.update(results.storable(analysis.report))
    tables = results.store_tables(analysis)
    _describe(upload, inputs.log, analysis)
    growth.inherit_review(upload)
    status, reason = _verdict(upload, analysis)
    public = status == Status.PUBLISHED and upload.visibility != "private"
    publication = Publication(upload, inputs.log, analysis, tables)
    steps = [follower.prepare(publication) for follower in FOLLOWERS] if public else None
    if _record(upload, tables, status, reason, steps) and shared_products(upload, inputs.log) != inputs.shared:
        lifecycle.queue_analysis(upload, Priority.ROUTINE)  # a product came in before this upload's dates were known


@transaction.atomic
def _begin(upload_id: str) -> Upload | None:
    upload = Upload.objects.select_for_update(no_key=True).filter(pk=upload_id).exclude(status__in=_CLOSED).first()
    if upload and upload.status == Status.QUEUED:
        lifecycle.set_status(upload, Status.PROCESSING)
        upload.save(update_fields=["status", "reason", "changed"])
    return upload


def _describe(upload: Upload, log: Log, analysis: Analysis) -> None:
    upload.report, upload.analysed, upload.algorithm_version = analysis.report, timezone.now(), ALGORITHM_VERSION
    upload.has_observations, upload.simulated = bool(len(log.observations)), log.simulated
    if len(log.epochs_ns):
        upload.start, upload.end = utc_datetime(log.epochs_ns[0]), utc_datetime(log.epochs_ns[-1])


def _verdict(upload: Upload, analysis: Analysis) -> tuple[Status, str]:
    flags = analysis.report["flags"]
    errors = [flag for flag in flags if flag["severity"] == "error" and flag["code"] not in upload.approved_codes]
    if errors or upload.held:
        return Status.IN_REVIEW, " ".join(dict.fromkeys(flag["message"] for flag in errors)) or _HELD
    lacks_orbits = any(flag["code"] == "no-navigation" for flag in flags)
    # Where nothing is fetched, a log with fixes of its own gains nothing by waiting.
    worth_waiting = not len(analysis.positions) or not (settings.OFFLINE or upload.simulated)
    if lacks_orbits and worth_waiting and timezone.now() - upload.created < LONGEST_WAIT:
        return Status.WAITING, _WAITING
    return Status.PUBLISHED, ""


def _unchanged(upload: Upload) -> Upload | None:
    """The locked row, unless it has been corrected, withdrawn or deleted since this analysis began."""
    return Upload.objects.select_for_update(no_key=True).filter(pk=upload.pk, revision=upload.revision).first()


@transaction.atomic
def _record(
    upload: Upload, tables: dict[str, Blob], status: Status, reason: str, steps: list[Callable[[], None]] | None
) -> bool:
    growth.take_turn(upload)
    if not (stored := _unchanged(upload)):
        return False
    upload.note = stored.note  # the one field that changes without a new revision
    upload.owner.refresh_from_db()  # and so may the credit
    lifecycle.set_status(upload, status, reason)
    results.replace_files(upload, UploadFile.Role.TABLE, tables.items())
    if steps is None:
        lifecycle.unlist(upload)
    upload.listed = steps is not None
    upload.save()
    for step in steps or ():
        step()
    growth.keep_longest(upload)
    if "spp" in (upload.report or {}).get("errors", {}):
        enqueue("compare", upload.pk, party=upload.owner_id)
    logger.info("The upload is %s", status)
    return True


@transaction.atomic
def _refuse(upload: Upload, reason: str) -> None:
    if stored := _unchanged(upload):
        lifecycle.unlist(stored)
        results.replace_files(stored, UploadFile.Role.TABLE, [])
        stored.report = None
        lifecycle.set_status(stored, Status.FAILED, reason)
        stored.save()


def give_up(upload_id: str, reason: str) -> None:
    """After the last try. An upload that was only being brought up to date keeps the result that it has."""
    upload = Upload.objects.select_for_update(no_key=True).filter(pk=upload_id).first()
    if upload and upload.status in (*UNDER_WAY, Status.WAITING):
        _refuse(upload, reason)
