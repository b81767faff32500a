"""One epoch's way from a fleet at rest to a plan that every peer holds."""

import math
from dataclasses import dataclass

from ...planning.plan import Plan
from ...sets.vectors import Vec
from ..permits import Permits
from .bidding import Pairing
from .rounds import Rounds


@dataclass
class Agreement:
    """The stages in order. Each is filled in at most once, so a peer never backs two plans in an epoch.

    Attributes:
        start: Where this robot rests.
        premise: The fingerprint of the mission and the roster. It is final once `locked`.
        locked: Every robot has been heard at rest, with the same premise.
        rounds: The bidding, if costs are private.
        sharing: Whether this robot has told the others its start.
        proposal: The plan that this peer worked out, and `digest` its fingerprint.
        permits: Set once every peer has shown the same digest.
    """

    start: Vec | None = None
    premise: int = 0
    locked: bool = False
    rounds: Rounds[list[Pairing]] | None = None
    sharing: bool = False
    proposal: Plan | None = None
    digest: int = 0
    permits: Permits | None = None
    agreed_at: float = 0.0
    retry_at: float = math.inf
