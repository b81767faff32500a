"""The `lexca` command."""

import os
import sys
from collections.abc import Sequence
from importlib import import_module

from ..errors import InputError, NoSafePlanError
from .arguments import parser
from .exits import Exit
from .fleet_file import read_fleet


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    arguments = parser().parse_args(argv)
    try:
        if "file" in arguments:  # First, so that a mistake in it is reported at once.
            arguments.fleet = read_fleet(arguments)
        # Each command is a module, loaded on demand: only some of them need ROS.
        return int(import_module(f".{arguments.command}", __name__).run(arguments))
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return Exit.BAD_INPUT
    except NoSafePlanError as error:
        print(f"no safe plan: {arguments.file}: {error}", file=sys.stderr)
        return Exit.NO_PLAN
    except KeyboardInterrupt:
        return Exit.FELL_SHORT
    except BrokenPipeError:  # as in `lexca plan FILE | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return Exit.FELL_SHORT
