"""Chooses who goes first where corridors conflict. This decides speed, never safety."""

import math
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components

from ...sets.route import Route
from ...sets.segments import first_contact, segments_of
from ...sets.vectors import Vec, sub, unit
from ..plan import Precedence
from .conflict_graph import ConflictGraph
from .corridor import Corridor, separation

_SAMPLES = 8
"""A follower's delay is estimated at this many places along its leader's route."""


def quickest_leaders(layout: ConflictGraph) -> list[Precedence]:
    """For each conflict, choose the precedence that makes the later arrival earlier.

    The most critical pair is decided first. `layout` is the conflict graph.
    """
    corridors, schedule = layout.corridors, _Schedule(layout)
    lags = {
        precedence: _lag(corridors[precedence.leader], corridors[precedence.follower])
        for options in layout.conflicts.values()
        for precedence in options
    }

    def criticality(options: list[Precedence]) -> float:
        if len(options) == 1:
            return math.inf
        return max(lags[precedence] + schedule.durations[precedence.follower] for precedence in options)

    chosen = []
    for options in sorted(layout.conflicts.values(), key=criticality, reverse=True):
        trials = [(schedule.delays_with(precedence, lags[precedence]), precedence) for precedence in options]
        delays, precedence = min(trials, key=lambda trial: (schedule.cost(trial[0]), lags[trial[1]]))
        schedule.adopt(precedence, lags[precedence], delays)
        chosen.append(precedence)
    return chosen


def ranked_leaders(layout: ConflictGraph) -> list[Precedence]:
    """For each conflict, choose a precedence that adds no cycle to the forced ones.

    Robots wait longer than with `quickest_leaders`, but jam less often. `layout` is the conflict graph.
    """
    index = {name: i for i, name in enumerate(layout.corridors)}
    forced = [options[0] for options in layout.conflicts.values() if len(options) == 1]
    ends = (
        [index[precedence.leader] for precedence in forced],
        [index[precedence.follower] for precedence in forced],
    )
    graph = csr_matrix((np.ones(len(forced)), ends), shape=(len(index), len(index)))
    _, groups = connected_components(graph, connection="strong")
    # A group's depth is the length of the longest chain of forced precedences above it.
    depths: dict[int, int] = defaultdict(int)
    links = {(groups[a], groups[b]) for a, b in zip(*ends, strict=True) if groups[a] != groups[b]}
    while deeper := {b: depths[a] + 1 for a, b in links if depths[b] <= depths[a]}:
        depths.update(deeper)

    def rank(name: str) -> tuple[int, int, float]:
        group = groups[index[name]]
        return depths[group], group, -layout.corridors[name].route.length

    return [
        min(options, key=lambda precedence: rank(precedence.leader)) for options in layout.conflicts.values()
    ]


class _Schedule:
    """A model in which each robot waits at its start for a delay, and then drives at full speed."""

    def __init__(self, graph: ConflictGraph) -> None:
        self.durations = {
            name: corridor.route.length / corridor.robot.max_speed
            for name, corridor in graph.corridors.items()
        }
        self._delays = dict.fromkeys(graph.corridors, 0.0)
        self._lags: dict[str, list[tuple[str, float]]] = defaultdict(list)

    def delays_with(self, precedence: Precedence, lag: float) -> dict[str, float] | None:
        """The delays that would grow with this precedence. None if its leader would wait for itself."""
        grown: dict[str, float] = {}
        queue = deque([(precedence.follower, self._delays[precedence.leader] + lag)])
        while queue:
            name, delay = queue.popleft()
            if delay > grown.get(name, self._delays[name]) + 1e-6:
                if name == precedence.leader:
                    return None
                grown[name] = delay
                queue += [(follower, delay + lag) for follower, lag in self._lags[name]]
        return grown

    def cost(self, delays: dict[str, float] | None) -> float:
        """The latest arrival among the robots that would be delayed."""
        if delays is None:
            return math.inf
        return max((delay + self.durations[name] for name, delay in delays.items()), default=0.0)

    def adopt(self, precedence: Precedence, lag: float, delays: dict[str, float] | None) -> None:
        if delays is not None:  # Otherwise the model has no answer, and the dry run decides.
            self._delays.update(delays)
            self._lags[precedence.leader].append((precedence.follower, lag))


def _lag(leader: Corridor, follower: Corridor) -> float:
    """About how long after its leader a follower must start, in order never to slow down."""
    reach, ahead, behind = separation(leader, follower), leader.route, follower.route
    first = first_contact(ahead.points, behind.points, reach)
    last = ahead.length - first_contact(ahead.points[::-1], behind.points, reach)
    if not math.isfinite(first + last):  # The routes only graze each other.
        return -math.inf
    places = [first + (last - first) * (i + 0.5) / _SAMPLES for i in range(_SAMPLES)]
    entries = _entries(behind, [ahead.at(along) for along in places], reach)
    headway = follower.robot.stopping_distance - follower.half_width - leader.half_width / 2
    return max(
        along / leader.robot.max_speed - (entry - headway) / follower.robot.max_speed
        for along, entry in zip(places, entries, strict=True)
    )


def _entries(route: Route, points: Sequence[Vec], reach: float) -> Iterator[float]:
    """For each point, how far along the route first comes within reach of it.

    `first_contact` gives the same to more digits, and would take most of a crowded plan's time.
    """
    legs = [
        (a, unit(sub(b, a)), math.dist(a, b), mark)
        for (a, b), mark in zip(segments_of(route.points), route.marks, strict=False)
    ]
    for x, y, z in points:
        for (ax, ay, az), (u, v, w), length, mark in legs:
            dx, dy, dz = x - ax, y - ay, z - az
            along = dx * u + dy * v + dz * w
            slack = reach * reach + along * along - dx * dx - dy * dy - dz * dz
            if slack >= 0.0 and -(half := math.sqrt(slack)) <= along <= length + half:
                yield mark + max(0.0, along - half)
                break
        else:
            yield math.inf
