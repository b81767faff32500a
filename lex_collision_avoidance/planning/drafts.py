"""The first draft of every lane: as wide as the starts, the goals and the terrain leave room for."""

import math
from collections.abc import Mapping, Sequence
from itertools import product

import numpy as np

from ..errors import NoSafePlanError
from ..sets.segments import distance_to_segment
from ..sets.vectors import Vec, add
from .detours import DIRECTIONS, is_clear
from .lane import CLEARANCE, COMFORT, Lane
from .starts import crowded
from .terrain import Terrain

_SHARE = 0.8  # of the gap between two bodies that their corridors take, so that they can still follow
_STEPS_ASIDE = np.arange(1, 25) / 4  # in reaches of the robot that steps


def draft_lanes(resting: Sequence[Lane], goals: Mapping[str, Vec], terrain: Terrain) -> dict[str, Lane]:
    """Lead each lane to its robot's goal, and a spare robot out of the way if it stands at a goal.

    Raises:
        NoSafePlanError: A start or a goal is too hemmed in for even the narrowest corridor.
    """
    lanes = _fitted(resting, [lane.start for lane in resting], terrain, "start")
    ends = _ends(lanes, goals, terrain)
    lanes = _fitted(lanes, ends, terrain, "goal")
    return {
        lane.robot.name: _routed(lane.along(lane.start, end), terrain)
        for lane, end in zip(lanes, ends, strict=True)
    }


def _fitted(lanes: Sequence[Lane], points: Sequence[Vec], terrain: Terrain, what: str) -> list[Lane]:
    """The lanes, narrowed until there is room for all of them at these points at once."""
    fitted = []
    for lane, point in zip(lanes, points, strict=True):
        name, room, needed = lane.robot.name, terrain.room(point), lane.robot.size + lane.least
        if room < needed:
            nearest, names = terrain.nearest(point)
            raise NoSafePlanError(
                f"{name} has {max(0.0, room):.3f} m between its {what} "
                f"and {nearest}, and needs {_rounded_up(needed)} m",
                [name, *names],
            )
        fitted.append(lane.narrowed(room - lane.robot.size))
    for i, j, _ in crowded(points, [lane.robot.size + lane.half_width / _SHARE for lane in lanes]):
        distance = math.dist(points[i], points[j])
        needed = sum(lanes[k].robot.size + lanes[k].least + CLEARANCE for k in (i, j))
        if distance <= needed:
            names = [lanes[i].robot.name, lanes[j].robot.name]
            raise NoSafePlanError(
                f"the {what}s of {' and '.join(names)} are too close together for corridors; "
                f"{_rounded_up(needed)} m between them would do",
                names,
            )
        for k in (i, j):
            fitted[k] = fitted[k].narrowed(lanes[k].least + _SHARE * (distance - needed) / 2)
    return fitted


def _rounded_up(metres: float) -> str:
    return f"{math.ceil(1000 * (metres + 2 * CLEARANCE)) / 1000:.3f}"


def _ends(lanes: Sequence[Lane], goals: Mapping[str, Vec], terrain: Terrain) -> list[Vec]:
    ends = [goals.get(lane.robot.name, lane.start) for lane in lanes]
    pairs = crowded(ends, [lane.robot.size + lane.least for lane in lanes])
    for spare in sorted({k for i, j, _ in pairs for k in (i, j) if lanes[k].robot.name not in goals}):
        ends[spare] = _step_aside(spare, lanes, ends, terrain)
    return ends


def _step_aside(i: int, lanes: Sequence[Lane], ends: Sequence[Vec], terrain: Terrain) -> Vec:
    """The nearest place that spare robot i can go straight to, and be in nobody's way. Else its start."""
    start = lanes[i].start
    for share in (COMFORT, 0.0):
        own, reaches = lanes[i].squeezed(share), np.array([lane.squeezed(share).reach for lane in lanes])
        reaches += own.reach + 4 * CLEARANCE
        near = [
            (lane.start, end, reach, lane.robot.size + lane.least + own.robot.size + own.least + CLEARANCE)
            for lane, end, reach in zip(lanes, ends, reaches, strict=True)
            if lane is not lanes[i]
            and min(math.dist(start, lane.start), math.dist(start, end))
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


def _routed(lane: Lane, terrain: Terrain) -> Lane:
    """The lane on a route that clears the terrain, narrowed only if that is the one way."""
    name = lane.robot.name
    walled = terrain.past_walls(lane)
    if walled is None:
        raise NoSafePlanError(f"{name} finds no way to its goal that is wide enough", [name])
    for share in (1.0, COMFORT, 0.0):
        if routed := terrain.rerouted(walled.squeezed(share)):
            return routed
    grown = zip(terrain.obstacles, terrain.grown_obstacles(walled.reach + CLEARANCE), strict=True)
    names = [other for other, bound in grown if not is_clear(walled.route.points, [bound])]
    raise NoSafePlanError(f"{name} finds no way past the space kept for {', '.join(names)}", [name, *names])
