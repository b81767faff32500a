"""Finds the installed files of this package and of others."""

import sys
from pathlib import Path

from ament_index_python.packages import PackageNotFoundError, get_package_share_directory

from ...errors import InputError

PACKAGE = "lex_collision_avoidance"


def share(package: str) -> Path:
    try:
        return Path(get_package_share_directory(package))
    except (PackageNotFoundError, OSError):
        # A virtual environment from pip has no AMENT_PREFIX_PATH.
        if package == PACKAGE and (folder := Path(sys.prefix, "share", package)).is_dir():
            return folder
        raise InputError(f"the package {package} is missing; install it, and source it") from None


def installed(package: str) -> str:
    """Check that a package is installed, and return its name.

    Launch itself notices a missing package too late, and leaves the other nodes running.
    """
    share(package)
    return package


def shared_file(name: str) -> str:
    """The path of one of this package's installed files, such as config/fleet.rviz."""
    return str(share(PACKAGE) / name)
