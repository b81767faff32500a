"""Every robot's booked route, and the order in which robots pass wherever two routes conflict.

The invariant: if no more legs were booked, all would finish, and every robot would rest clear of the others.

It holds because orders are only ever taken from a timetable in which no two bodies meet, and such orders
cannot deadlock however late anyone runs (Hönig et al., 2019). The times themselves are thrown away. Each
booking predicts them afresh, from the newest commitments and the orders already given.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Set
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...sets.metrics import Array
from .occupancy import Holds, Indices, Occupancy, along
from .pace import SLACK, headway
from .trip import Trip

LATE = 1e6
"""A robot that is silent or has a fault is predicted to go on after this many seconds."""


class Gate(NamedTuple):
    """A follower may not pass `mark` until the leader has committed this far. The defaults mean no gate."""

    mark: float = math.inf
    leader: str = ""
    commitment: float = math.inf


class Gates(NamedTuple):
    """All of one follower's gates with one leader. Both lists rise."""

    marks: list[float]
    commitments: list[float]


class Times(NamedTuple):
    """For each step of a trip, the seconds from now at which its robot begins and ends it."""

    departures: Array
    arrivals: Array

    @property
    def finish(self) -> float:
        return float(self.arrivals[-1]) if len(self.arrivals) else 0.0


class ConflictError(Exception):
    """A trip would break the invariant."""


@dataclass(frozen=True, eq=False)
class Bookings:
    """One state of the bookings. It never changes, so a search can work on it while the fleet drives on.

    Attributes:
        gates: For each follower, its gates by leader.
        obstacles: The space kept for each robot that has no trip.
        stalled: The robots with a trip that are silent or have a fault.
    """

    trips: Mapping[str, Trip]
    gates: Mapping[str, Mapping[str, Gates]] = field(default_factory=dict)
    obstacles: Mapping[str, Holds] = field(default_factory=dict)
    stalled: Set[str] = frozenset()

    def next_gate(self, name: str, commitments: Mapping[str, float]) -> Gate:
        """The first gate on a robot's route that is still shut."""
        gate = Gate()
        for leader, (marks, needed) in self.gates.get(name, {}).items():
            index = bisect_right(needed, commitments[leader])
            if index < len(marks) and marks[index] < gate.mark:
                gate = Gate(marks[index], leader, needed[index])
        return gate

    def advanced(self, progress: Mapping[str, tuple[float, float]], stalled: Set[str]) -> "Bookings":
        """The bookings with each robot's newest commitment and permit, and without the open gates."""
        trips = {name: trip.advanced(*progress[name]) for name, trip in self.trips.items()}
        gates: dict[str, dict[str, Gates]] = {}
        for name, by_leader in self.gates.items():
            for leader, (marks, needed) in by_leader.items():
                if (index := bisect_right(needed, trips[leader].commitment)) < len(marks):
                    gates.setdefault(name, {})[leader] = Gates(marks[index:], needed[index:])
        return Bookings(trips, gates, self.obstacles, stalled)

    @cached_property
    def timetable(self) -> dict[str, Times]:
        """When each robot is expected to make each step. Working that out is also the dry run.

        Raises:
            ConflictError: Some robots would wait for each other for ever.
        """
        runs = {name: _Run(self, name) for name in self.trips}
        ready, sleeping = list(runs), dict[str, list[str]]()
        while ready:
            name = ready.pop()
            before, leader = runs[name].known, runs[name].advance(runs)
            if leader:
                sleeping.setdefault(leader, []).append(name)
            if runs[name].known > before:
                ready += sleeping.pop(name, [])
        if jammed := [name for name, run in runs.items() if run.gates]:
            raise ConflictError(f"{', '.join(jammed)} would wait for each other")
        return {name: run.times() for name, run in runs.items()}

    @cached_property
    def rests(self) -> Occupancy:
        """Where each robot ends up, and the space kept for those without a trip. This needs no timetable."""
        ends = {
            name: along(trip.points[-1:], trip.robot.size + trip.widths[-1])
            for name, trip in self.trips.items()
        }
        return Occupancy.of({**ends, **self.obstacles})

    def occupancy(self, without: str = "") -> Occupancy:
        """The holds of every robot but one."""
        return self._occupancy.only(self._occupancy.owners != without)

    def with_trip(self, name: str, trip: Trip, times: Times, kept: int) -> "Bookings":
        """The bookings with another trip for one robot, whose orders are taken from these times.

        Args:
            name: The robot.
            trip: Its new trip.
            times: When it would make each step. Those of the steps that it keeps come from `timetable`.
            kept: How many steps it keeps from its old trip.

        Raises:
            ConflictError: The new steps would meet another robot at those times, or the dry run fails.
        """
        moves = holds_of(trip, times, since=kept)
        others = self.occupancy(without=name)
        met = others.near(moves._replace(reach=moves.reach + SLACK), at_once=True)[1]
        if len(met) and not (trip.departure and kept == 0):  # A departure may begin near its neighbours.
            raise ConflictError(f"{name} would meet {others.owners[met[0]]}")
        gates = self._gates_without(name)
        for (follower, leader), each in self._orders(name, trip, times).items():
            gates.setdefault(follower, {})[leader] = each
        booked = replace(self, trips={**self.trips, name: trip}, gates=gates)
        _ = booked.timetable
        return booked

    def without_orders(self, name: str) -> "Bookings":
        """The bookings in which nobody waits for this robot, and it waits for nobody."""
        return replace(self, gates=self._gates_without(name))

    def _gates_without(self, name: str) -> dict[str, dict[str, Gates]]:
        return {
            follower: {leader: each for leader, each in by_leader.items() if leader != name}
            for follower, by_leader in self.gates.items()
            if follower != name
        }

    @cached_property
    def _occupancy(self) -> Occupancy:
        holds = {name: holds_of(trip, self.timetable[name]) for name, trip in self.trips.items()}
        return Occupancy.of({**holds, **self.obstacles})

    def _orders(self, name: str, trip: Trip, times: Times) -> dict[tuple[str, str], Gates]:
        """The gates between a trip and all others, by follower and leader. The earlier step goes first."""
        others = {
            other: each for other, each in self.trips.items() if other != name and each.first < each.steps
        }
        if not others or trip.first == trip.steps:
            return {}
        steps = Occupancy.of({other: _steps(each, self.timetable[other]) for other, each in others.items()})
        numbers = np.concatenate([np.arange(each.first, each.steps) for each in others.values()])
        moves = _steps(trip, times)
        i, j, _ = steps.near(moves._replace(reach=moves.reach + SLACK))
        ahead, behind = moves.begin[i] < steps.holds.begin[j], moves.begin[i] > steps.holds.begin[j]
        ours, theirs, owners = i + trip.first, numbers[j], steps.owners[j]
        gates = {}
        for other in np.unique(owners).tolist():
            if (chosen := behind & (owners == other)).any():
                gates[name, other] = _gates(trip, ours[chosen], others[other], theirs[chosen])
            if (chosen := ahead & (owners == other)).any():
                gates[other, name] = _gates(others[other], theirs[chosen], trip, ours[chosen])
        return gates


