"""The claims of all robots in corridors, and the only code that lets one grow.

A robot's *claim* is its corridor from the last commitment heard to its permit. For a robot at rest that is
one ball. Permits and commitments are metres along a route, and heights count 1/stretch in every distance.

Assumes:
    - The claims that are opened begin apart, except those of robots that stand still in tight spots.
    - A departure brings its robot no nearer to a robot that stands still. `departures.py` sees to that.
    - No commitment is more than its guard enforces.

Promises:
    Whatever routes and permits are asked for, and in whatever order, a permit ends before the first place at
    which the robot's body could touch a body in another claim. It is never taken back from a guard.

So routes and orders decide who waits, and never who touches.
"""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...planning.traffic import GAP
from ...sets.bounds import Bound
from ...sets.parts import Part, spans
from ...sets.segments import first_contact
from ...sets.vectors import Vec, squashed


class Grant(NamedTuple):
    """A permit, and the robots that keep it from growing.

    Attributes:
        permit: How far ahead the robot may go, in metres.
        waits_for: The robot whose commitment sets the permit. It is empty if only the schedule, the horizon
            or the end of the route does.
    """

    permit: float
    waits_for: tuple[str, ...] = ()


class _Stretch(NamedTuple):
    """Everywhere that a body may be on a piece of corridor: within `reach` of a squashed polyline."""

    begin: float
    points: tuple[Vec, ...]
    reach: float


@dataclass
class Claim:
    """One robot's entry. `size` is its `Robot.size`."""

    part: Part
    size: float
    commitment: float
    permit: float

    @property
    def still(self) -> bool:
        """Whether the robot stands in a tight spot, and may not move at all."""
        return self.part.departure is not None and self.permit <= 0.0

    def stretches(self, begin: float, end: float) -> list[_Stretch]:
        """The space that the robot's body may take between two places on its route."""
        route = self.part.route
        return [
            _Stretch(
                first, tuple(squashed(p, route.stretch) for p in route.cut(first, last)), self.size + width
            )
            for first, last, width in spans(self.part.profile, begin, end)
        ]


class Ledger:
    """Every robot's claim in one plan, or in one run of tasks.

    Attributes:
        claims: By robot. Only the ledger may change them.
        refusals: How often it has granted less than was asked for. Sound orders keep this at 0.
    """

    def __init__(self) -> None:
        self.claims: dict[str, Claim] = {}
        self.refusals = 0
        self._absent: dict[str, list[_Stretch]] = {}
        # A box around each claim, as a row of lowest and of highest coordinates. It may be too large.
        self._rows: dict[str, int] = {}
        self._names: list[str] = []
        self._low, self._high = np.empty((2, 0, 3))

    def open(self, name: str, part: Part, size: float) -> None:
        """Enter a robot that rests at the start of its part. Any earlier claim of its own is dropped."""
        self._absent.pop(name, None)
        self.claims[name] = Claim(part, size, part.first_permit, part.first_permit)
        self._enclose(name)

    def open_absent(self, name: str, space: Bound, stretch: float) -> None:
        """Enter a robot that has no part, and whose body may be anywhere in `space`."""
        self.claims.pop(name, None)
        radius = max([space.radius, *space.radii]) * max(1.0, space.stretch / stretch)
        self._absent[name] = [_Stretch(0.0, tuple(squashed(point, stretch) for point in space.spine), radius)]
        self._enclose(name)

    def commit(self, name: str, commitment: float) -> None:
        """Free the space behind a commitment that the robot's guard has reported."""
        claim = self.claims[name]
        if commitment > claim.commitment:
            claim.commitment = min(commitment, claim.permit)

    def extend(self, name: str, wanted: float) -> Grant:
        """Extend a permit towards `wanted`, as far as the other claims allow.

        Returns:
            The permit, and the robot whose claim has kept it short of `wanted`, if one has.
        """
        claim = self.claims[name]
        permit, blocker = min(wanted, claim.part.limit), ""
        if not permit > claim.permit:
            return Grant(claim.permit)
        departure = claim.part.departure.length if claim.part.departure else -math.inf
        ends = [claim.permit, *([departure] if claim.permit < departure < permit else []), permit]
        for begin, points, reach in (each for span in pairwise(ends) for each in claim.stretches(*span)):
            for other in self._near(points, reach):
                still = other in self._absent or self.claims[other].still
                if other != name and not (still and begin < departure):
                    for _, other_points, other_reach in self._space(other):
                        contact = begin + first_contact(points, other_points, reach + other_reach + GAP / 2)
                        if contact < permit:
                            permit, blocker = contact, other
        if permit > departure:  # A departure is granted whole, or not at all.
            claim.permit = max(claim.permit, permit)
            self._enclose(name)
        self.refusals += bool(blocker)
        return Grant(claim.permit, (blocker,) if blocker else ())

    def allows(self, name: str, part: Part) -> bool:
        """Whether `part` may replace a robot's part, because it leaves the robot's claim as it is.

        It must begin at the commitment, as a guard that has no part yet will take that for its own.
        """
        claim = self.claims[name]
        return part.route.offset == claim.commitment and part.continues(
            claim.part, claim.commitment, claim.permit
        )

    def reroute(self, name: str, part: Part) -> None:
        """Change what lies past a robot's permit.

        Raises:
            ValueError: The ledger does not allow this part.
        """
        if not self.allows(name, part):
            raise ValueError(f"the new route of {name} changes its claim")
        self.claims[name].part = part

    def shorten(self, name: str, permit: float, rest: Vec) -> None:
        """Cut a permit back to `permit`, if the set that is then left holds the robot's pose.

        The robot's guard must have given up its part in a new epoch, and reported at rest at `rest`.
        """
        claim = self.claims[name]
        shorter = claim.commitment <= permit < claim.permit and not claim.part.departs(claim.commitment)
        if shorter and claim.part.safe_set(permit, claim.commitment).room(rest) >= 0.0:
            claim.permit = permit

    def _space(self, name: str) -> list[_Stretch]:
        """Everywhere that a robot's body may be."""
        if name in self._absent:
            return self._absent[name]
        claim = self.claims[name]
        if claim.still:
            return [_Stretch(0.0, claim.stretches(0.0, 0.0)[0].points, claim.size)]
        return claim.stretches(claim.commitment, claim.permit)

    def _enclose(self, name: str) -> None:
        row = self._rows.setdefault(name, len(self._names))
        if row == len(self._names):
            self._names.append(name)
        if row == len(self._low):
            self._low, self._high = (np.resize(ends, (2 * row + 1, 3)) for ends in (self._low, self._high))
        space = self._space(name)
        points = [point for stretch in space for point in stretch.points]
        self._low[row], self._high[row] = _box(points, max(stretch.reach for stretch in space))

    def _near(self, points: tuple[Vec, ...], reach: float) -> list[str]:
        """The robots whose claims may come within `reach` of a polyline."""
        (low, high), count = _box(list(points), reach + GAP), len(self._names)
        rows = np.flatnonzero(((self._low[:count] <= high) & (self._high[:count] >= low)).all(axis=1))
        return [self._names[row] for row in rows.tolist()]


def _box(points: list[Vec], reach: float) -> tuple[list[float], list[float]]:
    axes = list(zip(*points, strict=True))
    return [min(axis) - reach for axis in axes], [max(axis) + reach for axis in axes]
