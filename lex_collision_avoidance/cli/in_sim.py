"""`lexca in-sim`: run a command on the network of this computer's simulations."""

import os
from argparse import Namespace

from ..errors import InputError
from ..ros.runtime.discovery import confinement
from .exits import Exit


def run(arguments: Namespace) -> Exit:
    """The command takes the place of this process, so its signals and its exit status are its own."""
    environment = {**os.environ, **confinement(os.environ)}
    try:
        os.execvpe(arguments.program, [arguments.program, *arguments.words], environment)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot run {arguments.program!r}: {error}") from None
