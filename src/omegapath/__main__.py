"""`python -m omegapath` is the `omegapath` command."""

import sys

from omegapath.cli import main

sys.exit(main())
