"""Makes room where corridors jam: first by narrowing them, then by a detour."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product

from ..errors import NoSafePlanError
from ..sets.bounds import Bound
from ..sets.route import Route
from .detours import detour, is_clear
from .layout import CLEARANCE, Lane, Layout, room_to_lead, separation
from .plan import Precedence

_COMFORT = 0.4
"""The share of its half-width that a corridor keeps for as long as a detour will do instead."""
_ROUNDING = CLEARANCE / 4
Change = dict[str, Lane]


class Repairs:
    """Changes lanes so that an order which was impossible becomes possible."""

    def __init__(self, obstacles: Mapping[str, Bound], dimensions: int) -> None:
        self._obstacles, self._dimensions = obstacles, dimensions

    def around_obstacles(self, lane: Lane) -> Lane:
        """The lane on a route that clears the space of every robot outside the plan."""
        for tight in (False, True):
            routed = self._rerouted(lane.narrowed(_floor(lane, tight)) if tight else lane, {})
            if routed is not None:
                return routed
        names = [
            name
            for name, bound in self._obstacles.items()
            if not is_clear(lane.route.points, [_grown(bound, lane)])
        ]
        raise NoSafePlanError(
            f"{lane.robot.name} finds no way past the space kept for {', '.join(names)}",
            [lane.robot.name, *names],
        )

    def allow_one(self, layout: Layout, wishes: Sequence[Precedence]) -> None:
        """Make one of these orders possible, by the mildest means that works for any of them."""
        for tight, repair in product((False, True), (self._narrow, self._detour)):
            changes = [change for wish in wishes if (change := repair(layout, wish, tight))]
            if changes:
                for name, lane in min(changes, key=lambda change: _price(layout, change)).items():
                    layout.change(name, lane)
                return
        raise _refusal(layout, wishes)

    def _narrow(self, layout: Layout, wish: Precedence, tight: bool) -> Change:
        lanes = [layout.lanes[name] for name in wish]
        needed = CLEARANCE - room_to_lead(*lanes)
        spare = [max(0.0, lane.half_width - _floor(lane, tight)) for lane in lanes]
        if needed >= sum(spare):
            return {}
        return {
            lane.robot.name: lane.narrowed(lane.half_width - needed * share / sum(spare))
            for lane, share in zip(lanes, spare, strict=True)
        }

    def _detour(self, layout: Layout, wish: Precedence, tight: bool) -> Change:
        """The leader goes around the follower's start, and the follower around the leader's goal."""
        lanes = dict(layout.lanes)
        if tight:
            crowd = {*wish, *(name for own in wish for name, _ in lanes[own].avoids)}
            lanes |= {name: lanes[name].narrowed(_floor(lanes[name], tight)) for name in crowd}
        leader, follower = lanes[wish.leader], lanes[wish.follower]
        for lane, other, point in ((leader, follower, follower.start), (follower, leader, leader.goal)):
            routed = self._rerouted(replace(lane, avoids=(*lane.avoids, (other.robot.name, point))), lanes)
            if routed is None:
                return {}
            lanes[lane.robot.name] = routed
        return {name: lane for name, lane in lanes.items() if lane is not layout.lanes[name]}

    def _rerouted(self, lane: Lane, lanes: Mapping[str, Lane]) -> Lane | None:
        bounds = [_grown(bound, lane) for bound in self._obstacles.values()]
        bounds += [Bound((point,), separation(lane, lanes[name]) + _ROUNDING) for name, point in lane.avoids]
        if is_clear(lane.route.points, bounds):
            return lane
        points = detour(lane.start, lane.goal, bounds, self._dimensions)
        return replace(lane, route=Route(points)) if points else None


def _grown(obstacle: Bound, lane: Lane) -> Bound:
    return Bound(obstacle.squashed_spine, obstacle.radius + lane.reach + CLEARANCE)


def _floor(lane: Lane, tight: bool) -> float:
    robot = lane.robot
    return robot.least_half_width + (0.0 if tight else _COMFORT * (robot.half_width - robot.least_half_width))


def _price(layout: Layout, change: Change) -> float:
    """Metres of route added, and of width lost."""
    return sum(
        lane.route.length - layout.lanes[name].route.length + layout.lanes[name].half_width - lane.half_width
        for name, lane in change.items()
    )


def _refusal(layout: Layout, wishes: Sequence[Precedence]) -> NoSafePlanError:
    def shortfall(wish: Precedence) -> float:
        return -room_to_lead(
            *(layout.lanes[name].narrowed(_floor(layout.lanes[name], True)) for name in wish)
        )

    names = list(dict.fromkeys(name for wish in wishes for name in wish))
    leader, follower = easiest = min(wishes, key=shortfall)
    return NoSafePlanError(
        f"{', '.join(names[:-1])} and {names[-1]} block each other, even with narrow corridors and detours; "
        f"{max(0.001, shortfall(easiest)):.3f} m more between the start of {follower} and the route of "
        f"{leader}, and between the goal of {leader} and the route of {follower}, "
        f"would let {leader} go first",
        names,
    )
