"""Books a leg to a stop, and first books the robots that rest in its way to places off that way.

Those may have to move others in turn, even the robot that asked. Either all of these legs are found, or
none is booked. This solves dead ends, one-lane aisles and swaps, but not every puzzle.
"""

from collections.abc import Set
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ...sets.vectors import Vec
from ..plan import Problem
from .bookings import LATE, Bookings, ConflictError
from .legs import Legs, Target, Way, resting_robots
from .occupancy import along
from .resting import with_departure

_MOST_LEGS = 120
"""One request searches for at most this many legs."""
_ROUNDS = 6
"""A robot's way is cleared at most this many times, as it changes whenever that robot has to move too."""
_DEEPEST = 12
"""The longest chain of robots that each make way for the one before."""
_TOLLS = (1.0, 30.0, 1000.0)
"""The seconds for each edge through a robot that can be moved, one that will leave, and one that will not."""


@dataclass
class Request:
    """One try at getting a robot to a stop.

    Attributes:
        legs: Finds each leg.
        spaces: Gives the settings, the map and the space kept for absent robots.
        movable: The robots that may be sent out of the way.
        busy: The robots that may not, but will leave by themselves.
        blockers: After a failure, the robots that were in the way. Those that cannot be moved come first.
    """

    legs: Legs
    spaces: Problem
    movable: Set[str]
    busy: Set[str]
    blockers: tuple[str, ...] = ()
    _searches: int = 0

    def to_stop(self, bookings: Bookings, name: str, stop: Vec) -> Bookings | None:
        """The bookings with this leg and all that it needs, or None."""
        there = resting_robots(bookings, name).names_near(
            along(np.array([stop]), bookings.trips[name].pace.least)
        )
        self.blockers = tuple(other for other in there if other not in self.movable)
        booked = None if self.blockers else self._move(bookings, name, Target(stop), ())
        self.blockers = tuple(
            sorted(dict.fromkeys(b for b in self.blockers if b != name), key=self.movable.__contains__)
        )
        return booked

    def _move(self, bookings: Bookings, name: str, target: Target, chain: tuple[str, ...]) -> Bookings | None:
        """Book one robot to its target. `chain` lists those that it makes way for, from the asker on."""
        chain = (*chain, name)
        for _ in range(_ROUNDS):
            self._searches += 1
            if self._searches > _MOST_LEGS:
                break
            if bookings.trips[name].stands:
                cleared = self._depart(bookings, name, target, chain)
            elif booked := self.legs.book(bookings, name, target):
                return booked
            else:
                cleared = self._clear_way(bookings, name, target, chain)
            if cleared is None:
                break
            bookings = cleared
        return None

    def _clear_way(
        self, bookings: Bookings, name: str, target: Target, chain: tuple[str, ...]
    ) -> Bookings | None:
        way = self.legs.way(bookings, name, target, lambda other: self._toll(other, chain))
        if way is None:
            return None
        needed = along(way.points, bookings.trips[name].pace.least)
        blockers = resting_robots(bookings, name).names_near(needed)
        if target.stop:  # Those that a silent robot holds up may be booked to pass over the stop.
            others = bookings.occupancy(without=name)
            blockers += others.only(others.holds.end > LATE / 2).names_near(needed.rows(slice(-1, None)))
        self.blockers += tuple(blockers)
        if not blockers or not all(self._may_move(blocker, chain) for blocker in blockers):
            return None
        ways = [*target.ways, way]
        for blocker in dict.fromkeys(blockers):
            if blocker in resting_robots(bookings, name).names_near(needed):
                if (moved := self._move(bookings, blocker, _off(ways, blocker), chain)) is None:
                    return None
                bookings = moved
        return bookings

    def _depart(
        self, bookings: Bookings, name: str, target: Target, chain: tuple[str, ...]
    ) -> Bookings | None:
        """Get a robot out of its tight spot, or else get one of its neighbours away."""
        neighbours: list[str] = []
        with suppress(ConflictError):
            departed, neighbours = with_departure(bookings, name, target.stop, self.spaces)
            if departed:
                return departed
        trip = bookings.trips[name]
        ways = [*target.ways, Way(name, trip.points, 2 * trip.pace.full)]
        self.blockers += tuple(neighbours[:2])
        for neighbour in neighbours[:4]:
            trapped = neighbour in chain and bookings.trips[neighbour].stands
            if trapped or not self._may_move(neighbour, chain):
                continue
            if moved := self._move(bookings, neighbour, _off(ways, neighbour), chain):
                return moved
        return None

    def _may_move(self, name: str, chain: tuple[str, ...]) -> bool:
        """A robot that asks others to make way may have to make way for them, but only once in a chain."""
        return (name in self.movable or name == chain[0]) and chain.count(name) < 2 and len(chain) < _DEEPEST

    def _toll(self, name: str, chain: tuple[str, ...]) -> float:
        if self._may_move(name, chain):
            return _TOLLS[0] * (1 + 4 * chain.count(name))
        return _TOLLS[1] if name in self.busy else _TOLLS[2]


def _off(ways: list[Way], name: str) -> Target:
    """Any place off these ways. A robot may rest on a way of its own."""
    return Target(ways=[way for way in ways if way.robot != name])
