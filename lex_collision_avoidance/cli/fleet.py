"""`lexca fleet`: the real nodes, without ROS launch."""

import math
import os
import sys
import time
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import asdict
from itertools import chain
from pathlib import Path

from ..coordination.dispatch.mission import Result
from ..coordination.dispatch.status import FleetStatus
from ..errors import InputError
from ..fleet import Fleet
from ..fleet.tasks import TaskSpec
from ..planning.plan import floor_of
from ..ros import topics
from ..ros.bringup.host import enclave_of, overrides
from ..ros.bringup.processes import NodeProcess, roles_by_process, started
from ..ros.conversions.tasks import to_task_goal
from ..ros.runtime.discovery import is_confined
from ..ros.runtime.runner import Runner, confine, refusals_as_input_errors, running
from ..ros.runtime.security import entering, is_secured
from ..ros.simulator_node import SimulatorNode, refuse_neighbours
from ..ros.tools.observer import Observer
from ..ros.tools.task_client import Call
from ..simulation.conditions import Disturbances
from ..simulation.trace import true_floor
from .arguments import settings_from
from .exits import Exit, exit_for, exit_for_tasks
from .output.reporter import Reporter
from .output.text import tasks_text

_STARTUP = 30.0
"""Seconds to wait for every guard, before sending the goals anyway."""
_DISCOVERY = 1.0
"""Seconds that a simulation looks for other fleets and bases on this computer."""
_RESEND = 2.0
"""Seconds between two tries at sending the goals."""
_COAST = 1.0
"""Seconds that `--once` waits after the mission, for the robots to come to rest."""


def run(arguments: Namespace) -> Exit:
    fleet, path = arguments.fleet, str(Path(arguments.file).absolute())
    disturbances = settings_from(arguments, Disturbances)
    if arguments.sim:
        fleet.require_starts()
        confine()
    elif flags := _simulator_flags(arguments):
        raise InputError(f"the simulator's flags need --sim: {', '.join(flags)}")
    floor = floor_of(fleet)
    roles = _roles(fleet, arguments)
    with running([], "/simulator" if arguments.sim else "/operator") as runner:
        with refusals_as_input_errors():
            observer, simulator = Observer(), None
            runner.add(observer)
            if arguments.sim:
                _refuse_neighbours(runner, observer, fleet)
                parameters = overrides(fleet_file=path, **asdict(disturbances))
                simulator = SimulatorNode(record=bool(arguments.trace), parameter_overrides=parameters)
                simulator.trace.floor = true_floor(fleet, floor)
                runner.add(simulator)
        sender, reporter = _GoalSender(observer, fleet), Reporter(arguments, observer, simulator)
        tasks = _TaskSender(observer, fleet.tasks)
        deadline = time.monotonic() + (arguments.duration or math.inf)

        def step() -> None:
            nonlocal deadline
            now = time.monotonic()
            if not _restart_ended(processes):
                deadline = -math.inf
            if observer.status:
                sender.step(observer.status, now)
                tasks.step(observer.status, now)
                reporter.step(observer.status, now)
            if (arguments.once and reporter.outcome) or tasks.done:
                deadline = min(deadline, now + _COAST)

        observer.create_timer(0.1, step)
        with started(path, roles, _ros_args(fleet, arguments.sim)) as processes:
            runner.spin(until=lambda: time.monotonic() > deadline)
    if any(child.process.returncode == Exit.BAD_INPUT for child in processes):
        return Exit.BAD_INPUT
    reporter.conclude()
    exit_status = tasks.conclude() if fleet.tasks else _mission_exit(observer.status, sender, reporter)
    return Exit.FELL_SHORT if simulator and simulator.trace.touched else exit_status


def _mission_exit(status: FleetStatus | None, sender: "_GoalSender", reporter: Reporter) -> Exit:
    if sender.unsent or not status or status.mission:
        return Exit.FELL_SHORT
    return exit_for(reporter.outcome.result) if reporter.outcome else Exit.DONE


def _simulator_flags(arguments: Namespace) -> list[str]:
    """The flags that were given and mean nothing to real robots."""
    defaults = {"trace": None, "plot": None, **asdict(Disturbances())}
    return [
        f"--{key.replace('_', '-')}" for key, value in defaults.items() if getattr(arguments, key) != value
    ]


