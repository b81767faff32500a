"""The rule that keeps corridors apart, and the dry run that shows that they never jam.

Permits and commitments are metres along a robot's route. Routes are in the fleet's frame, and
differences in height count 1/stretch in every distance. A robot's *reach* is how far from its route its
body may be: its `Robot.size` and its corridor's half-width together.

The rule. A follower's permit ends where its route first comes within

    D = the leader's reach + the follower's reach + GAP

of the leader's route from the leader's commitment on.

Assumes:
    All routes have the same stretch. Each pair of routes that come within D has a precedence, and the
    follower's start is more than D from the leader's route. Where a robot stands still in a tight spot,
    the planner shows in another way that it is safe there. A guard enforces each commitment before it is
    passed to `commit`. Nothing here checks these.

Promises:
    The bodies of a leader and its follower stay apart while each robot keeps to its corridor between its
    commitment and its permit. Permits only grow with commitments, so a commitment that is late, lost or
    repeated can cost only time.
"""

import heapq
import math
from bisect import bisect_left
from collections import deque
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..sets.parts import Part, Width, spans
from ..sets.route import Route
from ..sets.segments import first_contact
from ..sets.vectors import Vec, squashed
from .plan import Precedence

GAP = 1e-5
"""Metres added to every separation: far above rounding error, and far below what matters."""
_LEAST_STEP = 0.005
"""A robot that can advance by fewer metres than this in the dry run counts as jammed."""


class _Stop(NamedTuple):
    """How far along its route a follower could go when this leader had this commitment."""

    along: float
    leader: str
    commitment: float


