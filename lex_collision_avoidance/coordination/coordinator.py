"""The assignment node's state machine: hold, plan, grant permits, and say how each mission ends."""

import math
from collections.abc import Mapping
from concurrent.futures import Future
from dataclasses import replace

from ..errors import InputError, LexcaError
from ..fleet import Robot, Settings
from ..fleet.limits import MAX_ROBOTS
from ..planning.plan import Plan, Problem
from ..sets.bounds import Bound
from ..sets.outline import enclosure
from ..sets.vectors import Vec
from .dispatcher import RETRY, Dispatcher, Planner, plan_now
from .member import Member
from .messages import Directive, Epoch, Report, RobotStatus
from .mission import Mission, Result
from .permits import Permits, awaited, permits_for

_SETBACKS = 3  # by one robot, after which a mission ends


class Coordinator(Dispatcher):
    """Directs every guard of a fleet."""

    def __init__(
        self,
        robots: Mapping[str, Robot],
        settings: Settings,
        node_id: int,
        now: float,
        planner: Planner = plan_now,
    ) -> None:
        super().__init__(
            settings, {name: Member(robot, now) for name, robot in robots.items()}, node_id, planner
        )
        self.epoch = Epoch(1, node_id)
        self._listed = robots
        self._joined: set[str] = set()
        self._permits: Permits | None = None
        self._planned_at = self._retry_at = now
        self._removed: dict[str, tuple[int, int]] = {}  # the last report of each, by guard and sequence

    def hold(self, reason: str) -> None:
        super().hold(reason)
        self.epoch = Epoch(self.epoch.number + 1, self.node_id)
        self._permits, self._retry_at = None, -math.inf

    def remove(self, name: str, now: float) -> None:
        member = self.members.get(name)
        if member is None and name not in self._called:
            raise InputError(f"there is no robot named {name[:80]!r}")
        if member and member.present(now):
            raise InputError(f"{name} still reports a pose; take it off the floor and stop its guard first")
        last = member.report if member else None
        self._removed[name] = (last.guard_id, last.sequence) if last else (0, 0)
        self.members.pop(name, None)
        self._joined.discard(name)
        self._called.discard(name)
        self.hold(f"{name} was removed")

    def on_report(self, report: Report, now: float) -> None:
        for name in report.joined:  # They joined an earlier node, and may be silent now.
            unknown = name not in self.members and name not in self._removed
            if unknown and self._enrol(replace(report.robot, name=name), now):
                self.hold(f"{name} joined an earlier assignment node")
        member = self.members.get(report.robot.name)
        if member is None or (member.report is None and report.robot.name in self._joined):
            member = self._admit(report, now)
        if member is None:
            return
        reason = member.hear(report, self.epoch, self.settings, now)
        if report.epoch > self.epoch:
            self.epoch = Epoch(report.epoch.number, self.node_id)
            reason = reason or "an earlier assignment node has spoken to the fleet"
        if reason:
            self.hold(reason)
            if member.rival_until > now:  # The other node may have granted space that we know nothing of.
                for other in self.members.values():
                    other.forget_claim()
        elif report.orphan and report.epoch.node_id == self.node_id and member.rival_until <= now:
            self._mourn(report.orphan, "the assignment node restarted")

    def _step(self, now: float) -> dict[str, Directive]:
        if self.plan and self.mission:
            self._watch(self.plan, self.mission, now)
        if self.mission and not self.plan and not self._planning:
            self._prepare(self.mission, now)
        if self.mission and self._planning and self._planning[1].done():
            self._conclude(self.mission, *self._planning, now)
        if self.plan and self._permits:
            commitments = {name: self.members[name].commitment for name in self.plan.parts}
            grants = self._permits.grant(commitments, now - self._planned_at)
            leaders = awaited(grants, (name for name in grants if not self.members[name].arrived))
            for name, grant in grants.items():
                self.members[name].allow(grant, name in leaders)
        mission = self.mission.id if self.mission else 0
        joined = tuple(sorted(self._joined))
        due = (
            (name, m.directive(self.epoch, mission, self.paused, now, joined))
            for name, m in self.members.items()
        )
        return {name: directive for name, directive in due if directive}

    def robot_statuses(self, now: float) -> list[RobotStatus]:
        goals = {order.robot: order.goal for order in self.plan.orders} if self.plan else {}
        return [self._status_of(name, goals.get(name, -1), now) for name in self.members]

    def _strangers(self) -> set[str]:
        return self._called - self.members.keys()

    def _admit(self, report: Report, now: float) -> Member | None:
        """Let a robot join. One that was removed comes back only by reporting a pose, or a new guard."""
        name = report.robot.name
        guard_id, sequence = self._removed.get(name, (0, 0))
        if guard_id == report.guard_id and (report.position is None or report.sequence <= sequence):
            return None
        return self._enrol(report.robot, now)

    def _enrol(self, robot: Robot, now: float) -> Member | None:
        name = robot.name
        if name not in self.members and len(self.members) >= MAX_ROBOTS:
            self.stopped = True
            self.cancel(f"{name} would take the fleet past the limit of {MAX_ROBOTS} robots")
            return None
        self._removed.pop(name, None)
        self._joined.add(name)
        self.members[name] = Member(self._listed.get(name, robot), now, joined=name not in self._listed)
        return self.members[name]

    def _absent(self, name: str, now: float) -> bool:
        """Whether the fleet has waited long enough for a robot that is silent or has a fault."""
        return now - self.members[name].well > self.settings.silence_timeout

    def _headcount(self, now: float) -> int:
        return sum(not self._absent(name, now) for name in self.members)

    def _watch(self, plan: Plan, mission: Mission, now: float) -> None:
        """Notice arrivals, and robots that hold the plan up for too long."""
        mission.visited.update(order.goal for order in plan.orders if self.members[order.robot].arrived)
        under_way = [order.robot for order in plan.orders if not self.members[order.robot].arrived]
        needed = {*under_way, *(name for own in under_way for name in self.members[own].grant.waits_for)}
        if lost := sorted(name for name in needed if self._absent(name, now)):
            self.hold(f"{', '.join(lost)} dropped out")
            self._count_setbacks(mission, lost, now)
        elif under_way:
            return
        elif mission.goals_left:
            self.hold("a wave is done")
        elif len(plan.orders) < len(mission.goals) <= self._headcount(now) - len(plan.left_out):
            self.hold("there is a robot for every goal again")
        else:
            self._succeed(plan)

    def _count_setbacks(self, mission: Mission, lost: list[str], now: float) -> None:
        """End a mission that a robot fails at again and again, as it does at an unmapped obstacle."""
        for name in lost:
            member = self.members[name]
            if member.report and member.present(now):
                mission.setbacks[name] += 1
                if mission.setbacks[name] >= _SETBACKS:
                    self._end(Result.REFUSED, f"{name} dropped out {_SETBACKS} times: {member.report.reason}")

    def _prepare(self, mission: Mission, now: float) -> None:
        """Start planning, once every robot is at rest or its space is known."""
        if hindrance := self.conflict(now) or self._no_floor:
            self.reason = hindrance
            return
        if moving := self._not_at_rest(now):
            self._wait_for(moving, "to report at rest")
            return
        if now < self._retry_at:
            return
        starts = {name: m.rest for name, m in self.members.items() if m.rest and not self._absent(name, now)}
        robots = {name: self.members[name].robot for name in starts}
        obstacles, goals = self._obstacles(starts), mission.open_goals(len(robots))
        if not goals:
            self._succeed()
        elif not robots:
            self.reason = f"the goals that are left wait for {', '.join(obstacles) or 'a robot'}"
        else:
            radii = {name: self.members[name].robot.radius for name in obstacles}
            self._begin_plan(
                mission, Problem(robots, starts, goals, self.settings, obstacles, self.floor, radii)
            )

    def _not_at_rest(self, now: float) -> list[str]:
        return [
            name
            for name, member in self.members.items()
            if member.rest is None and (member.claim is None or not self._absent(name, now))
        ]

    def _obstacles(self, starts: Mapping[str, Vec]) -> dict[str, Bound]:
        """For each robot that is left out, everywhere its body may be."""
        obstacles = {}
        for name, member in self.members.items():
            if name not in starts and member.claim:
                # A pose error widens each bound, and that moves the rim of a thin lens much farther.
                bound = enclosure(member.claim.grown(member.robot.pose_error), self.settings.dimensions)
                obstacles[name] = bound.grown(member.robot.size - member.robot.pose_error)
        return obstacles

    def _conclude(self, mission: Mission, problem: Problem, future: "Future[Plan]", now: float) -> None:
        self._planning = None
        try:
            plan = self._adopt(mission, future.result())
        except LexcaError as error:
            self.reason, self._retry_at = str(error), now + RETRY
            if not problem.obstacles:  # Otherwise the robots that are left out may yet come back.
                self._plan_failed(mission, error)
            elif not mission.goals_left:
                self._succeed()
        else:
            self._permits, self._planned_at = permits_for(plan, problem.robots, self.settings), now
