"""Runs the calibration procedure on a virtual clock, against the simulator's bodies or other bases."""

import math

from lex_collision_avoidance.calibration.procedure import Procedure
from lex_collision_avoidance.control.motion import STOP, Pose
from lex_collision_avoidance.simulation.body import Body
from lex_collision_avoidance.simulation.conditions import Disturbances
from lex_collision_avoidance.simulation.localisation import PoseFeed
from support import bases

TICK = 0.05
REALISTIC = {"pose_rate": 5.0, "pose_delay": 0.1, "heading_error": math.radians(5), "motor_lag": 0.2}


class OtherBase:
    """One of `support.bases`, in the shape of a Body."""

    def __init__(self, robot, law, delay=0.0):
        self.robot, self.command, self.base = robot, STOP, bases.Base(robot, law, yaw=0.7, delay=delay)

    position = property(lambda self: self.base.position)
    yaw = property(lambda self: self.base.yaw)

    def pose(self, now):
        return Pose(self.position, self.yaw, now)

    def advance(self, seconds):
        for _ in range(round(seconds / bases.SUBSTEP)):
            self.base.substep(self.command)


class Session:
    """A procedure for the file's `robot`, and a base that may be quite different.

    Attributes:
        see: Changes each pose on its way to the procedure, or loses it by giving None.
        odometry: Gives the odometry at a time, if there is any.
        reach: The farthest that any part of the robot has been from where its centre started.
    """

    def __init__(self, robot, body=None, odometry=False, **disturbances):
        conditions = Disturbances(**disturbances)
        self.body = body or Body(robot, (0.0, 0.0, 0.0), 0.7, 2, conditions)
        self.procedure, self._feed = Procedure(robot), PoseFeed(self.body, conditions)
        self.see = lambda pose: pose
        self.odometry = self._true_odometry if odometry else lambda now: None
        self.now, self.reach, self.commands = 0.0, 0.0, []

    def _true_odometry(self, now):
        """It has a frame of its own, which is a quarter turn from the world's."""
        x, y, _ = self.body.position
        return Pose((5.0 - y, x, 0.0), self.body.yaw + math.pi / 2, now)

    def step(self):
        if (pose := self._feed.poll(self.now)) and (pose := self.see(pose)):
            self.procedure.on_pose(pose)
        if pose := self.odometry(self.now):
            self.procedure.on_odometry(pose)
        self.body.command = self.procedure.step(self.now)
        self.commands.append(self.body.command)
        self.body.advance(TICK)
        self.now += TICK
        self.reach = max(self.reach, math.hypot(*self.body.position) + self.body.robot.radius)

    def run(self):
        """To the end of the procedure, and on until the base has had time to stop."""
        while not self.procedure.done:
            assert self.now < 1000.0
            self.step()
        for _ in range(100):
            self.step()
        return self.procedure
