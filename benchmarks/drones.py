"""Crazyswarm's 49 drones fly from their places on the floor to a sphere, and back.

Run it from the repository's root, as `python -m benchmarks.drones`.
"""

import argparse

import numpy as np
import yaml

from lex_collision_avoidance.sets.metrics import Array

from .families import COLUMNS, print_header, print_row, shared, simulated, summary, tool

DRONE = {"radius": 0.06, "max_speed": 1.0, "max_accel": 2.0}
CENTRE, RADIUS = (0.0, 0.0, 2.0), 1.2
"""The centre and the radius of the sphere, in metres."""
STRETCHES = (1.0, 2.5)


def sphere(count: int) -> Array:
    """Points at even heights, each turned from the last by the golden angle."""
    heights, angles = 1 - (2 * np.arange(count) + 1) / count, np.pi * (3 - np.sqrt(5)) * np.arange(count)
    across = np.sqrt(1 - heights**2)
    return CENTRE + RADIUS * np.column_stack([across * np.cos(angles), across * np.sin(angles), heights])


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    drones = yaml.safe_load(shared("data", "crazyswarm", "all49.yaml").read_text())["crazyflies"]
    floor = np.array([drone["initialPosition"] for drone in drones])
    print_header(["vertical stretch", "flight"], [*COLUMNS[1:4], "time", "lowest z, m"])
    for stretch in STRETCHES:
        starts = floor
        for flight, goals in (("up", sphere(len(floor))), ("back", floor)):
            content = tool("scenarios").fleet(starts, goals, **DRONE) | {"vertical_stretch": stretch}
            verdict, simulation = simulated(content)
            positions = np.array(simulation.trace.positions)
            print_row([stretch, flight, *summary([verdict])[1:5], f"{positions[..., 2].min():.3f}"])
            starts = positions[-1]


if __name__ == "__main__":
    main()
