"""Drawings of a report that are in the cache go when its upload is withdrawn or hidden."""

from django.core.cache import cache

from gnss_commons.uploads.followers import FOLLOWERS, Follower
from gnss_commons.uploads.models import Upload


def report_key(pk: object, *, public: bool) -> str:
    return f"report:{pk}:{'public' if public else 'whole'}"


def _forget(upload: Upload) -> None:
    for public in (False, True):
        cache.delete(report_key(upload.pk, public=public))


FOLLOWERS.append(Follower(prepare=lambda publication: lambda: None, retract=_forget))
