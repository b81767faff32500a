"""How peers get from a fleet at rest to one plan that all of them hold, within one epoch."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto

from ....errors import InputError, LexcaError, NoSafePlanError
from ....fleet import Robot
from ....planning.maps import Floor
from ....planning.plan import Plan, Problem
from ....sets.route import Route
from ....sets.vectors import Vec
from ..lifecycle import RETRY, Holding, Lifecycle
from ..mission import Mission
from ..permits import Permits
from .bidding import Pairing, Rounds, bid_for_goals
from .entry_table import EntryTable
from .gossip import Entry, Gossip, fingerprint, plan_digest
from .private import placed, private_plan
from .shared_requests import SharedRequests


class Stage(Enum):
    """The stages of an agreement, in order. Bidding is skipped unless costs are private."""

    GATHERING = auto()
    """The peer waits until every robot rests, and all peers have the same mission and roster."""
    BIDDING = auto()
    """The peers look for lenses without telling each other where they are."""
    SHARING = auto()
    """The peers share their starts, and each runs the planner."""
    COMPARING = auto()
    """The peer waits until all the others show the digests of their plans."""
    AGREED = auto()
    FAILED = auto()


@dataclass
class Agreement:
    """What one peer has settled in one epoch. The digest is set only once, so it never backs two plans.

    Attributes:
        start: Where this robot rests.
        premise: The fingerprint of the mission, roster and settings that are to be planned for.
        goals: The goals that the premise stands for.
        locked: Every robot has been heard at rest, with the same premise. Until then, `premise` and `goals`
            may change.
        rounds: The bidding, if costs are private.
        sharing: Whether this peer tells the others its robot's start.
        proposal: The plan that this peer worked out.
        digest: The proposal's fingerprint, or 0 before there is one.
        permits: The plan's rule for permits, once every peer has shown the same digest.
        agreed_at: The time at which that happened.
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

    @property
    def stage(self) -> Stage:
        if self.retry_at < math.inf:
            return Stage.FAILED
        if not self.locked:
            return Stage.GATHERING
        if self.permits:
            return Stage.AGREED
        if self.proposal:
            return Stage.COMPARING
        return Stage.SHARING if self.sharing else Stage.BIDDING


