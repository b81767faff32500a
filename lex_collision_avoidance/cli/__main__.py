"""`python -m lex_collision_avoidance.cli` is `lexca`."""

import sys

from . import main

sys.exit(main())
