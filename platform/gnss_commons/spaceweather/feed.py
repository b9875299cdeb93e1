"""The alerts as an Atom feed."""

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.urls import reverse
from django.utils.feedgenerator import Atom1Feed
from django.utils.html import escape
from django.views.decorators.http import require_safe
from rest_framework.exceptions import ValidationError

from gnss_commons.spaceweather import selection
from gnss_commons.spaceweather.models import Alert

ENTRIES = 200


def _summary(alert: Alert) -> str:
    return (
        f"The ionospheric delay seen from {alert.station} changed by {alert.size_m:.2f} m in {alert.minutes} min on "
        f"{alert.satellites}. {alert.statistic.upper()} reached {alert.value_mm_s:+.1f} mm/s, towards a bearing of "
        f"{alert.bearing_deg:.0f}°."
    )


@require_safe
def alert_feed(request: HttpRequest) -> HttpResponse:
    """The alerts found last, so that a late log's reach a reader too."""
    try:
        alerts = selection.alerts(request.GET).order_by("-network__computed", "-time")[:ENTRIES]
    except ValidationError as error:
        return JsonResponse(error.detail, status=400)
    feed = Atom1Feed(
        title="GNSS Commons: ionospheric storm alerts",
        link=request.build_absolute_uri(reverse("space-weather")),
        description="",
        subtitle="Found in volunteers' logs after they are uploaded. Not for safety of life.",
        author_name="GNSS Commons",
        feed_url=request.build_absolute_uri(),
        feed_guid=request.build_absolute_uri(),
    )
    for alert in alerts:
        feed.add_item(
            title=str(alert),
            link=request.build_absolute_uri(alert.get_absolute_url()),
            description=escape(_summary(alert)),  # readers take a summary as HTML
            unique_id=alert.key.urn,
            pubdate=alert.time,
            updateddate=alert.network.computed,
        )
    return HttpResponse(feed.writeString("utf-8"), content_type=feed.content_type)
