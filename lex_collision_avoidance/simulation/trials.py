"""Random missions for the fault campaign. A seed gives the same one every time."""

import math
from dataclasses import replace
from random import Random
from typing import NamedTuple

import numpy as np

from ..errors import NoSafePlanError
from ..fleet import Fleet, Robot, Settings
from ..fleet.robot import RADIUS_PER_ERROR
from ..planning.maps import Floor, floor_from_grid
from ..planning.plan import Problem
from ..planning.planner import plan_waves
from ..sets.vectors import Vec, add, scale
from .body import random_direction
from .conditions import Disturbances

_CELL = 0.05
"""The side of a map's cell, in metres."""


class Scenario(NamedTuple):
    fleet: Fleet
    floor: Floor | None
    disturbances: Disturbances


def random_scenario(random: Random, sets: str, peers: bool = False, turn_slip: float = 0.0) -> Scenario:
    """A fleet with a mission that begins on these sets, and how its robots fall short of the ideal."""
    fleet, floor = random_fleet(random, sets, peers, turn_slip), None
    if sets == "corridor" and fleet.settings.dimensions == 2 and random.random() < 0.4:
        fleet, floor = _in_two_rooms(random, fleet)
    if sets == "corridor" and random.random() < 0.25:
        fleet = _parked_tightly(random, fleet, floor)
    disturbances = Disturbances(
        seed=random.getrandbits(32),
        steering_noise=random.choice((0.0, 0.2)),
        pose_noise=random.choice(("hides", "hides", "drifts", "jumps")),
    )
    if lag := next(iter(fleet.robots.values())).motor_lag:
        disturbances = replace(
            disturbances,
            steering_noise=0.0,  # The heading error takes up all of `drift`.
            pose_rate=random.choice((5.0, 10.0)),
            pose_delay=random.choice((0.05, 0.1)),
            heading_error=math.radians(random.choice((2, 5))),
            motor_lag=lag,
            deadband=random.choice((0.0, 0.01)),
        )
    return Scenario(fleet, floor, disturbances)


def random_fleet(random: Random, sets: str, peers: bool = False, turn_slip: float = 0.0) -> Fleet:
    """Robots on an open floor or in the air, with a mission that begins on these sets.

    Most fleets are small, as those meet the most faults for their cost. Some have up to 30 robots.
    """
    dimensions = 3 if random.random() < 0.1 else 2
    pose_error = random.choice((0.0, 0.01, 0.03, 0.05, 0.05, 0.1, 0.15))
    motor_lag = random.choice((0.0, 0.0, 0.0, 0.1, 0.2))
    (fewest, most), *_ = random.choices([(2, 5), (6, 12), (13, 30)], weights=(94, 5, 1))
    robots = {
        name: Robot(
            name=name,
            drive="holonomic" if dimensions == 3 else random.choice(("holonomic", "differential")),
            radius=max(random.uniform(0.1, 0.2), RADIUS_PER_ERROR * (pose_error + turn_slip)),
            max_speed=random.uniform(0.5, 1.0),
            max_accel=random.uniform(1.0, 3.0),
            max_turn_rate=random.uniform(2.0, 4.0),
            pose_error=pose_error,
            motor_lag=motor_lag,
            turn_slip=turn_slip,
        )
        for name in (f"r{i + 1}" for i in range(random.randint(fewest, most)))
    }
    settings = Settings(
        sets="auto" if sets == "lens" else sets,
        assign_by="time" if sets == "corridor" and random.random() < 0.2 else "distance",
        dimensions=dimensions,
        vertical_stretch=random.choice((1.0, 2.0)),
        silence_timeout=random.uniform(1.0, 5.0),
        permit_horizon=random.choice((1.0, 5.0)),
        peers=peers,
        private_costs=peers and len(robots) <= 5 and random.random() < 0.5,
    )
    links = {name: [other for other in robots if abs(int(other[1:]) - int(name[1:])) == 1] for name in robots}
    yaws = {name: random.uniform(-math.pi, math.pi) for name in robots}
    fleet = Fleet(robots, settings, yaws=yaws, links=links if random.random() < 0.5 else {})
    convoy, spread = random.random() < 0.4, 2.2
    while True:
        starts = _scatter(random, len(robots), fleet, spread if sets == "lens" else 1.0)
        fleet = replace(fleet, starts=dict(zip(robots, starts, strict=True)))
        if sets == "lens":
            # Lenses need a good margin, which a formation that moves as a whole tends to have.
            shift = scale(random_direction(random, dimensions), random.uniform(0.3, 2.0))
            goals = [add(add(start, shift), random_direction(random, dimensions), 0.1) for start in starts]
            fleet = replace(fleet, goals=goals[: random.choice((len(goals), len(goals) - 1))])
            spread *= 1.03
        elif convoy:
            fleet = _convoy(random, fleet)
        else:
            fleet = replace(fleet, goals=random_goals(random, fleet))
        if _first_sets(fleet) == sets:
            return fleet


