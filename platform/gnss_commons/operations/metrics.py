"""/metrics, for Prometheus. Every figure comes from the database, so any web server gives the same answer."""

from collections.abc import Iterator
from contextlib import suppress

from django.conf import settings
from django.db.models import Count, Min
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.crypto import constant_time_compare
from django.views.decorators.cache import never_cache
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector
from redis import RedisError

from gnss_commons.jobs.broker import workers_alive
from gnss_commons.jobs.models import Job, Lane
from gnss_commons.jobs.runner import due_jobs
from gnss_commons.uploads.models import Status, Upload


class Figures(Collector):
    def collect(self) -> Iterator[GaugeMetricFamily]:
        depth = GaugeMetricFamily("gnss_queue_depth", "Jobs that are due and not started", labels=["lane"])
        age = GaugeMetricFamily("gnss_queue_age_seconds", "How long the oldest of them has waited", labels=["lane"])
        for lane in Lane.values:
            due = due_jobs(lane).aggregate(count=Count("id"), oldest=Min("due"))
            depth.add_metric([lane], due["count"])
            age.add_metric([lane], (timezone.now() - due["oldest"]).total_seconds() if due["oldest"] else 0)
        yield from (depth, age)

        jobs = {
            "running": ("Jobs being worked on", Job.objects.filter(state=Job.State.RUNNING)),
            "retrying": ("Jobs that failed and will be tried again", Job.objects.filter(state="queued", strikes__gt=0)),
            "failed": ("Jobs that were given up", Job.objects.filter(state=Job.State.FAILED)),
        }
        for name, (meaning, selection) in jobs.items():
            yield GaugeMetricFamily(f"gnss_jobs_{name}", meaning, selection.count())

        uploads = GaugeMetricFamily("gnss_uploads", "Uploads by status", labels=["status"])
        counts = dict(Upload.objects.values_list("status").annotate(Count("id")))
        for status in Status.values:
            uploads.add_metric([status], counts.get(status, 0))
        yield uploads

        workers = 0
        with suppress(RedisError):
            workers = workers_alive()
        yield GaugeMetricFamily("gnss_workers", "Workers heard from in the last ten seconds", workers)


@never_cache
def metrics(request: HttpRequest) -> HttpResponse:
    """For the bearer of GNSS_METRICS_TOKEN or, where none is set, for callers on this machine."""
    if settings.METRICS_TOKEN:
        allowed = constant_time_compare(request.headers.get("Authorization", ""), f"Bearer {settings.METRICS_TOKEN}")
    else:
        allowed = request.META["REMOTE_ADDR"] in ("127.0.0.1", "::1") and "X-Forwarded-For" not in request.headers
    if not allowed:
        return HttpResponse("Metrics need the bearer token set in GNSS_METRICS_TOKEN.", "text/plain", status=403)
    return HttpResponse(generate_latest(Figures()), CONTENT_TYPE_LATEST)
