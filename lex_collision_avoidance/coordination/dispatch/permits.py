"""Grants permits, only ever from commitments that have been heard."""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple, Protocol

from ...fleet import Robot, Settings
from ...planning.plan import Plan
from ...planning.traffic import Traffic


class Grant(NamedTuple):
    """A permit, and the robots that keep it from growing."""

    permit: float
    waits_for: tuple[str, ...] = ()


class Permits(Protocol):
    def grant(self, commitments: Mapping[str, float], elapsed: float) -> dict[str, Grant]:
        """Every robot's permit, `elapsed` seconds into the plan."""


class LensPermits:
    """One level for all: the paper's schedule, held back to the smallest commitment."""

    def __init__(self, plan: Plan, robots: Mapping[str, Robot]) -> None:
        self._parts = plan.parts
        self._delta = next(iter(plan.parts.values())).half_width
        self._speed = max(robots[order.robot].max_speed for order in plan.orders)

    def grant(self, commitments: Mapping[str, float], elapsed: float) -> dict[str, Grant]:
        open_ended = {
            name: commitments[name]
            for name, part in self._parts.items()
            if not part.spare and commitments[name] < part.limit
        }
        last = min(open_ended, key=open_ended.__getitem__, default="")
        level = min(self._delta + self._speed * elapsed, open_ended.get(last, math.inf))
        held = level == open_ended.get(last)
        return {
            name: Grant(
                min(level, max(part.limit, self._delta)),
                (last,) if held and name != last and not part.spare and level < part.limit else (),
            )
            for name, part in self._parts.items()
        }


class CorridorPermits:
    """Up to the first conflict with a leader, and no farther ahead than the permit horizon."""

    def __init__(self, plan: Plan, robots: Mapping[str, Robot], settings: Settings) -> None:
        sizes = {name: robots[name].size for name in plan.parts}
        self._traffic = Traffic.of(plan.parts, sizes, plan.precedences)
        self._departures = {
            name: part.departure.length for name, part in plan.parts.items() if part.departure
        }
        self._horizons = {
            name: robots[name].max_speed * settings.permit_horizon + robots[name].stopping_distance
            for name in plan.parts
        }

    def grant(self, commitments: Mapping[str, float], elapsed: float) -> dict[str, Grant]:
        for name, commitment in commitments.items():
            self._traffic.commit(name, commitment)
        grants = {}
        for name, horizon in self._horizons.items():
            # In steps, so that a robot with the road to itself needs few directives.
            come = max(commitments[name], self._departures.get(name, 0.0))
            farthest = (math.floor(4 * come / horizon) / 4 + 1) * horizon
            permit, leader = self._traffic.ahead(name, farthest)
            grants[name] = Grant(permit, (leader,) if leader else ())
        return grants


def awaited(grants: Mapping[str, Grant], under_way: Iterable[str]) -> set[str]:
    """The robots that those under way wait for, directly or through others."""
    found: set[str] = set()
    waiting = list(under_way)
    while waiting:
        leaders = [name for name in grants[waiting.pop()].waits_for if name not in found]
        found.update(leaders)
        waiting += leaders
    return found


def permits_for(plan: Plan, robots: Mapping[str, Robot], settings: Settings) -> Permits:
    return LensPermits(plan, robots) if plan.sets == "lens" else CorridorPermits(plan, robots, settings)
