"""Books one robot's next leg without moving any other: to a stop, to a waiting place, or out of the way."""

import math
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ...fleet import Robot, Settings
from ...sets.metrics import Array
from ...sets.vectors import Vec
from ..maps import Floor
from ..maps.doors import joined
from .bookings import LATE, Bookings, ConflictError, Times
from .lattice import Lattice, TimedPath, floor_lattice, open_lattice
from .occupancy import Holds, Occupancy, along, divided
from .pace import SLACK, Pace, headway
from .shaping import Shaper
from .trip import Trip

_FINEST = 8
"""To find a door with little room to spare, a lattice is made up to this many times finer than usual."""
_PASSAGE = 3.0
"""A robot that rests within this many reaches of a wall may be shutting a passage."""
_IN_A_PASSAGE = 20.0
"""To rest there counts as the time for this many reaches of driving."""
_WAITING_ROOM = 4.0
"""A robot that waits for a stop stays this many of its reaches from it, so that the one there can leave."""


class Way(NamedTuple):
    """Where a robot would go if those in its way were gone: close points, and its reach from them."""

    robot: str
    points: Array
    reach: float


class Target(NamedTuple):
    """Where a leg may end.

    Attributes:
        stop: The place to go to, or to wait near. If None, it is the nearest place that is off the ways.
        near: Whether to wait near the stop, and not go onto it.
        ways: What the robot must rest clear of.
    """

    stop: Vec | None = None
    near: bool = False
    ways: Sequence[Way] = ()


