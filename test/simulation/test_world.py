"""The simulated bodies, links and trace, on which every other verdict rests."""

import math
from random import Random

import numpy as np
import pytest

from lex_collision_avoidance.control.motion import Command
from lex_collision_avoidance.fleet import Robot
from lex_collision_avoidance.planning.maps import floor_from_grid
from lex_collision_avoidance.simulation.body import Body
from lex_collision_avoidance.simulation.conditions import Disturbances, Links
from lex_collision_avoidance.simulation.network import Network
from lex_collision_avoidance.simulation.trace import Trace
from support.fleets import ROBOT


@pytest.mark.parametrize("drive", ["holonomic", "differential"])
def test_a_body_obeys_its_limits_and_its_pose_is_wrong_by_the_whole_error(drive):
    random, robot = Random(0), Robot(name="r", pose_error=0.03, **ROBOT | {"drive": drive})
    body, speeds = Body(robot, (0.0, 0.0, 0.0), 0.0, 2, Disturbances(stall=0.1)), []
    for tick in range(2000):
        if tick % 20 == 0:
            body.command = Command(tuple(random.uniform(-9, 9) for _ in range(3)), random.uniform(-9, 9))
        body.advance(0.05)
        speeds.append(math.hypot(*body.velocity))
        assert math.dist(body.pose(0.0).position, body.position) == pytest.approx(0.03)
    assert max(speeds) == pytest.approx(0.5)
    assert np.abs(np.diff(speeds)).max() == pytest.approx(0.05)
    assert body.position[2] == 0


def test_links_lose_repeat_and_reorder():
    network = Network(lambda: Links(loss=0.5, delay=1.0, duplicates=0.5), Random(0), {"far"})
    for number in range(1000):
        network.send("near", number, number * 0.01)
        network.send("far", number, number * 0.01)
    robots, numbers = zip(*network.deliver(11.0), strict=True)
    assert set(robots) == {"near"}
    assert len(numbers) == pytest.approx(750, rel=0.1)
    assert len(set(numbers)) < len(numbers)
    assert list(numbers) != sorted(numbers)


@pytest.mark.parametrize("bystanders", [0, 100])
def test_the_trace_sees_a_contact_between_two_samples(bystanders):
    parked = [(2.0 * i, 9.0, 0.0) for i in range(bystanders)]
    trace = Trace({f"r{i}": 0.15 for i in range(2 + bystanders)})
    trace.record(0.0, [(-3, 0, 0), (3, 0.2, 0), *parked])
    trace.record(1.0, [(3, 0, 0), (-3, 0.2, 0), *parked])
    assert trace.closest == (pytest.approx(-0.1), 1.0, ("r0", "r1"))


def test_the_trace_sees_a_contact_with_a_wall():
    trace = Trace({"r1": 0.15}, floor=floor_from_grid(np.zeros((10, 10), dtype=int), 0.1, (0, 0)))
    trace.record(0.0, [(0.5, 0.5, 0.0)])
    assert not trace.touched
    trace.record(1.0, [(0.9, 0.5, 0.0)])
    assert trace.touched
    assert trace.closest_wall == (pytest.approx(-0.05), 1.0, ("r1",))
