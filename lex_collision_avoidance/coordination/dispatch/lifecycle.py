"""The life of a mission, from its goals to its outcome. The assignment node and each peer run one.

Every change takes the same path:

    new goals, a fault,        all robots        a plan is found        every robot has arrived
    the end of a wave          are at rest
    ------------------> Holding ----------> Planning ---------> Running -----------------------> outcome
                           ^                    |                  |
                           +--------------------+------------------+
                                 no plan, or any reason to hold

The dispatcher that owns a Lifecycle decides when each step is due, because that depends on how it
hears from the robots. This module says what each step does.
"""

from collections import deque
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, replace

from ...errors import InputError, LexcaError, NoSafePlanError
from ...fleet import Robot, Settings
from ...fleet.limits import check_goals
from ...planning.corridors.departures import StuckError
from ...planning.plan import Plan, Problem
from ...sets.route import Route
from ...sets.vectors import Vec
from .ledger import Ledger
from .member import Member
from .mission import ALL_REACHED, Mission, Outcome, Result
from .permits import Permits, awaited, permits_for

MAX_MISSIONS, MISSION_WINDOW = 1000, 10.0
"""More missions than this in this many seconds mean that whatever sends them is broken."""
MAX_DROPOUTS = 3
"""A mission or a task ends when one robot has dropped out of it this many times."""
RETRY = 1.0
"""Seconds between two tries at a plan."""
_TRIES = 30
"""How many times a plan is tried, if the mission has begun or pose noise may be all that prevents it."""

Planner = Callable[[Problem], "Future[Plan]"]


@dataclass(frozen=True)
class Holding:
    """There is no plan. Every robot brakes, and reports where it rests."""


@dataclass(frozen=True)
class Planning:
    """The robots rest while the planner works."""

    problem: Problem
    future: "Future[Plan]"


@dataclass(frozen=True)
class Running:
    """A plan is in force, since the time `began`. It stays in force after its mission has succeeded."""

    plan: Plan
    permits: Permits
    began: float


@dataclass(frozen=True)
class DoingTasks:
    """There is no mission, and the robots' routes grow as `tasks/runner.py` books them."""


