"""The space-weather jobs, and what starts them."""

import datetime as dt

from django.db.models.signals import pre_delete

from gnss_commons.archive.publishing import SUMMARISERS
from gnss_commons.jobs.kinds import Kind, lazily, register
from gnss_commons.jobs.models import Priority
from gnss_commons.spaceweather import membership
from gnss_commons.spaceweather.models import Member

SUMMARISERS.append(membership.summarise)
pre_delete.connect(membership.member_leaves, Member)

register(Kind("network-member", lazily("spaceweather.computing.add_member")))
register(Kind("network-day", lazily("spaceweather.computing.compute_day")))
register(
    Kind(
        "network-upgrade",
        lazily("spaceweather.computing.refresh_outdated"),
        priority=Priority.BACKGROUND,
        every=dt.timedelta(days=1),
    )
)
