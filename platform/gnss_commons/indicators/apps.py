import dataclasses
from typing import Any

from django.apps import AppConfig
from django.apps import apps as installed
from django.db.models.signals import post_migrate

from gnss_commons.indicators.requirements import CATALOGUE


def start_catalogue(apps: Any = installed, **_: Any) -> None:
    """Fill an empty catalogue. From then on it is the curators'."""
    try:
        model = apps.get_model("indicators", "UseCase")
    except LookupError:  # migrated to before it
        return
    if not model.objects.exists():
        model.objects.bulk_create(model(**dataclasses.asdict(requirement)) for requirement in CATALOGUE)


class IndicatorsConfig(AppConfig):
    name = "gnss_commons.indicators"

    def ready(self) -> None:
        post_migrate.connect(start_catalogue, self)
