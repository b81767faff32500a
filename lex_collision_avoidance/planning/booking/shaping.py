"""Turns a path on the lattice into the steps of a corridor: few bends, and as wide as there is room for."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import grey_opening

from ...sets.metrics import Array
from ..corridors.corridor import COMFORT, half_width_at
from ..maps import Floor
from .bookings import Times
from .lattice import TimedPath, rooms_along
from .occupancy import Holds, Occupancy, divided
from .pace import SLACK
from .trip import Trip

FIRST_STEP = SLACK / 4
"""Each leg begins with a step of this many metres, which keeps the width that the robot's claim ends with."""
_STEP = 0.75
"""No step is longer than this share of the robot's reach, unless its segment would need over _MOST_STEPS."""
_MOST_STEPS = 2000
_SHARES = (0.0, 0.2, COMFORT, 0.7, 1.0)
"""The half-widths to choose from, as shares of the way from the least to the full one."""
_SHORTEST = 5
"""A wide stretch is at least this many steps long, unless it is at an end of the leg."""
_IDLING = 2.0
"""A shortcut may swallow a wait of up to this many seconds."""


class Shaper:
    """Shapes paths that go on from the end of one trip.

    Args:
        trip: The robot's trip, cut to where the new leg begins.
        others: The holds of the other robots.
        floor: The map, if there is one.
    """

    def __init__(self, trip: Trip, others: Occupancy, floor: Floor | None) -> None:
        self._trip, self._pace, self._others, self._floor = trip, trip.pace, others, floor
        self._most = trip.pace.full + 2 * SLACK

    def straight(self, goal: Array, time: float) -> TimedPath | None:
        """The straight line from this time on, if the robot can drive it in comfort and then stay."""
        points, pace = np.array([self._trip.points[-1], goal]), self._pace
        if rooms_along(self._floor, points[:1], points[1:], pace.full)[0] < pace.comfort:
            return None
        seconds = pace.driving_times(np.diff(points, axis=0), np.array([pace.full]))
        path = TimedPath(points, np.array([time]), time + seconds + pace.stop_time)
        moves = Holds.joined([self._moves(path)[0], self._rest(path)])
        return path if self._others.rooms(moves).min() >= pace.comfort else None

    def smoothed(self, path: TimedPath) -> TimedPath:
        """The path with each bend left out that a straight line, in the same time, does no worse without."""
        points, departures, arrivals = path
        steps = np.diff(points, axis=0)
        turns = self._pace.turning_times(steps)
        waits = np.append(0.0, departures[1:] - arrivals[:-1])
        corners = [0, *(np.flatnonzero((turns + waits)[1:] > 1e-6) + 1).tolist(), len(steps)]
        rooms = self._rooms(
            Holds(points[:-1], points[1:], np.full(len(steps), self._most), departures, arrivals)
        )
        costs = np.append(0.0, (self._pace.driving_times(steps, rooms) + turns).cumsum())

        def shortcut(first: int, last: int) -> bool:
            if math.dist(points[first], points[last]) < 10 * SLACK:  # It steps aside there, and comes back.
                return False
            line = TimedPath(points[[first, last]], departures[[first]], arrivals[[last - 1]])
            cost = float(costs[last] - costs[first] - turns[first])
            return (
                float(line.arrivals[0] - line.departures[0]) <= cost + _IDLING
                and self._cost(line) <= cost + 1e-6
            )

        kept = [0]
        while kept[-1] < len(steps):
            ahead = [corner for corner in corners if corner > kept[-1]]
            seen = (
                rooms_along(self._floor, points[kept[-1:]], points[ahead[1:]], self._most) >= self._pace.least
            )
            ahead = [ahead[0], *np.compress(seen, ahead[1:]).tolist()]
            low, high, middle = 0, len(ahead), len(ahead) - 1
            while high - low > 1:  # This bisection tries the farthest first, as that is often the answer.
                low, high = (middle, high) if shortcut(kept[-1], ahead[middle]) else (low, middle)
                middle = (low + high) // 2
            kept.append(ahead[low])
        return TimedPath(points[kept], departures[kept[:-1]], arrivals[np.subtract(kept[1:], 1)])

    def extended(self, path: TimedPath) -> tuple[Trip, Times]:
        """The trip with this path at its end, and the times of the new steps."""
        robot, (moves, corners) = self._trip.robot, self._moves(path)
        rooms, rest = self._rooms(moves), self._rest(path)
        # The step into a corner is no wider than the room that the robot has while it waits there.
        waits = Holds(moves.b[:-1], moves.b[:-1], moves.reach[:-1], moves.end[:-1], moves.begin[1:])
        rooms[:-1] = np.minimum(rooms[:-1], self._others.rooms(waits))
        levels = np.array([half_width_at(robot, share) for share in _SHARES])
        chosen = (
            levels.searchsorted(np.append(rooms, self._rooms(rest)) - robot.size - 3 * SLACK, "right") - 1
        )
        chosen = np.append(grey_opening(chosen[:-1], size=_SHORTEST, mode="nearest"), chosen[-1]).clip(0)
        chosen[-1] = min(chosen[-1], chosen[-2], _SHARES.index(COMFORT))

        share = min(0.5, FIRST_STEP / math.dist(moves.a[0], moves.b[0]))
        first, moment = (
            moves.a[0] + share * (moves.b[0] - moves.a[0]),
            moves.begin[0] + share * (moves.end[0] - moves.begin[0]),
        )
        trip = self._trip.extended(
            np.vstack([first, moves.b]),
            np.append(self._trip.widths[-1], levels[chosen]),
            np.append(False, corners),
        )
        return trip, Times(np.insert(moves.begin, 1, moment), np.append(moment, moves.end))

    def _moves(self, path: TimedPath) -> tuple[Holds, NDArray[np.bool_]]:
        """A path in steps, and which of the steps end at its corners."""
        longest = float(np.linalg.norm(np.diff(path.points, axis=0), axis=1).max())
        points, segments = divided(path.points, max(_STEP * self._pace.comfort, longest / _MOST_STEPS))
        counts = np.bincount(segments)
        done = np.arange(len(segments)) - (counts.cumsum() - counts)[segments]
        seconds = ((path.arrivals - path.departures) / counts)[segments]
        begins = path.departures[segments] + done * seconds
        moves = Holds(points[:-1], points[1:], np.full(len(segments), self._most), begins, begins + seconds)
        return moves, done == counts[segments] - 1

    def _rest(self, path: TimedPath) -> Holds:
        return Holds(
            path.points[-1:], path.points[-1:], np.array([self._most]), path.arrivals[-1:], np.array([np.inf])
        )

    def _rooms(self, moves: Holds) -> Array:
        rooms: Array = np.minimum(
            self._others.rooms(moves), rooms_along(self._floor, moves.a, moves.b, self._most)
        )
        return rooms

    def _cost(self, line: TimedPath) -> float:
        """The seconds that a line would take, given how narrow it is. Infinite if the robot does not fit."""
        moves, _ = self._moves(line)
        if (rooms := self._rooms(moves)).min() < self._pace.least:
            return math.inf
        return float(self._pace.driving_times(moves.b - moves.a, rooms).sum())
