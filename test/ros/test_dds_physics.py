"""The real nodes against dynamics that we did not write."""

import math

import pytest

from lex_collision_avoidance.coordination.dispatch.mission import Result
from support.ros.fleet import LiveFleet

pytest.importorskip("mujoco")
from support.physics import Arena

BURGERS = {
    "defaults": {"model": "turtlebot3_burger", "pose_type": "odometry"},
    "robots": {f"r{i}": {"start": [0.5 * i, 0.0], "yaw": float(i)} for i in range(8)},
    "goals": [[1.15 + 0.6 * (i % 3), 0.7 + 0.6 * (i // 3)] for i in range(8)],
}


def test_eight_burgers_reach_a_grid_without_contact(ros):
    live = LiveFleet(ros, BURGERS, floor=Arena).ready()
    assert live.run(BURGERS["goals"], patience=180.0).result is Result.SUCCEEDED
    assert live.world.floor.contacts == set()
    for goal in BURGERS["goals"]:
        assert min(math.dist(goal, body.position[:2]) for body in live.bodies.values()) <= 0.1


def test_eight_ramming_burgers_make_no_contact(ros):
    live = LiveFleet(ros, BURGERS, ("assignment", "guard"), floor=Arena).ready()
    live.ram()
    live.send(BURGERS["goals"])
    live.until(lambda: live.status.state == "running", "the plan")
    live.wait(8.0)
    assert live.world.floor.contacts == set()
    assert all(math.dist(body.position, live.fleet.starts[name]) > 0.01 for name, body in live.bodies.items())


def test_the_engine_reports_contacts_between_ramming_burgers_without_guards(ros):
    live = LiveFleet(ros, BURGERS, (), floor=Arena, speed=50.0)
    live.ram()
    live.wait(8.0)
    assert live.world.floor.contacts