def holds_of(trip: Trip, times: Times, since: int = 0) -> Holds:
    """Each step from this node on, and each node from there at which the robot waits."""
    first = max(since, trip.first)
    begins, ends = np.append(-np.inf, times.arrivals), np.append(times.departures, np.inf)
    begins[: trip.first + 1] = -np.inf
    waits = first + np.flatnonzero(ends[first:] > begins[first:] + 1e-9)
    points, reaches = trip.points[waits], trip.robot.size + trip.node_widths[waits]
    steps = _steps(trip, times).rows(slice(first - trip.first, None))
    return Holds.joined([steps, Holds(points, points, reaches, begins[waits], ends[waits])])


def _steps(trip: Trip, times: Times) -> Holds:
    """The steps that a robot has not given up."""
    first, begins = trip.first, times.departures.copy()
    begins[: trip.granted] = -np.inf
    reaches = trip.robot.size + trip.widths[first:-1]
    return Holds(
        trip.points[first:-1], trip.points[first + 1 :], reaches, begins[first:], times.arrivals[first:]
    )


def _gates(follower: Trip, steps: Indices, leader: Trip, leader_steps: Indices) -> Gates:
    """The fewest gates that keep each of the follower's steps behind the leader's step beside it."""
    if follower.departure:  # A departure is granted only together with the step after it.
        steps = np.where(steps > 1, steps, 0)
    needed = np.full(follower.steps, -1)
    np.maximum.at(needed, steps, leader_steps)
    rises = np.flatnonzero(np.diff(np.maximum.accumulate(needed), prepend=-1) > 0)
    return Gates(follower.marks[rises].tolist(), leader.marks[needed[rises] + 1].tolist())


class _Run:
    """One robot in the dry run. It drives at its own pace, and is delayed at each gate that is still shut."""

    def __init__(self, bookings: Bookings, name: str) -> None:
        trip = self._trip = bookings.trips[name]
        self._marks: list[float] = trip.marks.tolist()
        self._headway = headway(trip.robot)
        self._driving, self._arrivals = trip.free_run
        self._departures: list[float] = (self._arrivals - self._driving).tolist()
        # From each of these steps on, the robot is later than a free run by the delay beside it.
        self._steps, self._delays = [0], [LATE if name in bookings.stalled else 0.0]
        self.gates = sorted(
            (
                (mark, leader, needed)
                for leader, each in bookings.gates.get(name, {}).items()
                for mark, needed in zip(*each, strict=True)
            ),
            reverse=True,
        )
        self.known = -math.inf
        """The times are known up to this many metres along the route."""

    def advance(self, runs: Mapping[str, "_Run"]) -> str:
        """Pass every gate whose leader's time is known. Returns the leader of the next gate, if any."""
        while self.gates:
            mark, leader, needed = self.gates[-1]
            self.known = mark
            if runs[leader].known < needed:
                return leader
            step = bisect_left(self._marks, mark)
            delay = runs[leader].time_at(needed) + self._headway - self._departures[step]
            if delay > self._delays[-1]:
                self._steps.append(step)
                self._delays.append(delay)
            self.gates.pop()
        self.known = math.inf
        return ""

    def time_at(self, mark: float) -> float:
        step = bisect_left(self._marks, mark) - 1
        return float(self._arrivals[step]) + self._delays[bisect_right(self._steps, step) - 1]

    def times(self) -> Times:
        delays = np.repeat(self._delays, np.diff([*self._steps, self._trip.steps]))
        return Times(self._arrivals - self._driving + delays, self._arrivals + delays)
