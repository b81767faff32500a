"""Runs the built-in path follower on the directives that its robot overhears."""

from ...control.motion import STOP, Command, Pose
from ...control.path_follower import PathFollower
from ...fleet import Robot
from ..messages import Directive, Epoch


class FollowerController:
    """Feed it poses and directives. Send the guard what `command` returns."""

    def __init__(self, robot: Robot, dimensions: int) -> None:
        self._robot, self._dimensions = robot, dimensions
        self._path_follower = PathFollower(robot)
        self._directive = Directive(Epoch(0, 0))
        self._pose: Pose | None = None

    def on_directive(self, directive: Directive) -> None:
        if directive.updates(self._directive):
            self._directive = directive

    def on_pose(self, pose: Pose) -> None:
        self._pose = pose.in_dimensions(self._dimensions)

    def command(self, now: float) -> Command:
        directive, pose = self._directive, self._pose
        if (
            directive.part is None
            or directive.paused
            or pose is None
            or now - pose.time > self._robot.pose_timeout
        ):
            return STOP
        if directive.active and not directive.parked:
            return self._path_follower.command(
                directive.part, directive.permit, pose, now, directive.commitment
            )
        # A mission ends when its robots are at their goals, which may be before they have turned.
        return self._path_follower.face_heading(directive.part, pose, now)
