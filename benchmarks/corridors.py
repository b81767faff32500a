"""Missions in six families of layouts: the share planned, contacts, and arrival time over the lower bound.

Run it from the repository's root, as `python -m benchmarks.corridors`. The ORCA rows need pyrvo.
"""

import argparse
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec

from lex_collision_avoidance.simulation.conditions import Disturbances, Links

from .families import Content, Verdict, fleet_of, print_header, print_row, simulated, summary, tool
from .rivals import Orca, driven, straight

FLEETS = [(8, "holonomic"), (20, "holonomic"), (20, "differential"), (50, "holonomic")]
COMPARED = 20
"""How many robots each fleet has in the comparison of methods."""
CONDITIONS = {"clean": (0.0, 0.0), "stalls, 1 s delay": (0.02, 1.0)}
"""Each robot's chance per second of a stall, and the longest delay of a message in seconds."""
PADDINGS = (0.05, 0.1)
"""Metres added to each radius for ORCA. For comparison, a corridor's half-width is 0.1 m."""

Method = Callable[[Content, Disturbances, Links], Verdict | None]


def ours(sets: str, content: Content, disturbances: Disturbances, links: Links) -> Verdict | None:
    return simulated(content | {"sets": sets}, disturbances, links)[0]


def orca(padding: float, linked: bool, content: Content, disturbances: Disturbances, links: Links) -> Verdict:
    robot = next(iter(fleet_of(content).robots.values()))
    return driven(content, Orca(robot, padding, links.delay * linked, disturbances.seed), disturbances)


def lines(content: Content, disturbances: Disturbances, _: Links) -> Verdict:
    return driven(content, straight, disturbances)


def methods(delay: float) -> dict[str, Method]:
    rows: dict[str, Method] = {"this package": partial(ours, "auto"), "lenses alone": partial(ours, "lens")}
    if find_spec("pyrvo"):
        rows |= {f"ORCA + {padding:g} m, sensing": partial(orca, padding, False) for padding in PADDINGS}
        if delay:
            rows[f"ORCA + {PADDINGS[-1]:g} m, by radio"] = partial(orca, PADDINGS[-1], True)
    return rows | {"unguarded lines": lines}


def print_families(seeds: range, sizes: list[int]) -> None:
    scenarios = tool("scenarios")
    print_header(["robots", "family"])
    for robots, drive in (fleet for fleet in FLEETS if fleet[0] in sizes):
        for family in scenarios.FAMILIES:
            verdicts = [simulated(scenarios.family(family, robots, seed, drive))[0] for seed in seeds]
            print_row([f"{robots} {drive}", family, *summary(verdicts)])


def print_comparison(seeds: int) -> None:
    """All families together; then the share planned and the median time in each."""
    scenarios, tables = tool("scenarios"), {}
    print_header(["conditions", "method"])
    for conditions, (stall, delay) in CONDITIONS.items():
        for name, method in methods(delay).items():
            table = tables[conditions, name] = [
                [
                    method(
                        scenarios.family(family, COMPARED, seed),
                        Disturbances(seed=seed, stall=stall),
                        Links(delay=delay),
                    )
                    for seed in range(seeds)
                ]
                for family in scenarios.FAMILIES
            ]
            print_row([conditions, name, *summary([verdict for row in table for verdict in row])])
    print_header(["conditions", "method"], list(scenarios.FAMILIES))
    for labels, table in tables.items():
        cells = (summary(row) for row in table)
        print_row(
            [*labels, *(time + (f" ({hit} hit)" if hit != "0" else "") for _, hit, _, _, time, _ in cells)]
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20, help="for each family and fleet; 0 skips the table")
    parser.add_argument("--first", type=int, default=0, help="skip the seeds below this one")
    parser.add_argument("--compared-seeds", type=int, default=3, help="for each family and method; 0 skips")
    parser.add_argument("--robots", type=int, nargs="+", choices=[8, 20, 50], default=[8, 20, 50])
    arguments = parser.parse_args()
    if arguments.seeds:
        print_families(range(arguments.first, arguments.seeds), arguments.robots)
    if arguments.compared_seeds:
        print_comparison(arguments.compared_seeds)


if __name__ == "__main__":
    main()
