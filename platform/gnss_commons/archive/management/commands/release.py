from argparse import ArgumentParser
from typing import Any

from django.core.exceptions import ValidationError
from django.core.management.base import BaseCommand, CommandError
from rest_framework import exceptions

from gnss_commons.archive.releases import building, metadata
from gnss_commons.jobs.kinds import Hopeless


class Command(BaseCommand):
    help = "Freeze the next version of a release, here and with no time limit."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("name", help="such as harbours")
        parser.add_argument("--title", required=True)
        parser.add_argument("--description", default="")
        parser.add_argument("--doi", default="", help="one that you have reserved")
        parser.add_argument("--filter", action="append", default=[], metavar="NAME=VALUE", help="of the dataset list")

    def handle(self, *args: Any, **options: Any) -> None:
        selection = dict(text.partition("=")[::2] for text in options["filter"])
        if len(selection) < len(options["filter"]) or not all(selection.values()):
            raise CommandError("Give each filter once, as NAME=VALUE, with commas between several values.")
        try:
            described = {key: options[key] for key in ("title", "description", "doi")}
            release = building.announce(options["name"], selection, **described)
        except (ValidationError, exceptions.ValidationError) as error:
            faults: Any = error.message_dict if isinstance(error, ValidationError) else error.detail
            raise CommandError(" ".join(f"{name}: {' '.join(causes)}" for name, causes in faults.items())) from None
        try:
            building.build(release.pk)
        except Hopeless as error:
            raise CommandError(str(error)) from None
        finally:
            building.give_up(release.pk, "The command that was building it stopped.")
        self.stdout.write(metadata.cite(release))
