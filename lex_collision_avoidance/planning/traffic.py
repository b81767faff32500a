"""The rule that keeps corridors apart, and the dry run that shows it never jams."""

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
_LEAST_STEP = 0.005  # metres; a dry run that only creeps counts as jammed


class _Stop(NamedTuple):
    """How far along its route a follower could go when this leader had this commitment."""

    along: float
    leader: str
    commitment: float


class Traffic:
    """How far each robot may go, given how far its leaders have committed.

    A follower's permit ends before the first point of its route that is within reach of a leader's
    route from that leader's commitment on. Such a stop only ever moves ahead, so it is worked out
    afresh only once it is the follower's nearest: about one for each robot in a round.

    Args:
        routes: Each robot's route.
        reaches: For each robot, its radius, pose error and half-width together.
        profiles: For each robot whose half-width varies, its reach along its route.
        departures: For each robot in a tight spot, the length of its departure. Its permit stays 0
            until it can have more than that.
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
        self._stops: dict[str, list[_Stop]] = {name: [] for name in routes}  # each a heap
        for leader, follower in precedences:
            self._followers[leader].append(follower)
            heapq.heappush(self._stops[follower], _Stop(0.0, leader, -math.inf))

    @classmethod
    def of(
        cls, parts: Mapping[str, Part], sizes: Mapping[str, float], precedences: Sequence[Precedence]
    ) -> "Traffic":
        """The traffic of these corridors. A robot's size is its radius and its pose error together."""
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
        """Note a commitment, and return the robots whose permits may have grown."""
        if not commitment > self._commitments[leader]:
            return []
        self._commitments[leader] = commitment
        return self._followers[leader]

    def ahead(self, name: str, horizon: float = math.inf) -> tuple[float, str | None]:
        """The robot's permit, up to `horizon`, and the leader that sets it, if one does."""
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
        """The same rule where widths vary: each stretch of one route against each of the other."""
        ahead = self._stretches(leader, self._commitments[leader])
        for begin, points, reach in self._stretches(follower, before):
            contact = min(first_contact(points, other, reach + more + GAP) for _, other, more in ahead)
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
        """The dry run: every robot jumps to its permit until nothing changes. Returns the rings left waiting.

        Permits only grow with commitments, so real robots get this far whatever their timing.
        A queue behind a robot that has finished counts as a ring. This uses up the Traffic.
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
