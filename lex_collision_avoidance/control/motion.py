"""What a robot is told to do, and what it is seen to do."""

import math
from typing import NamedTuple

from ..sets.vectors import ZERO, Vec, scale


class Command(NamedTuple):
    """A velocity in the robot's own frame, and a turn rate about z."""

    linear: Vec = ZERO
    turn: float = 0.0

    @property
    def finite(self) -> bool:
        return all(map(math.isfinite, (*self.linear, self.turn)))

    def scaled(self, factor: float) -> "Command":
        """The same arc at another speed."""
        return Command(scale(self.linear, factor), self.turn * factor)


STOP = Command()


class Pose(NamedTuple):
    """Where a robot was, at a time on the clock of whoever holds the pose."""

    position: Vec
    yaw: float
    time: float
    velocity: Command | None = None
    """What its odometry measured, if the pose came with that."""

    def in_dimensions(self, dimensions: int) -> "Pose":
        """The pose as it is in 3D, or with a height of zero for a fleet on a floor."""
        return self if dimensions == 3 else self._replace(position=(*self.position[:2], 0.0))
