"""The first draft of every lane: as wide as the starts, the goals and the terrain leave room for."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import product

import numpy as np
from scipy.spatial import cKDTree

from ..errors import NoSafePlanError
from ..fleet import Robot
from ..sets.route import Route
from ..sets.segments import distance_to_segment
from ..sets.vectors import Vec, add, capped, sub, unit
from .detours import DIRECTIONS, is_clear
from .lane import CLEARANCE, COMFORT, Lane, half_width_at
from .terrain import Terrain

_SHARE = 0.8  # of the gap between two bodies that their corridors take, so that they can still follow
_NUDGES = 100
_STEPS_ASIDE = np.arange(1, 25) / 4  # in reaches of the robot that steps


def lanes_at_rest(
    robots: Sequence[Robot], starts: Sequence[Vec], terrain: Terrain, roomy: bool
) -> list[Lane]:
    """A lane of no length where each route begins.

    A robot that stands close to another, or to a wall, gets a route that begins a little farther
    off, with the robot off the middle of its corridor but still inside it. If `roomy`, that is
    done for a comfortable width, and else only for the least.
    """
    widths = [half_width_at(robot, COMFORT if roomy else 0.0) for robot in robots]
    off_middle = 0.8 if roomy else 0.99  # the most, as a share of the half-width
    reaches = [robot.size + width for robot, width in zip(robots, widths, strict=True)]
    points, moved = list(starts), set(range(len(starts)))
    for _ in range(_NUDGES):
        pushes = [(i, terrain.room(points[i]) - reaches[i]) for i in sorted(moved)]
        steps = [(i, terrain.way_out(points[i], widths[i] / 4), room) for i, room in pushes if room < 0.0]
        for i, j, room in _crowded(points, reaches):
            away = unit(sub(points[i], points[j]))
            steps += [(i, away, 0.6 * room), (j, unit(sub(points[j], points[i])), 0.6 * room)]
        before = list(points)
        for i, way, room in steps:
            offset = sub(add(points[i], way, CLEARANCE - room), starts[i])
            points[i] = add(starts[i], capped(offset, off_middle * widths[i]))
        if not (moved := {i for i, _, _ in steps if points[i] != before[i]}):
            break
    leasts = (min(w, math.dist(a, b) / off_middle) for w, a, b in zip(widths, points, starts, strict=True))
    return [
        Lane(
            robot,
            Route((point,)),
            robot.half_width,
            max(robot.least_half_width, min(least, robot.half_width)),
        )
        for robot, point, least in zip(robots, points, leasts, strict=True)
    ]


def draft_lanes(resting: Sequence[Lane], goals: Mapping[str, Vec], terrain: Terrain) -> dict[str, Lane]:
    """Lead each lane to its robot's goal, and a spare robot out of the way if it stands at a goal.

    Raises:
        NoSafePlanError: A start or a goal is too hemmed in for even the narrowest corridor.
    """
    lanes = _fitted(resting, [lane.start for lane in resting], terrain, "stand")
    ends = _ends(lanes, goals, terrain)
    lanes = _fitted(lanes, ends, terrain, "would end")
    return {
        lane.robot.name: _routed(lane.along(lane.start, end), terrain)
        for lane, end in zip(lanes, ends, strict=True)
    }


def _crowded(points: Sequence[Vec], reaches: Sequence[float]) -> Iterator[tuple[int, int, float]]:
    """The pairs of points that have no room for their reaches, and that room."""
    for i, j in sorted(cKDTree(np.array(points)).query_pairs(2 * max(reaches) + 3 * CLEARANCE)):
        if (room := math.dist(points[i], points[j]) - reaches[i] - reaches[j] - 2 * CLEARANCE) <= 0.0:
            yield i, j, room


def _fitted(lanes: Sequence[Lane], points: Sequence[Vec], terrain: Terrain, verb: str) -> list[Lane]:
    """The lanes, narrowed until there is room for all of them at these points at once."""
    fitted = []
    for lane, point in zip(lanes, points, strict=True):
        name, room, needed = lane.robot.name, terrain.room(point), lane.robot.size + lane.least
        if room < needed:
            what, names = terrain.nearest(point)
            raise NoSafePlanError(
                f"{name} has {max(0.0, room):.3f} m between {'its start' if verb == 'stand' else 'its goal'} "
                f"and {what}, and needs {_rounded_up(needed)} m",
                [name, *names],
            )
        fitted.append(lane.narrowed(room - lane.robot.size))
    for i, j, _ in _crowded(points, [lane.robot.size + lane.half_width / _SHARE for lane in lanes]):
        distance = math.dist(points[i], points[j])
        needed = sum(lanes[k].robot.size + lanes[k].least + CLEARANCE for k in (i, j))
        if distance <= needed:
            names = [lanes[i].robot.name, lanes[j].robot.name]
            raise NoSafePlanError(
                f"{' and '.join(names)} {verb} too close together for corridors; "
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
    crowded = _crowded(ends, [lane.robot.size + lane.least for lane in lanes])
    for spare in sorted({k for i, j, _ in crowded for k in (i, j) if lanes[k].robot.name not in goals}):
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
