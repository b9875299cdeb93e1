import sys

from gnss_commons.cli.main import main

sys.exit(main())