def random_goals(random: Random, fleet: Fleet, floor: Floor | None = None) -> list[Vec]:
    """As many as there are robots, or one more or fewer. They lie so that routes conflict."""
    count = len(fleet.robots) + random.choice((0, 0, 0, -1, 1))
    if floor:
        return _in_a_room(random, count, fleet, floor, random.choice((0, 1, 1)))
    shift = scale(random_direction(random, 2), random.uniform(0.0, 2.0))
    return [add(goal, shift) for goal in _scatter(random, count, fleet)]


def _convoy(random: Random, fleet: Fleet) -> Fleet:
    """The fleet nose to tail along one line, so that each robot drives into space just given up."""
    ahead, gap, trip = random_direction(random, 2), _gap(fleet) + 0.1, random.uniform(1.5, 4.0)
    starts = {name: scale(ahead, index * gap) for index, name in enumerate(fleet.robots)}
    return replace(fleet, starts=starts, goals=[add(start, ahead, trip) for start in starts.values()])


def _in_two_rooms(random: Random, fleet: Fleet) -> tuple[Fleet, Floor]:
    """The fleet in one of two rooms. A door between them is as narrow as the manual allows, or wider."""
    side = math.ceil(_gap(fleet) * (1.3 * math.sqrt(len(fleet.robots) + 1) + 0.7) / _CELL)
    wall = random.choice((2, 4, 10))
    cells = np.full((side + 2, 2 * side + wall + 2), 100)
    cells[1:-1, 1 : side + 1] = cells[1:-1, -side - 1 : -1] = 0
    for _ in range(random.choice((1, 1, 2))):
        door = math.ceil((_gap(fleet) - 0.1) / _CELL) + random.choice((1, 2, 6))
        low = random.randint(1, side + 1 - door)
        cells[low : low + door, side : -side - 1] = 0
    floor = floor_from_grid(cells, _CELL, (0.0, 0.0))
    starts = dict(zip(fleet.robots, _in_a_room(random, len(fleet.robots), fleet, floor, 0), strict=True))
    return replace(fleet, starts=starts, goals=random_goals(random, fleet, floor)), floor


def _in_a_room(random: Random, count: int, fleet: Fleet, floor: Floor, room: int) -> list[Vec]:
    gap, (_, width, _, height) = _gap(fleet), floor.extent
    low, high = _CELL + gap / 2, height - _CELL - gap / 2
    points: list[Vec] = []
    tries = 0
    while len(points) < count:
        x, y, tries = random.uniform(low, high), random.uniform(low, high), tries + 1
        point = (width - x if room else x, y, 0.0)
        if all(math.dist(point, other) >= gap for other in points):
            points.append(point)
        elif tries % (200 * count) == 0:
            points = []
    return points


def _parked_tightly(random: Random, fleet: Fleet, floor: Floor | None) -> Fleet:
    """One robot is moved to within a few centimetres of a wall, as on a charger, or of another robot."""
    name, other = random.sample(list(fleet.robots), 2)
    reach, starts = fleet.robots[name].radius + random.uniform(0.01, 0.06), dict(fleet.starts)
    reach += fleet.robots[name].turn_slip + fleet.robots[other].turn_slip
    if floor and random.random() < 0.6:
        starts[name] = (_CELL + reach, *starts[name][1:])
    else:
        starts[name] = add(starts[other], random_direction(random, 2), fleet.robots[other].radius + reach)
        if floor and floor.clearance(starts[name])[0] < _gap(fleet) / 2:
            return fleet
    rest = (start for robot, start in starts.items() if robot not in (name, other))
    crowded = math.dist(starts[name], starts[other]) < fleet.robots[other].radius + reach - 1e-9
    if crowded or any(math.dist(starts[name], start) < _gap(fleet) for start in rest):
        return fleet
    return replace(fleet, starts=starts)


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
