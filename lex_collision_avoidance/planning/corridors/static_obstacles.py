"""What no plan can move: walls, and the space kept for robots that are left out."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy.spatial.distance import cdist

from ...fleet import Robot
from ...sets.bounds import Bound
from ...sets.metrics import Array, distances_to
from ...sets.vectors import Vec, add, squashed, unit, vec
from ..detours import Path, detour, is_clear
from ..maps.doors import joined
from ..maps.roadmap import roadmap_of
from ..maps.router import Router
from ..maps.smoothing import least_clearance, pulled_taut, pulled_taut_in_stretches
from ..plan import Problem
from .corridor import CLEARANCE, Corridor

_FINEST = 8
"""To find a door with little room to spare, a roadmap is made up to this many times finer than usual."""


class StaticObstacles:
    """Measures room and finds routes among walls and the space kept for robots, all in squashed space.

    It hides from most of the corridor planner whether there is a map.
    """

    def __init__(self, problem: Problem, fineness: int = 1) -> None:
        self._fineness = fineness
        self.problem, self.dimensions, self._floor = problem, problem.settings.dimensions, problem.floor
        stretch = problem.settings.stretch
        self.obstacles = {
            name: Bound(
                tuple(squashed(point, stretch) for point in bound.spine),
                max([bound.radius, *bound.radii]) * max(1.0, bound.stretch / stretch),
            )
            for name, bound in problem.obstacles.items()
        }
        self._robots = list(problem.robots.values())
        self._router = lru_cache(maxsize=8)(self._router_for)

    def with_robots(self, names: Collection[str]) -> "StaticObstacles":
        """The static obstacles with these robots among them, standing still where they are."""
        return StaticObstacles(self.problem.without(names), self._fineness) if names else self

    def costs(self, starts: Array, goals: Array) -> Array:
        """How far each robot has to go to each goal. Infinite where there is no way."""
        if self._floor is None:
            return np.asarray(cdist(starts, goals))
        sizes, costs = [_sizes(robot) for robot in self._robots], np.empty((len(starts), len(goals)))
        for kind in dict.fromkeys(sizes):
            rows = [row for row, robot_sizes in enumerate(sizes) if robot_sizes == kind]
            costs[rows] = self._router(*kind).lengths(starts[rows], goals)
            if self._fineness < _FINEST and self._misses_a_door(kind, starts[rows], goals, costs[rows]):
                self._fineness *= 2
                self._router.cache_clear()
                return self.costs(starts, goals)
        return costs

    def _misses_a_door(
        self, kind: tuple[float, float, float], starts: Array, goals: Array, costs: Array
    ) -> bool:
        """Whether the roadmap has no way through the walls where their cells show one."""
        if self._floor is None or np.isfinite(costs).all():
            return False
        size, least, most = kind
        if self.obstacles:
            costs = self._new_router(size + least, size + most, ()).lengths(starts, goals)
        return bool((np.isinf(costs) & joined(self._floor, starts, goals, size + least)).any())

    def room(self, point: Vec) -> float:
        """The distance to the nearest wall or obstacle, less the planner's clearance."""
        walls = math.inf if self._floor is None else float(self._floor.clearance(point)[0])
        return min([walls, *(-bound.room(point) for bound in self.obstacles.values())]) - 2 * CLEARANCE

    def rooms(self, points: Array) -> Array:
        """`room` for each row."""
        rooms = np.full(len(points), np.inf) if self._floor is None else self._floor.clearance(points)
        for bound in self.obstacles.values():
            rooms = np.minimum(rooms, distances_to(points, bound.spine) - bound.radius)
        return rooms - 2 * CLEARANCE

    def way(self, robot: Robot, start: Vec, goal: Vec) -> Path | None:
        """Roughly how the robot would go: straight on an open floor, and along the roadmap among walls."""
        return (start, goal) if self._floor is None else self._router(*_sizes(robot)).path(start, goal)

    def nearest(self, point: Vec) -> tuple[str, list[str]]:
        """What sets the room at a point: in words, and as the robot that it is kept for, if any."""
        for name, bound in self.obstacles.items():
            if -bound.room(point) - 2 * CLEARANCE <= self.room(point):
                return f"the space kept for {name}", [name]
        return "the nearest cell that is not free", []

    def way_out(self, point: Vec, step: float) -> Vec:
        """The direction in which the room grows fastest, over steps of this size."""
        axes = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))[: self.dimensions]
        return unit(vec(self.room(add(point, a, step)) - self.room(add(point, a, -step)) for a in axes))

    def is_clear(self, corridor: Corridor) -> bool:
        points, bounds = corridor.route.points, self.grown_obstacles(corridor.reach + CLEARANCE)
        return is_clear(points, bounds) and self._clears_walls(points, corridor)

    def past_walls(self, corridor: Corridor) -> Corridor | None:
        """A straight corridor, bent around the walls and narrowed as far as they ask."""
        if self._floor is None:
            return corridor
        robot, route = corridor.robot, corridor.route
        full = replace(corridor, half_width=robot.half_width)
        straight = self._clears_walls(route.points, corridor)
        # Within this distance of the start or the goal, a narrow stretch costs less than a bend.
        ends = 3 * full.reach
        short = route.length <= 2 * ends
        if straight and (short or self._clears_walls(route.cut(ends, route.length - ends), full)):
            return corridor
        path = self.way(robot, corridor.start, corridor.goal)
        if path is None:
            return corridor if straight else None
        room = least_clearance(self._floor, path, corridor.reach + 2 * CLEARANCE) - 1.5 * CLEARANCE
        bent = corridor.narrowed(room - robot.size)
        reaches = (each.reach + 1.25 * CLEARANCE for each in (bent, full))
        path = pulled_taut_in_stretches(self._floor, path, *reaches)
        if self._clears_walls(path, bent):
            return bent.along(*path)
        return corridor if straight else None

    def rerouted(self, corridor: Corridor, avoided: Sequence[Bound] = ()) -> Corridor | None:
        """The corridor at its width, on a route that clears `avoided` and the static obstacles."""
        bounds = [*self.grown_obstacles(corridor.reach + CLEARANCE), *avoided]
        path = detour(
            corridor.route.points, bounds, self.dimensions, lambda leg: self._clears_walls(leg, corridor)
        )
        ends_are_clear = is_clear([corridor.start], bounds) and is_clear([corridor.goal], bounds)
        if path is None and self._floor is not None and ends_are_clear:  # It may take another aisle.
            reach = corridor.reach + 1.25 * CLEARANCE
            path = self._new_router(reach, reach, bounds).path(corridor.start, corridor.goal)
            path = path and pulled_taut(self._floor, path, reach, bounds)
            if path and not (is_clear(path, bounds) and self._clears_walls(path, corridor)):
                return None
        return corridor.along(*path) if path else None

    def grown_obstacles(self, reach: float) -> list[Bound]:
        return [Bound(bound.spine, bound.radius + reach) for bound in self.obstacles.values()]

    def _clears_walls(self, path: Path, corridor: Corridor) -> bool:
        needed = corridor.reach + CLEARANCE
        return self._floor is None or least_clearance(self._floor, path, needed) >= needed

    def _router_for(self, size: float, least: float, most: float) -> Router:
        reach = size + 2 * CLEARANCE
        return self._new_router(reach + least, reach + most, self.grown_obstacles(size))

    def _new_router(self, least: float, most: float, bounds: Sequence[Bound]) -> Router:
        assert self._floor is not None
        smallest = min(robot.size + robot.least_half_width for robot in self._robots)
        largest = max(robot.size + robot.half_width for robot in self._robots) + 4 * CLEARANCE
        return Router(roadmap_of(self._floor, smallest, largest, self._fineness), least, most, bounds)


def _sizes(robot: Robot) -> tuple[float, float, float]:
    """The figures that decide a robot's paths. Robots that agree in them share a router."""
    return robot.size, robot.least_half_width, robot.half_width
