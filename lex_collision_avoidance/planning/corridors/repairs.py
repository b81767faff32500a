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
"""How much of their width the corridors keep, in the order in which it is tried."""
_STEPS_ASIDE = [step / 4 for step in range(1, 33)]  # in reaches of the robot that steps
_MOST_NAMED = 10
Change = dict[str, Corridor]


class JamError(NoSafePlanError):
    """Robots block each other on the way to goals that they would all fit on."""


def allow_one(layout: ConflictGraph, terrain: StaticObstacles, wishes: Sequence[Precedence]) -> None:
    """Make one of these impossible precedences possible, by the mildest means that works for any of them.

    Raises:
        NoSafePlanError: Nothing works.
    """
    for changes in _remedies(layout, terrain, wishes):
        if found := [change for change in changes if change]:
            for name, corridor in min(found, key=lambda change: _price(layout, change)).items():
                layout.change(name, corridor)
            return
    raise _refusal(layout, wishes)


def make_way(layout: ConflictGraph, terrain: StaticObstacles, spare: str, blocked: Sequence[str]) -> bool:
    """Send a parked robot straight to the nearest place off the routes that it blocks, if there is one."""
    corridor = layout.corridors[spare].squeezed(0.0)
    others = [other.squeezed(0.0) for name, other in layout.corridors.items() if name != spare]
    routes = [shape for other in others if other.robot.name in blocked for shape in other.shapes]
    routes += [Capsules((other.goal,), other.reach) for other in others]
    for step, way in product(_STEPS_ASIDE, DIRECTIONS[terrain.dimensions]):
        moved = corridor.along(corridor.start, add(corridor.start, way, step * corridor.reach))
        if (
            way[2] >= 0.0
            and all(route.gap_to(moved.goal, corridor.reach) > CLEARANCE for route in routes)
            and all(moved.shapes[0].gap_to(*other.standing) > CLEARANCE for other in others)
            and terrain.is_clear(moved)
        ):
            layout.change(spare, moved)
            return True
    return False


def _remedies(
    layout: ConflictGraph, terrain: StaticObstacles, wishes: Sequence[Precedence]
) -> Iterator[list[Change]]:
    """At each width, narrowing and then a swerve. A long way round comes last: it meets many more robots."""
    swerve = min(separation(*(layout.corridors[name] for name in wish)) for wish in wishes)
    detours = []
    for share in _SHARES:
        yield [_narrow(layout, wish, share) for wish in wishes]
        for kept in (1.0, share) if share == _SHARES[0] else (share,):
            detours.append([_detour(layout, terrain, wish, kept) for wish in wishes])
            yield [change for change in detours[-1] if _price(layout, change) <= swerve]
    yield [change for changes in detours for change in changes]


def _narrow(layout: ConflictGraph, wish: Precedence, share: float) -> Change:
    """Each of the two gives up width in proportion to what it can spare.

    In a tight spot, the width of one of them may not matter. Then the other gives up all that is needed.
    """
    corridors = [layout.corridors[name] for name in wish]
    needed = CLEARANCE - room_to_lead(*corridors)
    first, second = (corridor.half_width - corridor.squeezed(share).half_width for corridor in corridors)
    for slacks in ((first, second), (first, 0.0), (0.0, second)):
        if needed < sum(slacks):
            narrowed = [
                corridor.narrowed(corridor.half_width - needed * slack / sum(slacks))
                for corridor, slack in zip(corridors, slacks, strict=True)
            ]
            if room_to_lead(*narrowed) > 0.0:
                return dict(zip(wish, narrowed, strict=True))
    return {}


def _detour(layout: ConflictGraph, terrain: StaticObstacles, wish: Precedence, share: float) -> Change:
    """The leader goes around the follower's start, and the follower around the leader's goal."""
    crowd = dict.fromkeys([*wish, *(name for own in wish for name, _ in layout.corridors[own].avoids)])
    corridors = {name: layout.corridors[name].squeezed(share) for name in crowd}
    leader, follower = corridors[wish.leader], corridors[wish.follower]
    for corridor, other, point in ((leader, follower, follower.standing[0]), (follower, leader, leader.goal)):
        avoids = (*corridor.avoids, (other.robot.name, point))
        bounds = [_kept_out_of(corridor, corridors[name], at) for name, at in avoids]
        routed = terrain.rerouted(replace(corridor, avoids=avoids), bounds)
        if routed is None:
            return {}
        corridors[corridor.robot.name] = routed
    if room_to_lead(*(corridors[name] for name in wish)) <= 0.0:  # No detour moves a departure.
        return {}
    return {name: corridor for name, corridor in corridors.items() if corridor != layout.corridors[name]}


def _kept_out_of(corridor: Corridor, other: Corridor, point: Vec) -> Bound:
    """What the route must go around, while the other robot is at this point: its start or its goal."""
    place, reach = other.standing
    reach = reach if point == place != other.goal else other.reach
    return Bound((point,), corridor.reach + reach + CLEARANCE + CLEARANCE / 4)


def _price(layout: ConflictGraph, change: Change) -> float:
    """Metres of route added, and of width lost."""
    return sum(
        corridor.route.length
        - layout.corridors[name].route.length
        + layout.corridors[name].half_width
        - corridor.half_width
        for name, corridor in change.items()
    )


def _refusal(layout: ConflictGraph, wishes: Sequence[Precedence]) -> NoSafePlanError:
    def shortfall(wish: Precedence) -> float:
        return 2 * CLEARANCE - room_to_lead(*(layout.corridors[name].squeezed(0.0) for name in wish))

    names = list(dict.fromkeys(name for wish in wishes for name in wish))
    shown = names if len(names) <= _MOST_NAMED else [*names[:_MOST_NAMED], f"{len(names) - _MOST_NAMED} more"]
    leader, follower = easiest = min(wishes, key=shortfall)
    return JamError(
        f"{', '.join(shown[:-1])} and {shown[-1]} block each other, even with narrow corridors and detours; "
        f"{math.ceil(1000 * shortfall(easiest)) / 1000:.3f} m more between the start of {follower} and the "
        f"route of {leader}, and between the goal of {leader} and the route of {follower}, "
        f"would let {leader} go first",
        names,
    )
