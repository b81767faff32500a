"""Missions on three of Nav2's maps: the share planned, contacts, planning time and arrival time.

Run it from the repository's root, as `python -m benchmarks.maps`.
"""

import argparse
import time
from statistics import median

import numpy as np

from lex_collision_avoidance.errors import NoSafePlanError
from lex_collision_avoidance.planning.maps import load_floor
from lex_collision_avoidance.planning.maps.roadmap import roadmap_of
from lex_collision_avoidance.planning.plan import Problem
from lex_collision_avoidance.planning.planner import make_plan
from lex_collision_avoidance.sets.metrics import Array

from .families import (
    COLUMNS,
    Content,
    Verdict,
    fleet_of,
    print_header,
    print_row,
    shared,
    simulated,
    summary,
    support,
    tool,
)

KINDS = {"noisy": ("differential", 0.05), "ideal": ("holonomic", 0.0)}
"""The drive, and the pose_error in metres, of each kind of robot."""
GOALS = ["mixed", "side to side"]
ROBOTS = {"tb3_sandbox": 6, "depot": 30, "warehouse": 50}
SPACING, CLEARANCE = 0.6, 0.3
"""The least metres between two starts or two goals, and from either to a wall."""


def mission(name: str, places: Array, goals: str, seed: int, kind: str) -> Content:
    """Starts and goals anywhere; or in the first and the last third of the floor's longer side."""
    along = places[:, np.ptp(places, axis=0).argmax()]
    along = (along - along.min()) / np.ptp(along)
    areas = (places, places) if goals == "mixed" else (places[along < 1 / 3], places[along > 2 / 3])
    rng = np.random.default_rng(seed)
    ends = [support("floors").spread(rng, area, ROBOTS[name], SPACING) for area in areas]
    drive, pose_error = KINDS[kind]
    content = tool("scenarios").fleet(*ends, drive, pose_error=pose_error)
    return content | {"map": str(shared("data", "nav2", f"{name}.yaml"))}


def measured(content: Content) -> tuple[Verdict | None, float]:
    """The verdict, with its time over the longest route's; and CPU seconds to read the map and plan."""
    fleet = fleet_of(content)
    roadmap_of.cache_clear()
    began = time.process_time()
    try:
        problem = Problem.of(fleet)
        plan = make_plan(problem)
    except NoSafePlanError:
        return None, time.process_time() - began
    seconds = time.process_time() - began
    support("plan_checker").check_plan(problem, plan)
    verdict, _ = simulated(content)
    if verdict:
        robot, judge = next(iter(fleet.robots.values())), tool("judge")
        ramps = robot.max_speed / robot.max_accel
        straight = judge.bottleneck(judge.cdist(list(fleet.starts.values()), fleet.goals))
        longest = max(part.route.length for part in plan.parts.values())
        verdict.slowdown *= (straight / robot.max_speed + ramps) / (longest / robot.max_speed + ramps)
    return verdict, seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5, help="for each map and kind of goals")
    parser.add_argument("--first", type=int, default=0, help="skip the seeds below this one")
    parser.add_argument("--goals", nargs="+", choices=GOALS, default=GOALS)
    parser.add_argument("--kind", choices=list(KINDS), default="noisy")
    parser.add_argument("--maps", nargs="+", choices=list(ROBOTS), default=list(ROBOTS))
    arguments = parser.parse_args()
    print_header(["map", "robots", "goals"], [*COLUMNS, "median plan, s", "slowest plan, s"])
    for name in arguments.maps:
        places = support("floors").open_places(load_floor(shared("data", "nav2", f"{name}.yaml")), CLEARANCE)
        for goals in arguments.goals:
            missions = (
                mission(name, places, goals, seed, arguments.kind)
                for seed in range(arguments.first, arguments.seeds)
            )
            verdicts, seconds = zip(*map(measured, missions), strict=True)
            print_row(
                [
                    name,
                    ROBOTS[name],
                    goals,
                    *summary(verdicts),
                    f"{median(seconds):.2f}",
                    f"{max(seconds):.2f}",
                ]
            )


if __name__ == "__main__":
    main()
