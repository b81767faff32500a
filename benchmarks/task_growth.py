"""Whether memory and directives grow over many tasks: `python -m benchmarks.task_growth`."""

import argparse
import gc
import resource
import sys

import numpy as np

from lex_collision_avoidance.coordination.dispatch.coordinator import Coordinator
from lex_collision_avoidance.coordination.dispatch.mission import Result
from lex_collision_avoidance.coordination.dispatch.tasks.task import Task
from lex_collision_avoidance.fleet.tasks import Stop, TaskSpec
from lex_collision_avoidance.sets.vectors import vec

from .families import print_header, print_row, support
from .stand_ins import StandIn
from .tasks import CLEARANCE, SPACING, fleet_at

TICK, ROBOTS = 0.5, 6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tasks", type=int, default=10_000)
    count = parser.parse_args().tasks
    floors, rng = support("floors"), np.random.default_rng(0)
    floor = floors.drawn(8, 5, walls=[(3.8, 1.2, 4.2, 3.8)])
    places = floors.open_places(floor, CLEARANCE)
    fleet = fleet_at(
        {f"r{i}": vec(p) for i, p in enumerate(floors.spread(rng, places, ROBOTS, SPACING).tolist())}
    )
    node, now = Coordinator(fleet.robots, fleet.settings, 1, 0.0), 0.0
    node.use_floor(floor)
    robots = {name: StandIn(robot, fleet.starts[name]) for name, robot in fleet.robots.items()}
    ended, failed, largest, shown = 0, 0, 0, 0

    def on_end(task: Task) -> None:
        nonlocal ended, failed
        ended, failed = ended + 1, failed + (not task.outcome or task.outcome.result is not Result.SUCCEEDED)

    node.tasks.on_end = on_end
    print_header(
        [], ["tasks", "failed", "live Python objects", "peak memory, MB", "most points and widths in a part"]
    )
    while ended < count:
        while len(node.tasks.unfinished) < ROBOTS:
            node.send(TaskSpec((Stop(vec(places[rng.integers(len(places))].tolist())),)))
        for name, directive in node.step(now := now + TICK).items():
            robots[name].reservation.hear(directive)
            if directive.part:
                largest = max(largest, len(directive.part.route.points) + len(directive.part.widths))
        for robot in robots.values():
            if report := robot.step(now, TICK):
                node.on_report(report, now)
        if ended >= shown + count // 5:
            gc.collect()
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
            shown += count // 5
            print_row([shown, failed, sys.getallocatedblocks(), f"{peak:.0f}", largest])
            largest = 0


if __name__ == "__main__":
    main()
