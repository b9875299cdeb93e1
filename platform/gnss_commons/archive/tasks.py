"""The archive's jobs, and its place among the followers of uploads."""

import datetime as dt

from gnss_commons.archive import files, publishing
from gnss_commons.jobs.kinds import Kind, lazily, register
from gnss_commons.jobs.models import Priority
from gnss_commons.uploads.followers import FOLLOWERS, Follower

FOLLOWERS.append(Follower(publishing.prepare, publishing.retract, publishing.refresh))

register(Kind("derive-files", files.derive_in_advance, priority=Priority.BACKGROUND))
register(
    Kind(
        "build-release", lazily("archive.releases.building.build"), give_up=lazily("archive.releases.building.give_up")
    )
)
register(Kind("sync-mirror", lazily("archive.mirrors.following.sync"), priority=Priority.BACKGROUND))
register(Kind("sync-mirrors", lazily("archive.mirrors.following.sync_all"), every=dt.timedelta(minutes=10)))
