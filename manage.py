#!/usr/bin/env python
"""Django's commands, on the data folder's private servers: the same as `gnss-commons manage`."""

import sys

from gnss_commons.cli.main import main

if __name__ == "__main__":
    sys.exit(main(["manage", *sys.argv[1:]]))
