"""The `lexca` command."""

import os
import sys
from collections.abc import Sequence
from importlib import import_module

from ..errors import InputError, NoSafePlanError
from .exits import Exit


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    try:
        return _run(argv)
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return Exit.BAD_INPUT
    except KeyboardInterrupt:
        return Exit.FELL_SHORT
    except BrokenPipeError:  # The reader has gone, as in `lexca plan FILE | head`.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return Exit.FELL_SHORT


def _run(argv: Sequence[str] | None) -> int:
    """Imports come late, so that Ctrl-C is quiet and a mistake in the file is reported at once."""
    from .arguments import parser, with_negative_stops
    from .fleet_file import read_fleet

    arguments = parser().parse_args(with_negative_stops(sys.argv[1:] if argv is None else argv))
    if "file" in arguments:
        arguments.fleet = read_fleet(arguments)
    try:
        # Each command is a module, and only some of them need ROS.
        return int(import_module(f".{arguments.command.replace('-', '_')}", __name__).run(arguments))
    except NoSafePlanError as error:
        print(f"no safe plan: {arguments.file}: {error}", file=sys.stderr)
        return Exit.NO_PLAN