class Negotiation:
    """Takes one peer's Agreement through its stages, as fast as the other peers' entries allow.

    Args:
        listed: This peer's robot, as the fleet file has it.
        publish: Writes this peer's entry into the table, given the time.
    """

    def __init__(
        self,
        listed: Robot,
        table: EntryTable,
        requests: SharedRequests,
        lifecycle: Lifecycle,
        publish: Callable[[float], None],
    ) -> None:
        self._name, self._listed, self._member = listed.name, listed, lifecycle.members[listed.name]
        self._table, self._requests, self._lifecycle, self._publish = table, requests, lifecycle, publish
        self._settings = lifecycle.settings
        self.agreement = Agreement()

    def restart(self) -> None:
        """Forget all that was settled, because a new epoch has begun."""
        self.agreement = Agreement()

    def advance(self, mission: Mission, floor: Floor | None, now: float) -> str:
        """Go through as many stages as possible. Returns a reason to hold, if there is one."""
        agreement = self.agreement
        try:
            if agreement.stage is Stage.GATHERING:
                self._gather(mission, floor, now)
            if not agreement.locked or agreement.start is None:
                return ""
            if not self._have_same_premise(self._table.entries):
                return "late news changed what is to be planned"
            if agreement.goals:
                self._find_plan(mission, floor, agreement.start, now)
            else:
                self._lifecycle.succeed()
        except LexcaError as error:
            agreement.retry_at = now + RETRY
            self._lifecycle.count_failure(mission, error)
        return ""

    def hear_bids(self, gossip: Gossip) -> str:
        """Take in a neighbour's bids. Returns a reason to hold, if they make no sense."""
        rounds = self.agreement.rounds
        if rounds and gossip.tally and self._have_same_premise({e.status.robot: e for e in gossip.entries}):
            try:
                rounds.hear(gossip.tally)
            except InputError as error:
                return f"the bidding starts over: {error}"
        return ""

    def _find_plan(self, mission: Mission, floor: Floor | None, start: Vec, now: float) -> None:
        agreement = self.agreement
        if agreement.stage is Stage.BIDDING:
            self._bid(mission, start)
        if agreement.stage is Stage.SHARING:
            self._plan_from_starts(mission, floor)
        if agreement.stage is Stage.COMPARING and agreement.proposal:
            self._compare(mission, agreement.proposal, start, now)

    def _gather(self, mission: Mission, floor: Floor | None, now: float) -> None:
        agreement, settings, roster = self.agreement, self._settings, self._requests.roster
        if self._member.robot.size > self._listed.size:
            raise InputError(
                f"the guard of {self._name} has a larger radius or pose_error than the fleet file"
            )
        agreement.start = agreement.start or self._member.rest
        if agreement.start:
            corridors = settings.sets == "corridor" or settings.assign_by == "time" or bool(floor)
            agreement.sharing = corridors or not settings.private_costs
            agreement.goals = mission.open_goals(len(roster))
            progress = self._requests.brief.version, sorted(mission.visited), mission.begun
            terms = settings.frame, settings.dimensions
            agreement.premise = fingerprint(progress, list(roster), terms, agreement.sharing)
        self._publish(now)
        agreement.locked = self._all(lambda entry: entry.premise, "to report at rest") and self._all(
            lambda entry: entry.premise == agreement.premise, "to have the same goals, fleet file and map"
        )

    def _bid(self, mission: Mission, start: Vec) -> None:
        agreement, settings, roster = self.agreement, self._settings, self._requests.roster
        if agreement.rounds is None:
            costs = [Route((start, goal), settings.stretch).length for goal in agreement.goals.values()]
            me = list(roster).index(self._name)
            agreement.rounds = Rounds(bid_for_goals(me, len(roster), costs), me, len(roster))
        self._lifecycle.reason = f"bidding, in round {agreement.rounds.tally.round}"
        if agreement.rounds.result is None:
            return
        try:
            self._propose(private_plan(agreement.rounds.result, roster, agreement.goals, settings))
        except NoSafePlanError:
            if settings.sets == "lens" and not mission.begun:
                raise
            agreement.sharing = True

    def _plan_from_starts(self, mission: Mission, floor: Floor | None) -> None:
        lifecycle, roster = self._lifecycle, self._requests.roster
        if isinstance(lifecycle.phase, Holding) and self._all(lambda entry: entry.start, "to share a start"):
            starts = {name: start for name in roster if (start := self._table.entries[name].start)}
            problem = Problem(roster, starts, self.agreement.goals, self._settings, floor=floor)
            lifecycle.start_planning(mission, problem)
        if plan := lifecycle.finish_planning():
            self._propose(plan)

    def _propose(self, plan: Plan) -> None:
        """Adopt a plan as this peer's proposal, and work out its digest.

        The digest covers each peer's process id too, so that no peer counts on one that has since restarted.
        """
        agreement, entries, roster = self.agreement, self._table.entries, self._requests.roster
        robots = [(name, entries[name].peer_id, float(robot.size)) for name, robot in roster.items()]
        agreement.proposal = plan
        agreement.digest = plan_digest(plan, agreement.premise, robots, float(self._settings.stretch))

    def _compare(self, mission: Mission, proposal: Plan, start: Vec, now: float) -> None:
        """Put the proposal in force once every peer shows the same digest."""
        agreement, roster = self.agreement, self._requests.roster
        self._publish(now)
        if not self._all(lambda entry: entry.digest, "to finish planning"):
            return
        if others := [name for name in roster if self._table.entries[name].digest != agreement.digest]:
            raise NoSafePlanError(
                f"{self._name} and {others[0]} worked out different plans; "
                "give them the same fleet file, map and version",
                [self._name, others[0]],
            )
        plan = proposal if agreement.sharing else placed(proposal, self._name, start)
        running = self._lifecycle.run(mission, plan, roster, now)
        agreement.permits, agreement.agreed_at = running.permits, running.began

    def _all(self, test: Callable[[Entry], object], waiting: str) -> bool:
        """Whether every robot's entry passes the test. If not, the status names those that do not."""
        entries, roster = self._table.entries, self._requests.roster
        if missing := [name for name in roster if name not in entries or not test(entries[name])]:
            self._lifecycle.wait_for(missing, waiting)
        return not missing

    def _have_same_premise(self, entries: Mapping[str, Entry]) -> bool:
        premise = self.agreement.premise
        return all(name in entries and entries[name].premise == premise for name in self._requests.roster)
