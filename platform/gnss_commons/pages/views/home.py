"""The front page, a volunteer's dashboard and the leaderboard."""

from django.core.cache import cache
from django.db.models import Count, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from gnss_commons.accounts.models import User
from gnss_commons.archive import changes
from gnss_commons.archive.models import Dataset
from gnss_commons.pages import contributions
from gnss_commons.pages.access import SignedIn, for_volunteers, page_of
from gnss_commons.pages.views.datasets import newest
from gnss_commons.pages.views.uploads import listed, watch
from gnss_commons.uploads.models import Status

_LEADERS = 100
_TOTALS_KEPT_S = 3600


@require_safe
def front(request: HttpRequest) -> HttpResponse:
    """Until there is real data, it shows whatever simulated data there is, and says so."""
    demo = not contributions.real_datasets().exists() and Dataset.objects.exists()
    shown = Dataset.objects.all() if demo else contributions.real_datasets()
    totals = cache.get_or_set(f"totals:{changes.latest()}", lambda: contributions.totals(shown), _TOTALS_KEPT_S)
    context = {"demo": demo, "totals": totals, "latest": newest(shown)[:5]}
    return render(request, "pages/front.html", context)


@for_volunteers
@require_safe
def dashboard(request: SignedIn) -> HttpResponse:
    user = request.user
    devices = list(
        user.devices.annotate(logs=Count("uploads", filter=~Q(uploads__status=Status.WITHDRAWN))).order_by("name")
    )
    page = page_of(request, listed(user.uploads.live()))
    context = {
        "devices": devices,
        "page": page,
        "watch": watch(list(page)),
        "totals": contributions.totals(contributions.datasets_of([user])),
        "points": sum(standing.points for standing in contributions.standings([user])),
        "wants": contributions.most_wanted({device.device_class for device in devices}),
    }
    return render(request, "pages/dashboard.html", context)


@require_safe
def leaderboard(request: HttpRequest) -> HttpResponse:
    context = {
        "standings": contributions.standings(User.objects.filter(on_leaderboard=True, is_active=True))[:_LEADERS],
        "for_coverage": contributions.POINTS_FOR_COVERAGE,
        "with_truth": contributions.POINTS_WITH_TRUTH,
    }
    return render(request, "pages/leaderboard.html", context)
