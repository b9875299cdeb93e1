"""The archive's jobs, and its place among the followers of uploads."""

from gnss_commons.archive import files, publishing
from gnss_commons.jobs.kinds import Kind, register
from gnss_commons.jobs.models import Priority
from gnss_commons.uploads.followers import FOLLOWERS, Follower

FOLLOWERS.append(Follower(publishing.prepare, publishing.retract, publishing.refresh))

register(Kind("derive-files", files.derive_in_advance, priority=Priority.BACKGROUND))
