import time
from typing import Any
from uuid import UUID

from django.core.management import BaseCommand, CommandError, CommandParser
from django.db.models import Q

from gnss_commons.jobs import broker, runner
from gnss_commons.jobs.models import Job, Lane, Priority
from gnss_commons.operations.progress import progress_lines
from gnss_commons.uploads import lifecycle
from gnss_commons.uploads.models import Status, Upload
from gnss_processing.core.analysis import ALGORITHM_VERSION


class Command(BaseCommand):
    help = "Analyse again the uploads whose results are of an older algorithm version. They stay public meanwhile."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("ids", nargs="*", type=UUID, metavar="UPLOAD", help="these uploads instead")
        parser.add_argument("--all", action="store_true", help="whatever their version")
        parser.add_argument("--failed", action="store_true", help="failed uploads too")
        parser.add_argument("--no-wait", action="store_true", help="queue the work and return")

    def handle(self, *args: Any, ids: list[UUID], **options: Any) -> None:
        wanted = Q(algorithm_version__lt=ALGORITHM_VERSION + options["all"]) & ~Q(status=Status.FAILED)
        if options["failed"]:
            wanted |= Q(status=Status.FAILED)
        uploads = Upload.objects.live().exclude(status=Status.REJECTED).filter(Q(pk__in=ids) if ids else wanted)
        total = 0
        for upload in uploads.select_related("original").defer("report").iterator():
            lifecycle.queue_analysis(upload, Priority.BACKGROUND)
            total += 1
        self.stdout.write(f"{total:,} uploads are queued for algorithm version {ALGORITHM_VERSION}.")
        if total and not options["no_wait"]:
            self._follow(total)

    def _follow(self, total: int) -> None:
        progress = progress_lines(self.stdout.write, "uploads analysed")
        jobs = Job.objects.filter(kind="analyse", priority=Priority.BACKGROUND)
        while left := jobs.exclude(state=Job.State.FAILED).count():
            progress(max(total - left, 0), total)
            runner.recover_abandoned()
            if broker.workers_alive() or not any(runner.run_next(lane) for lane in Lane.values):
                time.sleep(0.5)
        progress(total, total)
        if failed := jobs.count():
            raise CommandError(f"{failed} analyses failed, and those uploads keep their earlier results.")
