"""The curators' catalogue, and keeping each report's `use_cases` in step with it."""

import datetime as dt
import uuid

from django.db import transaction

from gnss_commons.archive import changes, files, publishing
from gnss_commons.archive.models import Dataset
from gnss_commons.indicators.models import UseCase
from gnss_commons.indicators.served import use_cases_served
from gnss_commons.jobs.queue import enqueue
from gnss_commons.uploads.models import Upload
from gnss_commons.uploads.results import load_analysis
from gnss_processing.core.analysis import Analysis
from gnss_processing.core.arrays import Json

SECTION = "use_cases"
_TABLES = ("positions", "errors")
_BATCH = 50
_AFTER_EDITS = dt.timedelta(minutes=2)  # a curator seldom makes just one


def choices() -> list[tuple[str, str]]:
    return list(UseCase.objects.values_list("slug", "name"))


def section(analysis: Analysis) -> list[Json]:
    return use_cases_served(analysis, [use_case.requirement for use_case in UseCase.objects.all()])


def changed() -> None:
    enqueue("judge-use-cases", delay=_AFTER_EDITS)


@transaction.atomic
def _judge_again(log_id: uuid.UUID) -> None:
    """An obscured dataset has no tables, so it takes its list from its upload. An open one is judged by its own."""
    upload = Upload.objects.select_for_update(no_key=True).filter(pk=log_id, report__isnull=False).first()
    if upload and upload.report:
        upload.report[SECTION] = section(load_analysis(upload, _TABLES))
        upload.save(update_fields=["report"])
    changes.take_turn()
    if not (dataset := Dataset.objects.filter(pk=log_id).first()):
        return
    if upload and not dataset.trimmed:
        publishing.refresh(upload)
    else:
        publishing.amend(dataset, dataset.report | {SECTION: section(files.load_analysis(dataset, _TABLES))})


def judge_again(after: str = str(uuid.UUID(int=0))) -> None:
    """Work through all uploads and mirrored datasets in order of id, a batch a job."""
    own, mirrored = Upload.objects.live(), Dataset.objects.filter(mirror__isnull=False)
    later = [logs.filter(pk__gt=after).order_by("pk").values_list("pk", flat=True)[:_BATCH] for logs in (own, mirrored)]
    batch = sorted({*later[0], *later[1]})[:_BATCH]
    for log_id in batch:
        _judge_again(log_id)
    if len(batch) == _BATCH:
        enqueue("judge-use-cases", batch[-1])
