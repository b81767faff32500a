"""What takes a fleet's missions and directs its guards: an assignment node, or one of its peers."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future
from dataclasses import replace

from ..errors import InputError, LexcaError, NoSafePlanError
from ..fleet import Robot, Settings
from ..fleet.limits import MAX_ROBOTS, check_goals
from ..fleet.robot import check_name
from ..planning.checks import cleared_as_planned
from ..planning.departures import StuckError
from ..planning.maps import Floor
from ..planning.plan import Plan, Problem
from ..planning.planner import make_plan
from ..sets.parts import spans
from ..sets.route import Route
from ..sets.segments import segments_of
from ..sets.vectors import Vec
from .member import Member
from .messages import Directive, Report, RobotStatus, State
from .mission import ALL_REACHED, Mission, Outcome, Result

MAX_MISSIONS, MISSION_WINDOW = 1000, 10.0
"""More missions than this in this many seconds mean that whatever sends them is broken."""
RETRY = 1.0
"""Seconds between two tries at a plan."""
_TRIES = 30  # at a plan, where noise may be all that stands in its way

Planner = Callable[[Problem], "Future[Plan]"]


def plan_now(problem: Problem) -> "Future[Plan]":
    """A Planner that works in the caller's thread."""
    future: Future[Plan] = Future()
    try:
        future.set_result(make_plan(problem))
    except LexcaError as error:
        future.set_exception(error)
    return future


