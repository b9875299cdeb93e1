from typing import Any

from django.core.management.base import BaseCommand

from gnss_commons.archive import dictionary


class Command(BaseCommand):
    help = "Print the data dictionary, as docs/data-dictionary.md holds it."

    def handle(self, *args: Any, **options: Any) -> None:
        self.stdout.write(dictionary.as_markdown())
