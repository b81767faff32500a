"""Small fleets for tests, and ways to run them."""

import math
from pathlib import Path

import yaml

from lex_collision_avoidance.fleet import parse_fleet

CONFIG = Path(__file__).parents[2] / "config"
CASES = Path(__file__).parents[1] / "cases" / "poses"
ROBOT = {"drive": "holonomic", "radius": 0.15, "max_speed": 0.5, "max_turn_rate": 2.0, "max_accel": 1.0}


def fleet_text(starts, goals=(), robot=None, **settings):
    """A fleet file with robots r1, r2, ..."""
    robots = {f"r{i}": {"start": list(start)} for i, start in enumerate(starts, start=1)}
    content = {
        "defaults": ROBOT | (robot or {}),
        **settings,
        "robots": robots,
        "goals": [list(g) for g in goals],
    }
    return yaml.safe_dump(content, sort_keys=False)


def make_fleet(starts, goals=(), robot=None, **settings):
    return parse_fleet(fleet_text(starts, goals, robot, **settings))


def convoy(**settings):
    """Two robots on one line. r2 is ahead, and r1 follows it through its start."""
    return make_fleet([(0, 0), (1, 0)], [(3, 0), (4, 0)], **{"sets": "corridor"} | settings)


def advance(simulation, seconds):
    end = simulation.now + seconds
    while simulation.now < end - 1e-9:
        simulation.step()


def until(simulation, condition, patience=120.0):
    end = simulation.now + patience
    while not condition():
        assert simulation.now < end, f"gave up while the fleet said: {simulation.dispatcher.reason}"
        simulation.step()


def finish(simulation, mission):
    """Run to the end of a mission, and return how it ended."""
    until(simulation, lambda: simulation.finished(mission))
    return mission.outcome.result.value


def occupied(simulation, goals):
    """Whether a robot truly stands on each of the goals."""
    positions = [body.position for body in simulation.bodies.values()]
    return all(any(math.dist((*goal, 0)[:3], p) <= 0.1 for p in positions) for goal in goals)
