"""`lexca fleet`: the real nodes, without ROS launch."""

import math
import os
import sys
import time
from argparse import Namespace
from dataclasses import asdict
from pathlib import Path

from ..coordination.messages import State
from ..coordination.mission import Outcome, Result
from ..coordination.status import FleetStatus
from ..drawing.scene import Scene, figures_of
from ..drawing.storyboard import Storyboard
from ..errors import InputError
from ..fleet import Fleet
from ..planning.plan import Plan, floor_of
from ..ros.host import overrides
from ..ros.observer import Observer
from ..ros.processes import NodeProcess, roles_by_process, stop_all
from ..ros.runner import running
from ..ros.simulator_node import SimulatorNode
from ..simulation.conditions import Disturbances
from .arguments import fleet_to_run, settings_from
from .exits import Exit
from .output import Progress, approach_text, plan_text, write_plot, write_trace

_EXITS = {Result.SUCCEEDED: Exit.DONE, Result.INVALID: Exit.BAD_INPUT, Result.REFUSED: Exit.NO_PLAN}
_STARTUP = 30.0  # seconds to wait for every guard before sending the goals anyway
_COAST = 1.0  # seconds after a mission, for the robots to come to rest


def run(arguments: Namespace) -> Exit:
    fleet, path = fleet_to_run(arguments), str(Path(arguments.file).resolve())
    disturbances = settings_from(arguments, Disturbances)
    if arguments.sim:
        fleet.require_starts()
        _keep_to_loopback()
    elif arguments.trace or arguments.plot or disturbances != Disturbances():
        raise InputError("--trace, --plot, --seed, --stall and --steering-noise need --sim")

    floor, peers = floor_of(fleet), fleet.settings.peers
    kinds = ["guard", *([] if arguments.no_follower else ["follower"]), *(["peer"] if peers else [])]
    groups = [*([] if peers else [["assignment"]]), *roles_by_process(list(fleet.robots), kinds)]
    processes: list[NodeProcess] = []
    with running([]) as runner:
        observer, simulator = Observer(), None
        runner.add(observer)
        if arguments.sim:
            parameters = overrides(fleet_file=path, **asdict(disturbances))
            simulator = SimulatorNode(record=bool(arguments.trace), parameter_overrides=parameters)
            simulator.trace.floor = floor
            runner.add(simulator)
        watch = _Watch(fleet, arguments, observer, simulator, processes)
        observer.create_timer(0.1, watch.step)
        try:
            for roles in groups:
                processes.append(NodeProcess(path, roles, _ros_args(fleet, arguments.sim)))
            runner.spin(until=lambda: watch.over)
        finally:
            stop_all(processes)
    return watch.conclude()


def _ros_args(fleet: Fleet, simulated: bool) -> list[str]:
    parameters: dict[str, object] = {"peers": fleet.settings.peers}
    if simulated and any(robot.pose_source != "topic" for robot in fleet.robots.values()):
        parameters |= {"pose_source": "topic", "watch_poses": False}  # The simulator has no TF or AMCL.
    return [word for key, value in parameters.items() for word in ("-p", f"{key}:={value}")]


def _keep_to_loopback() -> None:
    """Simulated robots must not reach real ones of the same name, unless the user says so."""
    if "ROS_AUTOMATIC_DISCOVERY_RANGE" not in os.environ and "ROS_LOCALHOST_ONLY" not in os.environ:
        os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    if os.environ.get("ROS_DISTRO") == "humble":
        os.environ.setdefault("ROS_LOCALHOST_ONLY", "1")


class _Watch:
    """Keeps the processes up, sends the goals, and tells the user what happens."""

    def __init__(
        self,
        fleet: Fleet,
        arguments: Namespace,
        observer: Observer,
        simulator: SimulatorNode | None,
        processes: list[NodeProcess],
    ) -> None:
        self._fleet, self._arguments, self._processes = fleet, arguments, processes
        self._observer, self._simulator = observer, simulator
        self._began = self._mission_began = time.monotonic()
        self._deadline = self._began + (arguments.duration or math.inf)
        self._unsent, self._sent_at = bool(fleet.goals), -math.inf
        self._plan: Plan | None = None
        self._mission = 0
        self._outcome: Outcome | None = None
        self._progress, self._storyboard = Progress(), Storyboard()

    @property
    def over(self) -> bool:
        return time.monotonic() > self._deadline

    def step(self) -> None:
        now, status = time.monotonic(), self._observer.status
        for process in self._processes:
            if process.ended and (
                process.process.returncode == Exit.BAD_INPUT or "assignment" in process.roles
            ):
                print(f"The process of {', '.join(process.roles)} has ended.", file=sys.stderr)
                self._deadline = -math.inf
            else:
                process.respawn()
        if status is None:
            return
        ready = all(robot.state not in (State.SILENT, State.FAULT) for robot in status.robots)
        self._unsent = self._unsent and not (status.mission or status.outcomes)
        if (
            self._unsent
            and self._observer.connected
            and now > self._sent_at + 2.0
            and (ready or now > self._began + _STARTUP)
        ):
            self._observer.send(self._fleet.goals)  # again and again, until the status shows that they came
            self._sent_at = now
        self._narrate(status, now)
        if self._arguments.plot and self._plan and self._simulator:
            self._storyboard.offer(now, lambda: self._scene(status))

    def conclude(self) -> Exit:
        arguments, simulator, status = self._arguments, self._simulator, self._observer.status
        if simulator:
            print(approach_text(simulator.trace), flush=True)
            if arguments.trace:
                write_trace(simulator.trace, arguments.trace)
            if arguments.plot and status:
                self._storyboard.offer(time.monotonic(), lambda: self._scene(status), last=True)
                write_plot(self._storyboard, arguments.plot)
        if (simulator and simulator.trace.touched) or self._unsent or not status or status.mission:
            return Exit.FELL_SHORT
        return _EXITS.get(self._outcome.result, Exit.FELL_SHORT) if self._outcome else Exit.DONE

    def _narrate(self, status: FleetStatus, now: float) -> None:
        if status.mission and status.mission != self._mission:
            self._mission, self._mission_began = status.mission, now
        if self._observer.plan and self._observer.plan is not self._plan:
            self._plan = self._observer.plan
            print(plan_text(self._plan), flush=True)
        if status.outcomes and status.outcomes[-1] != self._outcome:
            self._outcome = outcome = status.outcomes[-1]
            if outcome.result is Result.SUCCEEDED:
                print(f"Every goal was reached after {now - self._mission_began:.1f} s.", flush=True)
            else:
                print(f"Mission {outcome.result.value}: {outcome.reason}.", flush=True)
            if self._arguments.once:
                self._deadline = min(self._deadline, now + _COAST)
        if status.mission and self._progress.due:
            self._progress.show(now - self._mission_began, status)

    def _scene(self, status: FleetStatus) -> Scene:
        parts = self._plan.parts if self._plan else {}
        sets = {
            r.robot: parts[r.robot].safe_set(r.permit, r.commitment)
            for r in status.robots
            if r.robot in parts and r.permit
        }
        positions = (
            {name: body.position for name, body in self._simulator.bodies.items()} if self._simulator else {}
        )
        figures = figures_of(self._fleet.robots, self._plan, status, positions, sets)
        caption = f"t = {time.monotonic() - self._mission_began:.1f} s"
        return Scene(
            figures,
            self._observer.goals,
            self._fleet.settings.dimensions,
            caption,
            self._simulator.trace.floor if self._simulator else None,
        )