class Lifecycle:
    """One fleet's present mission and phase, and the outcomes of its last missions.

    Args:
        members: The robots whose guards get their parts and permits from here.
        node_id: Mission numbers start from it, so that those of a restarted node are new.

    Attributes:
        mission: The mission that has not ended, if there is one.
        phase: Holding, Planning or Running; or DoingTasks.
        reason: Why the fleet is doing what it does, for the status.
        last_problem: The newest problem that was given to the planner.
        on_end: Called with each mission that ends.
        now: The time of the dispatcher's last step, in seconds.
    """

    def __init__(
        self, settings: Settings, members: Mapping[str, Member], node_id: int, planner: Planner
    ) -> None:
        self.settings, self.members, self.planner = settings, members, planner
        self.mission: Mission | None = None
        self.phase: Holding | Planning | Running | DoingTasks = Holding()
        self.outcomes: deque[Outcome] = deque(maxlen=8)
        self.paused = self.stopped = False
        self.reason = self._reason_for_hold = "there is no mission"
        self.last_problem: Problem | None = None
        self.on_end: Callable[[Mission], None] = lambda _: None
        self.now = 0.0
        self._first_id = self._last_id = node_id % 10**9
        self._start_times: deque[float] = deque(maxlen=MAX_MISSIONS + 1)
        self._interrupted: deque[int] = deque(maxlen=64)

    @property
    def plan(self) -> Plan | None:
        return self.phase.plan if isinstance(self.phase, Running) else None

    # 1. Goals come.

    def begin(self, goals: Sequence[Vec], headings: Mapping[int, float]) -> Mission:
        """Put a new mission in place of the present one. The dispatcher holds, and then calls `screen`."""
        self.end(Result.REPLACED, "newer goals came")
        self.mission = Mission(self.new_id(), tuple(goals), headings)
        return self.mission

    def new_id(self) -> int:
        self._last_id += 1
        return self._last_id

    def has_issued(self, number: int) -> bool:
        """Whether an id is that of a mission or a task of this process."""
        return self._first_id < number <= self._last_id

    def screen(self, mission: Mission, error: str) -> None:
        """End a new mission at once if it came with an error, or if it cannot be accepted.

        That is so if its goals are invalid, if missions come too fast, or if the fleet is stopped.
        """
        try:
            if error:
                raise InputError(error)
            check_goals(mission.goals)
        except InputError as invalid:
            self.end(Result.INVALID, str(invalid))
        times = self._start_times
        times.append(self.now)
        if len(times) > MAX_MISSIONS and self.now - times[0] < MISSION_WINDOW:
            self.end(
                Result.REFUSED, f"more than the limit of {MAX_MISSIONS} missions came in {MISSION_WINDOW:g} s"
            )
        if self.stopped:
            self.end(Result.REFUSED, "the fleet is stopped; call `release` first")

    # 2. The fleet holds.

    def hold(self, reason: str) -> None:
        """Drop the plan. The caller must begin a new epoch too, as `Dispatcher.hold` does."""
        self.reason = self._reason_for_hold = reason
        if isinstance(self.phase, Planning):
            self.phase.future.cancel()
        self.phase = Holding()
        for member in self.members.values():
            member.hold()

    def wait_for(self, names: Sequence[str], what: str) -> None:
        """Say in the status which robots the hold is waiting for, and for what."""
        self.reason = f"{self._reason_for_hold}; waiting for {', '.join(names[:10])} {what}"

    # 3. A wave is planned, from where the robots rest. It gives each robot at most one goal.

    def start_planning(self, mission: Mission, problem: Problem) -> None:
        if self.settings.sets == "lens" and (mission.begun or problem.obstacles):
            # The user did not choose where a hold leaves the robots, so corridors are allowed from there.
            problem = replace(problem, settings=replace(self.settings, sets="auto"))
        self.last_problem = problem = replace(problem, visited=frozenset(mission.visited))
        self.phase, self.reason = Planning(problem, self.planner(problem)), "planning"

    def finish_planning(self) -> Plan | None:
        """The planner's answer, or None if it has none yet.

        With an answer the phase goes back to Holding, and stays there until the plan is given to `run`.

        Raises:
            LexcaError: The planner found no plan.
        """
        phase = self.phase
        if not (isinstance(phase, Planning) and phase.future.done()):
            return None
        self.phase = Holding()
        return phase.future.result()

    def count_failure(self, mission: Mission, error: LexcaError) -> None:
        """Note that no plan was found. The mission ends, unless other poses may give one."""
        self.reason = str(error)
        mission.failures += 1
        worth_retrying = mission.begun or _noise_may_explain(error, self.last_problem)
        if mission.failures >= (_TRIES if worth_retrying else 1):
            self.end(Result.INVALID if isinstance(error, InputError) else Result.REFUSED, str(error))

    # 4. The plan runs.

    def run(
        self,
        mission: Mission,
        plan: Plan,
        robots: Mapping[str, Robot],
        now: float,
        ledger: Ledger | None = None,
    ) -> Running:
        """Put a plan in force, and give each member its part. `robots` are those that it was made for."""
        plan = plan.with_headings(mission.headings)
        self.phase = running = Running(plan, permits_for(plan, robots, self.settings, ledger), now)
        self.reason, mission.begun, mission.failures = plan.reason, True, 0
        for name, member in self.members.items():
            if name in plan.parts:
                member.take(plan.parts[name])
        return running

    def grant(
        self, commitment_of: Callable[[str], float], has_arrived: Callable[[str], bool], now: float
    ) -> None:
        """Extend the members' permits. Each commitment must be one that the robot's guard has reported."""
        if isinstance(self.phase, Running):
            commitments = {name: commitment_of(name) for name in self.phase.plan.parts}
            grants = self.phase.permits.grant(commitments, now - self.phase.began)
            leaders = awaited(grants, (name for name in grants if not has_arrived(name)))
            for name in grants.keys() & self.members.keys():
                self.members[name].allow(grants[name], name in leaders)

    def finish_wave(self, mission: Mission, plan: Plan, robots: int) -> str:
        """End a wave whose robots have all arrived. Returns why another is needed, or ends the mission.

        Args:
            mission: The present mission.
            plan: The plan of the wave that is done.
            robots: How many robots the fleet has that are not absent.
        """
        if mission.goals_left:
            return "a wave is done"
        if len(plan.orders) < len(mission.goals) <= robots - len(plan.left_out):
            return "there is a robot for every goal again"
        self.succeed(plan.left_out)
        return ""

    # 5. The mission ends.

    def succeed(self, left_out: Mapping[str, str] | None = None) -> None:
        notes = [f"{name} was left out: {remedy}" for name, remedy in (left_out or {}).items()]
        self.end(Result.SUCCEEDED, "; ".join([ALL_REACHED, *notes]))

    def end(self, result: Result, reason: str) -> None:
        """Give the present mission its outcome, if there is such a mission."""
        if mission := self.mission:
            mission.outcome = Outcome(mission.id, result, reason)
            self.outcomes.append(mission.outcome)
            self.mission, self.reason = None, reason
            self.on_end(mission)

    def record_interrupted(self, mission_id: int, reason: str) -> None:
        """Record a mission of the previous process as interrupted, once."""
        if mission_id and mission_id not in self._interrupted and not self.has_issued(mission_id):
            self._interrupted.append(mission_id)
            self.outcomes.append(Outcome(mission_id, Result.INTERRUPTED, f"{reason}; send the goals again"))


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
