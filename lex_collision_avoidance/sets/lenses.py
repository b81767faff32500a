"""The safe sets of Wood et al. (2020), for any metric and dimension."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..assignment import Assignment, assign
from ..errors import InputError, NoSafePlanError
from .metrics import Array, Distance, Metric


@dataclass(frozen=True, eq=False)
class Lens:
    """One robot's open set at one level: nearer than radii[i] to centres[i], for every i.

    The first centre is the robot's start. The second is its goal, unless the robot is spare.
    """

    centres: Array
    radii: Array
    metric: Metric

    def room(self, point: ArrayLike) -> float:
        """How far inside `point` is. Negative outside."""
        return float((self.radii - self.metric.from_point(np.asarray(point, float), self.centres)).min())

    def contains(self, point: ArrayLike) -> bool:
        return self.room(point) > 0.0

    def half_spaces(self) -> tuple[Array, Array]:
        """(A, b) for which the set is A x < b. For the 1- and infinity-norms only."""
        facets = self.metric.facets(self.centres.shape[1])
        offsets = self.centres @ facets.T + self.radii[:, None]
        return np.tile(facets, (len(self.radii), 1)), offsets.ravel()


class Violation(NamedTuple):
    """A sample of a trajectory at which a robot was not inside its set."""

    sample: int
    robot: int
    depth: float


@dataclass(frozen=True, eq=False)
class LensSets:
    """Every robot's lens, at every level. Made by `lens_sets`.

    Attributes:
        delta: (mu - s)/2: the first level, and the radius of the last set around each goal.
        limits: For each robot, the level at which its set stops changing. That is A_k for a robot with a
            goal. A spare robot's is also low enough to keep it away from the other spare robots.
    """

    starts: Array
    goals: Array
    metric: Metric
    assignment: Assignment
    safety_distance: float
    delta: float
    limits: Array

    def level(self, time: float, speed: float) -> float:
        """The paper's schedule: a(t) = delta + speed * t."""
        return self.delta + speed * time

    def at(self, level: float) -> list[Lens]:
        """Each robot's set. Points of different sets are more than the safety distance apart."""
        if not level >= self.delta:
            raise InputError(f"the level must be at least delta = {self.delta:g}, not {level:g}")
        goal_of = dict(zip(self.assignment.robots.tolist(), self.assignment.goals.tolist(), strict=True))
        lenses = []
        for robot, (start, limit) in enumerate(zip(self.starts, self.limits, strict=True)):
            centres, radii = [start], [min(level, limit)]
            if robot in goal_of:
                centres.append(self.goals[goal_of[robot]])
                radii.append(limit - radii[0] + self.delta)
            lenses.append(Lens(np.array(centres), np.array(radii), self.metric))
        return lenses

    def check(self, levels: ArrayLike, positions: ArrayLike) -> list[Violation]:
        """Where positions[sample, robot] is outside the robot's set at levels[sample].

        Only the samples are checked, not the motion between them.
        """
        levels, positions = np.asarray(levels, float), np.asarray(positions, float)
        if levels.ndim != 1 or positions.shape != (len(levels), *self.starts.shape):
            raise InputError(
                f"positions must have the shape (levels, robots, dimensions) = "
                f"{(levels.size, *self.starts.shape)}, not {positions.shape}"
            )
        return [
            Violation(sample, robot, -room)
            for sample, level in enumerate(levels)
            for robot, lens in enumerate(self.at(level))
            if not (room := lens.room(positions[sample, robot])) > 0.0
        ]


def lens_sets(
    starts: ArrayLike, goals: ArrayLike, safety_distance: float, metric: float | Distance = 2
) -> LensSets:
    """Assign robots to goals and build their sets.

    Args:
        starts: One row for each robot.
        goals: One row for each goal; no more than there are robots.
        safety_distance: s. Centres that are farther apart than this do not collide.
        metric: 1, 2, math.inf, or a function that gives the distance between two points.

    Raises:
        InputError: The arguments do not fit together.
        NoSafePlanError: The margin is no larger than s, or two spare robots start within s.
    """
    starts, goals, measure = _points("starts", starts), _points("goals", goals), Metric(metric)
    if starts.shape[1] != goals.shape[1]:
        raise InputError(f"starts have {starts.shape[1]} coordinates, but goals have {goals.shape[1]}")
    if len(goals) > len(starts):
        raise InputError(f"lenses need a robot for each goal: {len(starts)} robots, {len(goals)} goals")
    if not 0.0 <= safety_distance < math.inf:
        raise InputError(f"the safety distance must be finite and not negative, not {safety_distance}")
    assignment = assign(measure.table(starts, goals))
    names = [f"robot {robot}" for robot in range(len(starts))]
    delta, limits = lens_limits(assignment, starts, safety_distance, measure, names)
    return LensSets(starts, goals, measure, assignment, safety_distance, delta, limits)


def order_limits(assignment: Assignment, safety_distance: float, names: Sequence[str]) -> tuple[float, Array]:
    """Return delta, and each order's limit A_k = min over l <= k of (w_l + mu_l) - (mu + s)/2."""
    margin = assignment.margin
    if not margin > safety_distance:
        order = int(np.argmin(assignment.margins))
        robot = names[assignment.robots[order]]
        raise NoSafePlanError(
            f"the margin of order {order + 1} ({robot} to goal {assignment.goals[order]}) is "
            f"{margin:.3f} m, and lenses need more than the safety distance of {safety_distance:.3f} m",
            [robot],
        )
    ceilings = assignment.costs + assignment.margins
    if len(names) == 1:  # A lone robot may take any margin, and its set needs a finite size.
        margin = safety_distance + 2 * max(float(assignment.costs[0]), safety_distance, 1.0)
        ceilings = assignment.costs + margin
    return (margin - safety_distance) / 2, np.minimum.accumulate(ceilings) - (margin + safety_distance) / 2


def lens_limits(
    assignment: Assignment, starts: Array, safety_distance: float, metric: Metric, names: Sequence[str]
) -> tuple[float, Array]:
    """Return delta, and each robot's limit.

    A robot with a goal has the limit of its order. A spare robot has that of the last order, but at most
    (d - s)/2, where d is the distance to the nearest other spare robot.
    """
    delta, by_order = order_limits(assignment, safety_distance, names)
    limits = np.full(len(starts), by_order[-1])
    limits[assignment.robots] = by_order

    # The paper lets spare robots meet each other. Limit each to its half of the gap to the nearest other.
    spares = np.setdiff1d(np.arange(len(starts)), assignment.robots)
    for spare in spares.tolist():
        gaps = metric.from_point(starts[spare], starts[spares]) - safety_distance
        gaps[spares == spare] = np.inf
        if gaps.min() <= 0.0:
            pair = [names[spare], names[int(spares[gaps.argmin()])]]
            raise NoSafePlanError(
                f"{pair[0]} and {pair[1]} are spare and start {gaps.min() + safety_distance:.3f} m apart, "
                f"and lenses need more than the safety distance of {safety_distance:.3f} m",
                pair,
            )
        limits[spare] = min(limits[spare], gaps.min() / 2)
    return delta, limits


def _points(name: str, rows: ArrayLike) -> Array:
    try:
        points = np.array(rows, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be rows of numbers, all of one length") from None
    if points.ndim != 2 or points.size == 0 or not np.isfinite(points).all():
        raise InputError(f"{name} must be one or more rows of finite coordinates")
    return points
