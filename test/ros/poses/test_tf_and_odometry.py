"""Guards and path followers on poses from TF, from AMCL and from bare odometry, over real DDS."""

import math
import sys
from importlib.util import find_spec

import pytest

from lex_collision_avoidance.coordination.dispatch.mission import Result
from lex_collision_avoidance.errors import InputError
from lex_collision_avoidance.ros.guard_node import GuardNode
from support.ros.fleet import SMALL, LiveFleet
from support.ros.sensors import Amcl, Base, Tree

needs_tf = pytest.mark.skipif(not find_spec("tf2_ros"), reason="tf2_ros is not installed")
TF, PREFIXED = (pytest.param(source, marks=needs_tf) for source in ("tf", "tf_prefixed"))
ROBOTS = {"r1": {"start": [1.0, -1.0], "yaw": 2.0}, "r2": {"start": [1.0, 1.0], "yaw": -1.0}}


def sensed(ros, source, count=1, roles=("assignment", "guard", "follower"), **keys):
    """A fleet, and the base and localiser of its first robot."""
    robots = dict(list(ROBOTS.items())[:count])
    fleet = LiveFleet(ros, {"defaults": SMALL | {"pose_source": source} | keys, "robots": robots}, roles)
    bases = [Base(fleet, name) for name in robots]
    localiser = {"amcl": Amcl, "odometry": lambda _: None}.get(source, Tree)
    return fleet, bases[0], [localiser(base) for base in bases][0]  # noqa: RUF015 - each robot needs one


def lone_guard(ros, source):
    """Under a name of its own, since a node that fails to start lingers until it is collected."""
    document = {"defaults": SMALL | {"pose_source": source}, "robots": {"lone": {"start": [0, 0]}}}
    return ros.start(GuardNode, "lone", fleet_file=ros.fleet_file(document))


@pytest.mark.parametrize("source", ["amcl", "odometry", TF, PREFIXED])
def test_two_robots_truly_arrive_after_standing_parked(ros, source):
    fleet, _, _ = sensed(ros, source, count=2)
    fleet.ready().wait(2.0)
    goals = [[3.0, -1.0], [3.0, 1.0]]
    assert fleet.run(goals).result is Result.SUCCEEDED
    for body, goal in zip(fleet.bodies.values(), goals, strict=True):
        assert math.dist(body.position[:2], goal) <= 0.1


@pytest.mark.parametrize("source", ["amcl", TF])
def test_a_pose_is_as_old_as_its_odometry_whatever_the_localiser_says(ros, source):
    fleet, base, _ = sensed(ros, source)
    fleet.ready()
    base.alive = False
    fleet.diagnosis("r1/guard", "older than pose_timeout")
    base.alive = True
    assert fleet.diagnosis("r1/guard", "idle")


@pytest.mark.parametrize("source", ["amcl", TF])
def test_a_robot_whose_localiser_dies_stops_after_its_blind_distance(ros, source):
    fleet, base, localiser = sensed(ros, source, blind_distance=0.6)
    fleet.ready()
    localiser.alive = localiser.localised = False
    mission = fleet.send([[4.0, -1.0]])
    fleet.diagnosis("r1/guard", "blind_distance")
    fleet.wait(1.0)
    assert 1.6 <= base.body.position[0] <= 1.6 + base.body.robot.stopping_distance
    localiser.alive = localiser.localised = True
    assert fleet.outcome(mission).result is Result.SUCCEEDED


def test_a_guard_that_starts_beside_a_silent_amcl_asks_it_for_a_pose(ros):
    fleet, _, amcl = sensed(ros, "amcl", roles=())
    fleet.wait(1.0)
    assert amcl.fixes == 1
    fleet.start(GuardNode, "r1")
    fleet.diagnosis("r1/guard", "idle")
    assert amcl.fixes > 1


def test_a_fix_in_another_frame_stops_the_robot(ros):
    fleet, _, amcl = sensed(ros, "amcl")
    amcl.frame = "world"
    assert fleet.diagnosis("r1/guard", "localiser", "'world'")


def test_bare_odometry_that_starts_over_stops_the_robot(ros):
    fleet, base, _ = sensed(ros, "odometry")
    fleet.ready().run([[2.0, -1.0]])
    base.restart()
    assert fleet.diagnosis("r1/guard", "fault", "odometry jumped")


def test_bare_odometry_without_a_stated_yaw_is_refused(ros):
    with pytest.raises(InputError, match="`start` and its `yaw`"):
        lone_guard(ros, "odometry")


def test_missing_odometry_is_named_by_its_topic(ros):
    fleet, _, _ = sensed(ros, "amcl", odom_topic="wheels")
    assert fleet.diagnosis("r1/guard", "no odometry has arrived on /r1/wheels")


@needs_tf
@pytest.mark.parametrize(
    ("keys", "localised", "words"),
    [
        ({}, False, "TF has no map -> odom"),
        ({"base_frame": "body"}, True, "TF has no odom -> body"),
        ({"odom_frame": "wheels"}, True, "no transform from wheels has arrived on /r1/tf"),
    ],
)
def test_a_missing_link_is_named(ros, keys, localised, words):
    fleet, _, tree = sensed(ros, "tf", **keys)
    tree.localised = localised
    assert fleet.diagnosis("r1/guard", "fault", words)


@needs_tf
def test_tf_works_again_after_simulated_time_starts_over(ros):
    fleet, _, _ = sensed(ros, "tf")
    fleet.ready()
    fleet.world.time = 5.0
    fleet.wait(2.0)
    assert fleet.ready().run([[3.0, -1.0]]).result is Result.SUCCEEDED


def test_tf_without_tf2_ros_says_what_to_install(ros, monkeypatch):
    monkeypatch.setitem(sys.modules, "tf2_ros", None)
    monkeypatch.delitem(sys.modules, "lex_collision_avoidance.ros.poses.tf_source", raising=False)
    with pytest.raises(InputError, match="needs tf2_ros"):
        lone_guard(ros, "tf")
