"""Time `assign` beside SciPy's sum assignment, fastlap's bottleneck assignment and the plain definition.

Run it from the repository's root, as `python -m benchmarks.assignment`. fastlap is optional.
"""

import argparse
import multiprocessing
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from statistics import median

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from lex_collision_avoidance.assignment import assign

Matrix = NDArray[np.float64]
Method = Callable[[Matrix], object]

SIZES = [10, 30, 100, 300, 1000, 2000, 4000]
CLOUD_SHIFTS = {"mixed": 0.0, "far apart": 1.5}
"""How far the goals are from the starts, in sides of the square that a cloud fills."""
GRID_SHIFTS = [(10, 3), (1, 0), (40, 0), (0.5, 0.5)]
"""How far the goals are from the starts, in steps of the grid."""
SEEDS = 3
SHORTEST_TIMING = 0.1
"""Each method is called again and again for at least this many CPU seconds."""
PATIENCE = 15.0
"""A comparison that takes more seconds than this is stopped, and left out of the layout's later rows."""


def clouds(robots: int, shift: float, seed: int) -> Matrix:
    """Distances between two clouds, each uniform in a unit square."""
    starts, goals = np.random.default_rng(seed).random((2, robots, 2))
    return np.asarray(cdist(starts, goals + np.array([shift, 0])))


def shifted_grid(shift: tuple[float, float]) -> Matrix:
    """Distances between an exact 32 x 32 grid and a shifted copy of it."""
    grid = np.indices((32, 32)).reshape(2, -1).T
    return np.asarray(cdist(grid, grid + shift))


def seconds(method: Method, costs: Matrix) -> float:
    """CPU time of one call."""
    start, calls = time.process_time(), 0
    while (spent := time.process_time() - start) < SHORTEST_TIMING:
        method(costs)
        calls += 1
    return spent / calls


def seconds_if_finished(name: str, costs: Matrix) -> float | None:
    """CPU time of one call to a comparison, in a process that can be stopped."""
    with multiprocessing.Pool(1) as pool, suppress(multiprocessing.TimeoutError):
        return pool.apply_async(_time_comparison, (name, costs)).get(PATIENCE)
    return None


def _time_comparison(name: str, costs: Matrix) -> float:
    return seconds(comparisons()[name], costs)


def comparisons() -> dict[str, Method]:
    """The other methods that are at hand."""
    sys.path.append(str(Path(__file__).parents[1] / "test" / "assignment"))
    methods = {"plain": import_module("assignment_oracle").plain_assign}
    with suppress(ImportError):
        methods["fastlap"] = import_module("fastlap").solve_lbap
    return methods


def print_row(layout: str, matrices: list[Matrix], others: list[str]) -> list[str]:
    """Print the median times and ratios, and return the names of the comparisons that finished."""
    pairs = [(seconds(linear_sum_assignment, costs), seconds(assign, costs)) for costs in matrices]
    scipy, ours = (median(column) for column in zip(*pairs, strict=True))
    ratios = [mine / theirs for theirs, mine in pairs]
    spread = f" ({min(ratios):.2f} to {max(ratios):.2f})" if len(ratios) > 1 else ""
    times = {name: spent for name in others if (spent := seconds_if_finished(name, matrices[0]))}
    cells = [layout, len(matrices[0]), f"{scipy * 1e3:,.3f}", f"{ours * 1e3:,.3f}"]
    cells.append(f"{median(ratios):.2f}{spread}")
    cells += [f"{times[name] / pairs[0][0]:,.1f}" if name in times else "-" for name in ("fastlap", "plain")]
    print("|", " | ".join(map(str, cells)), "|", flush=True)
    return list(times)


def main() -> None:
    """Print one Markdown table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--largest", type=int, default=SIZES[-1], help="the most robots in a cloud")
    largest = parser.parse_args().largest

    print("| layout | robots | SciPy, ms | `assign`, ms | `assign` / SciPy | fastlap / SciPy |", end="")
    print(" plain / SciPy |\n|---|--:|--:|--:|--:|--:|--:|")
    for layout, shift in CLOUD_SHIFTS.items():
        others = list(comparisons())
        for robots in (size for size in SIZES if size <= largest):
            seeds = range(SEEDS if robots <= 1000 else 1)
            others = print_row(layout, [clouds(robots, shift, seed) for seed in seeds], others)
    others = list(comparisons())
    for step in GRID_SHIFTS:
        others = print_row(f"grid + {step}", [shifted_grid(step)], others)


if __name__ == "__main__":
    main()
