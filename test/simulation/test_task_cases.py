"""Each fleet file in test/cases/tasks gets its tasks done, and so do the classic puzzles."""

import math
from random import Random

import pytest

from lex_collision_avoidance import load_fleet
from lex_collision_avoidance.simulation.simulation import Simulation
from support.fleets import CASES
from support.floors import drawn
from support.tasks import all_succeed, simulated, track_of


def swapped(starts, goals, **keywords):
    simulation = simulated(starts, **keywords)
    all_succeed(simulation, [simulation.send([goal], f"r{i}") for i, goal in enumerate(goals, start=1)])
    return simulation


@pytest.mark.parametrize("path", sorted((CASES.parent / "tasks").glob("*.yaml")), ids=lambda path: path.stem)
def test_each_case_succeeds(path):
    simulation = Simulation(load_fleet(path))
    tasks = simulation.run_tasks(150.0)
    assert len(tasks) == len(simulation.fleet.tasks)
    all_succeed(simulation, tasks)


def test_twenty_robots_on_a_ring_go_to_their_antipodes():
    ring = [(3.2 * math.cos(math.tau * i / 20), 3.2 * math.sin(math.tau * i / 20)) for i in range(20)]
    assert swapped(ring, [(-x, -y) for x, y in ring]).now < 60.0


def test_a_grid_is_shuffled():
    grid = [(0.8 * (i % 5), 0.8 * (i // 5)) for i in range(20)]
    assert swapped(grid, Random(0).sample(grid, 20)).now < 80.0


def test_a_queue_is_reversed():
    queue = [(0.6 * i, 0.0) for i in range(10)]
    assert swapped(queue, queue[::-1]).now < 60.0


def test_twelve_drones_go_to_their_antipodes_and_never_below_the_lowest_of_them():
    golden = (1 + 5**0.5) / 2
    corners = [(0, a, b * golden) for a in (-1, 1) for b in (-1, 1)]
    sphere = [corner[k:] + corner[:k] for corner in corners for k in range(3)]
    starts, goals = ([(way * x, way * y, way * z + 2) for x, y, z in sphere] for way in (1, -1))
    simulation = swapped(starts, goals, robot={"drive": "holonomic"}, vertical_stretch=2)
    assert min(track_of(simulation, name)[:, 2].min() for name in simulation.bodies) > 2 - golden - 0.2


@pytest.mark.parametrize("start", [(1.0, 2.0), (4.2, 2.0)], ids=["from the room", "from inside"])
def test_a_goal_at_the_end_of_a_dead_end_is_reached_behind_idle_robots(start):
    floor = drawn(8, 4, walls=[(3.5, 0, 8, 1.6), (3.5, 2.4, 8, 4)])
    simulation = simulated([start, (5.2, 2), (6.2, 2), (7.4, 2)], floor)
    all_succeed(simulation, [simulation.send([(7.4, 2)], "r1")])


def test_a_full_one_lane_aisle_is_reversed():
    floor = drawn(9, 4, walls=[(3, 0, 9, 1.6), (3, 2.4, 9, 4)])
    queue = [(4.0 + i, 2.0) for i in range(4)]
    simulation = simulated(queue, floor)
    all_succeed(
        simulation, [simulation.send([goal], f"r{i}") for i, goal in enumerate(queue[::-1], start=1)], 400
    )


def test_robots_of_mixed_sizes_speeds_and_drives_share_a_door():
    simulation = Simulation(load_fleet(CASES.parent / "mixed_tasks.yaml"))
    all_succeed(simulation, simulation.run_tasks(200.0))
