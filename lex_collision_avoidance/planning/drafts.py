"""The first draft of every corridor: as wide as the starts, the goals and the terrain leave room for."""

import math
from collections.abc import Mapping, Sequence
from itertools import product

import numpy as np

from ..errors import NoSafePlanError
from ..sets.segments import distance_to_segment
from ..sets.vectors import Vec, add
from .corridor import CLEARANCE, COMFORT, Corridor
from .detours import DIRECTIONS, is_clear
from .starts import crowded
from .terrain import Terrain

_SHARE = 0.8  # of the gap between two bodies that their corridors take, so that they can still follow
_STEPS_ASIDE = np.arange(1, 25) / 4  # in reaches of the robot that steps


def draft_corridors(
    resting: Sequence[Corridor], goals: Mapping[str, Vec], terrain: Terrain
) -> dict[str, Corridor]:
    """Lead each corridor to its robot's goal, and a spare robot out of the way if it stands at a goal.

    Raises:
        NoSafePlanError: A start or a goal is too hemmed in for even the narrowest corridor.
    """
    corridors = _fitted(resting, [corridor.start for corridor in resting], terrain, "start")
    ends = _ends(corridors, goals, terrain)
    corridors = _fitted(corridors, ends, terrain, "goal")
    return {
        corridor.robot.name: _routed(corridor.along(corridor.start, end), terrain)
        for corridor, end in zip(corridors, ends, strict=True)
    }


def _fitted(
    corridors: Sequence[Corridor], points: Sequence[Vec], terrain: Terrain, what: str
) -> list[Corridor]:
    """The corridors, narrowed until there is room for all of them at these points at once."""
    fitted = []
    for corridor, point in zip(corridors, points, strict=True):
        name, room, needed = corridor.robot.name, terrain.room(point), corridor.robot.size + corridor.least
        if room < needed:
            nearest, names = terrain.nearest(point)
            raise NoSafePlanError(
                f"{name} has {max(0.0, room):.3f} m between its {what} "
                f"and {nearest}, and needs {_rounded_up(needed)} m",
                [name, *names],
            )
        fitted.append(corridor.narrowed(room - corridor.robot.size))
    roomy = [corridor.robot.size + corridor.half_width / _SHARE for corridor in corridors]
    for i, j, _ in crowded(points, roomy):
        if what == "start" and (corridors[i].spot or corridors[j].spot):
            continue  # They need not be there at once.
        distance = math.dist(points[i], points[j])
        needed = sum(corridors[k].robot.size + corridors[k].least + CLEARANCE for k in (i, j))
        if distance <= needed:
            names = [corridors[i].robot.name, corridors[j].robot.name]
            raise NoSafePlanError(
                f"the {what}s of {' and '.join(names)} are too close together for corridors; "
                f"{_rounded_up(needed)} m between them would do",
                names,
            )
        for k in (i, j):
            fitted[k] = fitted[k].narrowed(corridors[k].least + _SHARE * (distance - needed) / 2)
    return fitted


def _rounded_up(metres: float) -> str:
    return f"{math.ceil(1000 * (metres + 2 * CLEARANCE)) / 1000:.3f}"


def _ends(corridors: Sequence[Corridor], goals: Mapping[str, Vec], terrain: Terrain) -> list[Vec]:
    ends = [goals.get(corridor.robot.name, corridor.start) for corridor in corridors]
    pairs = crowded(ends, [corridor.robot.size + corridor.least for corridor in corridors])
    for spare in sorted({k for i, j, _ in pairs for k in (i, j) if corridors[k].robot.name not in goals}):
        ends[spare] = _step_aside(spare, corridors, ends, terrain)
    return ends


def _step_aside(i: int, corridors: Sequence[Corridor], ends: Sequence[Vec], terrain: Terrain) -> Vec:
    """The nearest place that spare robot i can go straight to, and be in nobody's way. Else its start."""
    start = corridors[i].start
    for share in (COMFORT, 0.0):
        own = corridors[i].squeezed(share)
        reaches = np.array([corridor.squeezed(share).reach for corridor in corridors])
        reaches += own.reach + 4 * CLEARANCE
        near = [
            (
                corridor.start,
                end,
                reach,
                corridor.robot.size + corridor.least + own.robot.size + own.least + CLEARANCE,
            )
            for corridor, end, reach in zip(corridors, ends, reaches, strict=True)
            if corridor is not corridors[i]
            and min(math.dist(start, corridor.start), math.dist(start, end))
            < reach + _STEPS_ASIDE[-1] * own.reach
        ]
        for step, way in product(_STEPS_ASIDE.tolist(), DIRECTIONS[terrain.dimensions]):
            place = add(start, way, step * own.reach)
            if (
                way[2] >= 0.0
                and all(math.dist(place, end) > reach for _, end, reach, _ in near)
                and all(distance_to_segment(other, start, place) > least for other, _, _, least in near)
                and terrain.is_clear(own.along(start, place))
            ):
                return place
    return start


def _routed(corridor: Corridor, terrain: Terrain) -> Corridor:
    """The corridor on a route that clears the terrain, narrowed only if that is the one way."""
    name = corridor.robot.name
    walled = terrain.past_walls(corridor)
    if walled is None:
        raise NoSafePlanError(f"{name} finds no way to its goal that is wide enough", [name])
    for share in (1.0, COMFORT, 0.0):
        if routed := terrain.rerouted(walled.squeezed(share)):
            return routed
    grown = zip(terrain.obstacles, terrain.grown_obstacles(walled.reach + CLEARANCE), strict=True)
    names = [other for other, bound in grown if not is_clear(walled.route.points, [bound])]
    raise NoSafePlanError(f"{name} finds no way past the space kept for {', '.join(names)}", [name, *names])
