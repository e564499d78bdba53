"""``python -m bayesrel``."""

import sys

from bayesrel.cli.main import main

sys.exit(main())