class Dispatcher(ABC):
    """Feed it reports and requests. Send each guard what `step` returns.

    Every change takes one path: a new epoch asks all robots to hold, and a plan is made from where
    they come to rest.

    Args:
        node_id: Nonzero, and drawn at random each time the node starts.

    Attributes:
        members: The robots whose guards it directs.
        reason: Why the fleet is doing what it does.
    """

    def __init__(
        self, settings: Settings, members: dict[str, Member], node_id: int, planner: Planner
    ) -> None:
        self.settings, self.members, self.node_id = settings, members, node_id
        self.mission: Mission | None = None
        self.plan: Plan | None = None
        self.outcomes: deque[Outcome] = deque(maxlen=8)
        self.paused = self.stopped = False
        self.reason = self._cause = "there is no mission"
        self.floor: Floor | None = None
        self._no_floor = ""
        self._asked: Problem | None = None
        self._now = 0.0
        self._submitted: deque[float] = deque(maxlen=MAX_MISSIONS + 1)
        self._planner = planner
        self._planning: tuple[Problem, Future[Plan]] | None = None
        self._first_mission = self._last_mission = node_id % 10**9  # so that a restarted node's ids are new
        self._called: set[str] = set()  # the robots whose guards have answered the roll call
        self._orphans: deque[int] = deque(maxlen=64)

    @property
    def planning(self) -> bool:
        return self._planning is not None

    @abstractmethod
    def on_report(self, report: Report, now: float) -> None: ...

    def on_roll_call(self, name: str) -> None:
        """A guard runs under this name. One that is directed from elsewhere, or not at all, says no more."""
        check_name(name)
        if name not in self._called and len(self._called) <= MAX_ROBOTS:
            self._called.add(name)
            if name in self._strangers():
                self.hold(f"the guard of {name} started")

    @abstractmethod
    def _strangers(self) -> set[str]:
        """The robots of the roll call that a plan would know nothing of."""

    def step(self, now: float) -> dict[str, Directive]:
        """Move on, and return the directives that are due."""
        self._now = now
        return self._step(now)

    @abstractmethod
    def _step(self, now: float) -> dict[str, Directive]: ...

    @abstractmethod
    def remove(self, name: str, now: float) -> None:
        """Free a robot's space, on an operator's word that it is off the floor."""

    @abstractmethod
    def robot_statuses(self, now: float) -> list[RobotStatus]: ...

    def submit(
        self, goals: Sequence[Vec], headings: Mapping[int, float] | None = None, objection: str = ""
    ) -> Mission:
        """Start a mission in place of the present one. An `objection` makes it invalid at once."""
        self._end(Result.REPLACED, "newer goals came")
        self._last_mission += 1
        mission = self.mission = Mission(self._last_mission, tuple(goals), headings or {})
        self.hold("new goals came")
        try:
            if objection:
                raise InputError(objection)
            check_goals(goals)
        except InputError as error:
            self._end(Result.INVALID, str(error))
        self._submitted.append(self._now)
        if len(self._submitted) > MAX_MISSIONS and self._now - self._submitted[0] < MISSION_WINDOW:
            self._end(
                Result.REFUSED, f"more than the limit of {MAX_MISSIONS} missions came in {MISSION_WINDOW:g} s"
            )
        if self.stopped:
            self._end(Result.REFUSED, "the fleet is stopped; call `release` first")
        return mission

    def cancel(self, reason: str = "it was canceled", result: Result = Result.CANCELED) -> None:
        """Bring every robot to rest, and end the mission if there is one."""
        self.hold(reason)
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

    def use_floor(self, floor: Floor) -> None:
        """Plan on this map from now on. The fleet holds only if its corridors are no longer clear."""
        changed, self.floor, self._no_floor = floor != self.floor, floor, ""
        if changed and (self._planning or (self.plan and not self._clear_on(floor, self.plan))):
            self.hold("the map changed")

    def lose_floor(self, reason: str) -> None:
        """Hold, and plan nothing until `use_floor`."""
        self._no_floor = reason
        self.hold(reason)

    def _clear_on(self, floor: Floor, plan: Plan) -> bool:
        """Whether what is left of each corridor clears the walls. A departure is always planned again."""
        if plan.sets == "lens":
            return False
        floor = cleared_as_planned(floor, self._asked) if self._asked else floor
        for name, part in plan.parts.items():
            robot, commitment = self._progress_of(name)
            if part.departure and not part.route.length:  # It never moves.
                continue
            if part.departs(commitment):
                return False
            for first, last, width in spans(part.profile, min(commitment, part.limit), part.limit):
                reach = robot.size + width
                starts, ends = zip(*segments_of(part.route.cut(first, last)), strict=True)
                if floor.clearance_along(starts, ends, 2 * reach).min() < reach:
                    return False
        return True

    def _progress_of(self, name: str) -> tuple[Robot, float]:
        """A robot of the plan, and the commitment that has been heard from it."""
        return self.members[name].robot, self.members[name].commitment

    def hold(self, reason: str) -> None:
        """Drop the plan. A subclass begins a new epoch as well."""
        self.reason = self._cause = reason
        if self._planning:
            self._planning[1].cancel()
        self.plan = self._planning = None
        for member in self.members.values():
            member.hold()

    def conflict(self, now: float) -> str:
        """Which process runs twice, or runs outside the fleet, if one does."""
        if twins := [name for name, member in self.members.items() if member.twin_until > now]:
            return f"two guards are named {', '.join(twins)}; stop one"
        if any(member.rival_until > now for member in self.members.values()):
            return "the guards hear two assignment nodes; stop one"
        if strangers := sorted(self._strangers()):
            advice = "give all robots the same fleet file and `peers`, or remove the robot"
            return f"{strangers[0]} has a guard that is not in this fleet; {advice}"
        return ""

    def _wait_for(self, names: Sequence[str], what: str) -> None:
        self.reason = f"{self._cause}; waiting for {', '.join(names[:10])} {what}"

    def _end(self, result: Result, reason: str) -> None:
        if self.mission:
            self.mission.outcome = Outcome(self.mission.id, result, reason)
            self.outcomes.append(self.mission.outcome)
            self.mission, self.reason = None, reason

    def _succeed(self, plan: Plan | None = None) -> None:
        notes = [f"{name} was left out: {remedy}" for name, remedy in plan.left_out.items()] if plan else []
        self._end(Result.SUCCEEDED, "; ".join([ALL_REACHED, *notes]))

    def _status_of(self, name: str, goal: int, now: float) -> RobotStatus:
        """What a member is doing. Its guard does not know why the plan leaves it out."""
        status = self.members[name].status(goal, now)
        if self.plan and name in self.plan.left_out and status.state is State.IDLE:
            return replace(status, state=State.HOLDING, reason=self.plan.left_out[name])
        return status

    def _mourn(self, orphan: int, reason: str) -> None:
        """Say, once, that a mission died with the process that ran it."""
        if orphan and orphan not in self._orphans and not self._first_mission < orphan <= self._last_mission:
            self._orphans.append(orphan)
            self.outcomes.append(Outcome(orphan, Result.INTERRUPTED, f"{reason}; send the goals again"))

    def _begin_plan(self, mission: Mission, problem: Problem) -> None:
        if self.settings.sets == "lens" and (mission.begun or problem.obstacles):
            # The user did not choose where a hold leaves the robots, so a poor margin there ends nothing.
            problem = replace(problem, settings=replace(self.settings, sets="auto"))
        self._asked = problem = replace(problem, visited=frozenset(mission.visited))
        self._planning, self.reason = (problem, self._planner(problem)), "planning"

    def _plan_failed(self, mission: Mission, error: LexcaError) -> None:
        self.reason = str(error)
        mission.failures += 1
        if mission.failures >= (_TRIES if mission.begun or _noise_may_explain(error, self._asked) else 1):
            self._end(Result.INVALID if isinstance(error, InputError) else Result.REFUSED, str(error))

    def _adopt(self, mission: Mission, plan: Plan) -> Plan:
        self.plan, self.reason = plan.with_headings(mission.headings), plan.reason
        mission.begun, mission.failures = True, 0
        for name, member in self.members.items():
            if name in plan.parts:
                member.take(self.plan.parts[name])
        return self.plan


def _noise_may_explain(error: LexcaError, problem: Problem | None) -> bool:
    """Whether a refusal is about robots that stand so tightly that better poses could lift it."""
    if problem and isinstance(error, StuckError):
        return any(problem.robots[name].pose_error for name in error.robots)
    names = error.robots if isinstance(error, NoSafePlanError) else ()
    if problem is None or len(names) != 2 or not problem.starts.keys() >= set(names):
        return False
    first, second = (problem.robots[name] for name in names)
    distance = Route(tuple(problem.starts[name] for name in names), problem.settings.stretch).length
    noise, gap = first.pose_error + second.pose_error, distance - first.size - second.size
    return noise > 0.0 and -2 * noise < gap < first.least_half_width + second.least_half_width
