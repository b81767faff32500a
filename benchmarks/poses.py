"""What noisy, late poses and lagging motors cost: TurtleBot 4s in the six families, 1.6 times wider.

Run it from the repository's root, as `python -m benchmarks.poses`.
"""

import argparse
import math
from dataclasses import replace
from statistics import median
from typing import Any, NamedTuple

import numpy as np

from lex_collision_avoidance.control.motion import STOP
from lex_collision_avoidance.fleet.presets import PRESETS
from lex_collision_avoidance.simulation.conditions import Disturbances
from lex_collision_avoidance.simulation.simulation import Simulation

from .families import PATIENCE, fleet_of, print_header, print_row, tool

SPREAD = 1.6
WATCHED = 3.0
"""Seconds after a mission in which no wheel may turn."""
TRUE_BASE = PRESETS["turtlebot4"]


class Condition(NamedTuple):
    """The keys that the fleet file gives beside the preset, and how the robots truly behave."""

    keys: dict[str, Any]
    disturbances: Disturbances = Disturbances()


class Run(NamedTuple):
    seconds: float
    passed: bool
    """Whether it succeeded, the judge found no fault and every goal held, and no wheel turned afterwards."""
    gap: float


EXACT, IDEAL = Condition({"pose_error": 0.0}), Condition({"pose_error": 0.0, "motor_lag": 0.0})
REAL = Disturbances(
    pose_noise="drifts", pose_rate=5.0, pose_delay=0.1, heading_error=math.radians(5), motor_lag=0.2
)
CALIBRATED = {"motor_lag": 0.25, "max_accel": 0.57}
"""The values that `lexca calibrate` prints for that base."""
ROWS = {  # Each row's first condition is compared with its second.
    "`pose_error` 0.05": (Condition({"pose_error": 0.05}), EXACT),
    "`pose_error` 0.1": (Condition({"pose_error": 0.1}), EXACT),
    "late and lagging, `pose_error` 0.05": (Condition({"pose_error": 0.05} | CALIBRATED, REAL), IDEAL),
}


def run(family: str, robots: int, seed: int, condition: Condition) -> Run:
    scenarios = tool("scenarios")
    ends = scenarios.FAMILIES[family](np.random.default_rng(seed), robots)
    content = scenarios.fleet(*(SPREAD * points for points in ends))
    fleet = fleet_of(content | {"defaults": TRUE_BASE | condition.keys})
    simulation = Simulation(fleet, replace(condition.disturbances, seed=seed))
    for body in simulation.bodies.values():
        body.robot = replace(body.robot, max_accel=float(TRUE_BASE["max_accel"]))
    outcome = simulation.run(PATIENCE).outcome
    seconds, still = simulation.now, True
    while simulation.now < seconds + WATCHED:
        simulation.step()
        still &= all(body.command == STOP for body in simulation.bodies.values())
    content["defaults"] = TRUE_BASE | {"pose_error": condition.keys["pose_error"]}
    trace = simulation.trace
    verdict = tool("judge").judge(content, np.array(trace.times), np.array(trace.positions))
    succeeded = outcome is not None and outcome.result == "succeeded"
    return Run(seconds, succeeded and verdict.arrived and not verdict.faults and still, verdict.gap)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=2, help="for each family")
    parser.add_argument("--robots", type=int, nargs="+", default=[20, 50])
    arguments = parser.parse_args()
    print_header(
        ["robots", "conditions"], ["passed", "least gap, m", "median time", "worst time", "worst in"]
    )
    for robots in arguments.robots:
        missions = [
            (family, robots, seed) for family in tool("scenarios").FAMILIES for seed in range(arguments.seeds)
        ]
        known: dict[int, list[Run]] = {}
        for label, (condition, reference) in ROWS.items():
            if id(reference) not in known:
                known[id(reference)] = [run(*mission, reference) for mission in missions]
            runs = [run(*mission, condition) for mission in missions]
            ratios = [
                result.seconds / other.seconds
                for result, other in zip(runs, known[id(reference)], strict=True)
            ]
            passed = f"{sum(result.passed for result in runs)}/{len(runs)}"
            gap, worst = min(result.gap for result in runs), missions[ratios.index(max(ratios))][0]
            print_row(
                [robots, label, passed, f"{gap:.3f}", f"{median(ratios):.2f}", f"{max(ratios):.2f}", worst]
            )


if __name__ == "__main__":
    main()
