"""The rule that keeps corridors apart, and the dry run that shows it never jams."""

import math
from collections import defaultdict, deque
from collections.abc import Mapping, Sequence

from ..sets.route import Route
from ..sets.segments import first_contact
from ..sets.vectors import squashed
from .plan import Precedence

GAP = 1e-5
"""Metres added to every separation: far above rounding error, and far below what matters."""
_LEAST_STEP = 0.005  # metres; a dry run that only creeps counts as jammed


class Traffic:
    """How far each robot may go, given how far its leaders have committed.

    A follower's permit ends before the first point of its route that is within reach of a leader's
    route from that leader's commitment on. Each commitment costs work only for its own followers.

    Args:
        routes: Each robot's route.
        reaches: For each robot, its radius, pose error and half-width together.
    """

    def __init__(
        self, routes: Mapping[str, Route], reaches: Mapping[str, float], precedences: Sequence[Precedence]
    ) -> None:
        self._routes = {
            name: Route(tuple(squashed(point, route.stretch) for point in route.points))
            for name, route in routes.items()
        }
        self._reaches = reaches
        self._followers: dict[str, list[str]] = defaultdict(list)
        self._stops: dict[str, dict[str, float]] = {name: {} for name in routes}
        self._commitments = dict.fromkeys(routes, -1.0)
        for leader, follower in precedences:
            self._followers[leader].append(follower)
        for name in routes:
            self.commit(name, 0.0)

    def commit(self, leader: str, commitment: float) -> list[str]:
        """Note a commitment, and return the robots whose permits may have grown."""
        if commitment <= self._commitments[leader]:
            return []
        self._commitments[leader] = commitment
        followers = self._followers[leader]
        if not followers:
            return []
        ahead = self._routes[leader].cut(commitment)
        for follower in followers:
            reach = self._reaches[leader] + self._reaches[follower] + GAP
            self._stops[follower][leader] = first_contact(self._routes[follower].points, ahead, reach)
        self._followers[leader] = [name for name in followers if self._stops[name][leader] < math.inf]
        return followers

    def permit(self, name: str) -> float:
        return min([self._routes[name].length, *self._stops[name].values()])

    def blocker(self, name: str) -> str | None:
        """The leader that sets this robot's permit, if one does."""
        stops = self._stops[name]
        leader = min(stops, key=stops.__getitem__, default=None)
        return leader if leader is not None and stops[leader] < math.inf else None

    def dry_run(self) -> list[Precedence]:
        """One of the `jams`, or nothing if every robot finishes."""
        return next(iter(self.jams()), [])

    def jams(self) -> list[list[Precedence]]:
        """Let every robot jump to its permit until nothing changes. Return each ring that is left waiting.

        Permits only grow with commitments, so real robots get this far whatever their timing.
        A queue behind a robot that has finished counts as a ring. This uses up the Traffic.
        """
        queue, queued = deque(self._routes), set(self._routes)
        while queue:
            name = queue.popleft()
            queued.remove(name)
            permit = self.permit(name)
            if self.blocker(name) is None or permit >= self._commitments[name] + _LEAST_STEP:
                woken = [follower for follower in self.commit(name, permit) if follower not in queued]
                queue += woken
                queued.update(woken)
        waits = {name: leader for name in self._routes if (leader := self.blocker(name))}
        jams = []
        while waits:
            name, chain = next(iter(waits)), {}
            while name in waits:
                chain[name] = Precedence(waits.pop(name), name)
                name = chain[name].leader
            if name in chain:
                jams.append(list(chain.values())[list(chain).index(name) :])
            elif self.blocker(name) is None:
                jams.append(list(chain.values()))
        return jams