class Traffic:
    """How far each robot may go, given how far its leaders have committed. All commitments begin at 0.

    Each leader sets one stop on its follower's route. A stop only ever moves ahead, so it is worked out
    afresh only once it is the follower's nearest. That makes about one for each robot in a round.

    Args:
        routes: Each robot's route, at its true heights.
        reaches: Each robot's reach, in metres.
        precedences: A leader and a follower for each pair of routes that conflict.
        profiles: For each robot whose half-width varies, its reach along its route. This replaces its
            entry in `reaches`.
        departures: For each robot in a tight spot, the length of its departure, in metres. While a leader
            stops it within that length, its permit is 0.
    """

    def __init__(
        self,
        routes: Mapping[str, Route],
        reaches: Mapping[str, float],
        precedences: Sequence[Precedence],
        profiles: Mapping[str, tuple[Width, ...]] | None = None,
        departures: Mapping[str, float] | None = None,
    ) -> None:
        self._routes = {
            name: Route(tuple(squashed(point, route.stretch) for point in route.points))
            for name, route in routes.items()
        }
        self._reaches, self._profiles, self._departures = reaches, profiles or {}, departures or {}
        self._commitments = dict.fromkeys(routes, 0.0)
        self._followers: dict[str, list[str]] = {name: [] for name in routes}
        self._stops: dict[str, list[_Stop]] = {name: [] for name in routes}  # Each list is a heap.
        for leader, follower in precedences:
            self._followers[leader].append(follower)
            heapq.heappush(self._stops[follower], _Stop(0.0, leader, -math.inf))

    @classmethod
    def of(
        cls, parts: Mapping[str, Part], sizes: Mapping[str, float], precedences: Sequence[Precedence]
    ) -> "Traffic":
        """The traffic of a plan's corridors.

        Args:
            parts: Each robot's corridor.
            sizes: Each robot's `Robot.size`: how far its body may reach from its pose, in metres.
            precedences: A leader and a follower for each pair of corridors that conflict.
        """
        return cls(
            {name: part.route for name, part in parts.items()},
            {name: sizes[name] + part.half_width for name, part in parts.items()},
            precedences,
            {
                name: tuple(Width(along, sizes[name] + width) for along, width in part.widths)
                for name, part in parts.items()
                if part.widths
            },
            {name: part.departure.length for name, part in parts.items() if part.departure},
        )

    def commit(self, leader: str, commitment: float) -> list[str]:
        """Note a commitment that a robot's guard already enforces.

        Args:
            leader: Any robot of the plan.
            commitment: Metres along its route. It is ignored if it is NaN, or no larger than the last.

        Returns:
            The robots whose permits may have grown. The caller must not change the list.
        """
        if not commitment > self._commitments[leader]:
            return []
        self._commitments[leader] = commitment
        return self._followers[leader]

    def ahead(self, name: str, horizon: float = math.inf) -> tuple[float, str | None]:
        """The permit that the rule gives a robot, from the commitments noted so far.

        Args:
            name: Any robot of the plan.
            horizon: The largest permit that is wanted, in metres from the start of the route. A robot
                cannot leave its tight spot unless this covers its departure.

        Returns:
            The permit in metres, and the leader that sets it. If no leader does, they are the lesser of
            `horizon` and the route's length, and None.
        """
        stops = self._stops[name]
        while stops and stops[0].along <= horizon:
            along, leader, commitment = stops[0]
            if commitment == self._commitments[leader]:
                return along if along > self._departures.get(name, 0.0) else 0.0, leader
            stop = self._stop(name, leader, along)
            if stop.along < math.inf:
                heapq.heapreplace(stops, stop)
            else:
                heapq.heappop(stops)
        return min(horizon, self._routes[name].length), None

    def _stop(self, follower: str, leader: str, before: float) -> _Stop:
        """Where a follower must stop now, given that it was free to go as far as `before`."""
        route, commitment = self._routes[follower], self._commitments[leader]
        if follower in self._profiles or leader in self._profiles:
            return _Stop(self._first_conflict(follower, leader, before), leader, commitment)
        leg = max(0, bisect_left(route.marks, before) - 1)
        reach = self._reaches[leader] + self._reaches[follower] + GAP
        along = route.marks[leg] + first_contact(
            route.points[leg:], self._routes[leader].cut(commitment), reach
        )
        return _Stop(along, leader, commitment)

    def _first_conflict(self, follower: str, leader: str, before: float) -> float:
        """The follower's stop where widths vary. Each stretch of its route is held against the leader's."""
        ahead = self._stretches(leader, self._commitments[leader])
        for begin, points, reach in self._stretches(follower, before):
            contact = min(
                first_contact(points, other, reach + leader_reach + GAP) for _, other, leader_reach in ahead
            )
            if contact < math.inf:
                return begin + contact
        return math.inf

    def _stretches(self, name: str, begin: float) -> list[tuple[float, tuple[Vec, ...], float]]:
        """The rest of a route in stretches of one width: where each begins, its points and its reach."""
        route = self._routes[name]
        profile = self._profiles.get(name) or (Width(0.0, self._reaches[name]),)
        found = spans(profile, min(begin, route.length), route.length)
        return [(first, route.cut(first, last), reach) for first, last, reach in found]

    def jams(self) -> list[list[Precedence]]:
        """Do the dry run, in which every robot jumps to its permit until nothing changes.

        Permits only grow with commitments, so real robots that keep advancing get this far whatever their
        timing. A robot that a leader lets advance by less than _LEAST_STEP counts as waiting. The run
        changes the commitments, so this Traffic must not grant real permits afterwards.

        Returns:
            The precedences of each ring of robots that wait for each other, and of each queue behind a
            robot that has finished. Those who only queue behind such a jam are left out. The list is empty
            only if every robot gets to the end of its route.
        """
        queue, queued = deque(self._routes), set(self._routes)
        while queue:
            name = queue.popleft()
            queued.remove(name)
            permit, leader = self.ahead(name)
            if leader is None or permit >= self._commitments[name] + _LEAST_STEP:
                woken = [follower for follower in self.commit(name, permit) if follower not in queued]
                queue += woken
                queued.update(woken)
        waits = {name: leader for name in self._routes if (leader := self.ahead(name)[1])}
        jams = []
        while waits:
            name, chain = next(iter(waits)), {}
            while name in waits:
                chain[name] = Precedence(waits.pop(name), name)
                name = chain[name].leader
            if name in chain:
                jams.append(list(chain.values())[list(chain).index(name) :])
            elif self.ahead(name)[1] is None:
                jams.append(list(chain.values()))
        return jams
