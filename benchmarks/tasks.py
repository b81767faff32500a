"""Tasks on Nav2's maps and on an open floor: stretch, booking time, and ORCA on the same stream of goals.

Run it from the repository's root, as `python -m benchmarks.tasks [--rows depot:10 open:30 ...]`.
"""

import argparse
import math
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from lex_collision_avoidance.control.motion import Command
from lex_collision_avoidance.coordination.dispatch.mission import Result
from lex_collision_avoidance.coordination.dispatch.tasks.jobs import book_stop, work_now
from lex_collision_avoidance.coordination.dispatch.tasks.task import Task
from lex_collision_avoidance.fleet import Fleet, Robot
from lex_collision_avoidance.planning.maps import Floor, load_floor
from lex_collision_avoidance.sets.metrics import Array
from lex_collision_avoidance.sets.vectors import Vec, vec
from lex_collision_avoidance.simulation.body import Body
from lex_collision_avoidance.simulation.conditions import Disturbances
from lex_collision_avoidance.simulation.simulation import Simulation
from lex_collision_avoidance.simulation.trace import Trace

from .families import print_header, print_row, shared, support
from .rivals import TICK, Orca

ROBOT = {"radius": 0.15, "max_speed": 0.5, "max_turn_rate": 2.0, "max_accel": 1.0, "pose_error": 0.03}
ROWS = ["depot:10", "depot:30", "depot:50", "warehouse:30", "warehouse:50", "open:30"]
SPACING, CLEARANCE = 0.7, 0.3
"""The least metres between two starts, and from a start or a goal to a wall."""
OPEN_FLOOR = (28.0, 14.0)
"""The sides of the open floor in metres, which are about those of the depot."""


class Leg(NamedTuple):
    """One task of a stream: where and how its robot stood when it came, its goal, and the seconds it took."""

    start: Vec
    yaw: float
    goal: Vec
    seconds: float


class Stream:
    """Starts for some robots, and for each an endless list of random goals that depends only on the seed."""

    def __init__(self, name: str, count: int, seed: int) -> None:
        self.floor: Floor | None = None
        if name == "open":
            places = np.random.default_rng(seed).random((20_000, 2)) * OPEN_FLOOR
        else:
            self.floor = load_floor(shared("data", "nav2", f"{name}.yaml"))
            places = support("floors").open_places(self.floor, CLEARANCE)
        starts = support("floors").spread(np.random.default_rng(seed), places, count, SPACING)
        self.starts = {f"r{i}": vec(start) for i, start in enumerate(starts.tolist())}
        self.goals = {robot: self._goals(places, [seed, i]) for i, robot in enumerate(self.starts)}

    @staticmethod
    def _goals(places: Array, seed: list[int]) -> Iterator[Vec]:
        rng = np.random.default_rng(seed)
        while True:
            yield vec(places[rng.integers(len(places))].tolist())


def fleet_at(starts: dict[str, Vec], drive: str = "differential") -> Fleet:
    return Fleet({name: Robot(name=name, drive=drive, **ROBOT) for name in starts}, starts=starts)


def forgetful(simulation: Simulation) -> Simulation:
    """The simulation, with a trace that keeps only its closest approaches."""
    radii = {name: robot.radius for name, robot in simulation.fleet.robots.items()}
    simulation.trace = Trace(radii, keep=False, floor=simulation.trace.floor)
    return simulation


def timed(seconds: list[float], job: Callable[[], Any]) -> "Future[Any]":
    """A Worker that notes the CPU time of each try at booking a leg."""
    began = time.process_time()
    future = work_now(job)
    if getattr(job, "func", None) is book_stop:
        seconds.append(time.process_time() - began)
    return future


def served(stream: Stream, duration: float, drive: str) -> tuple[list[Leg], int, list[float], Simulation]:
    """Give each robot a new goal whenever it arrives, and in the end let all finish.

    Returns the tasks that succeeded, how many did not, and the seconds of each booking.
    """
    simulation, bookings = (
        forgetful(Simulation(fleet_at(stream.starts, drive), floor=stream.floor)),
        list[float](),
    )
    simulation.dispatcher.runner.worker = partial(timed, bookings)
    under_way: dict[str, tuple[Task, Leg]] = {}
    legs, failed = [], 0
    while (under_way or not legs) and simulation.now < duration + 600.0:
        for name, body in simulation.bodies.items():
            if name in under_way and (outcome := under_way[name][0].outcome):
                _, leg = under_way.pop(name)
                if outcome.result is Result.SUCCEEDED:
                    legs.append(leg._replace(seconds=simulation.now - leg.seconds))
                else:
                    failed += 1
                    print(f"{name} at {simulation.now:.0f} s: {outcome.reason}")
            if name not in under_way and simulation.now < duration:
                goal = next(stream.goals[name])
                under_way[name] = (
                    simulation.send([goal], name),
                    Leg(body.position, body.yaw, goal, simulation.now),
                )
        simulation.step()
    return legs, failed + len(under_way), bookings, simulation


