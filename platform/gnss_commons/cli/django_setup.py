"""Starting Django from a command."""

import argparse
import os
from pathlib import Path

from gnss_commons.cli.refusal import Refusal


def add_data_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--data", type=Path, metavar="DIR", help="the data folder (default: GNSS_DATA, or ~/.local/share/gnss-commons)"
    )


def start_django() -> None:
    import django
    from django.core.exceptions import ImproperlyConfigured

    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "gnss_commons.config.settings")
    try:
        django.setup()
    except ImproperlyConfigured as error:
        if "GDAL" not in str(error):
            raise
        raise Refusal("The GDAL library was not found. On Debian or Ubuntu: sudo apt-get install gdal-bin.") from None
    except ValueError as error:
        raise Refusal(f"A setting is wrong: {error}") from None


def migrate() -> None:
    from django.core.management import call_command
    from django.db import OperationalError, connection
    from django.db.migrations.executor import MigrationExecutor

    try:
        executor = MigrationExecutor(connection)
    except OperationalError as error:
        raise Refusal(f"The database in DATABASE_URL does not answer: {' '.join(str(error).split())}") from None
    if executor.migration_plan(executor.loader.graph.leaf_nodes()):
        call_command("migrate", verbosity=0)
