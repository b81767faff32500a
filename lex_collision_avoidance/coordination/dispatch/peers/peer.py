"""One robot's share of the assignment node's work."""

import math
from collections.abc import Mapping, Sequence

from ....errors import InputError
from ....fleet import Robot, Settings
from ....planning.goal_choice import waiting_text
from ....planning.maps import Floor
from ....planning.plan import Plan
from ....sets.vectors import Vec
from ...messages import Directive, Epoch, Report, RobotStatus, State
from ..dispatcher import Dispatcher, plan_now
from ..lifecycle import Planner
from ..member import SILENT_AFTER, Member
from ..mission import Mission, Result
from ..permits import Grant, awaited
from .agreement import Negotiation, Stage
from .entry_table import EntryTable
from .gossip import Entry, Gossip, GossipThrottle
from .private import discreet
from .shared_requests import SharedRequests
from .switches import CANCELED, PAUSED, STOPPED, removed


class Peer(Dispatcher):
    """Directs its own guard, as the assignment node would, from what the other peers say.

    Feed it gossip as well as reports, and send what `gossip` returns to each neighbour. It is made of
    the `SharedRequests` of all operators, a table with every robot's entry, and a `Negotiation`.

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
        self._member = Member(robots[name], now)
        super().__init__(settings, {name: self._member}, peer_id, planner)
        self.name, self._listed, self._started = name, robots, now
        self._requests = SharedRequests(name, robots, peer_id, self.lifecycle, self.hold, self._drop_plan)
        self._table, self._throttle = EntryTable(name, robots), GossipThrottle()
        self._negotiation = Negotiation(
            robots[name], self._table, self._requests, self.lifecycle, self._publish
        )
        self._guard_epoch = Epoch(1, peer_id)  # To its guard, a peer is an assignment node like any other.
        self._sequence = 0
        self._orphan = 0  # The id of a mission that an earlier process left unfinished, from the guard.

    @property
    def roster(self) -> dict[str, Robot]:
        """The robots that have not been removed."""
        return self._requests.roster

    @property
    def informed(self) -> bool:
        """Whether it has heard from every robot in this epoch."""
        return all(name in self._table.entries for name in self.roster)

    @property
    def has_history(self) -> bool:
        """Whether the fleet has ever been given a mission."""
        return bool(self._requests.brief.mission or self.outcomes)

    def step(self, now: float) -> dict[str, Directive]:
        self.lifecycle.now = now
        if self.mission and (reason := self._advance(self.mission, now)):
            self.hold(reason)
        self._publish(now)
        self.lifecycle.grant(self._commitment_of, lambda name: self._table.entries[name].arrived, now)
        part, mission_id = self._member.part, self.mission.id if self.mission else 0
        # Without shared starts, no space is set aside for a spare robot to move in. See `private_plan`.
        must_stand = part is not None and part.spare and not self._negotiation.agreement.sharing
        directive = self._member.directive(self._guard_epoch, mission_id, self.paused or must_stand, now)
        return {self.name: directive} if directive else {}

    def on_report(self, report: Report, now: float) -> None:
        if report.robot.name != self.name:
            return
        reason = self._member.hear(report, self._guard_epoch, self.settings, now)
        if report.epoch > self._guard_epoch:
            self._guard_epoch = Epoch(report.epoch.number, self.node_id)
            reason = reason or f"the peer of {self.name} restarted"
        if reason := reason or self._moved_from_start():
            self.hold(reason)
        if self.name not in self.roster:  # It was removed, but with its nodes running it may be on the floor.
            self._requests.switches.lift(removed(self.name))
            self._requests.apply_switches()
        self._orphan = report.orphan or self._orphan
        if self._orphan and self.informed:
            if not self._requests.was_issued(self._orphan):
                self.lifecycle.record_interrupted(self._orphan, "every peer that knew of it restarted")
            self._orphan = 0

    def on_gossip(self, gossip: Gossip, now: float) -> None:
        """Take in a neighbour's epoch, requests, entries and bids."""
        table = self._table
        if gossip.epoch > table.epoch:
            self._enter(gossip.epoch, "another peer asked for a hold" if self.mission else self.reason)
        self._requests.hear(gossip)
        if gossip.epoch != table.epoch:
            return
        if self.name not in table.entries:
            self._publish(now)  # Another process's entry under this name must show as a clash.
        if restarted := table.merge(gossip.entries, now):
            self.hold(f"the peer of {restarted} restarted")
        elif reason := self._negotiation.hear_bids(gossip):
            self.hold(reason)

    def gossip(self, now: float) -> Gossip | None:
        """The state after the last step, if it is news or a heartbeat is due."""
        requests, table, rounds = self._requests, self._table, self._negotiation.agreement.rounds
        requests.record(self.mission)
        entries, tally = tuple(table.entries.values()), rounds.tally if rounds else None
        gossip = Gossip(table.epoch, requests.brief, requests.switches.all(), entries, tally)
        return gossip if self._throttle.is_due(gossip, now) else None

    def hold(self, reason: str) -> None:
        self._enter(self._table.epoch + 1, reason)

    # Each request acts here as at any dispatcher. It also sets a `Switch`, which gossip carries to the
    # other peers.

    def submit(
        self, goals: Sequence[Vec], headings: Mapping[int, float] | None = None, objection: str = ""
    ) -> Mission:
        mission = super().submit(goals, headings, objection)
        if mission.outcome is None:
            self._requests.switches.lift(CANCELED)
        self._requests.issue(mission)
        return mission

    def cancel(self, reason: str = "it was canceled", result: Result = Result.CANCELED) -> None:
        # The switch also cancels a mission that this peer has yet to hear of.
        self._requests.switches.turn_on(CANCELED)
        super().cancel(reason, result)

    def pause(self) -> None:
        self._requests.switches.turn_on(PAUSED)
        super().pause()

    def resume(self) -> None:
        self._requests.switches.lift(PAUSED)
        super().resume()

    def stop(self) -> None:
        self._requests.switches.turn_on(STOPPED)
        super().stop()

    def release(self) -> None:
        self._requests.switches.lift(STOPPED)
        super().release()

    def remove(self, name: str, now: float) -> None:
        if name not in self.roster and name not in self.unlisted_robots():
            raise InputError(f"there is no robot named {name[:80]!r}")
        if name == self.name or self._table.silence(name, now) < SILENT_AFTER:
            raise InputError(f"{name} is still heard; take it off the floor and stop its nodes first")
        if now - self._started < SILENT_AFTER:
            raise InputError(f"this peer has only just started, and may yet hear {name}; try again")
        self._requests.switches.turn_on(removed(name))
        self._requests.apply_switches()

    def on_roll_call(self, name: str) -> None:
        switches = self._requests.switches
        if name not in self._listed and switches.on(removed(name)):  # It was removed, and is back.
            switches.lift(removed(name))
            self.roll_call.discard(name)
        super().on_roll_call(name)

    def use_floor(self, floor: Floor) -> None:
        if not self.plan and floor != self.floor:
            self._drop_plan("the map changed")
        super().use_floor(floor)

    def conflict(self, now: float) -> str:
        names = self._table.duplicates(now)
        return f"two peers are named {names[0]}; stop one" if names else super().conflict(now)

    def robot_statuses(self, now: float) -> list[RobotStatus]:
        timeout = SILENT_AFTER * math.sqrt(len(self.roster))  # News takes longer to cross a larger fleet.
        statuses = []
        for name in self.roster:
            entry = self._table.entries.get(name)
            if name != self.name and self._table.silence(name, now) > timeout:
                statuses.append(RobotStatus(name, State.SILENT, "no news of it has come; it keeps its space"))
            else:
                statuses.append(entry.status if entry else RobotStatus(name, State.HOLDING, "it has no plan"))
        return statuses

    def unlisted_robots(self) -> set[str]:
        unlisted = self.roll_call - self._listed.keys()
        return {name for name in unlisted if not self._requests.switches.on(removed(name))}

    def progress_of(self, name: str) -> tuple[Robot, float]:
        """A robot of the plan, and the newest commitment that has been heard from it.

        This covers every robot, so that a new map is also checked for those whose peers have not received it.
        """
        if name == self.name:
            return self._member.robot, self._member.commitment
        return self.roster[name], self._table.entries[name].status.commitment

    def _advance(self, mission: Mission, now: float) -> str:
        """Do what the stage of the agreement calls for. Returns a reason to hold, if there is one."""
        agreement = self._negotiation.agreement
        if self.name not in self.roster:
            self.lifecycle.reason = f"{self.name} was removed, and is back once its guard reports"
        elif agreement.stage is Stage.FAILED:
            return "trying again" if now >= agreement.retry_at else ""
        elif self.plan:
            return self._while_running(mission, self.plan, now)
        elif agreement.stage is Stage.GATHERING and (error := self.conflict(now) or self.floor_error):
            self.lifecycle.reason = error
        else:
            return self._negotiation.advance(mission, self.floor, now)
        return ""

    def _while_running(self, mission: Mission, plan: Plan, now: float) -> str:
        arrived = [order.goal for order in plan.orders if self._table.entries[order.robot].arrived]
        mission.visited.update(arrived)
        if len(arrived) == len(plan.orders):
            return self.lifecycle.finish_wave(mission, plan, len(self.roster))
        self.lifecycle.reason = self._held_up_by_silence(plan, now) or plan.reason
        return ""

    def _held_up_by_silence(self, plan: Plan, now: float) -> str:
        """Which goals wait for a silent robot. Peers cannot plan around one, as a plan needs them all."""
        entries, timeout = self._table.entries, self.settings.silence_timeout
        silent = {
            name for name in self.roster if name != self.name and self._table.silence(name, now) > timeout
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

    def _commitment_of(self, name: str) -> float:
        """A robot's commitment. Its entry shows 0 until its peer runs the plan, but lenses begin higher."""
        first = self.plan.parts[name].first_permit if self.plan else 0.0
        return max(self._table.entries[name].status.commitment, first)

    def _enter(self, epoch: int, reason: str) -> None:
        """Begin this epoch among the peers, and a new one for the guard. The two are counted apart."""
        self.lifecycle.hold(reason)
        self._table.enter(epoch)
        self._negotiation.restart()
        self._guard_epoch = Epoch(self._guard_epoch.number + 1, self.node_id)

    def _drop_plan(self, reason: str) -> None:
        """Hold, if this peer has a plan or has started on one."""
        if self._negotiation.agreement.locked:
            self.hold(reason)

    def _moved_from_start(self) -> str:
        """A reason to hold, if the robot has crept from the start that the plan will be made for."""
        start, rest = self._negotiation.agreement.start, self._member.rest
        moved = start and rest and math.dist(start, rest) > self._member.robot.breach_depth
        return f"{self.name} has been moved" if moved else ""

    def _publish(self, now: float) -> None:
        """Write this robot's entry into the table, from which the next gossip is made."""
        agreement, plan = self._negotiation.agreement, self.plan
        goal = next((order.goal for order in plan.orders if order.robot == self.name), -1) if plan else -1
        status = self._member.status(goal, now, plan.left_out.get(self.name, "") if plan else "")
        self._sequence += 1
        self._table.entries[self.name] = Entry(
            discreet(status) if self.settings.private_costs else status,
            peer_id=self.node_id,
            sequence=self._sequence,
            premise=agreement.premise,
            start=agreement.start if agreement.sharing else None,
            digest=agreement.digest,
            arrived=self._member.arrived,
        )
