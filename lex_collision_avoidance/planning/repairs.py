"""Makes room where corridors jam: first by narrowing them, then by a detour."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ..errors import NoSafePlanError
from ..sets.bounds import Bound
from .lane import CLEARANCE, COMFORT, Lane, room_to_lead, separation
from .layout import Layout
from .plan import Precedence
from .terrain import Terrain

_SHARES = (COMFORT, COMFORT / 3, 0.0)
"""How much of their width the lanes keep, in the order in which it is tried."""
_MOST_NAMED = 10
Change = dict[str, Lane]


def allow_one(layout: Layout, terrain: Terrain, wishes: Sequence[Precedence]) -> None:
    """Make one of these impossible orders possible, by the mildest means that works for any of them.

    Raises:
        NoSafePlanError: Nothing works.
    """
    for changes in _remedies(layout, terrain, wishes):
        if found := [change for change in changes if change]:
            for name, lane in min(found, key=lambda change: _price(layout, change)).items():
                layout.change(name, lane)
            return
    raise _refusal(layout, wishes)


def _remedies(layout: Layout, terrain: Terrain, wishes: Sequence[Precedence]) -> Iterator[list[Change]]:
    """At each width, narrowing and then a swerve. A long way round comes last: it meets many more robots."""
    swerve = min(separation(*(layout.lanes[name] for name in wish)) for wish in wishes)
    detours = []
    for share in _SHARES:
        yield [_narrow(layout, wish, share) for wish in wishes]
        for kept in (1.0, share) if share == _SHARES[0] else (share,):
            detours.append([_detour(layout, terrain, wish, kept) for wish in wishes])
            yield [change for change in detours[-1] if _price(layout, change) <= swerve]
    yield [change for changes in detours for change in changes]


def _narrow(layout: Layout, wish: Precedence, share: float) -> Change:
    """Each of the two gives up width in proportion to what it can spare."""
    lanes = [layout.lanes[name] for name in wish]
    needed = CLEARANCE - room_to_lead(*lanes)
    spares = [lane.half_width - lane.squeezed(share).half_width for lane in lanes]
    if needed >= sum(spares):
        return {}
    return {
        lane.robot.name: lane.narrowed(lane.half_width - needed * spare / sum(spares))
        for lane, spare in zip(lanes, spares, strict=True)
    }


def _detour(layout: Layout, terrain: Terrain, wish: Precedence, share: float) -> Change:
    """The leader goes around the follower's start, and the follower around the leader's goal."""
    crowd = dict.fromkeys([*wish, *(name for own in wish for name, _ in layout.lanes[own].avoids)])
    lanes = {name: layout.lanes[name].squeezed(share) for name in crowd}
    leader, follower = lanes[wish.leader], lanes[wish.follower]
    for lane, other, point in ((leader, follower, follower.start), (follower, leader, leader.goal)):
        avoids = (*lane.avoids, (other.robot.name, point))
        bounds = [Bound((at,), separation(lane, lanes[name]) + CLEARANCE / 4) for name, at in avoids]
        routed = terrain.rerouted(replace(lane, avoids=avoids), bounds)
        if routed is None:
            return {}
        lanes[lane.robot.name] = routed
    return {name: lane for name, lane in lanes.items() if lane != layout.lanes[name]}


def _price(layout: Layout, change: Change) -> float:
    """Metres of route added, and of width lost."""
    return sum(
        lane.route.length - layout.lanes[name].route.length + layout.lanes[name].half_width - lane.half_width
        for name, lane in change.items()
    )


def _refusal(layout: Layout, wishes: Sequence[Precedence]) -> NoSafePlanError:
    def shortfall(wish: Precedence) -> float:
        return 2 * CLEARANCE - room_to_lead(*(layout.lanes[name].squeezed(0.0) for name in wish))

    names = list(dict.fromkeys(name for wish in wishes for name in wish))
    shown = names if len(names) <= _MOST_NAMED else [*names[:_MOST_NAMED], f"{len(names) - _MOST_NAMED} more"]
    leader, follower = easiest = min(wishes, key=shortfall)
    return NoSafePlanError(
        f"{', '.join(shown[:-1])} and {shown[-1]} block each other, even with narrow corridors and detours; "
        f"{math.ceil(1000 * shortfall(easiest)) / 1000:.3f} m more between the start of {follower} and the "
        f"route of {leader}, and between the goal of {leader} and the route of {follower}, "
        f"would let {leader} go first",
        names,
    )
