"""Keeping the summaries, and the reports' lists of use cases, in step."""

from typing import Any

from django.db.models.signals import post_delete, post_save
from django.dispatch import receiver

from gnss_commons.archive.publishing import SUMMARISERS
from gnss_commons.indicators import catalogue, histograms
from gnss_commons.indicators.models import UseCase
from gnss_commons.jobs.kinds import Kind, lazily, register
from gnss_commons.jobs.models import Priority
from gnss_commons.uploads.followers import REPORT_SECTIONS

SUMMARISERS.append(histograms.summarise)
REPORT_SECTIONS[catalogue.SECTION] = catalogue.section

register(Kind("judge-use-cases", lazily("indicators.catalogue.judge_again"), priority=Priority.BACKGROUND))


@receiver([post_save, post_delete], sender=UseCase)
def follow_catalogue(**_: Any) -> None:
    """A signal, since the catalogue is edited in Django's admin as well as by the API."""
    catalogue.changed()
