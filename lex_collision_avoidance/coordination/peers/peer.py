"""One robot's share of the assignment node's work."""

import math
from collections.abc import Mapping

from ...errors import InputError, LexcaError, NoSafePlanError
from ...planning.maps import Floor
from ...planning.plan import Plan, Problem
from ...sets.route import Route
from ...sets.vectors import Vec
from ..dispatcher import RETRY
from ..member import QUIET
from ..messages import Directive, RobotStatus, State
from ..mission import Mission, Result
from ..permits import permits_for
from .bidding import bid_for_goals
from .gossip import fingerprint, plan_digest
from .private import placed, private_plan
from .replica import Replica
from .rounds import Rounds


class Peer(Replica):
    """Directs its own guard, as the assignment node would, from what the other peers say.

    A plan needs every robot of the roster: all rest, all work out the plan, and each moves only once
    all show the same digest. So no part of a split fleet can plan alone, and a silent robot keeps its
    space until it is back or an operator removes it.
    """

    def _step(self, now: float) -> dict[str, Directive]:
        mission, agreement = self.mission, self._agreement
        if mission and now >= agreement.retry_at:
            self.hold("trying again")
        elif mission and self.plan:
            self._watch(mission, self.plan)
        elif mission:
            try:
                self._agree(mission, now)
            except LexcaError as error:
                agreement.retry_at = now + RETRY
                self._plan_failed(mission, error)
        self._write_entry(now)
        self._grant(now)
        # A spare robot of a private plan has no room to move in.
        still = self.paused or bool(
            self._member.part and self._member.part.spare and not self._agreement.sharing
        )
        directive = self._member.directive(
            self._guard_epoch, self.mission.id if self.mission else 0, still, now
        )
        return {self.name: directive} if directive else {}

    def use_floor(self, floor: Floor) -> None:
        if self._agreement.locked and not self.plan and floor != self.floor:
            self.hold("the map changed")
        super().use_floor(floor)

    def robot_statuses(self, now: float) -> list[RobotStatus]:
        statuses = []
        for name in self.roster:
            entry = self._board.entries.get(name)
            if name != self.name and self._board.silence(name, now) > QUIET * math.sqrt(len(self.roster)):
                statuses.append(RobotStatus(name, State.SILENT, "no news of it has come; it keeps its space"))
            else:
                statuses.append(entry.status if entry else RobotStatus(name, State.HOLDING, "it has no plan"))
        return statuses

    def _agree(self, mission: Mission, now: float) -> None:
        """Go through the stages of this epoch's Agreement, as far as the others have come."""
        agreement = self._agreement
        if agreement.retry_at < math.inf or not (agreement.locked or self._lock(mission, now)):
            return
        goals = mission.open_goals(len(self.roster))
        if not goals:
            self._end(Result.SUCCEEDED, "every goal was reached")
            return
        if not agreement.sharing and not agreement.proposal:
            self._bid(mission, goals)
        if agreement.sharing and not agreement.proposal:
            self._plan_from_starts(mission, goals)
        if agreement.proposal is None or agreement.start is None:
            return
        self._write_entry(now)
        if not self._all(lambda entry: entry.digest, "to finish planning"):
            return
        if others := [name for name in self.roster if self._board.entries[name].digest != agreement.digest]:
            raise NoSafePlanError(
                f"{self.name} and {others[0]} worked out different plans; "
                "give them the same fleet file, map and version",
                [self.name, others[0]],
            )
        plan = (
            agreement.proposal
            if agreement.sharing
            else placed(agreement.proposal, self.name, agreement.start)
        )
        agreement.permits, agreement.agreed_at = (
            permits_for(self._adopt(mission, plan), self.roster, self.settings),
            now,
        )

    def _lock(self, mission: Mission, now: float) -> bool:
        """Come to rest, and wait until all have, with one mission and one roster in mind."""
        agreement, member, listed = self._agreement, self._member, self._robots[self.name]
        if hindrance := self.conflict(now) or self._no_floor:
            self.reason = hindrance
            return False
        if member.robot.size > listed.size:
            raise InputError(
                f"the guard of {self.name} has a larger radius or pose_error than the fleet file"
            )
        agreement.start = agreement.start or member.rest
        if agreement.start:
            agreement.sharing = (
                not self.settings.private_costs or self.settings.sets == "corridor" or bool(self.floor)
            )
            brief = self._board.brief
            agreement.premise = fingerprint(
                brief.version, sorted(mission.visited), mission.begun, list(self.roster)
            )
        self._write_entry(now)
        agreement.locked = self._all(
            lambda entry: 0 != entry.premise == agreement.premise, "to report at rest"
        )
        return agreement.locked

    def _bid(self, mission: Mission, goals: Mapping[int, Vec]) -> None:
        agreement, names = self._agreement, list(self.roster)
        assert agreement.start is not None
        if agreement.rounds is None:
            costs = [Route((agreement.start, goal), self.settings.stretch).length for goal in goals.values()]
            me = names.index(self.name)
            agreement.rounds = Rounds(bid_for_goals(me, len(names), costs), me, len(names))
        self.reason = f"bidding, in round {agreement.rounds.tally.round}"
        if agreement.rounds.result is None:
            return
        try:
            self._propose(private_plan(agreement.rounds.result, self.roster, goals, self.settings))
        except NoSafePlanError:
            if self.settings.sets == "lens" and not mission.begun:
                raise
            agreement.sharing = True

    def _plan_from_starts(self, mission: Mission, goals: Mapping[int, Vec]) -> None:
        if not self._planning and self._all(lambda entry: entry.start, "to share a start"):
            starts = {name: start for name in self.roster if (start := self._board.entries[name].start)}
            self._begin_plan(mission, Problem(self.roster, starts, goals, self.settings, floor=self.floor))
        if self._planning and self._planning[1].done():
            future, self._planning = self._planning[1], None
            self._propose(future.result())

    def _propose(self, plan: Plan) -> None:
        """The digest names each peer process too, so that none counts on one that has since restarted."""
        agreement, entries = self._agreement, self._board.entries
        robots = [(name, entries[name].peer_id, float(robot.size)) for name, robot in self.roster.items()]
        agreement.proposal = plan
        agreement.digest = plan_digest(plan, agreement.premise, robots, float(self.settings.stretch))

    def _grant(self, now: float) -> None:
        agreement, entries = self._agreement, self._board.entries
        if self.plan and agreement.permits:
            commitments = {
                name: max(entries[name].status.commitment, part.first_level)
                for name, part in self.plan.parts.items()
            }
            if grant := agreement.permits.grant(commitments, now - agreement.agreed_at).get(self.name):
                self._member.allow(grant)

    def _watch(self, mission: Mission, plan: Plan) -> None:
        arrived = [order.goal for order in plan.orders if self._board.entries[order.robot].arrived]
        mission.visited.update(arrived)
        if len(arrived) == len(plan.orders) and mission.goals_left:
            self.hold("a wave is done")
        elif len(arrived) == len(plan.orders):
            self._end(Result.SUCCEEDED, "every goal was reached")
