"""Guarded robots driven by Nav2's real controller server, from `ros2 launch ... nav2:=true`."""

import math

import pytest
from action_msgs.msg import GoalStatus, GoalStatusArray
from geometry_msgs.msg import Point, Pose, PoseArray, Quaternion

from lex_collision_avoidance.control.legs import HEADING_TOLERANCE
from lex_collision_avoidance.control.motion import STOP
from lex_collision_avoidance.coordination.dispatch.mission import Result
from lex_collision_avoidance.coordination.messages import State
from lex_collision_avoidance.ros import topics
from lex_collision_avoidance.ros.conversions.geometry import from_twist
from lex_collision_avoidance.sets.vectors import wrapped
from lex_collision_avoidance.simulation.conditions import Disturbances
from support.floors import drawn, saved
from support.ros.fleet import CALM, LiveFleet
from support.ros.launching import launched, ros2_launch, supervisor  # noqa: F401
from support.ros.sensors import Base, Laser, Tree

# ruff: noqa: F811

packages = pytest.importorskip("ament_index_python").get_packages_with_prefixes()
pytestmark = [launched, pytest.mark.skipif("nav2_controller" not in packages, reason="Nav2 is not installed")]
LIMITS = {"drive": "differential", "radius": 0.15, "max_speed": 0.3, "max_turn_rate": 2.0, "max_accel": 1.0}


def navigating(ros, ros2_launch, starts, source="tf", discs=(), keys=None, noise=CALM, **settings):
    robots = {f"r{i + 1}": {"start": start, "yaw": 1.0 - 2.0 * i} for i, start in enumerate(starts)}
    document = {"defaults": LIMITS | {"pose_source": source} | (keys or {}), "robots": robots, **settings}
    fleet = LiveFleet(ros, document, roles=(), speed=1.0, disturbances=noise)
    fleet.bases = {name: Base(fleet, name) for name in robots}
    for base in fleet.bases.values():
        Tree(base, localised=source != "odometry", noisy=True)
        Laser(base, discs)
    launch = ros2_launch("fleet", fleet_file=fleet.file, nav2=True, use_sim_time=True)
    ros.until(lambda: launch.output.count("Managed nodes are active") == len(robots), "Nav2", patience=120)
    return fleet.ready(), launch


def run_facing(fleet, goals, heading, **options):
    facing = Quaternion(z=math.sin(heading / 2), w=math.cos(heading / 2))
    poses = [Pose(position=Point(x=float(x), y=float(y)), orientation=facing) for x, y in goals]
    fleet.ros.publisher(PoseArray, topics.GOALS).publish(PoseArray(poses=poses))
    return fleet.until(lambda: fleet.status.outcomes, "an outcome", **options)[-1]


@pytest.mark.parametrize(
    ("source", "sets", "kind", "starts", "goals"),
    [
        ("tf", "corridor", "twist", [[0, 0], [0.7, 0]], [[1.5, 0], [2.2, 0]]),
        ("tf_prefixed", "lens", "twist_stamped", [[0, 0], [0, 2.5]], [[1.5, 0], [1.5, 2.5]]),
        ("odometry", "corridor", "twist", [[0, 0], [0.36, 0]], [[1.2, 0], [1.56, 0]]),
    ],
    ids=["corridors", "lenses", "narrowed corridors"],
)
def test_two_robots_arrive_and_face_their_headings(ros, ros2_launch, source, sets, kind, starts, goals):
    fleet, _ = navigating(ros, ros2_launch, starts, source, keys={"input_type": kind}, sets=sets)
    assert run_facing(fleet, goals, 2.0).result is Result.SUCCEEDED
    fleet.wait(6.0)
    assert fleet.world.trace.closest.gap > 0
    for (name, body), goal in zip(fleet.bodies.items(), goals, strict=True):
        assert math.dist(body.position[:2], goal) <= body.robot.goal_tolerance
        assert abs(wrapped(body.yaw - 2.0)) <= HEADING_TOLERANCE
        writers = ros.node.get_publishers_info_by_topic(f"/{name}/cmd_vel")
        assert [writer.node_name for writer in writers] == ["guard"]


