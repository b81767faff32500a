"""The assignment node's state machine. It hears every guard, so it can plan around those that fall silent."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from ...errors import InputError, LexcaError
from ...fleet import Robot, Settings
from ...fleet.limits import MAX_ROBOTS
from ...fleet.tasks import TaskSpec
from ...planning.checks import checked_at_rest, cleared_as_planned
from ...planning.maps import Floor
from ...planning.plan import Plan, Problem
from ...sets.bounds import Bound
from ...sets.outline import enclosure
from ...sets.vectors import Vec
from ..messages import Directive, Epoch, Report, RobotStatus, State
from .dispatcher import Dispatcher, plan_now
from .ledger import Ledger
from .lifecycle import MAX_DROPOUTS, RETRY, DoingTasks, Holding, Planner, Planning, Running
from .member import Member
from .mission import Mission, Result
from .tasks.jobs import Worker, work_now
from .tasks.runner import TaskRunner
from .tasks.task import Task


class Coordinator(Dispatcher):
    """Directs every guard of a fleet.

    It keeps the robots apart by two rules. A plan is made only when every robot either rests in the present
    epoch, or has a known claim that the plan goes around. And no claim is ever freed by a timeout: only by
    the robot's report, or by an operator who removes it.

    Args:
        robots: The robots of the fleet file. Others join when their guards report.
        node_id: Nonzero, and drawn at random each time the node starts.
        now: The time in seconds.
        planner: Starts work on a problem, and returns the future plan.
        worker: Starts a job that books tasks, and returns its future result.

    Attributes:
        ledger: The claims of the newest plan of corridors, or of the tasks.
        runner: Takes the robots through their tasks. Set its `homes` before the first task.
    """

    def __init__(
        self,
        robots: Mapping[str, Robot],
        settings: Settings,
        node_id: int,
        now: float,
        planner: Planner = plan_now,
        worker: Worker = work_now,
    ) -> None:
        super().__init__(
            settings, {name: Member(robot, now) for name, robot in robots.items()}, node_id, planner
        )
        self.epoch = Epoch(1, node_id)
        self.ledger = Ledger()
        self.runner = TaskRunner(self.tasks, self.members, worker, self._hold_one)
        self._own_epochs: dict[str, Epoch] = {}  # These robots have been held alone since the fleet last was.
        self._listed = robots
        self._joined: set[str] = set()
        self._retry_at = now
        # For each removed robot, the guard id and the sequence number of its last report.
        self._removed: dict[str, tuple[int, int]] = {}

    def step(self, now: float) -> dict[str, Directive]:
        lifecycle, members = self.lifecycle, self.members
        lifecycle.now = now
        # One step may pass through several phases, as when a wave ends and the robots already rest.
        if lifecycle.mission and isinstance(lifecycle.phase, Running):
            self._while_running(lifecycle.mission, lifecycle.phase.plan, now)
        if lifecycle.mission and isinstance(lifecycle.phase, Holding):
            self._while_holding(lifecycle.mission, now)
        if lifecycle.mission and isinstance(lifecycle.phase, Planning):
            self._while_planning(lifecycle.mission, lifecycle.phase.problem, now)
        if not lifecycle.mission and (self.tasks.unfinished or self.runner.traffic):
            self._while_doing_tasks(now)
        lifecycle.grant(lambda name: members[name].commitment, lambda name: members[name].arrived, now)
        mission_id, joined = self.mission.id if self.mission else 0, tuple(sorted(self._joined))
        return {
            name: directive
            for name, member in members.items()
            if (directive := member.directive(self._epoch_of(name), mission_id, self.paused, now, joined))
        }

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
        epoch = self._epoch_of(report.robot.name)
        reason = member.hear(report, epoch, self.settings, now)
        if report.epoch > epoch:
            self.epoch = Epoch(report.epoch.number, self.node_id)
            reason = reason or "an earlier assignment node has spoken to the fleet"
        if reason:
            self.hold(reason)
            if member.duplicate_node_until > now:
                # The other node may have granted space that this one knows nothing of.
                for other in self.members.values():
                    other.forget_claim()
        elif report.epoch.node_id == self.node_id and member.duplicate_node_until <= now:
            self.lifecycle.record_interrupted(report.orphan, "the assignment node restarted")
            self.tasks.record_interrupted(report.orphan_task)

    def hold(self, reason: str) -> None:
        self.lifecycle.hold(reason)
        newest = max([self.epoch, *self._own_epochs.values()])
        self.epoch, self._own_epochs, self._retry_at = Epoch(newest.number + 1, self.node_id), {}, -math.inf

    def submit(
        self, goals: Sequence[Vec], headings: Mapping[int, float] | None = None, objection: str = ""
    ) -> Mission:
        if not self.mission:  # Otherwise the tasks have not begun, and go on waiting.
            self.runner.end_all(Result.REPLACED, "a mission came")
        return super().submit(goals, headings, objection)

    def send(self, spec: TaskSpec, replace: bool = False, error: str = "") -> Task:
        task = self.tasks.add(spec, self.floor, error)
        if task.outcome is None and self.mission:
            task.reason = "it waits for the mission to end"
        if task.outcome is None and replace and task.robot:
            for older in self.tasks.of_robot(task.robot):
                if older is not task:
                    self.tasks.end(older, Result.REPLACED, "a newer task came for its robot")
        return task

    def cancel(self, reason: str = "it was canceled", result: Result = Result.CANCELED) -> None:
        super().cancel(reason, result)
        self.runner.end_all(result, reason)

    def use_floor(self, floor: Floor) -> None:
        before, traffic = self.floor, self.runner.traffic
        super().use_floor(floor)
        if floor != before and traffic and isinstance(self.lifecycle.phase, DoingTasks):
            floor = cleared_as_planned(floor, replace(traffic.problem, floor=before))
            self.runner.drop_job()
            if traffic.is_clear_on(floor):
                traffic.use_floor(floor)
            else:
                self.hold("the map changed")

    def remove(self, name: str, now: float) -> None:
        member = self.members.get(name)
        if member is None and name not in self.roll_call:
            raise InputError(f"there is no robot named {name[:80]!r}")
        if member and member.present(now):
            raise InputError(f"{name} still reports a pose; take it off the floor and stop its guard first")
        last = member.report if member else None
        self._removed[name] = (last.guard_id, last.sequence) if last else (0, 0)
        self.members.pop(name, None)
        self._joined.discard(name)
        self.roll_call.discard(name)
        self.runner.on_removed(name)
        self.hold(f"{name} was removed")

    def robot_statuses(self, now: float) -> list[RobotStatus]:
        plan = self.plan
        goals, left_out = ({o.robot: o.goal for o in plan.orders}, plan.left_out) if plan else ({}, {})
        return [
            self.runner.describe(member.status(goals.get(name, -1), now, left_out.get(name, "")))
            for name, member in self.members.items()
        ]

    def unlisted_robots(self) -> set[str]:
        return self.roll_call - self.members.keys()

    def progress_of(self, name: str) -> tuple[Robot, float]:
        return self.members[name].robot, self.members[name].commitment

    def _epoch_of(self, name: str) -> Epoch:
        return self._own_epochs.get(name, self.epoch)

    def _hold_one(self, name: str) -> None:
        """Begin a new epoch for one robot. It keeps its claim, so the others need not know."""
        self.members[name].hold()
        self._own_epochs[name] = Epoch(self._epoch_of(name).number + 1, self.node_id)

    def _at_rest(self, now: float) -> Problem | None:
        """Where the robots are, once each is at rest or is absent with a known claim. It has no goals yet."""
        lifecycle, members = self.lifecycle, self.members
        if error := self.conflict(now) or self.floor_error:
            lifecycle.reason = error
            return None
        if unsettled := [
            name
            for name, member in members.items()
            if member.rest is None and (member.claim is None or not self._absent(name, now))
        ]:
            lifecycle.wait_for(unsettled, "to report at rest")
            return None
        if now < self._retry_at:
            return None
        starts = {name: m.rest for name, m in members.items() if m.rest and not self._absent(name, now)}
        robots, obstacles = {name: members[name].robot for name in starts}, self._obstacles(starts)
        radii = {name: members[name].robot.radius for name in obstacles}
        return Problem(robots, starts, {}, self.settings, obstacles, self.floor, radii)

    def _while_holding(self, mission: Mission, now: float) -> None:
        """Start planning, once the robots rest."""
        if (problem := self._at_rest(now)) is None:
            return
        if not (goals := mission.open_goals(len(problem.robots))):
            self.lifecycle.succeed()
        elif not problem.robots:
            self.lifecycle.reason = (
                f"the goals that are left wait for {', '.join(problem.obstacles) or 'a robot'}"
            )
        else:
            self.lifecycle.start_planning(mission, replace(problem, goals=goals))

    def _while_doing_tasks(self, now: float) -> None:
        """Begin from rest if the fleet holds or a mission has ended, and otherwise let the tasks run."""
        lifecycle, runner = self.lifecycle, self.runner
        if isinstance(lifecycle.phase, Running | Planning):
            self.hold("tasks came")
        if isinstance(lifecycle.phase, Holding) and (problem := self._at_rest(now)):
            try:
                runner.begin(checked_at_rest(problem))
            except LexcaError as error:  # A pose cannot be true, so nobody knows where that robot is.
                self.cancel(str(error), Result.REFUSED)
                return
            lifecycle.phase = DoingTasks()
        if isinstance(lifecycle.phase, DoingTasks) and runner.traffic:
            self.ledger, count = runner.traffic.ledger, len(self.tasks.unfinished)
            lifecycle.reason = f"unfinished tasks: {count}" if count else "there are no tasks"
            if reason := runner.step(now, {name for name in self.members if self._absent(name, now)}):
                self.hold(reason)

    def _while_planning(self, mission: Mission, problem: Problem, now: float) -> None:
        """Run the plan once it is ready, or else decide whether to try again."""
        lifecycle = self.lifecycle
        try:
            plan = lifecycle.finish_planning()
        except LexcaError as error:
            lifecycle.reason, self._retry_at = str(error), now + RETRY
            if not problem.obstacles:  # Otherwise the absent robots may yet come back.
                lifecycle.count_failure(mission, error)
            elif not mission.goals_left:
                lifecycle.succeed()
        else:
            if plan:
                self.ledger = Ledger()
                for name, space in problem.obstacles.items():
                    self.ledger.open_absent(name, space, self.settings.stretch)
                lifecycle.run(mission, plan, problem.robots, now, self.ledger)

    def _while_running(self, mission: Mission, plan: Plan, now: float) -> None:
        """Notice arrivals, and robots that hold the plan up for too long."""
        members = self.members
        mission.visited.update(order.goal for order in plan.orders if members[order.robot].arrived)
        under_way = [order.robot for order in plan.orders if not members[order.robot].arrived]
        needed = {*under_way, *(leader for name in under_way for leader in members[name].grant.waits_for)}
        if lost := sorted(name for name in needed if self._absent(name, now)):
            self.hold(f"{', '.join(lost)} dropped out")
            self._count_setbacks(mission, lost, now)
        elif not under_way:
            available = sum(not self._absent(name, now) for name in members)
            if reason := self.lifecycle.finish_wave(mission, plan, available):
                self.hold(reason)

    def _count_setbacks(self, mission: Mission, lost: list[str], now: float) -> None:
        """Count these robots' faults, and end the mission if one keeps failing, as at an unmapped wall."""
        for name in lost:
            member = self.members[name]
            if member.report and member.report.state is State.FAULT and member.present(now):
                mission.setbacks[name] += 1
                if mission.setbacks[name] >= MAX_DROPOUTS:
                    reason = f"{name} dropped out {MAX_DROPOUTS} times: {member.report.reason}"
                    self.lifecycle.end(Result.REFUSED, reason)

    def _absent(self, name: str, now: float) -> bool:
        """Whether the fleet has waited long enough for a robot that is silent or has a fault."""
        return now - self.members[name].healthy_at > self.settings.silence_timeout

    def _obstacles(self, starts: Mapping[str, Vec]) -> dict[str, Bound]:
        """For each robot that has no start in the plan, everywhere its body may be."""
        obstacles = {}
        for name, member in self.members.items():
            if name not in starts and member.claim:
                # A pose error widens each bound, and that moves the rim of a thin lens much farther.
                bound = enclosure(member.claim.grown(member.robot.uncertainty), self.settings.dimensions)
                obstacles[name] = bound.grown(member.robot.size - member.robot.uncertainty)
        return obstacles

    def _admit(self, report: Report, now: float) -> Member | None:
        """Let a robot join. One that was removed comes back only with a new pose or a new guard."""
        name = report.robot.name
        guard_id, sequence = self._removed.get(name, (0, 0))
        if guard_id == report.guard_id and (report.position is None or report.sequence <= sequence):
            return None
        return self._enrol(report.robot, now)

    def _enrol(self, robot: Robot, now: float) -> Member | None:
        """Add a robot to the roster. If the roster is full, stop the fleet and return None."""
        name = robot.name
        if name not in self.members and len(self.members) >= MAX_ROBOTS:
            self.lifecycle.stopped = True
            self.cancel(f"{name} would take the fleet past the limit of {MAX_ROBOTS} robots")
            return None
        self._removed.pop(name, None)
        self._joined.add(name)
        self.members[name] = Member(self._listed.get(name, robot), now, joined=name not in self._listed)
        return self.members[name]
