"""The tasks that have not ended, and which robot has which."""

from collections import deque
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

from ....errors import InputError
from ....fleet.limits import MAX_ROBOTS, MAX_TASKS
from ....fleet.tasks import Stop, TaskSpec
from ....planning.maps import Floor
from ....sets.vectors import vec
from ..lifecycle import Lifecycle
from ..member import Member
from ..mission import Outcome, Result
from .task import Task, check_reach


class TaskQueue:
    """Takes tasks in, hands them to robots, and gives each its outcome. No task leaves it without one.

    Attributes:
        unfinished: By id, the oldest first.
        current: The task that each robot is on.
        open: The waiting tasks that more than one robot may take, by id.
        outcomes: Those of the last few tasks, the oldest first.
        on_end: Called with each task that ends.
    """

    def __init__(self, lifecycle: Lifecycle, members: Mapping[str, Member]) -> None:
        self._lifecycle, self._members = lifecycle, members
        self.unfinished: dict[int, Task] = {}
        self.current: dict[str, Task] = {}
        self.open: dict[int, Task] = {}
        self.outcomes: deque[Outcome] = deque(maxlen=16)
        self._interrupted: deque[int] = deque(maxlen=MAX_ROBOTS)
        self.on_end: Callable[[Task], None] = lambda _: None
        self._named: dict[str, deque[Task]] = {}

    def add(self, spec: TaskSpec, floor: Floor | None, error: str = "", refusal: str = "") -> Task:
        """Take a task in. A bad one ends at once, and changes nothing else.

        Args:
            spec: What is asked for.
            floor: The map, if there is one.
            error: What the caller found wrong with the request. It ends the task as invalid.
            refusal: Why the fleet takes no tasks. It ends the task as refused.
        """
        lifecycle = self._lifecycle
        task = Task(
            lifecycle.new_id(), spec, lifecycle.now, spec.robots[0] if len(spec.robots) == 1 else None
        )
        if lifecycle.stopped:
            refusal = refusal or "the fleet is stopped; call `release` first"
        if len(self.unfinished) >= MAX_TASKS:
            refusal = refusal or f"the limit of {MAX_TASKS} unfinished tasks has been reached"
        try:
            task.spec = self._checked(spec, floor, error)
        except InputError as invalid:
            self.end(task, Result.INVALID, str(invalid))
        if refusal:
            self.end(task, Result.REFUSED, refusal)
        if task.outcome is None:
            self.unfinished[task.id] = task
            self._enqueue(task)
        return task

    def next_named(self, name: str) -> Task | None:
        """The oldest waiting task that is for this robot alone."""
        waiting = self._named.get(name)
        return waiting[0] if waiting else None

    def start(self, name: str, task: Task) -> None:
        """Give a waiting task to a robot that has none."""
        self._dequeue(task)
        self.current[name], task.robot, task.reason = task, name, ""
        self._members[name].task = task.id

    def give_back(self, task: Task) -> None:
        """Take a task from its robot, so that another may have it. It keeps its place in the queue."""
        self._release(task)
        task.robot = None
        self._enqueue(task)
        self.open = dict(sorted(self.open.items()))

    def end(self, task: Task, result: Result, reason: str) -> None:
        """Give a task its outcome, unless it has one."""
        if task.outcome is None:
            task.outcome, task.reason, task.waits_for = Outcome(task.id, result, reason), reason, ()
            if self.unfinished.pop(task.id, None):
                self._dequeue(task)
                self._release(task)
            self.outcomes.append(task.outcome)
            self.on_end(task)

    def record_interrupted(self, task_id: int) -> None:
        """Record a task of the previous process as interrupted, once."""
        if task_id and task_id not in self._interrupted and not self._lifecycle.has_issued(task_id):
            self._interrupted.append(task_id)
            self.outcomes.append(
                Outcome(task_id, Result.INTERRUPTED, "the assignment node restarted; send it again")
            )

    def of_robot(self, name: str) -> Iterator[Task]:
        """The robot's waiting tasks, and then the one that it is on."""
        yield from list(self._named.get(name, ()))
        if name in self.current:
            yield self.current[name]

    def _checked(self, spec: TaskSpec, floor: Floor | None, error: str) -> TaskSpec:
        if error:
            raise InputError(error)
        spec.check(self._members)
        dimensions = self._lifecycle.settings.dimensions
        spec = replace(
            spec, stops=tuple(Stop(vec(stop.position[:dimensions]), stop.yaw) for stop in spec.stops)
        )
        if floor and (able := [self._members[name] for name in spec.robots or self._members]):
            check_reach(spec, [(m.robot, m.report.position if m.report else None) for m in able], floor)
        return spec

    def _enqueue(self, task: Task) -> None:
        if task.named:
            task.reason = f"it waits its turn with {task.robot}"
            self._named.setdefault(task.spec.robots[0], deque()).append(task)
        else:
            task.reason, self.open[task.id] = "it waits for a free robot", task

    def _dequeue(self, task: Task) -> None:
        self.open.pop(task.id, None)
        if task.named and task in (waiting := self._named.get(task.spec.robots[0], deque())):
            waiting.remove(task)

    def _release(self, task: Task) -> None:
        if task.robot and self.current.get(task.robot) is task:
            del self.current[task.robot]
            if member := self._members.get(task.robot):
                member.task = 0
