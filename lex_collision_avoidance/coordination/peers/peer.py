"""One robot's share of the assignment node's work."""

import math
from collections.abc import Callable, Mapping

from ...errors import InputError, LexcaError, NoSafePlanError
from ...fleet import Robot, Settings
from ...planning.goal_choice import waiting_text
from ...planning.maps import Floor
from ...planning.plan import Plan, Problem
from ...sets.route import Route
from ...sets.vectors import Vec
from ..dispatcher import RETRY, Planner, plan_now
from ..member import QUIET
from ..messages import Directive, Epoch, Report, RobotStatus, State
from ..mission import Mission
from ..permits import Grant, awaited, permits_for
from .agreement import Agreement
from .bidding import bid_for_goals
from .board import Board
from .gossip import Entry, Gossip, fingerprint, plan_digest
from .herald import Herald
from .private import discreet, placed, private_plan
from .replica import Replica
from .rounds import Rounds
from .switches import removed


class Peer(Replica):
    """Directs its own guard, as the assignment node would, from what the other peers say.

    Feed it gossip as well as reports, and send what `gossip` returns to each neighbour.

    A plan needs every robot of the roster: all rest, all work out the plan, and each moves only once
    all show the same digest. So no part of a split fleet can plan alone, and a silent robot keeps its
    space until it is back or an operator removes it.
    """

    def __init__(
        self,
        name: str,
        robots: Mapping[str, Robot],
        settings: Settings,
        peer_id: int,
        now: float,
        planner: Planner = plan_now,
    ) -> None:
        super().__init__(name, robots, settings, peer_id, now, planner)
        self._member, self._started = self.members[name], now
        self._board, self._agreement, self._herald = Board(name, robots), Agreement(), Herald()
        self._guard_epoch = Epoch(1, peer_id)  # To its guard, a peer is an assignment node like any other.
        self._sequence = self._orphan = 0

    @property
    def informed(self) -> bool:
        """Whether it has heard from every robot in this epoch."""
        return all(name in self._board.entries for name in self.roster)

    def hold(self, reason: str) -> None:
        self._enter(self._board.epoch + 1, reason)

    def remove(self, name: str, now: float) -> None:
        if name not in self.roster and name not in self._strangers():
            raise InputError(f"there is no robot named {name[:80]!r}")
        if name == self.name or self._board.silence(name, now) < QUIET:
            raise InputError(f"{name} is still heard; take it off the floor and stop its nodes first")
        if now - self._started < QUIET:
            raise InputError(f"this peer has only just started, and may yet hear {name}; try again")
        self._switches.turn_on(removed(name))
        self._follow_switches()

    def on_roll_call(self, name: str) -> None:
        if name not in self._robots and self._switches.on(removed(name)):  # It is back.
            self._switches.lift(removed(name))
            self._called.discard(name)
        super().on_roll_call(name)

    def _strangers(self) -> set[str]:
        return {name for name in self._called - self._robots.keys() if not self._switches.on(removed(name))}

    def use_floor(self, floor: Floor) -> None:
        if not self.plan and floor != self.floor:
            self._drop_plan("the map changed")
        super().use_floor(floor)

    def _progress_of(self, name: str) -> tuple[Robot, float]:
        """It checks every robot's corridor against a new map, as their own peers may not have heard of it."""
        if name == self.name:
            return super()._progress_of(name)
        return self.roster[name], self._board.entries[name].status.commitment

    def conflict(self, now: float) -> str:
        twins = self._board.twins(now)
        return f"two peers are named {twins[0]}; stop one" if twins else super().conflict(now)

    def robot_statuses(self, now: float) -> list[RobotStatus]:
        patience, statuses = QUIET * math.sqrt(len(self.roster)), []  # News of far robots takes longer.
        for name in self.roster:
            entry = self._board.entries.get(name)
            if name != self.name and self._board.silence(name, now) > patience:
                statuses.append(RobotStatus(name, State.SILENT, "no news of it has come; it keeps its space"))
            else:
                statuses.append(entry.status if entry else RobotStatus(name, State.HOLDING, "it has no plan"))
        return statuses

    def on_report(self, report: Report, now: float) -> None:
        if report.robot.name != self.name:
            return
        reason = self._member.hear(report, self._guard_epoch, self.settings, now)
        if report.epoch > self._guard_epoch:
            self._guard_epoch = Epoch(report.epoch.number, self.node_id)
            reason = reason or f"the peer of {self.name} restarted"
        if reason := reason or self._drift():
            self.hold(reason)
        if self.name not in self.roster:
            self._switches.lift(removed(self.name))  # With its nodes running, it may be on the floor.
            self._follow_switches()
        self._orphan = report.orphan or self._orphan
        if self._orphan and self.informed:
            if not self._has_spread(self._orphan):
                self._mourn(self._orphan, "every peer that knew of it restarted")
            self._orphan = 0

    def on_gossip(self, gossip: Gossip, now: float) -> None:
        board = self._board
        if gossip.epoch > board.epoch:
            self._enter(gossip.epoch, "another peer asked for a hold" if self.mission else self.reason)
        self._hear_requests(gossip)
        if gossip.epoch != board.epoch:
            return
        if self.name not in board.entries:
            self._write_entry(now)  # so that another process's entry under this name shows as a clash
        if twice := board.merge(gossip.entries, now):
            self.hold(f"the peer of {twice} restarted")
        else:
            self._hear_bids(gossip)

    def gossip(self, now: float) -> Gossip | None:
        """The state after the last step, if it is news or a heartbeat is due."""
        self._record(self.mission)
        board, rounds = self._board, self._agreement.rounds
        entries, tally = tuple(board.entries.values()), rounds.tally if rounds else None
        gossip = Gossip(board.epoch, self._brief, self._switches.all(), entries, tally)
        return gossip if self._herald.announces(gossip, now) else None

    def _step(self, now: float) -> dict[str, Directive]:
        mission, agreement = self.mission, self._agreement
        if mission and self.name not in self.roster:
            self.reason = f"{self.name} was removed, and is back once its guard reports"
        elif mission and now >= agreement.retry_at:
            self.hold("trying again")
        elif mission and self.plan:
            self._watch(mission, self.plan, now)
        elif mission and agreement.retry_at == math.inf:
            try:
                self._agree(mission, now)
            except LexcaError as error:
                agreement.retry_at = now + RETRY
                self._plan_failed(mission, error)
        self._write_entry(now)
        self._grant(now)
        part, mission_id = self._member.part, self.mission.id if self.mission else 0
        unfenced = part is not None and part.spare and not self._agreement.sharing  # See `private_plan`.
        directive = self._member.directive(self._guard_epoch, mission_id, self.paused or unfenced, now)
        return {self.name: directive} if directive else {}

    def _enter(self, epoch: int, reason: str) -> None:
        super().hold(reason)
        self._board.enter(epoch)
        self._agreement, self._guard_epoch = Agreement(), Epoch(self._guard_epoch.number + 1, self.node_id)

    def _drop_plan(self, reason: str) -> None:
        if self._agreement.locked:
            self.hold(reason)

    def _drift(self) -> str:
        """A reason to hold, if the robot has crept from the start that the plan will be made for."""
        start, rest = self._agreement.start, self._member.rest
        moved = start and rest and math.dist(start, rest) > self._member.robot.breach_depth
        return f"{self.name} has been moved" if moved else ""

    def _write_entry(self, now: float) -> None:
        agreement, orders = self._agreement, self.plan.orders if self.plan else ()
        status = self._status_of(self.name, next((o.goal for o in orders if o.robot == self.name), -1), now)
        self._sequence += 1
        self._board.entries[self.name] = Entry(
            discreet(status) if self.settings.private_costs else status,
            peer_id=self.node_id,
            sequence=self._sequence,
            premise=agreement.premise,
            start=agreement.start if agreement.sharing else None,
            digest=agreement.digest,
            arrived=self._member.arrived,
        )

    def _all(self, test: Callable[[Entry], object], waiting: str) -> bool:
        """Whether every robot's entry passes the test. If not, the reason names those that do not."""
        entries = self._board.entries
        if missing := [name for name in self.roster if name not in entries or not test(entries[name])]:
            self._wait_for(missing, waiting)
        return not missing

    def _agree(self, mission: Mission, now: float) -> None:
        """Go through the stages of this epoch's Agreement, as far as the others have come."""
        agreement = self._agreement
        if not agreement.locked:
            self._lock(mission, now)
        if not agreement.locked or agreement.start is None:
            return
        if not self._share_premise(self._board.entries):
            self.hold("late news changed what is to be planned")
        elif not agreement.goals:
            self._succeed()
        else:
            if not agreement.proposal and not agreement.sharing:
                self._bid(mission, agreement.start)
            if not agreement.proposal and agreement.sharing:
                self._plan_from_starts(mission)
            if agreement.proposal:
                self._confirm(mission, agreement.proposal, agreement.start, now)

    def _lock(self, mission: Mission, now: float) -> None:
        """Come to rest, and wait until all have, with one mission and one roster in mind."""
        agreement, settings = self._agreement, self.settings
        if hindrance := self.conflict(now) or self._no_floor:
            self.reason = hindrance
            return
        if self._member.robot.size > self._robots[self.name].size:
            raise InputError(
                f"the guard of {self.name} has a larger radius or pose_error than the fleet file"
            )
        agreement.start = agreement.start or self._member.rest
        if agreement.start:
            corridors = settings.sets == "corridor" or settings.assign_by == "time" or bool(self.floor)
            agreement.sharing = corridors or not settings.private_costs
            agreement.goals = mission.open_goals(len(self.roster))
            progress = self._brief.version, sorted(mission.visited), mission.begun
            terms = settings.frame, settings.dimensions
            agreement.premise = fingerprint(progress, list(self.roster), terms, agreement.sharing)
        self._write_entry(now)
        agreement.locked = self._all(lambda entry: entry.premise, "to report at rest") and self._all(
            lambda entry: entry.premise == agreement.premise, "to have the same goals, fleet file and map"
        )

    def _share_premise(self, entries: Mapping[str, Entry]) -> bool:
        premise = self._agreement.premise
        return all(name in entries and entries[name].premise == premise for name in self.roster)

    def _bid(self, mission: Mission, start: Vec) -> None:
        agreement, names = self._agreement, list(self.roster)
        if agreement.rounds is None:
            costs = [Route((start, goal), self.settings.stretch).length for goal in agreement.goals.values()]
            me = names.index(self.name)
            agreement.rounds = Rounds(bid_for_goals(me, len(names), costs), me, len(names))
        self.reason = f"bidding, in round {agreement.rounds.tally.round}"
        if agreement.rounds.result is None:
            return
        try:
            self._propose(private_plan(agreement.rounds.result, self.roster, agreement.goals, self.settings))
        except NoSafePlanError:
            if self.settings.sets == "lens" and not mission.begun:
                raise
            agreement.sharing = True

    def _hear_bids(self, gossip: Gossip) -> None:
        rounds = self._agreement.rounds
        if rounds and gossip.tally and self._share_premise({e.status.robot: e for e in gossip.entries}):
            try:
                rounds.hear(gossip.tally)
            except InputError as error:
                self.hold(f"the bidding starts over: {error}")

    def _plan_from_starts(self, mission: Mission) -> None:
        if not self._planning and self._all(lambda entry: entry.start, "to share a start"):
            starts = {name: start for name in self.roster if (start := self._board.entries[name].start)}
            problem = Problem(self.roster, starts, self._agreement.goals, self.settings, floor=self.floor)
            self._begin_plan(mission, problem)
        if self._planning and self._planning[1].done():
            future, self._planning = self._planning[1], None
            self._propose(future.result())

    def _propose(self, plan: Plan) -> None:
        """The digest names each peer process too, so that none counts on one that has since restarted."""
        agreement, entries = self._agreement, self._board.entries
        robots = [(name, entries[name].peer_id, float(robot.size)) for name, robot in self.roster.items()]
        agreement.proposal = plan
        agreement.digest = plan_digest(plan, agreement.premise, robots, float(self.settings.stretch))

    def _confirm(self, mission: Mission, proposal: Plan, start: Vec, now: float) -> None:
        """Adopt the proposal once every peer shows the same digest."""
        agreement = self._agreement
        self._write_entry(now)
        if not self._all(lambda entry: entry.digest, "to finish planning"):
            return
        if others := [name for name in self.roster if self._board.entries[name].digest != agreement.digest]:
            raise NoSafePlanError(
                f"{self.name} and {others[0]} worked out different plans; "
                "give them the same fleet file, map and version",
                [self.name, others[0]],
            )
        plan = self._adopt(mission, proposal if agreement.sharing else placed(proposal, self.name, start))
        agreement.permits, agreement.agreed_at = permits_for(plan, self.roster, self.settings), now

    def _grant(self, now: float) -> None:
        agreement, entries = self._agreement, self._board.entries
        if self.plan and agreement.permits:
            commitments = {
                name: max(entries[name].status.commitment, part.first_permit)
                for name, part in self.plan.parts.items()
            }
            grants = agreement.permits.grant(commitments, now - agreement.agreed_at)
            if self.name in grants:
                leaders = awaited(grants, (name for name in grants if not entries[name].arrived))
                self._member.allow(grants[self.name], self.name in leaders)

    def _held_up_by_silence(self, plan: Plan, now: float) -> str:
        """Which goals wait for a silent robot. Peers cannot plan around one, as a plan needs them all."""
        entries, timeout = self._board.entries, self.settings.silence_timeout
        silent = {
            name for name in self.roster if name != self.name and self._board.silence(name, now) > timeout
        }
        if not silent:
            return ""
        grants = {name: Grant(0.0, entries[name].status.waits_for) for name in self.roster}
        waiting = {
            order.goal: sorted(silent & {order.robot, *awaited(grants, [order.robot])})
            for order in plan.orders
            if not entries[order.robot].arrived
        }
        text = waiting_text({goal: names for goal, names in waiting.items() if names})
        return text and f"{text}; bring a silent robot back, or take it off the floor and remove it"

    def _watch(self, mission: Mission, plan: Plan, now: float) -> None:
        arrived = [order.goal for order in plan.orders if self._board.entries[order.robot].arrived]
        mission.visited.update(arrived)
        if len(arrived) < len(plan.orders):
            self.reason = self._held_up_by_silence(plan, now) or plan.reason
        elif mission.goals_left:
            self.hold("a wave is done")
        elif len(plan.orders) < len(mission.goals) <= len(self.roster) - len(plan.left_out):
            self.hold("there is a robot for every goal again")
        else:
            self._succeed(plan)
