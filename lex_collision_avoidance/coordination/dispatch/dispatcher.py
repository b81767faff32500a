"""What the nodes and the simulator see of an assignment node or a peer: requests in, directives out."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Mapping, Sequence
from concurrent.futures import Future

from ...errors import LexcaError
from ...fleet import Robot, Settings
from ...fleet.limits import MAX_ROBOTS
from ...fleet.robot import check_name
from ...fleet.tasks import TaskSpec
from ...planning.checks import cleared_as_planned, corridor_is_clear
from ...planning.maps import Floor
from ...planning.plan import Plan, Problem
from ...planning.planner import make_plan
from ...sets.vectors import Vec
from ..messages import Directive, Report, RobotStatus
from .lifecycle import Lifecycle, Planner, Planning
from .member import Member
from .mission import Mission, Outcome, Result
from .tasks.queue import TaskQueue
from .tasks.task import Task


def plan_now(problem: Problem) -> "Future[Plan]":
    """A Planner that works in the caller's thread."""
    future: Future[Plan] = Future()
    try:
        future.set_result(make_plan(problem))
    except LexcaError as error:
        future.set_exception(error)
    return future


class Dispatcher(ABC):
    """Feed it reports and an operator's requests. Send each guard the directive that `step` returns.

    `Coordinator` and `Peer` implement it. Both take a mission through the same `Lifecycle`, and differ
    in how they learn where the robots are. Every `now` is in seconds, on one clock that never runs backwards.

    Args:
        node_id: Nonzero, and drawn at random each time the node starts.

    Attributes:
        members: The robots whose guards it directs.
        floor: The map to plan on, if there is one.
        floor_error: Why an expected map is missing. Nothing is planned until it comes.
        roll_call: The robots whose guards have announced themselves.
        tasks: The tasks that have not ended.
    """

    def __init__(
        self, settings: Settings, members: dict[str, Member], node_id: int, planner: Planner
    ) -> None:
        self.settings, self.members, self.node_id = settings, members, node_id
        self.lifecycle = Lifecycle(settings, members, node_id, planner)
        self.floor: Floor | None = None
        self.floor_error = ""
        self.roll_call: set[str] = set()
        self.tasks = TaskQueue(self.lifecycle, members)

    @property
    def mission(self) -> Mission | None:
        return self.lifecycle.mission

    @property
    def plan(self) -> Plan | None:
        return self.lifecycle.plan

    @property
    def planning(self) -> bool:
        return isinstance(self.lifecycle.phase, Planning)

    @property
    def outcomes(self) -> deque[Outcome]:
        return self.lifecycle.outcomes

    @property
    def reason(self) -> str:
        """Why the fleet is doing what it does."""
        return self.lifecycle.reason

    @property
    def paused(self) -> bool:
        return self.lifecycle.paused

    @property
    def stopped(self) -> bool:
        return self.lifecycle.stopped

    @abstractmethod
    def on_report(self, report: Report, now: float) -> None:
        """Take in a guard's report, and hold the fleet if the report calls for that."""

    @abstractmethod
    def step(self, now: float) -> dict[str, Directive]:
        """Advance the mission, and return the directives that are due, by robot."""

    @abstractmethod
    def hold(self, reason: str) -> None:
        """Drop the plan and begin a new epoch, in which every robot comes to rest."""

    @abstractmethod
    def remove(self, name: str, now: float) -> None:
        """Free a robot's space, because an operator says that it is off the floor."""

    @abstractmethod
    def robot_statuses(self, now: float) -> list[RobotStatus]:
        """What each robot of the roster is doing, and why."""

    @abstractmethod
    def unlisted_robots(self) -> set[str]:
        """The robots whose guards have announced themselves, but that a plan would know nothing of."""

    @abstractmethod
    def progress_of(self, name: str) -> tuple[Robot, float]:
        """A robot of the plan, and the newest commitment that has been heard from it."""

    def on_roll_call(self, name: str) -> None:
        """Note that a guard has announced itself, and hold if this fleet does not direct it."""
        check_name(name)
        if name not in self.roll_call and len(self.roll_call) <= MAX_ROBOTS:
            self.roll_call.add(name)
            if name in self.unlisted_robots():
                self.hold(f"the guard of {name} started")

    def submit(
        self, goals: Sequence[Vec], headings: Mapping[int, float] | None = None, objection: str = ""
    ) -> Mission:
        """Start a mission in place of the present one.

        Args:
            goals: Positions in metres, in the fleet's frame.
            headings: The yaw in radians for each goal that has one, by the goal's index.
            objection: An error that the caller found in the request. It ends the mission at once, as invalid.
        """
        mission = self.lifecycle.begin(goals, headings or {})
        self.hold("new goals came")
        self.lifecycle.screen(mission, objection)
        return mission

    def send(self, spec: TaskSpec, replace: bool = False, error: str = "") -> Task:
        """Add a task. Only the assignment node takes any.

        Args:
            spec: The stops, and who may take them.
            replace: Whether a task for one robot ends that robot's other tasks. A bad task never does.
            error: What the caller found wrong with the request. It ends the task at once, as invalid.
        """
        return self.tasks.add(
            spec, None, error, refusal="tasks need the assignment node, and this fleet has peers"
        )

    def cancel_task(self, task: Task) -> None:
        """End one task, if it has not ended. Only its own robot brakes."""
        self.tasks.end(task, Result.CANCELED, "it was canceled")

    def cancel(self, reason: str = "it was canceled", result: Result = Result.CANCELED) -> None:
        """Bring every robot to rest, and end the mission or the tasks."""
        self.hold(reason)
        self.lifecycle.end(result, reason)

    def pause(self) -> None:
        """Brake every robot inside its set, and keep the plan."""
        self.lifecycle.paused = True

    def resume(self) -> None:
        self.lifecycle.paused = False

    def stop(self) -> None:
        """Cancel, and refuse new missions and tasks until `release`."""
        self.lifecycle.stopped = True
        self.cancel("the fleet was stopped")

    def release(self) -> None:
        self.lifecycle.stopped = False

    def use_floor(self, floor: Floor) -> None:
        """Plan on this map from now on. The fleet holds only if its corridors are no longer clear."""
        changed, self.floor, self.floor_error = floor != self.floor, floor, ""
        if changed and (self.planning or (self.plan and not self._clear_on(floor, self.plan))):
            self.hold("the map changed")

    def lose_floor(self, reason: str) -> None:
        """Hold, and plan nothing until `use_floor`."""
        self.floor_error = reason
        self.hold(reason)

    def conflict(self, now: float) -> str:
        """An error that names a duplicate process or an unlisted robot, or "" if there is neither.

        Nothing is planned while there is one. It has nothing to do with conflicts between routes.
        """
        if names := [name for name, member in self.members.items() if member.duplicate_guard_until > now]:
            return f"two guards are named {', '.join(names)}; stop one"
        if any(member.duplicate_node_until > now for member in self.members.values()):
            return "the guards hear two assignment nodes; stop one"
        if unlisted := sorted(self.unlisted_robots()):
            advice = "give all robots the same fleet file and `peers`, or remove the robot"
            return f"{unlisted[0]} has a guard that is not in this fleet; {advice}"
        return ""

    def _clear_on(self, floor: Floor, plan: Plan) -> bool:
        """Whether what is left of each corridor clears the walls. A departure is always planned again."""
        if plan.sets == "lens":
            return False
        if problem := self.lifecycle.last_problem:
            floor = cleared_as_planned(floor, problem)
        for name, part in plan.parts.items():
            robot, commitment = self.progress_of(name)
            if not corridor_is_clear(floor, part, robot.size, commitment):
                return False
        return True
