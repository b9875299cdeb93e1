from typing import Any

from django.core.management import BaseCommand, CommandError

from gnss_commons.operations.progress import progress_lines
from gnss_commons.store import audit, blobs
from gnss_commons.uploads.models import Upload


class Command(BaseCommand):
    help = "Check every stored file against its SHA-256."

    def handle(self, *args: Any, **options: Any) -> None:
        progress, faulty = progress_lines(self.stdout.write, "files checked"), 0
        with blobs.no_sweeping():
            needed = list(audit.needed_blobs())
            for done, blob in enumerate(needed, 1):
                if fault := audit.fault(blob):
                    faulty += 1
                    uploads = Upload.objects.filter(original=blob).union(Upload.objects.filter(files__blob=blob))
                    self.stdout.write(f"{blob.key} is {fault}" + "".join(f"; upload {u.pk}" for u in uploads))
                progress(done, len(needed))
        if faulty:
            raise CommandError(f"{faulty} of {len(needed)} files are missing or damaged. Copy them from a backup.")
        self.stdout.write(f"All {len(needed):,} files match their hashes.")
