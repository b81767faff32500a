"""`lexca simulate`: a mission on a virtual clock."""

from argparse import Namespace
from collections.abc import Sequence
from contextlib import suppress

from ..coordination.dispatch.mission import Mission, Result
from ..coordination.dispatch.status import fleet_status
from ..drawing.scene import Scene, scene_of
from ..drawing.storyboard import Storyboard
from ..errors import NoSafePlanError
from ..fleet import Fleet
from ..planning.plan import Plan, Problem
from ..planning.planner import plan_waves
from ..simulation.conditions import Disturbances, Links
from ..simulation.simulation import Simulation
from .arguments import settings_from
from .exits import Exit
from .files import write_plot, write_trace
from .text import Progress, approach_text, plan_text, status_text, success_text


def run(arguments: Namespace) -> Exit:
    fleet = arguments.fleet
    disturbances, links = settings_from(arguments, Disturbances), settings_from(arguments, Links)
    waves = list(plan_waves(Problem.of(fleet)))
    print(plan_text(waves[0]), flush=True)
    duration = arguments.duration or _ample_time(fleet, waves, arguments)
    simulation = Simulation(fleet, disturbances, links, arguments.driver, guarded=not arguments.no_guard)
    storyboard = Storyboard() if arguments.plot else None
    mission, ended = _play(simulation, duration, storyboard)

    print(approach_text(simulation.trace))
    arrived = mission.outcome is not None and mission.outcome.result is Result.SUCCEEDED
    if mission.outcome and arrived:
        print(success_text(mission.outcome, ended))
    else:
        print(f"Short of the goals after {simulation.now:.1f} s.")
        print(status_text(fleet_status(simulation.dispatcher, simulation.now)))
    if arguments.trace:
        write_trace(simulation.trace, arguments.trace)
    if storyboard:
        write_plot(storyboard, arguments.plot)
    if simulation.trace.touched:
        return Exit.FELL_SHORT
    if mission.outcome and not mission.begun:
        raise NoSafePlanError(mission.outcome.reason)
    return Exit.DONE if arrived else Exit.FELL_SHORT


def _play(simulation: Simulation, duration: float, storyboard: Storyboard | None) -> tuple[Mission, float]:
    """Run the mission until it ends, time is up or Ctrl-C is pressed. Returns it, and when it ended."""

    def scene() -> Scene:
        positions = {name: body.position for name, body in simulation.bodies.items()}
        return scene_of(
            simulation.dispatcher, mission.goals, positions, simulation.now, simulation.topology.members
        )

    mission, ended, progress = simulation.dispatcher.submit(simulation.fleet.goals), 0.0, Progress()
    with suppress(KeyboardInterrupt):
        while simulation.now < duration - 1e-9 and not simulation.finished(mission):
            ended = ended if mission.outcome else simulation.now
            simulation.step()
            if storyboard:
                storyboard.offer(simulation.now, scene)
            if progress.due:
                progress.show(simulation.now, fleet_status(simulation.dispatcher, simulation.now))
    if storyboard:
        storyboard.offer(simulation.now, scene, last=True)
    return mission, ended


def _ample_time(fleet: Fleet, waves: Sequence[Plan], arguments: Namespace) -> float:
    """Seconds that are ample for a healthy run. A hostile driver never finishes, so gets less."""
    longest = sum(plan.longest_trip(fleet.robots) for plan in waves)
    if arguments.driver != "follower":
        return 30.0 + 2 * longest
    slowdown = (1 + 4 * arguments.delay) * (1 + 20 * arguments.stall) / max(0.1, 1 - arguments.loss)
    return float(min(slowdown, 20.0) * (60.0 * len(waves) + 10 * longest))
