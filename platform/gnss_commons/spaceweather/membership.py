"""Keeping the members, and so the networks, in step with the archive."""

import datetime as dt
from collections.abc import Callable
from typing import Any

from django.db.models import QuerySet

from gnss_commons.archive.disclosure import Disclosure
from gnss_commons.archive.models import Dataset
from gnss_commons.jobs.queue import enqueue
from gnss_commons.spaceweather.models import Member, Network, NetworkFile
from gnss_commons.store import blobs
from gnss_processing.core.time import DAY_NS, calendar_from_gps

GATHERING = dt.timedelta(seconds=15)  # uploads of one batch then cause one computation


def stands_still(dataset: Dataset) -> bool:
    seen = (dataset.report.get("quality") or {}).get("motion")
    return seen != "moving" if dataset.motion == "static" else dataset.motion == "unknown" and seen == "still"


def summarise(public: Disclosure) -> Callable[[Dataset], None]:
    """The archive calls this for each dataset that it is about to save, anew or changed."""
    suitable = public.visibility == "open" and len(public.analysis.tec) > 0

    def save(dataset: Dataset) -> None:
        Member.objects.filter(pk=dataset.pk).delete()
        if suitable and stands_still(dataset):
            enqueue("network-member", dataset.pk)

    return save


def queue_days(member: Member) -> None:
    for day in range(member.start_ns // DAY_NS, member.end_ns // DAY_NS + 1):
        enqueue("network-day", calendar_from_gps(day * DAY_NS).astype("datetime64[D]"), delay=GATHERING)


def drop(networks: QuerySet[Network]) -> None:
    blobs.release(NetworkFile.objects.filter(network__in=networks).values_list("blob", flat=True))
    networks.delete()


def member_leaves(instance: Member, **_: Any) -> None:
    """Pierce points give a station's place away, so its networks go in the same transaction, and are made again.

    This answers a signal because a member is deleted by cascade, with its dataset.
    """
    drop(Network.objects.filter(members=instance))
    blobs.release([instance.samples_id])
    queue_days(instance)
