"""gnss-commons serve"""

import argparse
import os

from gnss_commons.cli.django_setup import add_data_argument
from gnss_commons.cli.refusal import Refusal
from gnss_commons.config import environment as env
from gnss_commons.embedded import roles
from gnss_commons.embedded.folder import DataFolder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("role", choices=("web", "worker", "scheduler"))
    parser.add_argument("--bind", default="127.0.0.1:8000", metavar="HOST:PORT", help="where the web server listens")
    parser.add_argument("--lanes", default="quick,slow", choices=("quick", "slow", "quick,slow"), metavar="LANES",
                        help="the work that a worker takes: quick, slow or quick,slow")  # fmt: skip
    parser.add_argument("--processes", type=int, default=1, metavar="N", help="jobs that a worker runs at once")
    add_data_argument(parser)


def run(args: argparse.Namespace) -> int:
    if missing := [name for name in ("DATABASE_URL", "REDIS_URL", "GNSS_SECRET_KEY") if not env.text(name)]:
        raise Refusal(f"Set {' and '.join(missing)}, the same for every server. `gnss-commons up` needs none of them.")
    DataFolder(args.data)  # makes it, and names it in the environment
    command = {
        "web": roles.web_command(args.bind),
        "worker": roles.worker_command(args.lanes, args.processes),
        "scheduler": roles.scheduler_command(),
    }[args.role]
    os.execv(command[0], command)
