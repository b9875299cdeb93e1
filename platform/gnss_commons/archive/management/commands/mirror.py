from argparse import ArgumentParser
from typing import Any

from django.core.exceptions import ValidationError
from django.core.management.base import BaseCommand, CommandError

from gnss_commons.archive.mirrors import following
from gnss_commons.archive.models import Mirror


class Command(BaseCommand):
    help = "Mirror other instances' open datasets. `add` and `sync` copy at once; workers then keep up by themselves."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("action", choices=("add", "sync", "list", "remove"))
        parser.add_argument("url", nargs="?", default="", help="the other instance; for sync and list, all if left out")

    def handle(self, *args: Any, **options: Any) -> None:
        action, url = options["action"], options["url"].rstrip("/")
        if not url and action in ("add", "remove"):
            raise CommandError("Give the other instance's address.")
        try:
            url = following.add(url).url if action == "add" else url
        except ValidationError as error:
            raise CommandError(" ".join(error.messages)) from None
        mirrors = list(Mirror.objects.filter(**{"url": url} if url else {}).order_by("url"))
        if url and not mirrors:
            raise CommandError(f"{url} is not mirrored here. `mirror list` names those that are.")
        if action == "remove":
            following.remove(mirrors[0])
            return
        if action != "list":
            mirrors = [synced for mirror in mirrors if (synced := following.sync(mirror.pk))]
        for mirror in mirrors:
            when = f"{mirror.synced:%Y-%m-%d %H:%M} UTC" if mirror.synced else "never"
            self.stdout.write(f"{mirror.url}: {mirror.datasets.count()} datasets, last read {when}")
        if problems := "\n".join(f"{mirror.url}: {mirror.problem}" for mirror in mirrors if mirror.problem):
            raise CommandError(problems)
