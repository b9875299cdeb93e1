from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser

from gnss_commons.operations.backups import back_up
from gnss_commons.operations.progress import progress_lines


class Command(BaseCommand):
    help = "Copy the database and the stored files to a folder. A later run copies only the files that are new."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("folder", type=Path)

    def handle(self, *args: Any, folder: Path, **options: Any) -> None:
        if faulty := back_up(folder, progress_lines(self.stdout.write, "files copied")):
            raise CommandError(f"The backup lacks {len(faulty)} missing or damaged files, which `verify` lists.")
        self.stdout.write(f"The backup in {folder} is complete.")
