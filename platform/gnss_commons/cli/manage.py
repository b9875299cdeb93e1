"""gnss-commons manage"""

import argparse
from contextlib import ExitStack

from gnss_commons.cli.django_setup import add_data_argument, migrate, start_django
from gnss_commons.config import environment as env
from gnss_commons.embedded.folder import DataFolder

_NEED_NO_SERVERS = ("help", "check", "spectacular", "diffsettings", "findstatic", "collectstatic")
_SEE_THE_SCHEMA_AS_IT_IS = ("migrate", "makemigrations", "showmigrations", "sqlmigrate", "restore")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_data_argument(parser)
    parser.add_argument("words", nargs=argparse.REMAINDER, metavar="COMMAND ...", help="`help` lists the commands")


def run(args: argparse.Namespace) -> int:
    late = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    add_data_argument(late)
    found, words = late.parse_known_args(args.words or ["help"])
    folder = DataFolder(found.data or args.data)
    outside = env.text("DATABASE_URL") and env.text("REDIS_URL")
    serverless = outside or not words or words[0] in _NEED_NO_SERVERS or "--help" in words
    with ExitStack() as stack:
        started = [] if serverless else stack.enter_context(folder.servers(join=True))
        start_django()
        from django.core.management import execute_from_command_line

        if started and words[0] not in _SEE_THE_SCHEMA_AS_IT_IS:
            migrate()
        execute_from_command_line(["gnss-commons manage", *words])
    return 0
