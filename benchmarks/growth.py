"""How time and memory grow when a job is ten times its usual size: `python -m benchmarks.growth`."""

import argparse
import math
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from lex_collision_avoidance.fleet import load_fleet, parse_fleet
from lex_collision_avoidance.fleet.goal_table import load_goals
from lex_collision_avoidance.planning.maps import load_floor
from lex_collision_avoidance.planning.maps.roadmap import roadmap_of
from lex_collision_avoidance.planning.plan import Problem
from lex_collision_avoidance.planning.planner import make_plan, plan_waves
from lex_collision_avoidance.simulation.simulation import Simulation

from .limits import HEAD, MAP, fleet

Job = Callable[[], object]


def scattered(robots: int, goals: int) -> str:
    """Starts and goals on random nodes of a grid, about one in four."""
    rng, side = np.random.default_rng(0), 2 * math.isqrt(max(robots, goals)) + 1
    starts, ends = (
        np.column_stack(divmod(rng.choice(side**2, count, replace=False), side)) + rng.random((count, 2)) / 5
        for count in (robots, goals)
    )
    lines = "".join(f"  r{i}: {{start: {start}}}\n" for i, start in enumerate(starts.tolist()))
    return f"{HEAD}sets: corridor\nrobots:\n{lines}goals: {ends.tolist()}\n"


def pillars(folder: Path, cells: int) -> Path:
    """A square hall with a pillar every 5 m."""
    along = np.arange(math.isqrt(cells)) % 100 >= 90
    greys = np.where(along[:, None] & along, 0, 254).astype(np.uint8)[::-1]
    (folder / "floor.pgm").write_bytes(b"P5 %d %d 255\n" % greys.shape + greys.tobytes())
    (folder / "map.yaml").write_text(MAP)
    return folder / "map.yaml"


def read_fleet(folder: Path, robots: int) -> Job:
    (folder / "fleet.yaml").write_text(fleet(robots, robots))
    return partial(load_fleet, folder / "fleet.yaml")


def read_goals(folder: Path, goals: int) -> Job:
    (folder / "goals.csv").write_text("x;y\n" + "".join(f"{i},5;2\n" for i in range(goals)))
    return partial(load_goals, folder / "goals.csv")


def read_map(folder: Path, cells: int) -> Job:
    return partial(load_floor, pillars(folder, cells))


def plan(_: Path, robots: int) -> Job:
    return partial(make_plan, Problem.of(parse_fleet(scattered(robots, robots))))


def plan_on_map(folder: Path, cells: int) -> Job:
    far = 5 * (math.isqrt(cells) // 100 - 1) + 2
    starts = "".join(f"  r{i}: {{start: [{1 + i}, 2]}}\n" for i in range(10))
    text = (
        f"{HEAD}map: {pillars(folder, cells)}\nrobots:\n{starts}goals: {[[far - i, far] for i in range(10)]}"
    )

    def job() -> object:
        roadmap_of.cache_clear()
        return make_plan(Problem.of(parse_fleet(text)))

    return job


def plan_in_waves(_: Path, goals: int) -> Job:
    problem = Problem.of(parse_fleet(scattered(10, goals)))
    return lambda: list(plan_waves(problem))


def simulate(robots: int, seconds: float) -> Job:
    return partial(lambda parsed: Simulation(parsed).run(seconds), parse_fleet(far_to_go(robots)))


def far_to_go(robots: int) -> str:
    starts = "".join(f"  r{i}: {{start: [0, {i}]}}\n" for i in range(robots))
    return f"{HEAD}robots:\n{starts}goals: {[[1000, i] for i in range(robots)]}"


# Each row has a name, a unit, the usual size, what makes the job, and how the job itself grows.
JOBS: list[tuple[str, str, int, Callable[[Path, int], Job], str]] = [
    ("read a fleet file", "robots", 100, read_fleet, "10"),
    ("read a goal table", "goals", 1000, read_goals, "10"),
    ("read a map", "cells", 1_000_000, read_map, "10"),
    ("plan", "robots", 100, plan, "100: the table of costs"),
    ("plan on a map", "cells", 1_000_000, plan_on_map, "10"),
    ("plan waves for 10 robots", "goals", 100, plan_in_waves, "100: waves times goals"),
    ("simulate 10 s", "robots", 10, lambda _, robots: simulate(robots, 10), "10"),
    ("simulate 10 robots", "seconds", 10, lambda _, seconds: simulate(10, seconds), "10"),
]


def measured(job: Job) -> tuple[float, float]:
    """The least CPU seconds of three runs, and the peak megabytes that Python and NumPy allocate."""
    seconds = []
    for _ in range(3):
        began = time.process_time()
        job()
        seconds.append(time.process_time() - began)
    tracemalloc.start()
    job()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return min(seconds), peak / 1e6


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    print("| job | usual size | seconds | MB | at ten times: time | memory | the job itself |")
    print("|---|---|--:|--:|--:|--:|---|")
    with TemporaryDirectory() as folder:
        for name, unit, size, make, needs in JOBS:
            (seconds, peak), large = (measured(make(Path(folder), count)) for count in (size, 10 * size))
            cells = f"{seconds:.3f} | {peak:.1f} | × {large[0] / seconds:.1f} | × {large[1] / peak:.1f}"
            print(f"| {name} | {size:,} {unit} | {cells} | × {needs} |", flush=True)


if __name__ == "__main__":
    main()