class Legs:
    """Finds legs for the robots of one fleet, on one map."""

    def __init__(self, robots: Iterable[Robot], settings: Settings, floor: Floor | None) -> None:
        self.settings, self.floor = settings, floor
        paces = [Pace.of(robot, settings.stretch) for robot in robots]
        self._smallest = min((pace.least for pace in paces), default=1.0)
        self._largest = max((pace.full for pace in paces), default=1.0) + 2 * SLACK
        self._fineness = 1

    def travel_time(self, trip: Trip, start: Vec, stop: Vec) -> float:
        """The seconds that a robot would take alone. Infinite if the walls leave it no way."""
        pace, floor = trip.pace, self.floor
        if floor is None:
            return float(pace.driving_times(np.subtract([stop], start), np.array([pace.full]))[0])
        while math.isinf(seconds := self._on_floor(floor).travel_time(start, stop, pace)):
            if self._fineness >= _FINEST or not joined(
                floor, np.array([start]), np.array([stop]), pace.least
            ):
                break
            self._fineness *= 2
        return seconds

    def book(self, bookings: Bookings, name: str, target: Target) -> Bookings | None:
        """The bookings with the robot's quickest leg to the target. None if others leave it no way.

        The leg replaces all that lies past the robot's permit if it can, and else follows its whole route.
        """
        trip, exact = bookings.trips[name], bookings.occupancy(without=name)
        if target.stop and not target.near:
            rest = along(np.array([target.stop]), trip.pace.least)._replace(begin=np.array([LATE / 2]))
            if len(exact.near(rest, at_once=True)[0]):
                return None
        padded = exact.padded(headway(trip.robot))
        for node in dict.fromkeys((_earliest_change(trip), trip.steps)):
            # A robot that is close ahead of another has no headway to spare.
            for others in (padded, exact) if node < trip.steps else (padded,):
                with suppress(ConflictError):
                    if booked := self._from_node(bookings, name, node, others, target):
                        return booked
        return None

    def cut(self, bookings: Bookings, name: str) -> Bookings:
        """The bookings with a robot's route cut to the first place that no later robot has to pass."""
        trip, times = bookings.trips[name], bookings.timetable[name]
        first = _earliest_change(trip)
        points, arrivals = trip.points[first:], np.append(-np.inf, times.arrivals)[first:]
        reaches = trip.robot.size + trip.node_widths[first:] + 2 * SLACK
        rests = Holds(points, points, reaches, arrivals, np.full(len(points), np.inf))
        taken = bookings.occupancy(without=name).near(rests, at_once=True)[0]
        node = first + min(set(range(len(points))).difference(taken.tolist()), default=len(points))
        if node >= trip.steps:
            return bookings
        return bookings.with_trip(
            name, trip.cut(node), Times(times.departures[:node], times.arrivals[:node]), node
        )

    def way(self, bookings: Bookings, name: str, target: Target, toll: Callable[[str], float]) -> Way | None:
        """The robot's best way to the target if it could drive through those that rest, each for its toll."""
        trip, resting = bookings.trips[name], resting_robots(bookings, name)
        tolls = np.array([toll(owner) for owner in resting.owners.tolist()])
        lattice = self._lattice(bookings, trip, target)
        start = (trip.end, 0.0, 0.0)
        path = lattice.search(
            trip.pace, resting.table(tolls), start, self._goal(lattice, trip, target), math.inf
        )
        return path and Way(name, divided(path.points, trip.pace.least / 2)[0], trip.pace.comfort + 2 * SLACK)

    def _from_node(
        self, bookings: Bookings, name: str, node: int, others: Occupancy, target: Target
    ) -> Bookings | None:
        trip, times = bookings.trips[name].cut(node), bookings.timetable[name]
        kept = Times(times.departures[:node], times.arrivals[:node])
        if kept.finish > LATE / 2:
            return None
        stop = None if target.near else target.stop
        if stop and math.dist(stop, trip.end) < 10 * SLACK:
            return bookings.with_trip(name, trip, kept, node)
        shaper = Shaper(trip, others, self.floor)
        path = stop and shaper.straight(np.array(stop), kept.finish + self._turning_time(trip, stop))
        if not path and (path := self._search(bookings, trip, others, target, kept.finish)):
            path = shaper.smoothed(path)
        if not path:
            return None
        longer, added = shaper.extended(path)
        return bookings.with_trip(name, longer, Times(*map(np.append, kept, added)), node)

    def _search(
        self, bookings: Bookings, trip: Trip, others: Occupancy, target: Target, time: float
    ) -> TimedPath | None:
        lattice = self._lattice(bookings, trip, target)
        if target.stop and trip.first >= trip.steps - 1:  # From rest, it must first turn the right way.
            time += self._turning_time(trip, target.stop)
        start = (trip.end, time, trip.robot.size + trip.widths[-1] + 1.5 * SLACK)
        return lattice.search(trip.pace, others.table(), start, self._goal(lattice, trip, target), LATE / 2)

    def _turning_time(self, trip: Trip, stop: Vec) -> float:
        """The seconds that a robot which has come to rest needs to face a stop."""
        if trip.first < trip.steps - 1 or not trip.steps:
            return 0.0
        return float(trip.pace.turning_times(np.diff([*trip.points[-2:], stop], axis=0))[-1])

    def _lattice(self, bookings: Bookings, trip: Trip, target: Target) -> Lattice:
        if self.floor:
            if target.stop:  # This makes the lattice finer if it misses a door.
                self.travel_time(trip, trip.end, target.stop)
            return self._on_floor(self.floor)
        fixed = Holds.joined(bookings.obstacles.values())
        ends = [trip.end, target.stop] if target.stop else [trip.end]
        spacing = trip.pace.comfort * (1.0 if self.settings.dimensions == 2 else 1.5)
        return open_lattice(ends, np.vstack([fixed.a, fixed.b]), spacing, self.settings.dimensions)

    def _on_floor(self, floor: Floor) -> Lattice:
        return floor_lattice(floor, self._smallest, self._largest, self._fineness)

    def _goal(self, lattice: Lattice, trip: Trip, target: Target) -> Vec | Array:
        """The stop itself, or else the seconds that it costs to end at each node."""
        pace = trip.pace
        if target.stop and not target.near:
            return target.stop
        costs: Array = np.where(
            lattice.rooms < _PASSAGE * pace.comfort, _IN_A_PASSAGE * pace.comfort / pace.speed, 0.0
        )
        if target.stop:
            # Each second that is left to the stop counts twice, or else the robot would not set off at all.
            costs = 3 * costs + 2 * lattice.seconds_to(target.stop, pace)
            costs[np.linalg.norm(lattice.nodes - target.stop, axis=1) < _WAITING_ROOM * pace.comfort] = np.inf
        for way in target.ways:
            reach = 1.05 * (way.reach + pace.comfort)
            inside = (lattice.nodes > way.points.min(axis=0) - reach) & (
                lattice.nodes < way.points.max(axis=0) + reach
            )
            (nodes,) = inside.all(axis=1).nonzero()
            costs[
                nodes[cKDTree(way.points).query(lattice.nodes[nodes], distance_upper_bound=reach)[0] < reach]
            ] = np.inf
        return costs


def resting_robots(bookings: Bookings, without: str) -> Occupancy:
    """Where the other robots rest once their routes end, or stand until a silent robot is back."""
    resting = [bookings.rests]
    if bookings.stalled:
        others = bookings.occupancy()
        resting.append(others.only((others.holds.end > LATE / 2) & (others.holds.begin < LATE / 2)))
    holds, owners = (
        Holds.joined(each.holds for each in resting),
        np.concatenate([each.owners for each in resting]),
    )
    forever = np.full(len(owners), np.inf)
    return Occupancy(holds._replace(begin=-forever, end=forever), owners).only(owners != without)


def _earliest_change(trip: Trip) -> int:
    """The first node from which a route may be changed. A departure stays, with the step after it."""
    return min(trip.steps, max(trip.granted, trip.first, 2 if trip.departure else 0))
