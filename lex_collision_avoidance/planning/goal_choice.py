"""Chooses a wave's goals and assigns them, and explains the goals that nobody can be sent to."""

import math
from collections.abc import Mapping, Sequence, Set
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..assignment import Assignment, assign
from ..errors import NoSafePlanError
from ..sets.metrics import Array
from ..sets.vectors import Vec, squashed
from .corridors.corridor import CLEARANCE
from .corridors.departures import free_places
from .corridors.static_obstacles import StaticObstacles
from .detours import is_clear
from .maps.doors import narrowest_place
from .plan import Problem


class GoalChoice:
    """The costs of one problem, from which a wave is assigned as often as pairs are forbidden.

    Raises:
        StuckError: Some robots cannot leave the walls or obstacles that they stand beside.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, self.static_obstacles = problem, StaticObstacles(problem)
        self._places = free_places(self.static_obstacles)
        self._names, self._indices = list(problem.robots), list(problem.goals)
        self._goals = {
            index: squashed(goal, problem.settings.stretch) for index, goal in problem.goals.items()
        }
        goals = np.array(list(self._goals.values()))
        self._lengths = self.static_obstacles.costs(np.array(list(self._places.values())), goals)
        if problem.obstacles:
            reaches = [robot.size + robot.least_half_width for robot in problem.robots.values()]
            self._lengths[np.greater.outer(reaches, self.static_obstacles.rooms(goals))] = np.inf

    def assigned(self, by_time: bool, forbidden: Set[tuple[str, int]], only: str = "") -> Assignment:
        """This wave's assignment, with the goals numbered as in the mission. It may have no pairs.

        No robot gets a goal that is `forbidden` to it. If `only` names a robot, no other gets any.

        Raises:
            NoSafePlanError: Walls keep the robots from filling the goals, and no robot is in the way.
        """
        problem, costs, indices = self.problem, self._lengths, np.array(self._indices)
        if by_time:
            costs = costs / [[robot.max_speed] for robot in problem.robots.values()]
        if not problem.obstacles:
            self._check_walls()
        if only:
            costs = np.where([[name == only] for name in self._names], costs, np.inf)
        if forbidden:
            costs = costs.copy()
            for name, goal in forbidden:
                if name in problem.robots:
                    costs[self._names.index(name), self._indices.index(goal)] = np.inf
        if len(indices) > len(problem.robots) or not np.isfinite(costs).all():
            chosen = _most_goals(costs)
            if len(chosen) < len(indices) and (fresh := ~np.isin(indices, list(problem.visited))).any():
                chosen = np.flatnonzero(fresh)[_most_goals(costs[:, fresh])]
            costs, indices = costs[:, chosen], indices[chosen]
        assignment = assign(costs)
        return replace(assignment, goals=indices[assignment.goals])

    def blocked_goals(self) -> dict[int, Sequence[str]]:
        """The goals that no robot can get to, each with the robots whose space is in the way."""
        blocked = np.flatnonzero(~np.isfinite(self._lengths).any(axis=0)).tolist()
        return {
            self._indices[column]: self._in_the_way(self._goals[self._indices[column]]) for column in blocked
        }

    @cached_property
    def _walls_alone(self) -> StaticObstacles:
        return StaticObstacles(replace(self.problem, obstacles={}))

    def _in_the_way(self, goal: Vec) -> list[str]:
        """The robots that stand at a goal, or else on the way to it from the nearest robot."""
        name = min(self._names, key=lambda other: math.dist(self._places[other], goal))
        robot, obstacles = self.problem.robots[name], list(self.problem.obstacles)
        grown = self.static_obstacles.grown_obstacles(robot.size + robot.least_half_width + 2 * CLEARANCE)

        def met_on(path: Sequence[Vec] | None) -> list[str]:
            return [
                other
                for other, bound in zip(obstacles, grown, strict=True)
                if path and not is_clear(path, [bound])
            ]

        return met_on([goal]) or met_on(self._walls_alone.way(robot, self._places[name], goal)) or obstacles

    def _check_walls(self) -> None:
        possible = np.isfinite(self._lengths)
        if possible.all():
            return
        if not possible.any(axis=0).all():
            index = self._indices[possible.any(axis=0).argmin()]
            x, y, _ = goal = self._goals[index]
            name = min(
                self._names,
                key=lambda other: (self._width_needed(other), math.dist(self._places[other], goal)),
            )
            raise NoSafePlanError(
                f"goal {index} at ({x:.2f}, {y:.2f}) cannot be reached: no robot has a wide enough way; "
                f"{self._door(name, goal)}"
            )
        if len(self._indices) > len(self._names):
            return
        trial = _fewest_impossible(self._lengths)
        if not (taken := possible[trial.robots, trial.goals]).all():
            name, column = self._names[trial.robots[taken.argmin()]], trial.goals[taken.argmin()]
            able = [other for other, can in zip(self._names, possible[:, column], strict=True) if can]
            raise NoSafePlanError(
                f"goal {self._indices[column]} can be reached only by {', '.join(able)}, and other goals "
                f"need them too; {self._door(name, self._goals[self._indices[column]])}",
                able,
            )

    def _width_needed(self, name: str) -> float:
        robot = self.problem.robots[name]
        return 2 * (robot.size + robot.least_half_width)

    def _door(self, name: str, goal: Vec) -> str:
        """Why a robot cannot get to a goal: the narrowest place, its width, and the width needed."""
        floor, needed = self.problem.floor, self._width_needed(name)
        assert floor is not None  # On an open floor, every robot can get everywhere.
        if (room := float(floor.clearance(goal)[0])) <= needed / 2:
            return f"it has {room:.2f} m of room, and {name} needs more than {needed / 2:.2f} m"
        door = narrowest_place(floor, self._places[name], goal)
        if door is None:
            return f"cells that are not free close every way from {name} to it"
        spare = ", with about a cell of the map to spare" if door.width > needed - 0.005 else ""
        return (
            f"the narrowest place on the way of {name}, at ({door.x:.2f}, {door.y:.2f}), is "
            f"{door.width:.2f} m wide, and {name} needs {needed:.2f} m{spare}"
        )


def waiting_text(waiting: Mapping[int, Sequence[str]]) -> str:
    """In words, which goals wait for which robots."""
    groups: dict[tuple[str, ...], list[int]] = {}
    for goal, names in sorted(waiting.items()):
        groups.setdefault(tuple(names), []).append(goal)
    return "; ".join(
        f"{'goals' if len(goals) > 1 else 'goal'} {_listed(goals)} {'wait' if len(goals) > 1 else 'waits'} "
        f"for {_listed(names)}"
        for names, goals in groups.items()
    )


def _listed(items: Sequence[object]) -> str:
    more = f" and {len(items) - 10} more" if len(items) > 10 else ""
    return ", ".join(map(str, items[:10])) + more


def _fewest_impossible(costs: Array) -> Assignment:
    """An assignment in which impossible pairs cost more than any other, so that the fewest are taken."""
    possible = np.isfinite(costs)
    return assign(
        costs if possible.all() else np.where(possible, costs, costs[possible].max(initial=0.0) + 1.0)
    )


def _most_goals(costs: Array) -> NDArray[np.intp]:
    """The columns of as many goals as can be filled at once, and of those the quickest to reach."""
    trial = _fewest_impossible(costs)
    return np.sort(trial.goals[np.isfinite(costs[trial.robots, trial.goals])])