@pytest.mark.parametrize(
    ("starts", "goals", "noise"),
    [
        ([[1.0, 1.0], [1.35, 1.0]], [[0.6, 2.0], [2.0, 1.8]], Disturbances()),
        ([[1.0, 2.8], [2.5, 0.2]], [[1.0, 1.7], [2.5, 1.3]], Disturbances(seed=1)),
    ],
    ids=["5 cm apart", "5 cm from the walls that they face"],
)
def test_noisy_robots_leave_tight_spots_arrive_and_stand_still(ros, ros2_launch, starts, goals, noise):
    """map -> odom is always 5 cm wrong, and jumps about once a second."""
    floor = drawn(4.0, 3.0)
    walls = [((1.0, 1003.0), 1000.0), ((2.5, -1000.0), 1000.0)]  # To a laser, such a disc is flat.
    keys, room = {"pose_error": 0.05}, str(saved(floor, ros.folder))
    fleet, _ = navigating(ros, ros2_launch, starts, discs=walls, keys=keys, noise=noise, map=room)
    trace, plans, reasons = fleet.world.trace, [], set()
    trace.floor = floor
    fleet.world.on_tick += [
        lambda: plans.append(fleet.observer.plan),
        lambda: reasons.update(robot.reason for robot in fleet.status.robots),
    ]
    fleet.steady_until_planned((1.0, 0.0, 0.0))
    assert run_facing(fleet, goals, -2.5, patience=90).result is Result.SUCCEEDED
    assert any(part.departs() for part in next(filter(None, plans)).parts.values())
    assert [reason for reason in reasons if "no progress" in reason] == []
    fleet.wait(6.0)
    assert fleet.commands_over(4.0) == {"r1": {STOP}, "r2": {STOP}}
    assert min(trace.closest.gap, trace.closest_wall.gap) == pytest.approx(0.05, abs=1e-3)
    for goal in goals:
        assert min(math.dist(body.position[:2], goal) for body in fleet.bodies.values()) <= 0.1
    for body in fleet.bodies.values():
        assert abs(wrapped(body.yaw + 2.5)) <= HEADING_TOLERANCE


def test_three_minutes_at_a_permit_abort_nothing_and_move_nothing(ros, ros2_launch):
    fleet, launch = navigating(ros, ros2_launch, [[0, 0], [1.2, 0]], sets="corridor", silence_timeout=600)
    goals = ros.listen(GoalStatusArray, "r1/follow_path/_action/status", topics.LATCHED)
    fleet.bodies["r2"].stalled_for = math.inf
    mission = fleet.send([[1.5, 0], [2.7, 0]])
    fleet.until(lambda: fleet.robot("r1").state is State.WAITING, "r1 to wait")
    fleet.bases["r2"].alive = False  # With a pose, the stalled leader would give up its own goal.
    fleet.wait(5.0)
    seen, sent = len(goals), len(fleet.world.commands["r1"])
    (clock,) = fleet.world.timers
    clock.timer_period_ns //= 5
    fleet.wait(180.0)
    clock.timer_period_ns *= 5
    assert len(goals) == seen
    assert goals[-1].status_list[-1].status in (GoalStatus.STATUS_CANCELED, GoalStatus.STATUS_SUCCEEDED)
    assert {from_twist(message) for message in fleet.world.commands["r1"][sent:]} == {((0, 0, 0), 0)}
    assert fleet.robot("r1").state is State.WAITING
    fleet.bodies["r2"].stalled_for, fleet.bases["r2"].alive = 0.0, True
    assert fleet.outcome(mission).result is Result.SUCCEEDED
    assert "r1.controller_server]: Failed to make progress" not in launch.output


def test_an_obstacle_that_the_map_lacks_hands_the_goal_to_another_robot(ros, ros2_launch):
    fleet, _ = navigating(ros, ros2_launch, [[0, 0], [2, 2.5]], discs=[((1.0, 0.0), 0.2)], silence_timeout=2)
    mission = fleet.send([[2, 0]])
    fleet.until(lambda: "obstacle that the map lacks" in fleet.robot("r1").reason, "r1 to give up")
    assert fleet.outcome(mission).result is Result.SUCCEEDED
    assert fleet.bodies["r1"].position[0] < 1.0 - 0.2 - LIMITS["radius"]
    assert math.dist(fleet.bodies["r2"].position[:2], (2, 0)) <= 0.1