def alone(leg: Leg, floor: Floor | None, drive: str) -> float:
    """The seconds that the same task takes with no other robot on the floor."""
    fleet = replace(fleet_at({"r": leg.start}, drive), yaws={"r": leg.yaw})
    simulation = Simulation(fleet, floor=floor)
    simulation.trace = Trace({"r": 0.0}, keep=False)
    seconds = 0.0
    for goal in (leg.start, leg.goal):  # The first task only gets the fleet going, as it is in the stream.
        began, task = simulation.now, simulation.send([goal], "r")
        while not task.outcome:
            simulation.step()
        seconds = simulation.now - began
    return seconds


def by_orca(
    starts: dict[str, Vec], goals: dict[str, Iterator[Vec]], duration: float
) -> tuple[list[Leg], Trace]:
    """Holonomic robots under ORCA with 5 cm of padding. Each sees all poses at once, with their errors."""
    robots = fleet_at(starts, "holonomic").robots
    bodies = [Body(robot, starts[name], 0.0, 2, Disturbances()) for name, robot in robots.items()]
    robot, trace = bodies[0].robot, Trace({name: each.radius for name, each in robots.items()}, keep=False)
    orca, legs, now = Orca(robot, 0.05, 0.0, 0), [], 0.0
    current = {
        name: Leg(start, 0.0, goal, 0.0) for name, start in starts.items() if (goal := next(goals[name]))
    }
    while now < duration and current:
        poses = np.array([body.pose(now).position[:2] for body in bodies])
        offsets = np.array([leg.goal[:2] for leg in current.values()]) - poses
        distances = np.linalg.norm(offsets, axis=1, keepdims=True)
        speeds = np.minimum(np.sqrt(1.6 * robot.max_accel * distances), robot.max_speed)
        commands = orca(poses, np.array([body.velocity[:2] for body in bodies]), offsets * speeds / distances)
        now += TICK
        for (name, leg), body, command in zip(current.items(), bodies, commands.tolist(), strict=True):
            body.command = Command(vec(command))
            body.advance(TICK)
            if math.dist(body.position, leg.goal) <= robot.goal_tolerance:
                legs.append(leg._replace(seconds=now - leg.seconds))
                if (goal := next(goals[name], None)) is None:
                    return legs, trace
                current[name] = Leg(body.position, 0.0, goal, now)
        trace.record(now, [body.position for body in bodies])
    return legs, trace


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", nargs="+", default=ROWS, help="each is a floor and a number of robots")
    parser.add_argument("--seconds", type=float, default=600.0, help="for how long new goals come")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--drive", choices=["differential", "holonomic"], default="differential")
    arguments = parser.parse_args()
    figures = ["succeeded", "failed", "mean stretch", "worst", "least gap, m", "booking: median, s", "99%, s"]
    print_header(["floor", "robots", "method"], figures)
    for name, count in (row.split(":") for row in arguments.rows):
        stream = Stream(name, int(count), arguments.seed)
        legs, failed, bookings, simulation = served(stream, arguments.seconds, arguments.drive)
        stretches = [leg.seconds / alone(leg, stream.floor, arguments.drive) for leg in legs]
        gap = min(simulation.trace.closest.gap, simulation.trace.closest_wall.gap)
        cells = [f"{np.mean(stretches):.2f}", f"{max(stretches):.1f}", f"{gap:.3f}"]
        cells += [f"{np.percentile(bookings, share):.3f}" for share in (50, 99)]
        print_row([name, count, f"tasks, {arguments.drive}", len(legs), failed, *cells])
        if name == "open":
            stream = Stream(name, int(count), arguments.seed)
            legs, trace = by_orca(stream.starts, stream.goals, arguments.seconds)
            solos = (by_orca({"r": leg.start}, {"r": iter([leg.goal])}, math.inf)[0][0] for leg in legs)
            stretches = [leg.seconds / solo.seconds for leg, solo in zip(legs, solos, strict=True)]
            cells = [
                f"{np.mean(stretches):.2f}",
                f"{max(stretches):.1f}",
                f"{trace.closest.gap:.3f}",
                "-",
                "-",
            ]
            print_row([name, count, "ORCA, holonomic", len(legs), "-", *cells])


if __name__ == "__main__":
    main()
