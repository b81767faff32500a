"""Packed random layouts: the share that is planned, each plan put through the tests' independent checker.

Run it from the repository's root, as `python -m benchmarks.dense`.
"""

import argparse
from contextlib import suppress
from statistics import median

import numpy as np

from lex_collision_avoidance.errors import NoSafePlanError
from lex_collision_avoidance.planning.plan import Plan, Problem
from lex_collision_avoidance.planning.planner import make_plan
from lex_collision_avoidance.sets.metrics import Array

from .families import Content, fleet_of, print_header, print_row, simulated, summary, support, tool

RADIUS = 0.15
SHIFTS = (0.0, 0.0, 0.5, 1.5)
"""How far the goals' square is from the starts', in sides of that square. 0 is the hardest."""
ROWS = [  # Each has the gap between bodies in metres, and the numbers of robots, goals and layouts.
    (0.15, 8, 8, 400),
    (0.15, 20, 20, 200),
    (0.15, 50, 50, 60),
    (0.15, 20, 10, 200),
    (0.10, 20, 20, 100),
    (0.05, 20, 20, 100),
]
DRIVEN = 20
"""How many layouts of the second row are simulated for each drive."""


def layout(gap: float, robots: int, goals: int, seed: int) -> tuple[Array, Array]:
    rng, packed = np.random.default_rng(seed), support("layouts").packed
    starts, ends = packed(rng, robots, 2 * RADIUS + gap), packed(rng, goals, 2 * RADIUS + gap)
    return starts, np.add(ends, (SHIFTS[seed % len(SHIFTS)] * starts.max(), 0.0))


def checked_plan(content: Content) -> Plan | None:
    problem = Problem.of(fleet_of(content))
    with suppress(NoSafePlanError):
        plan = make_plan(problem)
        support("plan_checker").check_plan(problem, plan)
        return plan
    return None


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    fleet = tool("scenarios").fleet
    print_header(
        ["gap, m", "robots", "goals"], ["robots per m²", "nearest gap, m", "planned", "with detours"]
    )
    for *kind, count in ROWS:
        layouts = [layout(*kind, seed) for seed in range(count)]
        plans = [plan for ends in layouts if (plan := checked_plan(fleet(*ends)))]
        spacing = 2 * RADIUS + kind[0]
        density = median(len(starts) / np.prod(np.ptp(starts, axis=0) + spacing) for starts, _ in layouts)
        nearest = np.median([np.sort(tool("judge").cdist(starts, starts))[:, 1] for starts, _ in layouts])
        bent = sum(any(len(part.route.points) > 2 for part in plan.parts.values()) for plan in plans)
        print_row([*kind, f"{density:.1f}", f"{nearest - 2 * RADIUS:.2f}", f"{len(plans)}/{count}", bent])
    print_header(["drive"])
    for drive in ("holonomic", "differential"):
        contents = (fleet(*layout(*ROWS[1][:3], seed), drive) for seed in range(DRIVEN))
        print_row([drive, *summary([simulated(content)[0] for content in contents])])


if __name__ == "__main__":
    main()
