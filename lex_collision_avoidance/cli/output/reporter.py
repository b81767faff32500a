"""Tells the user of `lexca fleet` what happens, in words and in the files that they asked for."""

import time
from argparse import Namespace

from ...coordination.dispatch.mission import Outcome, Result
from ...coordination.dispatch.status import FleetStatus
from ...coordination.messages import State
from ...drawing.scene import Scene, figures_of
from ...drawing.storyboard import Storyboard
from ...planning.plan import Plan
from ...ros.simulator_node import SimulatorNode
from ...ros.tools.observer import Observer
from .files import write_plot, write_trace
from .text import Progress, approach_text, plan_text, status_text, success_text

_STARTUP = 20.0
"""Seconds for which no progress is shown while the nodes may still be starting."""


class Reporter:
    """Call `step` now and then, and `conclude` at the end. Only a simulator knows the true positions."""

    def __init__(self, arguments: Namespace, observer: Observer, simulator: SimulatorNode | None) -> None:
        self._arguments, self._observer, self._simulator = arguments, observer, simulator
        self.outcome: Outcome | None = None
        """The outcome of the last mission that ended."""
        self._plan: Plan | None = None
        self._mission, self._began = 0, time.monotonic()
        self._lead_in = 0.0  # Seconds for which the simulator ran before the first mission.
        self._progress, self._storyboard = Progress(), Storyboard()
        self._on_tasks = False  # Whether the fleet has been seen to have any.
        if arguments.plot:
            observer.watch_parts(arguments.fleet.robots)

    def step(self, status: FleetStatus, now: float) -> None:
        self._on_tasks |= bool(status.tasks_left)
        if status.mission and status.mission != self._mission:
            if self._simulator and not self._mission:
                self._lead_in = self._simulator.elapsed
            self._mission, self._began = status.mission, now
        if self._observer.plan and self._observer.plan is not self._plan:
            self._plan = self._observer.plan
            print(plan_text(self._plan), flush=True)
        outcomes = [outcome for outcome in status.outcomes if self._is_ours(outcome)]
        if outcomes and outcomes[-1] != self.outcome:
            self.outcome = outcome = outcomes[-1]
            if outcome.result is Result.SUCCEEDED:
                print(success_text(outcome, now - self._began), flush=True)
            else:
                print(f"Mission {outcome.result.value}: {outcome.reason}.", flush=True)
        if self._progress.due and self._unsettled(status) and not self._starting(status, now):
            self._progress.show(now - self._began, status)
        if (
            (self._on_tasks or (self._mission and self._plan))
            and self._arguments.plot
            and (simulator := self._simulator)
        ):
            self._storyboard.offer(now, lambda: self._scene(simulator, status))

    def conclude(self) -> None:
        """Say what is unfinished and how close the simulated robots came, and write the files."""
        arguments, simulator, status = self._arguments, self._simulator, self._observer.status
        if status and self._unsettled(status):
            print(status_text(status), flush=True)
        if simulator is None:
            return
        print(approach_text(simulator.trace, self._lead_in), flush=True)
        if arguments.trace:
            write_trace(simulator.trace, arguments.trace)
        if arguments.plot and status:
            self._storyboard.offer(time.monotonic(), lambda: self._scene(simulator, status), last=True)
            write_plot(self._storyboard, arguments.plot)

    def _unsettled(self, status: FleetStatus) -> bool:
        """Whether a mission or a task is under way, or the robots are not yet ready for the first."""
        return bool(status.mission or status.tasks_left or (status.troubled and not self._mission))

    def _starting(self, status: FleetStatus, now: float) -> bool:
        """Whether what is missing is likely to be a process of our own that is still coming up."""
        ours = self._simulator is not None or any(robot.state is State.SILENT for robot in status.robots)
        return ours and not (self._mission or self._on_tasks) and now - self._began < _STARTUP

    def _is_ours(self, outcome: Outcome) -> bool:
        """False for a mission that an earlier assignment node left unfinished before this command ran."""
        return outcome.result is not Result.INTERRUPTED or outcome.mission == self._mission

    def _scene(self, simulator: SimulatorNode, status: FleetStatus) -> Scene:
        fleet, parts = self._arguments.fleet, self._observer.parts
        safe_sets = {
            robot.robot: parts[robot.robot].safe_set(robot.permit, robot.commitment)
            for robot in status.robots
            if robot.robot in parts and robot.permit
        }
        positions = {name: body.position for name, body in simulator.bodies.items()}
        figures = figures_of(fleet.robots, self._plan, status, positions, safe_sets, parts)
        dimensions, caption = fleet.settings.dimensions, f"t = {time.monotonic() - self._began:.1f} s"
        return Scene(figures, self._observer.goals, dimensions, caption, simulator.trace.floor)
