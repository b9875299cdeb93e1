"""Changes to an account that reach all its uploads."""

from django.db import transaction
from django.db.models import Q

from gnss_commons.accounts import services as accounts
from gnss_commons.accounts.models import PrivacyZone, User
from gnss_commons.jobs.models import Job, Priority
from gnss_commons.uploads import lifecycle
from gnss_commons.uploads.followers import FOLLOWERS
from gnss_commons.uploads.models import UNDER_WAY, Status, Upload


def _publish_again(user: User, *, hide_meanwhile: bool) -> None:
    """An upload of any status may be in a worker's hands, about to be published with the zones as they were."""
    running = list(Job.objects.filter(kind="analyse", state=Job.State.RUNNING).values_list("subject", flat=True))
    exposed = Q(status__in=(*UNDER_WAY, Status.WAITING, Status.PUBLISHED)) | Q(pk__in=running)
    affected = user.uploads.live().filter(exposed, visibility="open").exclude(status=Status.REJECTED)
    for upload in affected.select_for_update(no_key=True).order_by("pk"):
        if hide_meanwhile:
            lifecycle.unlist(upload)
        lifecycle.start_over(upload, Priority.ROUTINE)


@transaction.atomic
def add_zone(user: User, name: str, lat_deg: float, lon_deg: float, radius_m: float) -> PrivacyZone:
    """Add a privacy zone. The user's open datasets are hidden at once, and come back without what falls in it."""
    zone = accounts.create_zone(user, name, lat_deg, lon_deg, radius_m)
    _publish_again(user, hide_meanwhile=True)
    return zone


@transaction.atomic
def remove_zone(zone: PrivacyZone) -> None:
    zone.delete()
    _publish_again(zone.user, hide_meanwhile=False)


@transaction.atomic
def change_credit(user: User, credit_name: str) -> None:
    user.credit_name = credit_name
    user.save(update_fields=["credit_name"])
    for upload in user.uploads.filter(listed=True).select_for_update(no_key=True).order_by("pk"):
        for follower in FOLLOWERS:
            follower.refresh(upload)


@transaction.atomic
def delete_account(user: User) -> None:
    """Withdraw every upload, then delete the user with their devices, tokens and zones."""
    for upload in Upload.objects.filter(owner=user).live().order_by("pk"):
        lifecycle.withdraw(upload)
    user.delete()