def _roles(fleet: Fleet, arguments: Namespace) -> list[list[str]]:
    """The nodes of each process."""
    peers = fleet.settings.peers
    if peers and fleet.tasks:
        raise InputError("tasks need the assignment node, and this fleet has peers")
    kinds = ["guard", *([] if arguments.no_follower else ["follower"]), *(["peer"] if peers else [])]
    roles = [*([] if peers else [["assignment"]]), *roles_by_process(list(fleet.robots), kinds)]
    if not is_secured(os.environ):
        return roles
    for role in chain(*roles):  # A missing key is named before any process starts.
        entering(enclave_of(role), os.environ)
    return [[role] for role in chain(*roles)]  # A process has only one enclave.


def _refuse_neighbours(runner: Runner, observer: Observer, fleet: Fleet) -> None:
    """Start no simulation beside a fleet or a base on this computer, as those would take its commands."""
    if not is_confined(os.environ):
        return
    deadline = time.monotonic() + _DISCOVERY
    runner.spin(until=lambda: time.monotonic() > deadline)
    refuse_neighbours(observer, fleet, topics.STATUS, topics.ROLL_CALL)


def _restart_ended(processes: Sequence[NodeProcess]) -> bool:
    """Restart the processes that have ended. False if one had bad input or was the assignment node."""
    for child in processes:
        if child.ended and (child.process.returncode == Exit.BAD_INPUT or "assignment" in child.roles):
            print(f"The process of {', '.join(child.roles)} has ended.", file=sys.stderr)
            return False
        child.respawn()
    return True


def _ros_args(fleet: Fleet, simulated: bool) -> list[str]:
    parameters: dict[str, object] = {"peers": fleet.settings.peers}
    if simulated and any(robot.pose_source != "topic" for robot in fleet.robots.values()):
        parameters |= {"pose_source": "topic", "watch_poses": False}  # The simulator has no TF or AMCL.
    words = [word for key, value in parameters.items() for word in ("-p", f"{key}:={value}")]
    return [*words, "--log-level", "warn"] if simulated else words


class _GoalSender:
    """Sends the file's goals once the guards are ready, again and again until the status shows them."""

    def __init__(self, observer: Observer, fleet: Fleet) -> None:
        self.unsent, self._headings, self._observer = fleet.goals, fleet.headings, observer
        self._send_anyway_at, self._sent_at = time.monotonic() + _STARTUP, -math.inf

    def step(self, status: FleetStatus, now: float) -> None:
        if status.mission or any(outcome.result is not Result.INTERRUPTED for outcome in status.outcomes):
            self.unsent = ()
        due = now > self._sent_at + _RESEND and (not status.troubled or now > self._send_anyway_at)
        if self.unsent and due and self._observer.connected:
            self._observer.send(self.unsent, self._headings)
            self._sent_at = now


class _TaskSender:
    """Sends the file's tasks, each at its time. The clock starts once the guards are ready."""

    def __init__(self, observer: Observer, specs: Sequence[TaskSpec]) -> None:
        self._observer, self._specs = observer, sorted(specs, key=lambda spec: spec.at)
        self._send_anyway_at, self._began = time.monotonic() + _STARTUP, math.inf
        self.calls: list[Call] = []
        self.elapsed = 0.0

    @property
    def done(self) -> bool:
        return 0 < len(self.calls) == len(self._specs) and all(call.outcome for call in self.calls)

    def step(self, status: FleetStatus, now: float) -> None:
        if not self._specs or self.done or not self._observer.tasks.connected:
            return
        if not status.troubled or now > self._send_anyway_at:
            self._began = min(self._began, now)
        self.elapsed = max(0.0, now - self._began)
        while len(self.calls) < len(self._specs) and now - self._began >= self._specs[len(self.calls)].at:
            self.calls.append(self._observer.tasks.send(to_task_goal(self._specs[len(self.calls)])))

    def conclude(self) -> Exit:
        """Print how the tasks ended, and return the exit status for that."""
        outcomes = [call.outcome for call in self.calls]
        print(tasks_text(outcomes, len(self._specs), self.elapsed))
        return exit_for_tasks(outcomes, len(self._specs))
