"""Small random missions for the fault campaign. A seed gives the same one every time."""

import math
from dataclasses import replace
from random import Random

from ..errors import NoSafePlanError
from ..fleet import Fleet, Robot, Settings
from ..planning.plan import Problem
from ..planning.planner import plan_waves
from ..sets.vectors import Vec, add, scale
from .body import random_direction


def random_fleet(random: Random, sets: str, peers: bool = False) -> Fleet:
    """Two to five robots in a small room, with a mission that begins on these sets."""
    dimensions = 3 if random.random() < 0.1 else 2
    pose_error = random.choice((0.0, 0.0, 0.01, 0.03))
    robots = {
        name: Robot(
            name=name,
            drive="holonomic" if dimensions == 3 else random.choice(("holonomic", "differential")),
            radius=random.uniform(0.1, 0.2),
            max_speed=random.uniform(0.5, 1.0),
            max_accel=random.uniform(1.0, 3.0),
            max_turn_rate=random.uniform(2.0, 4.0),
            pose_error=pose_error,
        )
        for name in (f"r{i + 1}" for i in range(random.randint(2, 5)))
    }
    settings = Settings(
        sets="auto" if sets == "lens" else sets,
        dimensions=dimensions,
        vertical_stretch=random.choice((1.0, 2.0)),
        silence_timeout=random.uniform(1.0, 5.0),
        permit_horizon=random.choice((1.0, 5.0)),
        peers=peers,
        private_costs=peers and random.random() < 0.5,
    )
    links = {name: [other for other in robots if abs(int(other[1:]) - int(name[1:])) == 1] for name in robots}
    yaws = {name: random.uniform(-math.pi, math.pi) for name in robots}
    fleet = Fleet(robots, settings, yaws=yaws, links=links if random.random() < 0.5 else {})
    convoy = random.random() < 0.4
    while True:
        starts = _scatter(random, len(robots), fleet, 2.2 if sets == "lens" else 1.0)
        fleet = replace(fleet, starts=dict(zip(robots, starts, strict=True)))
        if sets == "lens":
            # Lenses need a good margin, which a formation that moves as a whole tends to have.
            shift = scale(random_direction(random, dimensions), random.uniform(0.3, 2.0))
            goals = [add(add(start, shift), random_direction(random, dimensions), 0.1) for start in starts]
            fleet = replace(fleet, goals=goals[: random.choice((len(goals), len(goals) - 1))])
        elif convoy:
            fleet = _convoy(random, fleet)
        else:
            fleet = replace(fleet, goals=random_goals(random, fleet))
        if _first_sets(fleet) == sets:
            return fleet


def random_goals(random: Random, fleet: Fleet) -> list[Vec]:
    """As many as there are robots, or one more or fewer, off to one side so that routes conflict."""
    count = len(fleet.robots) + random.choice((0, 0, 0, -1, 1))
    shift = scale(random_direction(random, 2), random.uniform(0.0, 2.0))
    return [add(goal, shift) for goal in _scatter(random, count, fleet)]


def _convoy(random: Random, fleet: Fleet) -> Fleet:
    """Nose to tail along one line, where each robot drives into space just given up by the next."""
    ahead, gap, trip = random_direction(random, 2), _gap(fleet) + 0.1, random.uniform(1.5, 4.0)
    starts = {name: scale(ahead, index * gap) for index, name in enumerate(fleet.robots)}
    return replace(fleet, starts=starts, goals=[add(start, ahead, trip) for start in starts.values()])


def _gap(fleet: Fleet) -> float:
    """The least distance between two starts or two goals."""
    return 2 * max(robot.size + robot.least_half_width for robot in fleet.robots.values()) + 0.1


def _scatter(random: Random, count: int, fleet: Fleet, spread: float = 1.0) -> list[Vec]:
    settings, gap = fleet.settings, spread * _gap(fleet)
    side = 1.4 * gap * math.sqrt(count)
    points: list[Vec] = []
    while len(points) < count:
        x, y, z = (random.uniform(0.0, side) for _ in range(3))
        if all(math.dist((x, y), point[:2]) >= gap for point in points):
            points.append((x, y, z / 2 if settings.dimensions == 3 else 0.0))
        side *= 1.001
    return points


def _first_sets(fleet: Fleet) -> str | None:
    try:
        first, *_ = plan_waves(Problem.of(fleet))
    except NoSafePlanError:
        return None
    return first.sets
