"""One epoch's way from a fleet at rest to a plan that every peer holds."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from ...planning.plan import Plan
from ...sets.vectors import Vec
from ..permits import Permits
from .bidding import Pairing
from .rounds import Rounds


@dataclass
class Agreement:
    """The stages in order. Once locked, each is filled in once: a peer never backs two plans in an epoch.

    Attributes:
        start: Where this robot rests.
        premise: The fingerprint of what is to be planned, and `goals` the goals that it stands for.
        locked: Every robot has been heard at rest, with the same premise.
        rounds: The bidding, if costs are private.
        sharing: Whether this robot has told the others its start.
        proposal: The plan that this peer worked out, and `digest` its fingerprint.
        permits: Set once every peer has shown the same digest.
        retry_at: When to begin a new epoch, if this one has failed.
    """

    start: Vec | None = None
    premise: int = 0
    goals: Mapping[int, Vec] = field(default_factory=dict)
    locked: bool = False
    rounds: Rounds[list[Pairing]] | None = None
    sharing: bool = False
    proposal: Plan | None = None
    digest: int = 0
    permits: Permits | None = None
    agreed_at: float = 0.0
    retry_at: float = math.inf
