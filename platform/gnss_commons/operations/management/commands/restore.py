from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, call_command
from django.core.management.base import CommandParser

from gnss_commons.operations.backups import restore
from gnss_commons.operations.progress import progress_lines


class Command(BaseCommand):
    help = "Fill a new data folder, or an empty database and its store, from a backup of this or an earlier release."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("backup", type=Path, help="the folder that `backup` wrote")

    def handle(self, *args: Any, backup: Path, **options: Any) -> None:
        restore(backup, progress_lines(self.stdout.write, "files restored"))
        call_command("verify", stdout=self.stdout)
