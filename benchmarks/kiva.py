"""Pickups and deliveries in the Kiva warehouse of Ma et al. (2017): the time from release to delivery.

Run it from the repository's root, as `python -m benchmarks.kiva`.
"""

import argparse

import numpy as np

from lex_collision_avoidance.coordination.dispatch.mission import Result
from lex_collision_avoidance.coordination.dispatch.tasks.task import Task
from lex_collision_avoidance.fleet import Fleet, Robot
from lex_collision_avoidance.planning.maps import floor_from_grid
from lex_collision_avoidance.sets.vectors import vec
from lex_collision_avoidance.simulation.simulation import Simulation

from .families import print_header, print_row, shared
from .tasks import forgetful

ROBOT = {"drive": "holonomic", "radius": 0.3, "max_speed": 1.0, "max_accel": 2.0}


def cells(name: str) -> np.ndarray:
    """The characters of a map file, with the bottom row first."""
    lines = shared("data", "kiva", name).read_text().split()
    rows = lines[lines.index("map") + 1 :] if "map" in lines else lines
    return np.array([list(row) for row in reversed(rows)])


def service_times(robots: int, count: int, seed: int) -> tuple[list[float], int, float]:
    """Release one task each second. Returns each delivery's seconds, how many failed, and the least gap."""
    rng, marks = np.random.default_rng(seed), cells("warehouse.map.pd")
    floor = floor_from_grid(np.where(cells("warehouse.map") == "T", 100, 0), 1.0, (0.0, 0.0))
    stations, parking = (np.argwhere(marks == mark)[:, ::-1] + 0.5 for mark in "se")
    starts = {f"r{i}": vec(start) for i, start in enumerate(rng.permutation(parking)[:robots].tolist())}
    fleet = Fleet({name: Robot(name=name, **ROBOT) for name in starts}, starts=starts)
    simulation, seconds, failed = forgetful(Simulation(fleet, floor=floor)), [], 0

    def on_end(task: Task) -> None:
        nonlocal failed
        if task.outcome and task.outcome.result is Result.SUCCEEDED:
            seconds.append(simulation.now - task.sent)
        else:
            failed += 1
            print(task.outcome)

    simulation.dispatcher.tasks.on_end, released = on_end, 0
    while len(seconds) + failed < count and simulation.now < 10 * count + 600:
        if released < count and simulation.now >= released:
            simulation.send(rng.choice(stations, 2, replace=False).tolist())
            released += 1
        simulation.step()
    return seconds, count - len(seconds), min(simulation.trace.closest.gap, simulation.trace.closest_wall.gap)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--robots", type=int, default=30)
    parser.add_argument("--tasks", type=int, default=500)
    parser.add_argument("--seeds", type=int, default=1)
    arguments = parser.parse_args()
    print_header(["seed"], ["delivered", "failed", "mean, s", "longest, s", "least gap, m"])
    for seed in range(arguments.seeds):
        seconds, failed, gap = service_times(arguments.robots, arguments.tasks, seed)
        print_row(
            [seed, len(seconds), failed, f"{np.mean(seconds):.1f}", f"{max(seconds):.0f}", f"{gap:.3f}"]
        )


if __name__ == "__main__":
    main()
