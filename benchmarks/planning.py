"""Time a whole plan beside SciPy's sum assignment, and the assignment node's rounds of permits.

Run it from the repository's root, as `python -m benchmarks.planning`.
"""

import argparse
import gc
import resource
import time
from collections.abc import Callable, Iterator
from functools import partial
from statistics import median

from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from lex_collision_avoidance.coordination.dispatch.coordinator import Coordinator
from lex_collision_avoidance.coordination.messages import Report, State
from lex_collision_avoidance.fleet import Fleet
from lex_collision_avoidance.planning.plan import Problem
from lex_collision_avoidance.planning.planner import make_plan

from .families import fleet_of, print_header, print_row, tool

ROWS = [
    ("scatter", 100),
    ("scatter", 300),
    ("across", 300),
    ("scatter", 1000),
    ("grid_shift", 1000),
]
TICK, ROUNDS = 0.1, 50


def seconds(work: Callable[[], object]) -> float:
    """CPU time."""
    began = time.process_time()
    work()
    return time.process_time() - began


def rounds(fleet: Fleet) -> Iterator[float]:
    """The time of each `Coordinator.step`, while every robot that may move reports a new commitment."""
    coordinator = Coordinator(fleet.robots, fleet.settings, 1, 0.0)
    gc.freeze()  # A node does this once it has started.
    coordinator.submit(fleet.goals)
    for sequence in range(1, ROUNDS + 3):
        now, planned = sequence * TICK, coordinator.plan is not None
        for name, member in coordinator.members.items():
            robot, part = fleet.robots[name], member.part
            along = min(member.grant.permit, member.commitment + robot.max_speed * TICK)
            report = Report(
                robot,
                1,
                sequence,
                coordinator.epoch,
                position=part.route.at(along) if part else fleet.starts[name],
                at_rest=not part,
                has_part=bool(part),
                commitment=along,
                state=State.MOVING if part else State.HOLDING,
            )
            coordinator.on_report(report, now)
        spent = seconds(partial(coordinator.step, now))
        if planned:
            yield spent


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    figures = [
        "conflicts",
        "SciPy, s",
        "plan, s",
        "plan / SciPy",
        "median round, ms",
        "slowest round, ms",
        "peak, MB",
    ]
    print_header(["family", "robots"], figures)
    for family, robots in ROWS:
        fleet = fleet_of(tool("scenarios").family(family, robots, 0))
        problem, costs = Problem.of(fleet), cdist(list(fleet.starts.values()), fleet.goals)
        scipy = seconds(partial(linear_sum_assignment, costs))
        began = time.process_time()
        plan = make_plan(problem)
        ours = time.process_time() - began
        steps = [1e3 * spent for spent in rounds(fleet)]
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024  # This covers all rows so far.
        times = (
            f"{scipy:.3f}",
            f"{ours:.3f}",
            f"{ours / scipy:.1f}",
            f"{median(steps):.1f}",
            f"{max(steps):.1f}",
        )
        print_row([family, robots, len(plan.precedences), *times, peak])


if __name__ == "__main__":
    main()
