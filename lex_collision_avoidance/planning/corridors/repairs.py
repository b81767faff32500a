"""Makes room where corridors jam: by narrowing them, by a detour, or by moving a spare robot aside."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product

from ...errors import NoSafePlanError
from ...sets.bounds import Bound
from ...sets.vectors import Vec, add
from ..detours import DIRECTIONS
from ..plan import Precedence
from .conflict_graph import ConflictGraph
from .corridor import CLEARANCE, COMFORT, Capsules, Corridor, room_to_lead, separation
from .static_obstacles import StaticObstacles

_SHARES = (COMFORT, COMFORT / 3, 0.0)
"""The shares of their width that the corridors keep, in the order in which they are tried."""
_STEPS_ASIDE = [step / 4 for step in range(1, 33)]
"""The distances that a parked robot tries to step aside by, in multiples of its reach."""
_MOST_NAMED = 10
"""An error lists at most this many robots."""
Change = dict[str, Corridor]


class JamError(NoSafePlanError):
    """Robots block each other on the way to goals that they would all fit on."""


def allow_one(layout: ConflictGraph, terrain: StaticObstacles, wishes: Sequence[Precedence]) -> None:
    """Make one of these impossible precedences possible, by the mildest means that works for any of them.

    Args:
        layout: The conflict graph, whose corridors are changed in place.
        terrain: The static obstacles: walls, and the space kept for robots that are left out.
        wishes: The precedences, of which any one will do.

    Raises:
        NoSafePlanError: Nothing works.
    """
    for changes in _remedies(layout, terrain, wishes):
        if found := [change for change in changes if change]:
            for name, corridor in min(found, key=lambda change: _price(layout, change)).items():
                layout.change(name, corridor)
            return
    raise _refusal(layout, wishes)


def make_way(
    graph: ConflictGraph, static_obstacles: StaticObstacles, spare: str, blocked: Sequence[str]
) -> bool:
    """Send a parked robot straight to the nearest place off the routes that it blocks, if there is one."""
    corridor = graph.corridors[spare].squeezed(0.0)
    others = [other.squeezed(0.0) for name, other in graph.corridors.items() if name != spare]
    routes = [shape for other in others if other.robot.name in blocked for shape in other.shapes]
    routes += [Capsules((other.goal,), other.reach) for other in others]
    for step, way in product(_STEPS_ASIDE, DIRECTIONS[static_obstacles.dimensions]):
        moved = corridor.along(corridor.start, add(corridor.start, way, step * corridor.reach))
        if (
            way[2] >= 0.0
            and all(route.gap_to(moved.goal, corridor.reach) > CLEARANCE for route in routes)
            and all(moved.shapes[0].gap_to(*other.standing) > CLEARANCE for other in others)
            and static_obstacles.is_clear(moved)
        ):
            graph.change(spare, moved)
            return True
    return False


def _remedies(
    graph: ConflictGraph, static_obstacles: StaticObstacles, candidates: Sequence[Precedence]
) -> Iterator[list[Change]]:
    """The changes to try, the mildest first: at each width, narrowing and then a short detour.

    A long detour comes last, because it meets many more robots.
    """
    swerve = min(separation(*(graph.corridors[name] for name in precedence)) for precedence in candidates)
    detours = []
    for share in _SHARES:
        yield [_narrow(graph, precedence, share) for precedence in candidates]
        for kept in (1.0, share) if share == _SHARES[0] else (share,):
            detours.append([_detour(graph, static_obstacles, precedence, kept) for precedence in candidates])
            yield [change for change in detours[-1] if _price(graph, change) <= swerve]
    yield [change for changes in detours for change in changes]


def _narrow(graph: ConflictGraph, precedence: Precedence, share: float) -> Change:
    """Narrow the leader and the follower, each in proportion to the width that it can spare.

    In a tight spot, the width of one of them may not matter. Then the other gives up all that is needed.
    """
    corridors = [graph.corridors[name] for name in precedence]
    needed = CLEARANCE - room_to_lead(*corridors)
    first, second = (corridor.half_width - corridor.squeezed(share).half_width for corridor in corridors)
    for slacks in ((first, second), (first, 0.0), (0.0, second)):
        if needed < sum(slacks):
            narrowed = [
                corridor.narrowed(corridor.half_width - needed * slack / sum(slacks))
                for corridor, slack in zip(corridors, slacks, strict=True)
            ]
            if room_to_lead(*narrowed) > 0.0:
                return dict(zip(precedence, narrowed, strict=True))
    return {}


def _detour(
    graph: ConflictGraph, static_obstacles: StaticObstacles, precedence: Precedence, share: float
) -> Change:
    """The leader goes around the follower's start, and the follower around the leader's goal."""
    crowd = dict.fromkeys(
        [*precedence, *(name for robot in precedence for name, _ in graph.corridors[robot].avoids)]
    )
    corridors = {name: graph.corridors[name].squeezed(share) for name in crowd}
    leader, follower = corridors[precedence.leader], corridors[precedence.follower]
    for corridor, other, point in ((leader, follower, follower.standing[0]), (follower, leader, leader.goal)):
        avoids = (*corridor.avoids, (other.robot.name, point))
        bounds = [_kept_out_of(corridor, corridors[name], at) for name, at in avoids]
        routed = static_obstacles.rerouted(replace(corridor, avoids=avoids), bounds)
        if routed is None:
            return {}
        corridors[corridor.robot.name] = routed
    if room_to_lead(*(corridors[name] for name in precedence)) <= 0.0:  # No detour moves a departure.
        return {}
    return {name: corridor for name, corridor in corridors.items() if corridor != graph.corridors[name]}


def _kept_out_of(corridor: Corridor, other: Corridor, point: Vec) -> Bound:
    """What the route must go around, while the other robot is at this point: its start or its goal."""
    place, reach = other.standing
    reach = reach if point == place != other.goal else other.reach
    return Bound((point,), corridor.reach + reach + CLEARANCE + CLEARANCE / 4)


def _price(graph: ConflictGraph, change: Change) -> float:
    """The cost of a change: the metres of route that it adds, plus the metres of half-width that it takes."""
    return sum(
        corridor.route.length
        - graph.corridors[name].route.length
        + graph.corridors[name].half_width
        - corridor.half_width
        for name, corridor in change.items()
    )


def _refusal(graph: ConflictGraph, candidates: Sequence[Precedence]) -> NoSafePlanError:
    def shortfall(precedence: Precedence) -> float:
        return 2 * CLEARANCE - room_to_lead(*(graph.corridors[name].squeezed(0.0) for name in precedence))

    names = list(dict.fromkeys(name for precedence in candidates for name in precedence))
    shown = names if len(names) <= _MOST_NAMED else [*names[:_MOST_NAMED], f"{len(names) - _MOST_NAMED} more"]
    leader, follower = easiest = min(candidates, key=shortfall)
    return JamError(
        f"{', '.join(shown[:-1])} and {shown[-1]} block each other, even with narrow corridors and detours; "
        f"{math.ceil(1000 * shortfall(easiest)) / 1000:.3f} m more between the start of {follower} and the "
        f"route of {leader}, and between the goal of {leader} and the route of {follower}, "
        f"would let {leader} go first",
        names,
    )
