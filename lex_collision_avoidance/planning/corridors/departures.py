"""Leads robots out of tight spots: off a charger, out of a row, or away from a wall that a pose swung to.

No corridor fits such a robot, as its pose cannot show that it is clear of everything. So it first
makes a *departure*: one straight leg, in a direction that cannot reduce its true clearance, to a place
where a corridor does fit. Its close neighbours stand still meanwhile, and leave one after another.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from ...errors import NoSafePlanError
from ...fleet import Robot
from ...sets.metrics import Array
from ...sets.route import Route
from ...sets.segments import distance_to_segment, first_contact
from ...sets.vectors import Vec, squashed, vec
from .corridor import CLEARANCE, COMFORT, Corridor, TightSpot, half_width_at
from .hazards import Hazard, Moves, robot_hazards, wall_hazards
from .initial_corridors import crowded
from .static_obstacles import StaticObstacles

_STEERING = 0.16
"""A departure's cone is this many radians wider than the robot's drift, to leave room for steering."""
_LENGTHS = 60
"""This many lengths of departure are tried in each direction."""
_SIDES = 72
"""This many horizontal directions are tried."""
_MOST_REMEDIES = 2
"""One error gives at most this many remedies."""
_RISES = (15, 30, 45, 60, 75)
"""The angles of climb that are tried in 3D, in degrees. None goes down, as the ground may be there."""


def _directions(dimensions: int) -> Array:
    rings = [(0, _SIDES), *(((rise, _SIDES // 3) for rise in _RISES) if dimensions == 3 else ())]
    rings += [(90, 1)] if dimensions == 3 else []
    yaws, rises = np.radians([(360 * i / sides, rise) for rise, sides in rings for i in range(sides)]).T
    return np.column_stack([np.cos(rises) * np.cos(yaws), np.cos(rises) * np.sin(yaws), np.sin(rises)])


_DIRECTIONS = {dimensions: _directions(dimensions) for dimensions in (2, 3)}


class StuckError(NoSafePlanError):
    """Some robots have no departure. `remedies` says for each why not, and what to do."""

    def __init__(self, remedies: Mapping[str, str]) -> None:
        texts = list(dict.fromkeys(remedies.values()))
        more = [f"{len(remedies)} robots in all cannot leave"] if len(texts) > _MOST_REMEDIES else []
        super().__init__("; ".join([*texts[:_MOST_REMEDIES], *more]), remedies)
        self.remedies = remedies


class Exit(NamedTuple):
    """A departure. Its cost is the metres that it adds to the trip, plus penalties for its drawbacks."""

    cost: float
    end: Vec
    spot: TightSpot


def cramped(static_obstacles: StaticObstacles, share: float = 1.0) -> set[str]:
    """The robots that lack the room for this share of their narrowest corridors, where they stand."""
    problem = static_obstacles.problem
    names, starts = list(problem.robots), _starts(static_obstacles)
    reaches = [robot.size + share * robot.least_half_width for robot in problem.robots.values()]
    by_obstacles = np.flatnonzero(static_obstacles.rooms(np.array(list(starts.values()))) < reaches).tolist()
    by_robots = [k for i, j, _ in crowded(list(starts.values()), reaches) for k in (i, j)]
    return {names[i] for i in (*by_obstacles, *by_robots)}


def is_docked(robot: Robot, place: Vec, static_obstacles: StaticObstacles) -> bool:
    """Whether a robot is within a pose error of seeming to touch a wall.

    Such a robot should back off before it turns.
    """
    floor = static_obstacles.problem.floor
    return floor is not None and bool(floor.clearance(place)[0] < robot.size + robot.pose_error)


def free_places(static_obstacles: StaticObstacles) -> dict[str, Vec]:
    """Where each robot's way would begin if the others were gone, for working out its costs.

    Raises:
        StuckError: The static obstacles alone leave some robots no departure.
    """
    places, stuck = _starts(static_obstacles), {}
    rooms = static_obstacles.rooms(np.array(list(places.values()))).tolist()
    for (name, robot), room in zip(static_obstacles.problem.robots.items(), rooms, strict=True):
        if room < _reach(robot):
            if found := best_exit(robot, static_obstacles, standing=[]):
                places[name] = found.end
            elif room <= robot.size:
                stuck[name] = remedy(name, static_obstacles)
    if stuck:
        raise StuckError(stuck)
    return places


def departing_corridors(static_obstacles: StaticObstacles, goals: Mapping[str, Vec]) -> dict[str, Corridor]:
    """Corridors of no length, each at the end of its robot's departure if it needs one.

    A spare robot in a tight spot gets none unless it stands at a goal. It stays there, as an obstacle.

    Raises:
        StuckError: Some robots that are needed have no departure, even once the others have left.
    """
    robots, starts, tight = (
        static_obstacles.problem.robots,
        _starts(static_obstacles),
        cramped(static_obstacles),
    )
    taken = [(goal, _reach(robots[name])) for name, goal in goals.items()]
    idle = {name for name in tight - goals.keys() if _room(starts[name], taken) > robots[name].size}
    neighbours = _neighbours(robots, starts, static_obstacles.problem.settings.stretch)
    near = {other for name in tight - idle for other in neighbours[name]}
    leaving = [name for name in robots if name in tight - idle or (name in near and name in goals)]
    exits = _one_after_another(leaving, static_obstacles, goals, neighbours)
    corridors = {}
    for name, robot in robots.items():
        if name not in idle:
            _, start, spot = exits.get(name) or (0.0, starts[name], TightSpot(starts[name]))
            corridor = Corridor(robot, Route((start,)), robot.half_width, robot.least_half_width)
            corridors[name] = replace(corridor, spot=spot) if name in exits or name in near else corridor
    return corridors


def _one_after_another(
    leaving: Sequence[str],
    static_obstacles: StaticObstacles,
    goals: Mapping[str, Vec],
    neighbours: Mapping[str, Sequence[str]],
) -> dict[str, Exit]:
    """Each robot's departure, given that those before it have gone and the others still stand.

    The robot with the most direct departure goes next, but not while another stands at its goal.
    """
    robots, starts = static_obstacles.problem.robots, _starts(static_obstacles)
    aims = _aims(static_obstacles, {name: goals[name] for name in leaving if name in goals})
    taken = [(goal, _reach(robots[name])) for name, goal in goals.items()]
    exits: dict[str, Exit] = {}
    known: dict[str, Exit | None] = {}

    def exit_of(name: str) -> Exit | None:
        if name not in known:
            standing = [other for other in neighbours[name] if other not in exits]
            ends = [(goals.get(o, exits[o].end), _reach(robots[o])) for o in neighbours[name] if o in exits]
            # A spare robot stays where its departure ends, so it must leave the others room to set off.
            reserved = [] if name in goals else [*taken, *((starts[o], _reach(robots[o])) for o in standing)]
            known[name] = best_exit(robots[name], static_obstacles, standing, aims.get(name), reserved, ends)
        return known[name]

    def goal_is_occupied(name: str) -> bool:
        others = [(starts[o], robots[o].size) for o in neighbours[name] if o in leaving and o not in exits]
        return name in goals and _room(goals[name], others) < _reach(robots[name])

    while pending := [name for name in leaving if name not in exits]:
        able = {name: found for name in pending if (found := exit_of(name))}
        if not able:
            raise StuckError({name: remedy(name, static_obstacles) for name in pending})
        name = min(able, key=lambda candidate: (goal_is_occupied(candidate), able[candidate].cost))
        exits[name] = able[name]
        for other in neighbours[name]:
            known.pop(other, None)
    return exits


def remedy(name: str, static_obstacles: StaticObstacles) -> str:
    """Why a robot cannot leave, and what to do about it."""
    problem, starts = static_obstacles.problem, _starts(static_obstacles)
    robot, start = problem.robots[name], starts[name]
    gaps = {
        other: math.dist(start, starts[other]) - robot.size - other_robot.size
        for other, other_robot in problem.robots.items()
        if other != name
    }
    nearest = min(gaps, key=gaps.__getitem__, default="")
    if nearest and gaps[nearest] < static_obstacles.room(start) - robot.size:
        pair = [other for other in problem.robots if other in (name, nearest)]
        needed = sum(_reach(problem.robots[other]) for other in pair)
        return (
            f"{' and '.join(pair)} stand {math.dist(start, starts[nearest]):.3f} m apart, where no move is "
            f"sure to be safe; move them apart, to more than {needed:.3f} m"
        )
    inside = problem.floor.what_is_at(start) if problem.floor else ""
    (what, robots), room = static_obstacles.nearest(start), max(0.0, static_obstacles.room(start))
    otherwise = "" if robots else ", or mend the map or the keepout mask"
    return (
        f"{name} at ({start[0]:.2f}, {start[1]:.2f}) is {inside or f'{room:.3f} m from {what}'}, where "
        f"no move is sure to be safe; move it by hand to more than {_reach(robot):.3f} m "
        f"from everything{otherwise}"
    )


def _starts(static_obstacles: StaticObstacles) -> dict[str, Vec]:
    problem = static_obstacles.problem
    return {name: squashed(problem.starts[name], problem.settings.stretch) for name in problem.robots}


def _reach(robot: Robot) -> float:
    """The room that a robot needs for its narrowest corridor."""
    return robot.size + robot.least_half_width


def _longest(robot: Robot) -> float:
    """The length of the longest departure that is tried."""
    return 3 * _reach(robot)


def _range(robot: Robot, stretch: float) -> float:
    """The distance from a robot's pose beyond which nothing can be in the way of its departure.

    A cone widens with its plain length, which is up to `stretch` times the length in squashed space.
    """
    return _longest(robot) + robot.size + max(robot.half_width, _half_width(robot, stretch * _longest(robot)))


def _angle(robot: Robot) -> float:
    return math.asin(robot.drift) + _STEERING


def _half_width(robot: Robot, length: float) -> float:
    """How far its cone may take the true robot from a departure's leg, beyond its uncertainty.

    It begins up to that uncertainty behind its pose, and the guard stops it at the end of the leg.
    """
    return (length + robot.uncertainty) * math.tan(_angle(robot))


def _neighbours(
    robots: Mapping[str, Robot], starts: Mapping[str, Vec], stretch: float
) -> dict[str, list[str]]:
    names = list(robots)
    radius = max(_range(robot, stretch) for robot in robots.values())
    radius += max(robot.size + robot.half_width for robot in robots.values())
    points = list(starts.values())
    found = cKDTree(points).query_ball_point(points, radius, return_sorted=True)
    return {names[i]: [names[j] for j in others if j != i] for i, others in enumerate(found)}


def _room(point: Vec, balls: Sequence[tuple[Vec, float]]) -> float:
    return (
        min((math.dist(point, centre) - radius for centre, radius in balls), default=math.inf) - 2 * CLEARANCE
    )


def _aims(static_obstacles: StaticObstacles, goals: Mapping[str, Vec]) -> dict[str, Vec]:
    """For each robot, a point a little way along the way to its goal."""
    if static_obstacles.problem.floor is None:
        return dict(goals)
    places, aims = free_places(static_obstacles), {}
    for name, goal in goals.items():
        robot = static_obstacles.problem.robots[name]
        aims[name] = Route(static_obstacles.way(robot, places[name], goal) or (goal,)).at(_range(robot, 1.0))
    return aims


def best_exit(
    robot: Robot,
    static_obstacles: StaticObstacles,
    standing: Sequence[str],
    aim: Vec | None = None,
    reserved: Sequence[tuple[Vec, float]] = (),
    avoided: Sequence[tuple[Vec, float]] = (),
) -> Exit | None:
    """The departure that adds least to the trip, or None if there is none.

    Args:
        robot: The robot that leaves.
        static_obstacles: What it must not touch, and where every robot is.
        standing: The robots that are still there when it leaves.
        aim: Where it would like to go.
        reserved: Balls that the departure may not end in.
        avoided: Balls that it should not pass through, if there is another way.
    """
    problem, stretch = static_obstacles.problem, static_obstacles.problem.settings.stretch
    place = problem.starts[robot.name]
    start = squashed(place, stretch)
    balls = [*((squashed(problem.starts[o], stretch), problem.robots[o].size) for o in standing), *reserved]
    if min(static_obstacles.room(start), _room(start, balls)) >= _reach(robot):
        return Exit(0.0, start, TightSpot(start))

    moves = Moves(robot, place, _DIRECTIONS[static_obstacles.dimensions], _angle(robot), stretch)
    hazards = list(_hazards(moves, static_obstacles, standing))
    open_axes = np.ones(len(moves.axes), dtype=bool)
    for hazard in hazards:
        if not _clears(hazard, start, start, robot.size, stretch):
            open_axes &= hazard.away
    exits = []
    for axis, end, narrowness in _ends(moves, np.flatnonzero(open_axes).tolist(), static_obstacles, balls):
        length = math.dist(start, end)
        price = narrowness + length + (math.dist(end, aim) - math.dist(start, aim) if aim else 0.0)
        width = _half_width(robot, math.dist(place, (*end[:2], end[2] * stretch)))
        if any(distance_to_segment(at, start, end) <= robot.size + width + size for at, size in avoided):
            price += 2 * _longest(robot)
        exits.append((price, axis, end, width))
    for price, axis, end, width in sorted(exits):
        reach = robot.size + width
        if all(hazard.away[axis] or _clears(hazard, start, end, reach, stretch) for hazard in hazards):
            leaves = frozenset(
                hazard.name for hazard in hazards if hazard.name in standing and hazard.away[axis]
            )
            return Exit(price, end, TightSpot(start, width, moves.angle, leaves))
    return None


def _hazards(moves: Moves, static_obstacles: StaticObstacles, standing: Sequence[str]) -> Iterator[Hazard]:
    problem, near = static_obstacles.problem, _range(moves.robot, moves.stretch)
    still = problem.without(standing)
    for name, space in still.obstacles.items():
        yield from robot_hazards(moves, name, space, still.body_radii.get(name, 0.0), near)
    if problem.floor is not None:
        yield from wall_hazards(moves, problem.floor, near)


def _clears(hazard: Hazard, start: Vec, end: Vec, reach: float, stretch: float) -> bool:
    spine = [squashed(point, stretch) for point in hazard.spine]
    return first_contact((start, end), spine, reach + hazard.radius + 2 * CLEARANCE) == math.inf


def _ends(
    moves: Moves, axes: Sequence[int], static_obstacles: StaticObstacles, balls: Sequence[tuple[Vec, float]]
) -> Iterator[tuple[int, Vec, float]]:
    """Along each axis, the nearest places with room for a comfortable corridor and for the narrowest.

    Each comes with a price in metres, for being narrow or short.
    """
    robot, stretch = moves.robot, static_obstacles.problem.settings.stretch
    if not axes:
        return
    ways = moves.axes[axes] / (1.0, 1.0, stretch)
    ways /= np.linalg.norm(ways, axis=1, keepdims=True)
    lengths = np.linspace(0.0, _longest(robot), _LENGTHS + 1)[1:]
    points = (squashed(moves.place, stretch) + ways[:, None] * lengths[:, None]).reshape(-1, 3)
    rooms = static_obstacles.rooms(points)
    if balls:
        centres, radii = zip(*balls, strict=True)
        rooms = np.minimum(rooms, (cdist(points, centres) - radii).min(axis=1) - 2 * CLEARANCE)
    choices = [(COMFORT, 0.0, 0.0), (0.0, 0.0, 2 * robot.half_width)]
    if is_docked(robot, moves.place, static_obstacles):
        # A shorter departure would be over before it began, as the corridor would reach back to the robot.
        backed_off = robot.half_width + 2 * robot.pose_error
        choices = [
            (COMFORT, backed_off, 0.0),
            *((share, 0.0, price + 2 * backed_off) for share, _, price in choices),
        ]
    for share, shortest, price in choices:
        fits = (rooms > robot.size + half_width_at(robot, share)).reshape(len(axes), _LENGTHS)
        fits &= lengths >= shortest
        for row in np.flatnonzero(fits.any(axis=1)).tolist():
            yield axes[row], vec(points[row * _LENGTHS + fits[row].argmax()]), price
