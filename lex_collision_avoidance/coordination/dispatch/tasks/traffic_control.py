"""Drives the bookings: turns their orders into permits, through the ledger, and their trips into parts.

Assumes:
    Each member hears its guard's reports, and `begin` and `resume` are called only when every robot either
    rests in the present epoch or is absent with a known claim.

Promises:
    A member gets no part and no permit that the ledger has not allowed. The bookings, and the search that
    made them, are not trusted.
"""

from collections.abc import Callable, Mapping, Set
from dataclasses import replace
from functools import partial

from ....planning.booking.bookings import Bookings, Gate
from ....planning.booking.legs import Legs
from ....planning.booking.resting import at_rest, with_resting
from ....planning.booking.trip import Trip
from ....planning.checks import corridor_is_clear
from ....planning.maps import Floor
from ....planning.plan import Problem
from ....sets.vectors import Vec
from ..ledger import Grant, Ledger
from ..member import Member
from ..permits import awaited, farthest_permit, horizon_of


class TrafficControl:
    """The bookings and the ledger of one run of tasks. It outlasts holds, while robots stay in their sets.

    Args:
        members: The fleet's robots. Each must be among the problem's robots or its obstacles.
        problem: Where the robots rest, and the map. Its goals are not used.
    """

    def __init__(self, members: Mapping[str, Member], problem: Problem) -> None:
        self._members, self.problem, self.ledger = members, problem, Ledger()
        self.bookings = at_rest(problem)
        self.legs = Legs((member.robot for member in members.values()), problem.settings, problem.floor)
        self._losses = {name: member.losses for name, member in members.items()}
        self._robots = {name: member.robot for name, member in members.items()}
        self._gates: dict[str, Gate] = {}  # Each robot's next gate, for as long as that stays shut.
        for name, space in problem.obstacles.items():
            self.ledger.open_absent(name, space, problem.settings.stretch)
        for name, trip in self.bookings.trips.items():
            self.ledger.open(name, trip.part(1, spare=True), trip.robot.size)

    def snapshot(self, stalled: Set[str] = frozenset()) -> Callable[[], Bookings]:
        """A function for any thread, which gives the bookings with this moment's commitments and permits."""
        progress = {name: (claim.commitment, claim.permit) for name, claim in self.ledger.claims.items()}
        return partial(self.bookings.advanced, progress, stalled)

    def trip_of(self, name: str) -> Trip:
        claim = self.ledger.claims[name]
        return self.bookings.trips[name].advanced(claim.commitment, claim.permit)

    def adopt(self, bookings: Bookings, changed: Mapping[str, float | None]) -> bool:
        """Put bookings from a snapshot in force, unless permits have since run past their changes.

        Args:
            bookings: The new bookings.
            changed: For each robot whose trip they change, the heading at its end, if any. Each such trip
                must be known to clear the walls.
        """
        claims, parts = self.ledger.claims, {}
        commitments = {name: claim.commitment for name, claim in claims.items()}
        if any(bookings.next_gate(name, commitments).mark < claim.permit for name, claim in claims.items()):
            return False
        for name, heading in changed.items():
            claim, trip = claims[name], bookings.trips[name]
            if trip.marks[-1] < claim.permit:
                return False
            parts[name] = trip.advanced(claim.commitment, claim.permit).part(claim.part.revision + 1, heading)
        if not all(self.ledger.allows(name, part) for name, part in parts.items()):
            return False
        self.bookings, self._gates = bookings, {}
        for name, part in parts.items():
            self.ledger.reroute(name, part)
            self._members[name].revise(part)
        return True

    def resume(self) -> set[str] | None:
        """Go on after a hold, with the old bookings of each robot that is still in its corridor.

        Returns:
            The robots that are not, and now rest where they are. None if one of those is in another's way, or
            the fleet has changed, so that the bookings must begin afresh.
        """
        robots = {name: member.robot for name, member in self._members.items()}
        if any(robots.get(name) != robot for name, robot in self._robots.items()):
            return None  # A robot was removed, or its new guard has other figures, such as a larger radius.
        if robots != self._robots:
            self._robots, self.legs = robots, Legs(robots.values(), self.problem.settings, self.problem.floor)
        displaced = {name for name in self._members if not self._is_in_its_corridor(name)}
        for name in displaced:
            if not self._put_at_rest(name):
                return None
        self._losses = {name: member.losses for name, member in self._members.items()}
        return displaced

    def rejoin(self, name: str) -> bool:
        """Give its part to a robot that has reported at rest. False if the fleet must hold instead."""
        member, rest = self._members[name], self._members[name].rest
        if name in self.bookings.obstacles and not self._put_at_rest(name):
            return False
        claim, trip = self.ledger.claims[name], self.trip_of(name)
        if rest and claim.permit > claim.commitment:  # It has braked, so it needs no more than its own place.
            along = claim.part.route.project(rest, claim.commitment, claim.permit)
            self.ledger.shorten(name, trip.next_mark(along), rest)
        self.ledger.reroute(name, trip.part(claim.part.revision + 1, claim.part.heading, claim.part.spare))
        member.take(claim.part)
        member.allow(Grant(claim.permit))
        return True

    def grant(self, under_way: Set[str]) -> None:
        """Extend the permits of the robots that are under way, and of those that they wait for."""
        members, claims, settings = self._members, self.ledger.claims, self.problem.settings
        for name in claims:
            self.ledger.commit(name, members[name].commitment)
        commitments = {name: claim.commitment for name, claim in claims.items()}
        grants = {}
        for name, claim in claims.items():
            member, grants[name] = members[name], Grant(claim.permit)
            if member.part and claim.permit < claim.part.limit and (name in under_way or member.awaited):
                grants[name] = self._extended(name, commitments, horizon_of(member.robot, settings))
        leaders = awaited({**dict.fromkeys(members, Grant(0.0)), **grants}, under_way & grants.keys())
        for name, grant in grants.items():
            if members[name].part:
                members[name].allow(grant, name in leaders)
                members[name].resting = name not in under_way

    def is_clear_on(self, floor: Floor) -> bool:
        """Whether what is left of each corridor clears the walls of a new map."""
        return all(
            corridor_is_clear(floor, claim.part, claim.size, claim.commitment)
            for claim in self.ledger.claims.values()
        )

    def use_floor(self, floor: Floor) -> None:
        self.problem = replace(self.problem, floor=floor)
        self.legs = Legs((member.robot for member in self._members.values()), self.problem.settings, floor)

    def _extended(self, name: str, commitments: Mapping[str, float], horizon: float) -> Grant:
        claim, trip = self.ledger.claims[name], self.bookings.trips[name]
        departure = claim.part.departure.length if claim.part.departure else 0.0
        farthest = trip.next_mark(farthest_permit(max(claim.commitment, departure), horizon))
        gate = self._gates.get(name)
        if gate is None or (gate.leader and commitments[gate.leader] >= gate.commitment):
            gate = self._gates[name] = self.bookings.next_gate(name, commitments)
        grant = self.ledger.extend(name, min(gate.mark, farthest))
        return (
            grant._replace(waits_for=(gate.leader,))
            if gate.mark < farthest and not grant.waits_for
            else grant
        )

    def _is_in_its_corridor(self, name: str) -> bool:
        """Whether a robot's old claim still holds it. An absent robot's does, unless it was forgotten."""
        member, claim = self._members[name], self.ledger.claims.get(name)
        kept = self._losses.get(name) == member.losses
        if member.rest is None or claim is None:
            return kept and member.rest is None
        room = claim.part.safe_set(claim.permit, claim.commitment).room(member.rest)
        if claim.part.departure and claim.permit <= 0.0:
            return kept and room >= -member.robot.breach_depth
        if claim.part.departs(claim.commitment):  # A departure is always planned again.
            return False
        return room >= (-member.robot.breach_depth if kept and not member.stranded else 0.0)

    def _put_at_rest(self, name: str) -> bool:
        member, problem = self._members[name], self.problem
        rest: Vec | None = member.rest
        bookings = rest and with_resting(
            self.snapshot()(), member.robot, rest, problem.settings, problem.floor
        )
        if bookings:
            self.bookings, self._gates = bookings, {}
            self.ledger.open(name, bookings.trips[name].part(1, spare=True), member.robot.size)
        return bool(bookings)
