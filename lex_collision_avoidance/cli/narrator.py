"""Tells the user of `lexca fleet` what happens, and keeps scenes of it."""

import time

from ..coordination.mission import Outcome, Result
from ..coordination.status import FleetStatus
from ..drawing.scene import Scene, figures_of
from ..drawing.storyboard import Storyboard
from ..fleet import Fleet
from ..planning.plan import Plan
from ..ros.observer import Observer
from ..ros.simulator_node import SimulatorNode
from .text import Progress, plan_text


class Narrator:
    """Call `step` now and then. With a storyboard, it needs the simulator for the robots' positions."""

    def __init__(
        self, fleet: Fleet, observer: Observer, simulator: SimulatorNode | None, storyboard: Storyboard | None
    ) -> None:
        self._fleet, self._observer = fleet, observer
        self._simulator, self._storyboard = simulator, storyboard
        self.outcome: Outcome | None = None
        """Of the last mission that ended."""
        self._plan: Plan | None = None
        self._mission, self._began = 0, time.monotonic()
        self._progress = Progress()

    def step(self, status: FleetStatus, now: float) -> None:
        if status.mission and status.mission != self._mission:
            self._mission, self._began = status.mission, now
        if self._observer.plan and self._observer.plan is not self._plan:
            self._plan = self._observer.plan
            print(plan_text(self._plan), flush=True)
        if status.outcomes and status.outcomes[-1] != self.outcome:
            self.outcome = outcome = status.outcomes[-1]
            if outcome.result is Result.SUCCEEDED:
                print(f"Every goal was reached after {now - self._began:.1f} s.", flush=True)
            else:
                print(f"Mission {outcome.result.value}: {outcome.reason}.", flush=True)
        if status.mission and self._progress.due:
            self._progress.show(now - self._began, status)
        if self._plan:
            self.sketch(status, now)

    def sketch(self, status: FleetStatus, now: float, last: bool = False) -> None:
        if self._storyboard and (simulator := self._simulator):
            self._storyboard.offer(now, lambda: self._scene(simulator, status, now), last)

    def _scene(self, simulator: SimulatorNode, status: FleetStatus, now: float) -> Scene:
        parts = self._plan.parts if self._plan else {}
        safe_sets = {
            own.robot: parts[own.robot].safe_set(own.permit, own.commitment)
            for own in status.robots
            if own.robot in parts and own.permit
        }
        positions = {name: body.position for name, body in simulator.bodies.items()}
        figures = figures_of(self._fleet.robots, self._plan, status, positions, safe_sets)
        dimensions, caption = self._fleet.settings.dimensions, f"t = {now - self._began:.1f} s"
        return Scene(figures, self._observer.goals, dimensions, caption, simulator.trace.floor)
