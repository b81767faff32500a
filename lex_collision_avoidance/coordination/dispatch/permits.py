"""Grants permits, only ever from commitments that have been heard. This keeps the safe sets apart.

Permits and commitments are in metres: a level for a lens, and a distance along the route for a corridor. In
3D, differences in height are divided by `vertical_stretch`. docs/method.md has the proofs.

Assumes:
    - The plan came from the planner, or from the peers' bidding, so its sets begin apart.
    - The robots are those that the plan was made for, with the same sizes.
    - No commitment is more than its guard enforces. One that is out of date is smaller, and so is safe.

Promises:
    - Robots that stay in the safe sets of these permits and commitments do not touch, whichever of the
      permits have reached them.
    - Time alone never takes a permit past what the commitments allow, so a silent robot keeps its space.
"""

import math
from collections.abc import Iterable, Mapping
from typing import Protocol

from ...fleet import Robot, Settings
from ...planning.plan import Plan
from ...planning.traffic import Traffic
from .ledger import Grant as Grant
from .ledger import Ledger


class Permits(Protocol):
    """The rule that grants the permits of one plan. Make a new one for each plan."""

    def grant(self, commitments: Mapping[str, float], elapsed: float) -> dict[str, Grant]:
        """Work out every robot's permit.

        Args:
            commitments: For each robot of the plan and no other, the largest commitment heard from its guard
                in this plan, in metres. Until one is heard, it is the part's `first_permit`.
            elapsed: Seconds since the plan was put in force.

        Returns:
            A grant for each robot of the plan, spare robots included.
        """


class LensPermits:
    """One level for all robots: the paper's schedule, held back to the smallest commitment.

        level = min(delta + speed * elapsed, the least commitment)

    Here delta is the lenses' half-width in metres, and speed is the highest `max_speed` of a robot with a
    goal. Spare robots, and those that have committed to their limit, do not count towards the least
    commitment. So every robot is inside the paper's lens at that one level.

    Args:
        plan: A plan of lenses, with at least one order.
        robots: The robots that it was made for, by name.
    """

    def __init__(self, plan: Plan, robots: Mapping[str, Robot]) -> None:
        self._parts = plan.parts
        self._delta = next(iter(plan.parts.values())).half_width
        self._speed = max(robots[order.robot].max_speed for order in plan.orders)

    def grant(self, commitments: Mapping[str, float], elapsed: float) -> dict[str, Grant]:
        """Give each robot the level, but no more than the larger of its limit and delta.

        It remembers nothing between calls. See `Permits.grant` for the arguments and the result.
        """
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
    """Each permit runs up to the first conflict with a leader, and no farther ahead than a horizon.

    A follower's permit ends before its route comes within reach of a leader's route, from that leader's
    commitment on. The reach is the sum of both robots' sizes and half-widths; see `Traffic`.

    The horizon is `max_speed * permit_horizon + stopping_distance` metres past the robot's commitment, or
    past the end of its departure if that is farther. It limits the space that a silent robot keeps.

    Args:
        plan: A plan of corridors, with a precedence for each pair of routes that conflict.
        robots: The robots that it was made for, by name.
        settings: The fleet's settings, for `permit_horizon` in seconds.
        ledger: It is given each robot of the plan, and has the last word on every permit. A peer has none,
            as it grants only its own robot's permit.
    """

    def __init__(
        self, plan: Plan, robots: Mapping[str, Robot], settings: Settings, ledger: Ledger | None = None
    ) -> None:
        sizes = {name: robots[name].size for name in plan.parts}
        self._ledger = ledger
        if ledger:
            for name, part in plan.parts.items():
                ledger.open(name, part, sizes[name])
        self._traffic = Traffic.of(plan.parts, sizes, plan.precedences)
        self._departures = {
            name: part.departure.length for name, part in plan.parts.items() if part.departure
        }
        self._horizons = {name: horizon_of(robots[name], settings) for name in plan.parts}

    def grant(self, commitments: Mapping[str, float], elapsed: float) -> dict[str, Grant]:
        """Give each robot the most that its leaders, its horizon and the length of its route allow.

        A robot in a tight spot gets 0 until its leaders have cleared its whole departure. Each leader's
        largest commitment is remembered between calls, and `elapsed` is not used. See `Permits.grant` for the
        arguments and the result.
        """
        for name, commitment in commitments.items():
            self._traffic.commit(name, commitment)
            if self._ledger:
                self._ledger.commit(name, commitment)
        grants = {}
        for name, horizon in self._horizons.items():
            progress = max(commitments[name], self._departures.get(name, 0.0))
            permit, leader = self._traffic.ahead(name, farthest_permit(progress, horizon))
            grants[name] = Grant(permit, (leader,) if leader else ())
            if self._ledger and (granted := self._ledger.extend(name, permit)).waits_for:
                grants[name] = granted
        return grants


def horizon_of(robot: Robot, settings: Settings) -> float:
    """The most metres by which a corridor's permit runs ahead of its robot."""
    return robot.max_speed * settings.permit_horizon + robot.stopping_distance


def farthest_permit(progress: float, horizon: float) -> float:
    """The horizon's end. It advances in quarters, so that a robot with no leader needs few directives."""
    return (math.floor(4 * progress / horizon) / 4 + 1) * horizon


def awaited(grants: Mapping[str, Grant], under_way: Iterable[str]) -> set[str]:
    """Find the robots that hold others up. This affects only progress, never safety.

    Args:
        grants: The grant of every robot of the plan.
        under_way: The robots that have not arrived.

    Returns:
        The robots that those under way wait for, directly or through others.
    """
    found: set[str] = set()
    waiting = list(under_way)
    while waiting:
        leaders = [name for name in grants[waiting.pop()].waits_for if name not in found]
        found.update(leaders)
        waiting += leaders
    return found


def permits_for(
    plan: Plan, robots: Mapping[str, Robot], settings: Settings, ledger: Ledger | None = None
) -> Permits:
    """Make the rule for a plan's kind of sets.

    Args:
        plan: The plan that is about to be put in force.
        robots: The robots that it was made for, by name.
        settings: The fleet's settings.
        ledger: For corridors, as in `CorridorPermits`.

    Returns:
        A new `LensPermits` or `CorridorPermits`, which has heard no commitment yet.
    """
    return (
        LensPermits(plan, robots) if plan.sets == "lens" else CorridorPermits(plan, robots, settings, ledger)
    )
