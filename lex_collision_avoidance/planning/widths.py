"""The first draft of every corridor: straight, and as wide as the starts and goals leave room for."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.spatial import cKDTree

from ..errors import NoSafePlanError
from ..fleet import Robot
from ..sets.route import Route
from ..sets.vectors import Vec, add, capped, sub, unit
from .layout import CLEARANCE, Lane

_SHARE = 0.8  # of the gap between two bodies that their corridors take, so that they can still follow
_NUDGES = 50


def straight_lanes(
    robots: Sequence[Robot], starts: Sequence[Vec], goals: Sequence[Vec | None]
) -> dict[str, Lane]:
    """A lane for each robot. A spare robot has no goal.

    Raises:
        NoSafePlanError: Two starts or two goals are too close for even the narrowest corridors.
    """
    starts = _nudged(robots, starts)
    ends = [start if goal is None else goal for start, goal in zip(starts, goals, strict=True)]
    widths = [robot.half_width for robot in robots]
    for points, verb in ((starts, "stand"), (ends, "would end")):
        for i, j, spare in _crowded(robots, points, widths):
            if spare <= 0.0:
                distance = math.dist(points[i], points[j])
                raise NoSafePlanError(
                    f"{robots[i].name} and {robots[j].name} {verb} {distance:.3f} m apart, "
                    f"and corridors need more than {distance - spare:.3f} m",
                    [robots[i].name, robots[j].name],
                )
            for k in (i, j):
                widths[k] = min(widths[k], robots[k].least_half_width + _SHARE * spare / 2)
    return {
        robot.name: Lane(robot, Route((start,) if start == end else (start, end)), width)
        for robot, start, end, width in zip(robots, starts, ends, widths, strict=True)
    }


def _crowded(
    robots: Sequence[Robot], points: Sequence[Vec], widths: Sequence[float]
) -> Iterator[tuple[int, int, float]]:
    """Pairs that may be too close for these widths, with their room beyond the narrowest corridors."""
    reach = max(robot.size + width / _SHARE for robot, width in zip(robots, widths, strict=True))
    for i, j in sorted(cKDTree(np.array(points)).query_pairs(2 * reach + 4 * CLEARANCE)):
        least = sum(robots[k].size + robots[k].least_half_width for k in (i, j)) + 2 * CLEARANCE
        yield i, j, math.dist(points[i], points[j]) - least


def _nudged(robots: Sequence[Robot], starts: Sequence[Vec]) -> list[Vec]:
    """Where each route begins.

    Robots that stand very close get routes that begin a little farther apart, with each robot off
    the middle of its corridor but still inside it.
    """
    points, least = list(starts), [robot.least_half_width for robot in robots]
    for _ in range(_NUDGES):
        tight = [pair for pair in _crowded(robots, points, least) if pair[2] <= 0.0]
        if not tight:
            break
        for i, j, spare in tight:
            away = unit(sub(points[i], points[j]))
            for k, sign in ((i, 1.0), (j, -1.0)):
                moved = add(points[k], away, sign * (CLEARANCE - 0.6 * spare))
                points[k] = add(starts[k], capped(sub(moved, starts[k]), 0.99 * least[k]))
    return points
