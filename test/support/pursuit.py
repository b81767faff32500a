"""The Nav2 adapter's decisions on a virtual clock, ahead of a plain path follower of our own.

The path follower is no model of Nav2. test/ros/test_nav2_fleet.py runs the real one.
"""

import math
from functools import partial

from lex_collision_avoidance.control import legs
from lex_collision_avoidance.control.motion import STOP, Command
from lex_collision_avoidance.coordination.onboard.guard import Fault
from lex_collision_avoidance.coordination.onboard.nav2_adapter import Nav2Adapter
from lex_collision_avoidance.sets.vectors import sub, turned, wrapped
from lex_collision_avoidance.simulation.simulation import Simulation

PATIENCE, RETRY = 8.0, 20.0


def pursue(robot, leg, pose, tolerance):
    """A command along the leg, or None at its end."""
    points = [waypoint.position for waypoint in leg.waypoints]
    left = math.dist(pose.position, points[-1])
    if left <= tolerance:
        error = wrapped(leg.waypoints[-1].yaw - pose.yaw)
        return Command(turn=math.copysign(0.8, error)) if abs(error) > legs.HEADING_TOLERANCE / 2 else None
    nearest = min(range(len(points)), key=lambda index: math.dist(points[index], pose.position))
    far = (point for point in points[nearest:] if math.dist(point, pose.position) >= legs.look_ahead(robot))
    x, y, _ = turned(sub(next(far, points[-1]), pose.position), -pose.yaw)
    if abs(math.atan2(y, x)) > 0.5:
        return Command(turn=math.copysign(1.0, y))
    speed = max(0.03, robot.max_speed * min(1.0, left / (1.5 * robot.stopping_distance)))
    return Command((speed, 0.0, 0.0), 2 * speed * y / (x * x + y * y))


class Driver:
    """Takes the place of a robot's controller. `blocked` says from a position whether it may not go on."""

    def __init__(self, simulation, name):
        self.simulation, self.robot = simulation, simulation.fleet.robots[name]
        self.adapter = Nav2Adapter(self.robot, simulation.fleet.settings, PATIENCE, RETRY)
        self.tolerance, self.blocked = legs.stop_tolerance(self.robot), lambda _: False
        self.leg = self.pose = None
        self.legs, self.reasons = [], set()

    def on_directive(self, directive):
        self.adapter.on_directive(directive, self.simulation.now)

    def on_pose(self, pose):
        self.pose = pose
        self.adapter.on_pose(pose)

    def command(self, now):
        leg = self.leg = self.adapter.step(now)
        faults, reason = self.simulation.guards[self.robot.name].faults, self.adapter.give_up
        faults.pop("give_up", None)
        if reason:
            faults["give_up"] = Fault(reason)
            self.reasons.add(reason)
        if leg is None:
            return STOP
        if not self.legs or leg is not self.legs[-1]:
            self.legs.append(leg)
        end = partial(self.adapter.on_result, leg)
        if self.blocked(self.pose.position):
            return end("blocked") or STOP
        return pursue(self.robot, leg, self.pose, self.tolerance) or end("short") or STOP


class Driven(Simulation):
    def __init__(self, fleet):
        super().__init__(fleet)
        self.drivers = self._controllers = {name: Driver(self, name) for name in fleet.robots}

    def wait(self, seconds, until=lambda: False):
        end = self.now + seconds
        while self.now < end and not until():
            self.step()
