"""The assignment node's state machine: hold, plan, grant permits, and say how each mission ends."""

import math
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future
from dataclasses import replace

from ..errors import InputError, LexcaError, NoSafePlanError
from ..fleet import Robot, Settings
from ..fleet.fleet import MAX_ROBOTS, check_goals
from ..planning.plan import Plan, Problem
from ..planning.planner import make_plan
from ..sets.bounds import Bound
from ..sets.outline import enclosure
from ..sets.vectors import Vec
from .member import Member
from .messages import Directive, Epoch, Report
from .mission import Mission, Outcome, Result
from .permits import Permits, permits_for

_RETRY = 1.0  # seconds between two tries at a plan
_TRIES = 10  # for a mission that has begun, since noise may be all that stands in its way
_RECENT = 1.0  # seconds for which a report counts as proof that a robot is still there

Planner = Callable[[Problem], "Future[Plan]"]


def plan_now(problem: Problem) -> "Future[Plan]":
    """A Planner that works in the caller's thread."""
    future: Future[Plan] = Future()
    try:
        future.set_result(make_plan(problem))
    except LexcaError as error:
        future.set_exception(error)
    return future


class Coordinator:
    """Feed it reports and requests. Send each guard what `step` returns.

    Every change takes one path: a new epoch asks all robots to hold, and a plan is made from where
    they come to rest.

    Args:
        node_id: Nonzero, and drawn at random each time the node starts.
    """

    def __init__(
        self,
        robots: Mapping[str, Robot],
        settings: Settings,
        node_id: int,
        now: float,
        planner: Planner = plan_now,
    ) -> None:
        self.settings = settings
        self.members = {name: Member(robot, now) for name, robot in robots.items()}
        self.epoch = Epoch(1, node_id)
        self.mission: Mission | None = None
        self.plan: Plan | None = None
        self.outcomes: deque[Outcome] = deque(maxlen=8)
        self.paused = self.stopped = False
        self.reason = "there is no mission"
        self._planner = planner
        self._planning: tuple[Problem, Future[Plan]] | None = None
        self._permits: Permits | None = None
        self._planned_at = self._retry_at = now
        self._last_mission = node_id % 1000 * 1000  # so that a restarted node's ids look different
        self._orphans: deque[int] = deque(maxlen=64)
        self._removed: dict[str, tuple[int, int]] = {}  # the last report of each, by guard and sequence

    @property
    def planning(self) -> bool:
        return self._planning is not None

    def submit(
        self, goals: Sequence[Vec], headings: Mapping[int, float] | None = None, objection: str = ""
    ) -> Mission:
        """Start a mission in place of the present one. An `objection` makes it invalid at once."""
        self._end(Result.REPLACED, "newer goals came")
        self._last_mission += 1
        mission = self.mission = Mission(self._last_mission, tuple(goals), headings or {})
        self._hold("new goals came")
        try:
            if objection:
                raise InputError(objection)
            check_goals(goals)
        except InputError as error:
            self._end(Result.INVALID, str(error))
        if self.stopped:
            self._end(Result.REFUSED, "the fleet is stopped; call `release` first")
        return mission

    def cancel(self, reason: str = "it was canceled", result: Result = Result.CANCELED) -> None:
        """Bring every robot to rest, and end the mission if there is one."""
        self._hold(reason)
        self._end(result, reason)

    def pause(self) -> None:
        """Brake every robot inside its set, and keep the plan."""
        self.paused = True

    def resume(self) -> None:
        self.paused = False

    def stop(self) -> None:
        """Cancel, and refuse new missions until `release`."""
        self.stopped = True
        self.cancel("the fleet was stopped")

    def release(self) -> None:
        self.stopped = False

    def remove(self, name: str, now: float) -> None:
        """Free a robot's space, on an operator's word that it is off the floor."""
        member = self.members.get(name)
        if member is None:
            raise InputError(f"there is no robot named {name[:80]!r}")
        report = member.report
        if report and report.position is not None and now - member.heard < _RECENT:
            raise InputError(f"{name} still reports a pose; take it off the floor and stop its guard first")
        self._removed[name] = (report.guard_id, report.sequence) if report else (0, 0)
        del self.members[name]
        self._hold(f"{name} was removed")

    def on_report(self, report: Report, now: float) -> None:
        name = report.robot.name
        if name not in self.members:
            guard_id, sequence = self._removed.get(name, (0, 0))
            if guard_id == report.guard_id and (report.position is None or report.sequence <= sequence):
                return
            if len(self.members) >= MAX_ROBOTS:
                self.stopped = True
                self.cancel(f"{name} would take the fleet past the limit of {MAX_ROBOTS} robots")
                return
            self._removed.pop(name, None)
            self.members[name] = Member(report.robot, now)
        member = self.members[name]
        reason = member.hear(report, self.epoch, self.settings.stretch, now)
        if report.epoch > self.epoch:
            self.epoch = Epoch(report.epoch.number, self.epoch.node_id)
            reason = reason or "an earlier assignment node has spoken to the fleet"
        if reason:
            self._hold(reason)
            if member.rival_until > now:  # The other node may have granted space that we know nothing of.
                for other in self.members.values():
                    other.forget_claim()
        if (
            report.orphan
            and report.orphan not in self._orphans
            and report.epoch.node_id == self.epoch.node_id
        ):
            self._orphans.append(report.orphan)
            if report.orphan // 1000 != self._last_mission // 1000:
                reason = "the assignment node restarted; send the goals again"
                self.outcomes.append(Outcome(report.orphan, Result.INTERRUPTED, reason))

    def step(self, now: float) -> dict[str, Directive]:
        """Move on, and return the directives that are due."""
        if self.plan and self.mission:
            self._watch(self.plan, self.mission, now)
        if self.mission and not self.plan and not self._planning:
            self._begin_planning(self.mission, now)
        if self.mission and self._planning and self._planning[1].done():
            self._finish_planning(self.mission, *self._planning, now)
        if self.plan and self._permits:
            commitments = {name: self.members[name].commitment for name in self.plan.parts}
            for name, grant in self._permits.grant(commitments, now - self._planned_at).items():
                member = self.members[name]
                member.grant = grant._replace(permit=max(grant.permit, member.grant.permit))
        mission = self.mission.id if self.mission else 0
        due = ((name, m.directive(self.epoch, mission, self.paused, now)) for name, m in self.members.items())
        return {name: directive for name, directive in due if directive}

    def absent(self, member: Member, now: float) -> bool:
        """Whether the fleet has waited long enough for a robot that is silent or has a fault."""
        return now - member.well > self.settings.silence_timeout

    def conflict(self, now: float) -> str:
        """Which process runs twice, if one does."""
        if twins := [name for name, member in self.members.items() if member.twin_until > now]:
            return f"two guards are named {', '.join(twins)}; stop one"
        if any(member.rival_until > now for member in self.members.values()):
            return "the guards hear two assignment nodes; stop one"
        return ""

    def _hold(self, reason: str) -> None:
        self.epoch = Epoch(self.epoch.number + 1, self.epoch.node_id)
        self.reason = reason
        if self._planning:
            self._planning[1].cancel()
        self.plan = self._permits = self._planning = None
        self._retry_at = -math.inf
        for member in self.members.values():
            member.hold()

    def _end(self, result: Result, reason: str) -> None:
        if self.mission:
            self.mission.outcome = Outcome(self.mission.id, result, reason)
            self.outcomes.append(self.mission.outcome)
            self.mission, self.reason = None, reason

    def _watch(self, plan: Plan, mission: Mission, now: float) -> None:
        """Notice arrivals, and robots that hold the plan up for too long."""
        mission.visited.update(order.goal for order in plan.orders if self.members[order.robot].arrived)
        under_way = [order.robot for order in plan.orders if not self.members[order.robot].arrived]
        needed = {*under_way, *(name for own in under_way for name in self.members[own].grant.waits_for)}
        if lost := sorted(name for name in needed if self.absent(self.members[name], now)):
            self._hold(f"{', '.join(lost)} dropped out")
        elif not under_way and mission.goals_left:
            self._hold("a wave is done")
        elif not under_way:
            self._end(Result.SUCCEEDED, "every goal was reached")

    def _begin_planning(self, mission: Mission, now: float) -> None:
        if obstacle := self._why_not_plan(now):
            self.reason = obstacle
            return
        if now < self._retry_at:
            return
        starts = {name: m.rest for name, m in self.members.items() if m.rest and not self.absent(m, now)}
        robots = {name: self.members[name].robot for name in starts}
        obstacles = self._obstacles(starts)
        reach = max((robot.size + robot.least_half_width for robot in robots.values()), default=0.0)
        goals = {
            index: goal
            for index, goal in mission.open_goals(len(robots)).items()
            if all(bound.room(goal) < -1.01 * reach for bound in obstacles.values())
        }
        if not goals and not mission.goals_left:
            self._end(Result.SUCCEEDED, "every goal was reached")
        elif not robots or (mission.goals_left and goals.keys() <= mission.visited):
            self.reason = f"the goals that are left wait for {', '.join(obstacles) or 'a robot'}"
        else:
            # The user did not choose where a hold leaves the robots, so a poor margin there ends nothing.
            flexible = self.settings.sets == "lens" and (mission.begun or obstacles)
            settings = replace(self.settings, sets="auto") if flexible else self.settings
            problem = Problem(robots, starts, goals, settings, obstacles)
            self._planning, self.reason = (problem, self._planner(problem)), "planning"

    def _why_not_plan(self, now: float) -> str:
        """What stands in the way of a plan. Every robot must be at rest, or its space must be known."""
        members = self.members.items()
        if conflict := self.conflict(now):
            return conflict
        if awaited := [
            n for n, m in members if m.rest is None and (m.claim is None or not self.absent(m, now))
        ]:
            return f"waiting for {', '.join(awaited[:10])} to report at rest"
        return ""

    def _obstacles(self, starts: Mapping[str, Vec]) -> dict[str, Bound]:
        """For each robot that is left out, everywhere its body may be."""
        obstacles = {}
        for name, member in self.members.items():
            if name not in starts and member.claim:
                bound = enclosure(member.claim, self.settings.dimensions)
                obstacles[name] = replace(bound, radius=bound.radius + member.robot.size)
        return obstacles

    def _finish_planning(
        self, mission: Mission, problem: Problem, future: "Future[Plan]", now: float
    ) -> None:
        self._planning = None
        try:
            plan = future.result()
        except NoSafePlanError as error:
            self.reason, self._retry_at = str(error), now + _RETRY
            mission.failures += not problem.obstacles  # The robots that are left out may yet come back.
            if mission.failures >= (_TRIES if mission.begun else 1):
                self._end(Result.REFUSED, str(error))
            return
        plan = plan.with_headings(mission.headings)
        self.plan, self._planned_at, self.reason = plan, now, f"{plan.sets} sets, because {plan.why}"
        self._permits = permits_for(plan, problem.robots, self.settings)
        mission.begun, mission.failures = True, 0
        for name, part in plan.parts.items():
            self.members[name].take(part)
