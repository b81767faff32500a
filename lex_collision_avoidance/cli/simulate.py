"""`lexca simulate`: a mission or tasks on a virtual clock."""

import math
from argparse import Namespace
from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from ..coordination.dispatch.mission import Result
from ..coordination.dispatch.status import fleet_status
from ..coordination.dispatch.tasks.schedule import Schedule
from ..drawing.scene import Scene, scene_of
from ..drawing.storyboard import Storyboard
from ..errors import NoSafePlanError
from ..fleet import Fleet
from ..planning.plan import Plan, Problem
from ..planning.planner import plan_waves
from ..simulation.conditions import Disturbances, Links
from ..simulation.simulation import Simulation
from .arguments import settings_from
from .exits import Exit, exit_for_tasks
from .output.files import write_plot, write_trace
from .output.text import Progress, approach_text, plan_text, status_text, success_text, tasks_text


def run(arguments: Namespace) -> Exit:
    fleet = arguments.fleet
    disturbances, links = settings_from(arguments, Disturbances), settings_from(arguments, Links)
    waves = [] if fleet.tasks else list(plan_waves(Problem.of(fleet)))
    if waves:
        print(plan_text(waves[0]), flush=True)
    duration = arguments.duration or _ample_time(fleet, waves, arguments)
    simulation = Simulation(fleet, disturbances, links, arguments.driver, guarded=not arguments.no_guard)
    storyboard = Storyboard() if arguments.plot else None
    status, error = (_run_tasks if fleet.tasks else _run_mission)(simulation, duration, storyboard)
    if arguments.trace:
        write_trace(simulation.trace, arguments.trace)
    if storyboard:
        write_plot(storyboard, arguments.plot)
    if simulation.trace.touched:
        return Exit.FELL_SHORT
    if error:
        raise NoSafePlanError(error)
    return status


def _run_mission(simulation: Simulation, duration: float, storyboard: Storyboard | None) -> tuple[Exit, str]:
    """Run the mission, and print how it went. Returns the exit status, and why if it never had a plan."""
    mission, ended = simulation.dispatcher.submit(simulation.fleet.goals, simulation.fleet.headings), 0.0

    def is_over() -> bool:
        nonlocal ended
        ended = ended if mission.outcome else simulation.now
        return simulation.finished(mission)

    _play(simulation, duration, storyboard, is_over)
    if mission.outcome and mission.outcome.result is Result.SUCCEEDED:
        print(success_text(mission.outcome, ended))
        return Exit.DONE, ""
    print(f"Short of the goals after {simulation.now:.1f} s.")
    print(status_text(fleet_status(simulation.dispatcher, simulation.now)))
    return Exit.FELL_SHORT, mission.outcome.reason if mission.outcome and not mission.begun else ""


def _run_tasks(simulation: Simulation, duration: float, storyboard: Storyboard | None) -> tuple[Exit, str]:
    """Run the file's tasks and print how they went. The exit status is that of the first that failed."""
    schedule = Schedule(simulation.fleet.tasks)

    def is_over() -> bool:
        schedule.release(simulation.dispatcher, simulation.now)
        return schedule.done

    _play(simulation, duration, storyboard, is_over)
    outcomes = [task.outcome for task in schedule.sent]
    print(tasks_text(outcomes, len(simulation.fleet.tasks), simulation.now))
    if not schedule.done:
        print(status_text(fleet_status(simulation.dispatcher, simulation.now)))
    return exit_for_tasks(outcomes, len(simulation.fleet.tasks)), ""


def _play(
    simulation: Simulation, duration: float, storyboard: Storyboard | None, is_over: Callable[[], bool]
) -> None:
    """Step until the work is over, time is up or Ctrl-C is pressed. Then print the closest approaches."""

    def scene() -> Scene:
        positions = {name: body.position for name, body in simulation.bodies.items()}
        members = simulation.topology.members
        return scene_of(simulation.dispatcher, simulation.fleet.goals, positions, simulation.now, members)

    progress = Progress()
    with suppress(KeyboardInterrupt):
        while simulation.now < duration - 1e-9 and not is_over():
            simulation.step()
            if storyboard:
                storyboard.offer(simulation.now, scene)
            if progress.due:
                progress.show(simulation.now, fleet_status(simulation.dispatcher, simulation.now))
    if storyboard:
        storyboard.offer(simulation.now, scene, last=True)
    print(approach_text(simulation.trace))


def _ample_time(fleet: Fleet, waves: Sequence[Plan], arguments: Namespace) -> float:
    """Seconds that are ample for a healthy run. A hostile driver never finishes, so gets less."""
    longest = sum(plan.longest_trip(fleet.robots) for plan in waves) + _time_for_tasks(fleet)
    if arguments.driver != "follower":
        return 30.0 + 2 * longest
    slowdown = (1 + 4 * arguments.delay) * (1 + 20 * arguments.stall) / max(0.1, 1 - arguments.loss)
    return float(min(slowdown, 20.0) * (60.0 * max(1, len(waves)) + 10 * longest))


def _time_for_tasks(fleet: Fleet) -> float:
    """Roughly the seconds that the slowest robot would take for all the tasks, one after another."""
    points = [*fleet.starts.values(), *(stop.position for task in fleet.tasks for stop in task.stops)]
    crossing = math.dist(np.min(points, axis=0), np.max(points, axis=0)) / min(
        r.max_speed for r in fleet.robots.values()
    )
    return max((task.at for task in fleet.tasks), default=0.0) + sum(
        len(task.stops) * (crossing + task.dwell + 5.0) for task in fleet.tasks
    )
