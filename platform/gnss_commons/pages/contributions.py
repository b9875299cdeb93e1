"""What volunteers have given, and what the archive lacks."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass

from django.db.models import Count, F, OuterRef, Q, QuerySet, Subquery, Sum

from gnss_commons.accounts.models import User
from gnss_commons.archive.models import Dataset
from gnss_commons.devices import vocabulary
from gnss_commons.uploads.models import Upload

_HAS_TRUTH = Q(reference__in=("point", "track"))
# Where ordinary users most need to know the accuracy, and it is least known.
_WANTED_ENVIRONMENTS = ("urban-canyon", "forest", "urban", "water", "mountain", "suburban", "rural", "open-sky")
_COMMON_CLASSES = ("phone", "wearable")
POINTS_FOR_COVERAGE, POINTS_WITH_TRUTH = 1, 3


@dataclass(frozen=True)
class Want:
    device_class: str
    environment: str
    devices: int  # that have measured their accuracy there


@dataclass(frozen=True)
class Standing:
    rank: int
    user: User
    points: int
    coverings: int
    with_truth: int


def real_datasets() -> QuerySet[Dataset]:
    return Dataset.objects.filter(simulated=False, counted=True)


def totals(datasets: QuerySet[Dataset]) -> dict[str, float]:
    found = datasets.aggregate(
        datasets=Count("pk"),
        with_truth=Count("pk", filter=_HAS_TRUTH),
        devices=Count("device_key", distinct=True),
        cells=Count("cell", distinct=True),
        length=Sum(F("end") - F("start")),
    )
    length = found.pop("length")
    return found | {"hours": length.total_seconds() / 3600 if length else 0}


def datasets_of(users: Collection[User] | QuerySet[User]) -> QuerySet[Dataset]:
    return real_datasets().filter(pk__in=Upload.objects.filter(owner__in=users, listed=True).values("pk"))


def most_wanted(device_classes: Collection[str], count: int = 4) -> list[Want]:
    """For these classes, the environments in which the fewest devices have measured their accuracy."""
    measured = real_datasets().filter(_HAS_TRUTH).values_list("device_class", "environment")
    devices = {(kind, place): n for kind, place, n in measured.annotate(Count("device_key", distinct=True))}
    class_names, environment_names = dict(vocabulary.DEVICE_CLASSES), dict(vocabulary.ENVIRONMENTS)
    wants = [
        Want(class_names[kind], environment_names[place], devices.get((kind, place), 0))
        for place in _WANTED_ENVIRONMENTS
        for kind in sorted(device_classes) or _COMMON_CLASSES
    ]
    return sorted(wants, key=lambda want: want.devices)[:count]


def standings(users: Collection[User] | QuerySet[User]) -> list[Standing]:
    """Points for each different cell, environment and device class, so that logging more of the same earns none."""
    useful = datasets_of(users).exclude(cell=None).exclude(grade="casual").exclude(environment="unknown")
    owned = useful.annotate(owner=Subquery(Upload.objects.filter(pk=OuterRef("pk")).values("owner")))
    coverings = owned.values("owner", "cell", "environment", "device_class").annotate(
        true=Count("pk", filter=_HAS_TRUTH)
    )
    points: Counter[int] = Counter()
    covered: Counter[int] = Counter()
    with_truth: Counter[int] = Counter()
    for covering in coverings:
        points[covering["owner"]] += POINTS_WITH_TRUTH if covering["true"] else POINTS_FOR_COVERAGE
        covered[covering["owner"]] += 1
        with_truth[covering["owner"]] += bool(covering["true"])
    scores = sorted(points.values(), reverse=True)
    ranked = sorted((user for user in users if points[user.pk]), key=lambda user: (-points[user.pk], user.pk))
    return [
        Standing(scores.index(points[user.pk]) + 1, user, points[user.pk], covered[user.pk], with_truth[user.pk])
        for user in ranked
    ]
