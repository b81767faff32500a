"""Gives robots at rest their first claims, and books the departures of those that stand in tight spots."""

import math
from dataclasses import replace

import numpy as np
from scipy.spatial.distance import cdist

from ...fleet import Robot, Settings
from ...sets.bounds import Bound
from ...sets.parts import Departure
from ...sets.vectors import Vec, add, squashed, sub, unit
from ..corridors.corridor import COMFORT, half_width_at
from ..corridors.departures import best_exit
from ..corridors.static_obstacles import StaticObstacles
from ..maps import Floor
from ..plan import Problem
from .bookings import Bookings, Times
from .lattice import rooms_along
from .occupancy import Holds, Occupancy, along, divided
from .pace import SLACK
from .shaping import FIRST_STEP
from .trip import Trip


def at_rest(problem: Problem) -> Bookings:
    """Bookings in which each robot of a problem rests at its start. Neighbours share the room between."""
    stretch, robots = problem.settings.stretch, list(problem.robots.values())
    obstacles = {name: _holds_of(bound) for name, bound in StaticObstacles(problem).obstacles.items()}
    places = [squashed(problem.starts[robot.name], stretch) for robot in robots]
    sizes, fixed = np.array([robot.size for robot in robots]), Occupancy.of(obstacles)
    gaps = cdist(places, places) - sizes - sizes[:, None] if robots else np.empty((0, 0))
    np.fill_diagonal(gaps, np.inf)
    trips = {}
    for robot, place, gap in zip(robots, places, gaps.min(axis=1, initial=np.inf).tolist(), strict=True):
        width = _half_width(robot, min(robot.size + gap / 2, _room(robot, place, fixed, problem.floor)))
        trips[robot.name] = Trip.resting(robot, stretch, place, width)
    return Bookings(trips, obstacles=obstacles)


def with_resting(
    bookings: Bookings, robot: Robot, rest: Vec, settings: Settings, floor: Floor | None
) -> Bookings | None:
    """The bookings with one robot put where it rests. None if it is in the space or the way of another."""
    name, place = robot.name, squashed(rest, settings.stretch)
    others = bookings.occupancy(without=name)
    trip = Trip.resting(
        robot, settings.stretch, place, _half_width(robot, _room(robot, place, others, floor))
    )
    if _moving(bookings, others.names_near(along(trip.points, robot.size + 3 * SLACK))):
        return None
    obstacles = {other: holds for other, holds in bookings.obstacles.items() if other != name}
    return replace(bookings.without_orders(name), trips={**bookings.trips, name: trip}, obstacles=obstacles)


def with_departure(
    bookings: Bookings, name: str, aim: Vec | None, spaces: Problem
) -> tuple[Bookings | None, list[str]]:
    """Book a robot's way out of its tight spot, behind every robot that is booked to pass there.

    Args:
        bookings: The robot must stand in these.
        name: The robot.
        aim: Where it would like to go.
        spaces: Gives the settings, the map and the space kept for absent robots.

    Returns:
        The new bookings. Or else None, and the robots near it whose leaving might help.
    """
    trip, stretch = bookings.trips[name], spaces.settings.stretch
    robot, others = trip.robot, bookings.occupancy(without=name)
    resting = others.only(np.isinf(others.holds.end))
    near = [
        other
        for other in resting.names_near(along(trip.points, 5 * trip.pace.full))
        if other in bookings.trips
    ]
    standing = {other: bookings.trips[other] for other in (name, *near) if bookings.trips[other].stands}
    balls = [
        (each.end, each.robot.size + float(each.widths[-1]) + 3 * SLACK)
        for each in (bookings.trips[other] for other in near if other not in standing)
    ]
    # A slightly worse pose makes the departure end with the slack that the next leg needs.
    padded = replace(robot, pose_error=robot.pose_error + 2 * SLACK, half_width=robot.half_width + 4 * SLACK)
    problem = replace(
        spaces,
        robots={other: each.robot for other, each in standing.items()} | {name: padded},
        starts={other: (*each.end[:2], each.end[2] * stretch) for other, each in standing.items()},
        obstacles={other: bound for other, bound in spaces.obstacles.items() if other in bookings.obstacles},
    )
    found = best_exit(
        padded, StaticObstacles(problem), [other for other in standing if other != name], aim, balls, balls
    )
    near.sort(key=lambda other: math.dist(bookings.trips[other].end, trip.end))
    if found is None:
        return None, near
    width = _half_width(robot, _room(robot, found.end, resting, spaces.floor)) or robot.least_half_width
    way = unit(sub(found.end, trip.end)) if found.end != trip.end else (1.0, 0.0, 0.0)
    end = found.end if found.end != trip.end else add(trip.end, way, FIRST_STEP)
    widths = np.array([found.spot.half_width or width, width, width])
    longer = trip.extended(np.array([end, add(end, way, FIRST_STEP)]), widths, np.ones(2, bool))
    longer = replace(longer, departure=Departure(float(longer.marks[1]), found.spot.angle))

    steps = along(longer.points, 0.0)._replace(reach=robot.size + widths[:2] + SLACK)
    rows, holds, _ = others.near(steps)
    lasting = np.isinf(others.holds.end[holds])
    blockers = (
        _moving(bookings, others.owners[holds[lasting]].tolist())
        + others.owners[holds[lasting & (rows > 0)]].tolist()
    )
    if blockers:
        return None, list(dict.fromkeys(blockers))
    driving, _ = longer.free_run
    arrivals = float(others.holds.end[holds[~lasting]].max(initial=0.0)) + driving.cumsum()
    return bookings.with_trip(name, longer, Times(arrivals - driving, arrivals), 0), []


def _moving(bookings: Bookings, names: list[str]) -> list[str]:
    """Those of these robots that may move within their claims."""
    return [name for name in names if name in bookings.trips and not bookings.trips[name].stands]


def _room(robot: Robot, place: Vec, others: Occupancy, floor: Floor | None) -> float:
    """The distance from a place to the nearest wall, or to a body that is ever near it."""
    ball = along(np.array([place]), robot.size + robot.half_width + 4 * SLACK)
    return float(min(others.rooms(ball)[0], rooms_along(floor, ball.a, ball.b, float(ball.reach[0]))[0]))


def _half_width(robot: Robot, room: float) -> float | None:
    """The radius of the ball in which a robot rests with this much room. None if it is in a tight spot."""
    width = min(half_width_at(robot, COMFORT), room - robot.size - 3 * SLACK)
    return width if width >= robot.least_half_width else None


def _holds_of(bound: Bound) -> Holds:
    spine = np.array(bound.spine)
    return along(divided(spine, bound.radius)[0] if len(spine) > 1 else spine, bound.radius)
