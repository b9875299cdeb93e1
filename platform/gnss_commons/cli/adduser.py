"""gnss-commons adduser"""

import argparse
import shlex

from gnss_commons.cli.django_setup import add_data_argument, migrate, start_django
from gnss_commons.cli.refusal import Refusal
from gnss_commons.embedded.folder import DataFolder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", help="the user name; an existing account gets a further token")
    parser.add_argument("--curator", action="store_true", help="let the account review uploads")
    add_data_argument(parser)


def run(args: argparse.Namespace) -> int:
    with DataFolder(args.data).servers(join=True):
        start_django()
        migrate()
        from django.core.exceptions import ValidationError

        from gnss_commons.accounts import services, tokens

        try:
            user, new = services.ensure_user(args.name, curator=args.curator)
        except ValidationError as error:
            raise Refusal(f"{args.name!r} can't be a user name. {' '.join(error.messages)}") from None
        print(f"{'Made' if new else 'Found'} the {'curator' if user.is_curator else 'volunteer'} {user.username}.")
        if not user.has_usable_password():
            words = ["changepassword", user.username, *(["--data", str(args.data)] if args.data else [])]
            print(f"To sign in to the site, set a password with: gnss-commons manage {shlex.join(words)}")
        print(f"API token: {tokens.issue_token(user, 'Made by adduser')}")
    return 0
