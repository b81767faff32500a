"""Seeded layouts of starts and goals, and the problems and fleets made of them."""

import numpy as np

from lex_collision_avoidance.fleet import Fleet, Robot, Settings
from lex_collision_avoidance.planning.plan import Problem
from lex_collision_avoidance.sets.vectors import vec

RADIUS = 0.15
ROBOT = {"drive": "holonomic", "radius": RADIUS, "max_speed": 0.5, "max_turn_rate": 2.0, "max_accel": 1.0}


def packed(rng, count, spacing, dimensions=2):
    """Random points at least `spacing` apart, in about the smallest square or cube that takes them.

    Points are thrown at a box until none fits any more. The box grows by 1% until it holds them all.
    """
    side = spacing * max(0.5, count ** (1 / dimensions) - 0.5)
    while True:
        throws, points = rng.random((150 * count, dimensions)) * side, []
        while len(throws) and len(points) < count:
            points.append(throws[0])
            throws = throws[np.linalg.norm(throws - throws[0], axis=1) >= spacing]
        if len(points) == count:
            return np.array(points)
        side *= 1.01


def grid(columns, rows, step=1.0):
    return step * np.indices((columns, rows)).reshape(2, -1).T


def ring(count, step=1.0, turn=0.0):
    """Neighbours `step` apart, turned by this share of a step."""
    angles = 2 * np.pi * (np.arange(count) + turn) / count
    return np.column_stack([np.cos(angles), np.sin(angles)]) * step / (2 * np.sin(np.pi / count))


def fleet_of(starts, goals, each=None, settings=None, **robot):
    """Robots r0, r1, ... with the keys in `robot`, and over those the keys that `each` lists for them."""
    names = [f"r{i}" for i in range(len(starts))]
    overrides = dict(zip(names, each or [], strict=False))
    return Fleet(
        {name: Robot(name=name, **ROBOT | robot | overrides.get(name, {})) for name in names},
        Settings(**{"sets": "corridor", "dimensions": len(starts[0])} | (settings or {})),
        {name: vec(start) for name, start in zip(names, starts, strict=True)},
        goals=tuple(map(vec, goals)),
    )


def problem_of(starts, goals, each=None, settings=None, obstacles=None, floor=None, **robot):
    fleet = fleet_of(starts, goals, each, settings, **robot)
    goals = dict(enumerate(fleet.goals))
    return Problem(fleet.robots, fleet.starts, goals, fleet.settings, obstacles or {}, floor)
