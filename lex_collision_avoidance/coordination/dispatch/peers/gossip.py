"""What peers tell their neighbours. Each message holds all that its sender knows."""

import hashlib
from collections.abc import Set
from dataclasses import dataclass, replace
from typing import NamedTuple

from ....planning.plan import Plan
from ....sets.vectors import Vec
from ...messages import RobotStatus, Throttle
from ..mission import Mission, Outcome
from .bidding import Tally
from .switches import Switch


class Version(NamedTuple):
    """Orders the missions that different peers issue. The highest wins."""

    number: int = 0
    peer_id: int = 0


NEVER = Version()


@dataclass(frozen=True)
class Brief:
    """The newest mission, finished or not, in the form in which peers pass it on."""

    version: Version = NEVER
    mission: int = 0
    goals: tuple[Vec, ...] = ()
    headings: tuple[tuple[int, float], ...] = ()
    visited: frozenset[int] = frozenset()
    begun: bool = False
    outcome: Outcome | None = None

    @classmethod
    def of(cls, mission: Mission, version: Version) -> "Brief":
        """The brief of a new mission. If that has already ended, its goals may be bad and are left out."""
        if mission.outcome:
            return cls(version, mission.id, outcome=mission.outcome)
        return cls(version, mission.id, tuple(mission.goals), tuple(sorted(mission.headings.items())))

    def as_mission(self) -> Mission:
        return Mission(self.mission, self.goals, dict(self.headings))

    def merged(self, other: "Brief") -> "Brief":
        if self.version != other.version:
            return max(self, other, key=lambda brief: brief.version)
        return self.with_progress(other.visited, other.begun, other.outcome)

    def with_progress(self, visited: Set[int], begun: bool, outcome: Outcome | None) -> "Brief":
        if visited <= self.visited and begun <= self.begun and outcome in (None, self.outcome):
            return self
        return replace(
            self,
            visited=self.visited.union(index for index in visited if 0 <= index < len(self.goals)),
            begun=self.begun or begun,
            outcome=min(filter(None, (self.outcome, outcome)), default=None),
        )


@dataclass(frozen=True)
class Entry:
    """What one peer says of its own robot in one epoch.

    Attributes:
        premise: Once the robot rests, a fingerprint of the mission and roster it would plan for.
        start: Where it rests, if starts are being shared.
        digest: A fingerprint of the plan it holds. It never changes within an epoch.
    """

    status: RobotStatus
    peer_id: int
    sequence: int = 0
    premise: int = 0
    start: Vec | None = None
    digest: int = 0
    arrived: bool = False


@dataclass(frozen=True)
class Gossip:
    """One peer's whole state. The entries and the tally belong to its epoch."""

    epoch: int
    brief: Brief
    switches: tuple[Switch, ...]
    entries: tuple[Entry, ...]
    tally: Tally | None = None


class GossipThrottle:
    """Decides when to send gossip. A new commitment counts as progress; other status changes can wait."""

    def __init__(self) -> None:
        self._throttle = Throttle()

    def is_due(self, gossip: Gossip, now: float) -> bool:
        stages = [(entry.premise, entry.start, entry.digest, entry.arrived) for entry in gossip.entries]
        news = (gossip.epoch, gossip.brief, gossip.switches, stages, gossip.tally)
        return self._throttle.is_due(news, now, [entry.status.commitment for entry in gossip.entries])


def fingerprint(*facts: object) -> int:
    """A nonzero 63-bit hash that is the same on every computer."""
    return int.from_bytes(hashlib.blake2b(repr(facts).encode(), digest_size=8).digest(), "big") >> 1 | 1


def plan_digest(plan: Plan, *facts: object) -> int:
    """A fingerprint of all in a plan that safety rests on, to a tenth of a micrometre."""

    def ticks(*values: float) -> list[int]:
        return [round(value * 1e7) for value in values]

    parts = [
        (
            name,
            part.sets,
            part.spare,
            ticks(part.limit, part.half_width),
            [ticks(*p) for p in (*part.route.points, *part.widths, *filter(None, [part.departure]))],
        )
        for name, part in sorted(plan.parts.items())
    ]
    return fingerprint(parts, sorted(plan.precedences), *facts)
