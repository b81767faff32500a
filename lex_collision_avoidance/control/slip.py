"""Counts how far a robot has turned, because its base may slide while it turns.

The model. During any motion that turns it by at most FULL_TURN in all, a base slides by at most `turn_slip`
metres, in any direction and at any moment. That is on top of the motion that its commands explain.

The consequence. Take every place that the robot's centre could slide to before it has made a full turn. All
are within `Robot.uncertainty` of its pose, which is `pose_error + turn_slip`. Driving moves them all alike,
and turning only leaves fewer of them. So plans and the filter treat the slide as they do a pose error, and a
turn on the spot needs no room of its own.

The count may start again whenever a pose is inside the safe set, as those places are then all within the
uncertainty of the set. From outside its set or in a tight spot, a robot has one full turn to get back in.
"""

import math

from ..sets.vectors import wrapped
from .envelope import Envelope
from .motion import Pose

FULL_TURN = math.tau
"""The radians of turning, both ways together, during which a base slides by at most `turn_slip`."""


class TurnCount:
    """Bounds the radians that a robot has turned since some pose, both ways together.

    If its commands allow `left` and `right` radians, and its poses show a net turn `net`, that is at most

        min(left + right, |net| + 2 * min(left, right)).

    The second bound keeps a base that is stalled from using up its turn.

    Args:
        max_turn_rate: The fastest that the robot turns, in rad/s.
        pose: The pose to count from, or None to count from the next one.
        left: The radians that it may have turned anticlockwise since that pose, or that its motors still owe.
        right: The same, clockwise. It is not negative either.
    """

    def __init__(
        self, max_turn_rate: float, pose: Pose | None = None, left: float = 0.0, right: float = 0.0
    ) -> None:
        self._max_turn_rate, self._pose = max_turn_rate, pose
        self._left, self._right, self._net = left, right, 0.0

    def add(self, seconds: float, envelope: Envelope) -> None:
        """Note that the base has had a turn rate in `envelope` for this long."""
        self._left += seconds * max(0.0, envelope.most_turn)
        self._right -= seconds * min(0.0, envelope.least_turn)

    def saw(self, pose: Pose) -> None:
        """Note the newest pose."""
        if self._pose and self._left + self._right:
            # Two headings cannot show which way a robot went if it had time for half a turn between them.
            ambiguous = (pose.time - self._pose.time) * self._max_turn_rate >= math.pi
            self._net = math.inf if ambiguous else self._net + wrapped(pose.yaw - self._pose.yaw)
        self._pose = pose

    def total(self, unseen: float) -> float:
        """The bound in radians, if the robot may have turned by `unseen` since its newest pose."""
        return min(self._left + self._right, abs(self._net) + 2 * min(self._left, self._right) + unseen)
