"""Cuts a route into legs: paths that Nav2's controller can follow without leaving the safe set."""

import math
from itertools import pairwise
from typing import NamedTuple

from ..fleet import Robot
from ..sets.parts import Part
from ..sets.segments import distance_to_segment
from ..sets.vectors import Vec, add, between, sub, turned, wrapped
from .motion import Pose

HEADING_TOLERANCE = 0.15
"""Radians from a goal's heading within which the robot faces it."""
_SPACING = 0.05
"""The poses of a path are at most this many metres apart, which is one cell of a usual costmap."""


class Waypoint(NamedTuple):
    position: Vec
    yaw: float


class Leg(NamedTuple):
    """A path for Nav2, which takes the robot `end` metres along its route. A turn has no length.

    A `local` leg is laid out from the robot's pose and not from the map, so it should stay with the
    robot when localisation jumps.
    """

    waypoints: tuple[Waypoint, ...]
    end: float
    turn: bool = False
    local: bool = False


def stop_tolerance(robot: Robot) -> float:
    """How far short of the end of a path Nav2 may stop."""
    return min(robot.half_width, robot.arrival_radius) / 4


def look_ahead(robot: Robot) -> float:
    """How many metres ahead on the path Nav2 aims."""
    return max(2 * robot.half_width, robot.stopping_distance)


def sharp_bends(part: Part, robot: Robot) -> list[float]:
    """The places on the route where steering ahead would cut the corner. A leg ends at each."""
    route, half = part.route, look_ahead(robot) / 2
    bends: list[float] = []
    for mark, point in zip(route.marks[1:-1], route.points[1:-1], strict=True):
        # The route before the last bend no longer counts, as the robot starts afresh from there.
        behind = route.at(max(mark - half, bends[-1] if bends else 0.0))
        if (
            distance_to_segment(point, behind, route.at(mark + half))
            > part.width_on(mark - half, mark + half) / 2
        ):
            bends.append(mark)
    return bends


def drive(points: tuple[Vec, ...], end: float, robot: Robot) -> Leg:
    """A leg along a polyline that has some length.

    It runs on by Nav2's tolerance, so that Nav2 does not stop short of a permit that others wait on.
    """
    waypoints = []
    for a, b in pairwise(points):
        yaw, steps = math.atan2(b[1] - a[1], b[0] - a[0]), math.ceil(math.dist(a, b) / _SPACING - 1e-6)
        waypoints += [Waypoint(between(a, b, step / steps), yaw) for step in range(steps)]
    yaw = waypoints[-1].yaw
    beyond = add(points[-1], turned((stop_tolerance(robot), 0.0, 0.0), yaw))
    return Leg((*waypoints, Waypoint(points[-1], yaw), Waypoint(beyond, yaw)), end)


def depart(position: Vec, direction: Vec, end: float, robot: Robot) -> Leg:
    """A leg out of a tight spot. The guard allows one direction only, so it begins wherever the pose is.

    From there it runs for the departure's whole length, because the guard, not Nav2, decides where to stop.
    A very short leg is lengthened, because Nav2 does not steer at a point within about 3 cm.
    """
    length = max(end, 2 * _SPACING)
    return drive((position, add(position, direction, length)), end, robot)._replace(local=True)


def turn(position: Vec, heading: float, end: float) -> Leg:
    """A leg that turns on the spot."""
    return Leg((Waypoint(position, heading),) * 2, end, turn=True, local=True)


def in_odometry(leg: Leg, pose: Pose, odometry: Pose) -> Leg:
    """The leg in the frame of the odometry, which read `odometry` when the robot was at `pose`."""
    angle = odometry.yaw - pose.yaw
    waypoints = (
        Waypoint(add(odometry.position, turned(sub(position, pose.position), angle)), wrapped(yaw + angle))
        for position, yaw in leg.waypoints
    )
    return leg._replace(waypoints=tuple(waypoints))
