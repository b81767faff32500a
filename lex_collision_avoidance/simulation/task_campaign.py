"""One run of the fault campaign with tasks, which are sent, cancelled and replaced among the same faults."""

import math
from dataclasses import replace

from ..coordination.dispatch.mission import Result
from ..coordination.dispatch.tasks.task import Task
from ..fleet.tasks import Stop, TaskSpec
from .campaign import Trial
from .trials import random_goals

_CALM, _CALM_EACH = 120.0, 40.0
"""Seconds that the tasks get to end once the faults do, and the extra seconds for each stop."""


class TaskTrial(Trial):
    """After a restart of the assignment node, the operator sends the interrupted tasks again.

    A run has finished if every task succeeded that was not cancelled or replaced, and each of their robots
    was truly at each stop in turn. It is a trap if a task was refused.
    """

    def __init__(self, seed: int, turn_slip: float = 0.0) -> None:
        self.tasks: list[Task] = []
        self._resent: set[Task] = set()
        self._seen: dict[tuple[Task, str], int] = {}  # How many of a task's stops a robot has been seen at.
        super().__init__(seed, turn_slip=turn_slip)

    def _sets_for(self, seed: int) -> str:
        return "corridor"

    def _send(self) -> None:
        if not self.tasks:
            for _ in range(self._random.randint(1, len(self.simulation.bodies) + 1)):
                self._add(self._random_spec())
        for task in list(self.tasks):
            if task.outcome and task.outcome.result is Result.INTERRUPTED and task not in self._resent:
                self._resent.add(task)
                self._add(task.spec)

    def _patience(self) -> float:
        return _CALM + _CALM_EACH * sum(task.stops_left for task in self.tasks if not task.outcome)

    def _is_over(self) -> bool:
        return not self.simulation.dispatcher.tasks.unfinished

    def _judge(self) -> None:
        verdict, excused = self.verdict, (Result.CANCELED, Result.REPLACED, Result.INTERRUPTED)
        verdict.finished = True
        for task in self.tasks:
            result = task.outcome and task.outcome.result
            seen = self._seen.get((task, task.robot or ""), 0)
            if result not in excused and not (result is Result.SUCCEEDED and seen == len(task.spec.stops)):
                self._note(
                    f"task {task.id} of {task.robot}, seen at {seen} stops, is {result}: {task.reason}"
                )
                verdict.finished, verdict.trapped = False, verdict.trapped or result is Result.REFUSED

    def _watch(self) -> None:
        for name, task in self.simulation.dispatcher.tasks.current.items():
            body, stops, seen = self.simulation.bodies[name], task.spec.stops, self._seen.get((task, name), 0)
            while seen < len(stops) and math.dist(stops[seen].position, body.position) <= body.robot.accuracy:
                self._seen[task, name] = seen = seen + 1
        for task in self.tasks:  # A task may end in the very step in which its robot gets it.
            if task.robot and task.outcome and (task, task.robot) not in self._seen:
                body = self.simulation.bodies[task.robot]
                near = all(
                    math.dist(stop.position, body.position) <= body.robot.accuracy for stop in task.spec.stops
                )
                self._seen[task, task.robot] = len(task.spec.stops) * near

    def _change_goals(self) -> None:
        """Send a task, cancel one, or replace a robot's tasks."""
        random, dispatcher = self._random, self.simulation.dispatcher
        for _ in range(random.randint(1, 3)):
            action, unfinished = (
                random.choice(("send", "cancel", "replace")),
                list(dispatcher.tasks.unfinished.values()),
            )
            if action == "cancel" and unfinished:
                task = random.choice(unfinished)
                self._note(f"task {task.id} of {task.robot} is cancelled")
                dispatcher.cancel_task(task)
            elif action == "replace":
                self._add(
                    replace(self._random_spec(), robots=(self._victim("has its tasks replaced"),)),
                    replacing=True,
                )
            else:
                self._add(self._random_spec())

    def _add(self, spec: TaskSpec, replacing: bool = False) -> None:
        self.tasks.append(self.simulation.dispatcher.send(spec, replacing))
        self._note(
            f"task {self.tasks[-1].id} for {spec.robots or 'any robot'}: {', '.join(map(str, spec.stops))}"
        )

    def _random_spec(self) -> TaskSpec:
        """One or two stops. Some are among the fleet's first goals, so that several robots want them."""
        random, simulation = self._random, self.simulation
        places = [*self._goals, *random_goals(random, simulation.fleet, simulation.floor)]
        stops = tuple(
            Stop(random.choice(places), random.choice((None, None, random.uniform(-math.pi, math.pi))))
            for _ in range(random.choice((1, 1, 2)))
        )
        robots = random.sample(list(simulation.bodies), random.choice((0, 1, 1, 1, 2)))
        return TaskSpec(stops, tuple(robots), random.choice((0.0, 0.0, 0.5)))
