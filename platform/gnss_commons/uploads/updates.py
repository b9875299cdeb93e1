"""Work on an upload after its first analysis: the comparison of corrections, and products that arrive late."""

import datetime as dt

from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from gnss_commons.jobs.models import Priority
from gnss_commons.products import days, library
from gnss_commons.uploads import lifecycle
from gnss_commons.uploads.followers import FOLLOWERS
from gnss_commons.uploads.inputs import load_inputs
from gnss_commons.uploads.models import Status, Upload
from gnss_commons.uploads.processing import LONGEST_WAIT
from gnss_commons.uploads.results import storable
from gnss_processing.core.arrays import Json
from gnss_processing.core.time import DAY_NS, gps_from_datetime, utc_datetime

_ANALYSED = (Status.PUBLISHED, Status.IN_REVIEW, Status.WAITING)
_GATHERING = dt.timedelta(seconds=20)  # a day's products arrive together, and one more analysis does for them all


@transaction.atomic
def _add_section(upload: Upload, key: str, section: Json | None) -> None:
    same_analysis = Upload.objects.filter(pk=upload.pk, revision=upload.revision, analysed=upload.analysed)
    if (stored := same_analysis.select_for_update(no_key=True).first()) and stored.report:
        stored.report[key] = storable(section)
        stored.save(update_fields=["report"])
        for follower in FOLLOWERS if stored.listed else ():
            follower.refresh(stored)


def compare(upload_id: str) -> None:
    from gnss_processing.comparison import compare_corrections

    if upload := Upload.objects.filter(pk=upload_id, status__in=_ANALYSED).first():
        inputs = load_inputs(upload)
        _add_section(upload, "corrections", compare_corrections(inputs.log, inputs.products, inputs.options))


def follow_products(arrival: str) -> None:
    """`arrival` is a kind of product, and the start and end of the period that it serves."""
    kind, *period = arrival.split()
    start_ns, end_ns = (gps_from_datetime(dt.datetime.fromisoformat(moment)) for moment in period)
    affected = Upload.objects.filter(  # the library serves a file to whole days
        status__in=_ANALYSED,
        start__lt=utc_datetime(end_ns + -end_ns % DAY_NS),
        end__gte=utc_datetime(start_ns - start_ns % DAY_NS),
    )
    if kind in library.INDEX_KINDS:
        for upload in affected.filter(simulated=False).iterator():
            _update_space_weather(upload)
        return
    for upload in affected.filter(has_observations=True).select_related("original").defer("report").iterator():
        if upload.status == Status.WAITING:
            lifecycle.queue_analysis(upload)
        elif _shared_hashes(upload, kind) - _hashes_used(upload):
            lifecycle.queue_analysis(upload, Priority.BACKGROUND, _GATHERING)


def _span_ns(upload: Upload) -> tuple[int, int]:
    assert upload.start and upload.end
    return gps_from_datetime(upload.start), gps_from_datetime(upload.end)


def _shared_hashes(upload: Upload, kind: str) -> set[str]:
    return set(library.serving(days.between(*_span_ns(upload)), [kind]).values_list("blob", flat=True))


def _hashes_used(upload: Upload) -> set[str]:
    return {product["sha256"] for product in (upload.report or {}).get("products", ())}


def _update_space_weather(upload: Upload) -> None:
    from gnss_processing.ionosphere import space_weather

    span_ns = _span_ns(upload)
    section = space_weather(library.merged(library.serving(days.between(*span_ns), library.INDEX_KINDS)), *span_ns)
    known = (upload.report or {}).get("space_weather") or {}
    brought_its_own = known.get("storm_class") and upload.files.filter(role="product").exists()
    if section != known and section.get("storm_class") and not brought_its_own:
        _add_section(upload, "space_weather", section)


def stop_waiting() -> None:
    """Publish, with what they have, the logs whose orbits never came."""
    overdue = Q(status=Status.WAITING, created__lt=timezone.now() - LONGEST_WAIT)
    for upload in Upload.objects.filter(overdue).select_related("original"):
        lifecycle.queue_analysis(upload, Priority.ROUTINE)
