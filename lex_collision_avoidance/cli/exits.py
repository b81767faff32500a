"""The exit statuses of `lexca`."""

from enum import IntEnum


class Exit(IntEnum):
    DONE = 0
    FELL_SHORT = 1
    """The run ended in contact, or short of the goals."""
    BAD_INPUT = 2
    NO_PLAN = 3
