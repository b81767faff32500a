"""The launch files under the real `ros2 launch`."""

import math
import os
import signal
from pathlib import Path

import pytest
from ament_index_python.packages import get_packages_with_prefixes
from geometry_msgs.msg import Twist

from lex_collision_avoidance import msg
from lex_collision_avoidance.control.motion import STOP
from lex_collision_avoidance.coordination.dispatch.mission import Result
from lex_collision_avoidance.ros import topics
from lex_collision_avoidance.ros.conversions.geometry import from_twist
from lex_collision_avoidance.ros.tools.observer import Observer
from support.ros.fleet import LiveFleet, row
from support.ros.launching import FOLDER, launched, ros2_launch, supervisor  # noqa: F401

# ruff: noqa: F811

pytestmark = launched
WITHOUT_RVIZ = pytest.mark.skipif("rviz2" in get_packages_with_prefixes(), reason="RViz is installed")
GOALS = [[1.0, 0.0], [1.0, 2.0]]


def outcome(ros, namespace="/", patience=90):
    observer = ros.start(Observer, namespace)
    ros.until(lambda: observer.status and observer.status.outcomes, lambda: observer.status, patience)
    return observer.status.outcomes[-1].result, observer.plan


def nodes(ros):
    names = ros.node.get_node_names_and_namespaces()
    return {
        f"{space.rstrip('/')}/{name}"
        for name, space in names
        if not name.startswith(("bench", "lexca", "world"))
    }


def find_only(ros, expected):
    """A node's name can arrive after its messages."""
    ros.until(lambda: nodes(ros) >= expected, lambda: f"the nodes {expected - nodes(ros)}")
    assert nodes(ros) == expected


def test_the_demo_completes_the_case_study_and_ends_cleanly(ros, ros2_launch):
    launch = ros2_launch("demo")
    result, plan = outcome(ros, patience=180)
    assert result is Result.SUCCEEDED
    assert [order.robot for order in plan.orders] == ["a5", "a4", "a1", "a2", "a3", "a7"]
    os.kill(launch.pid, signal.SIGINT)
    ros.until(lambda: launch.ended, "the launch to end")
    assert launch.status == 0
    assert launch.output.count("finished cleanly") == 18
    assert "contact" not in launch.output


@pytest.mark.parametrize("namespace", ["hall/east", "/hall/"])
def test_a_fleet_stays_inside_its_namespace(ros, ros2_launch, namespace):
    path = ros.fleet_file(row(2) | {"goals": GOALS})
    ros2_launch("fleet", fleet_file=path, sim=True, namespace=namespace, click_goals=True)
    home = "/" + namespace.strip("/")
    assert outcome(ros, home)[0] is Result.SUCCEEDED
    robots = {f"{robot}/{node}" for robot in ("r1", "r2") for node in ("guard", "follower")}
    find_only(ros, {f"{home}/{name}" for name in {"assignment", "simulator", "goal_collector", *robots}})


def test_a_path_may_be_relative_and_hold_odd_characters(ros, ros2_launch, monkeypatch):
    name = "flötte #1: [a], {b} 'c' \"d\" $(env HOME) 100%\\ 機.yaml"
    monkeypatch.chdir(Path(ros.fleet_file(row(1) | {"goals": GOALS[:1]}, name)).parent)
    ros2_launch("fleet", fleet_file=name, sim=True)
    assert outcome(ros)[0] is Result.SUCCEEDED


def test_the_simulator_stands_in_for_any_pose_source(ros, ros2_launch):
    ros2_launch("fleet", fleet_file=ros.fleet_file(row(1, pose_source="tf") | {"goals": GOALS[:1]}), sim=True)
    assert outcome(ros)[0] is Result.SUCCEEDED


@pytest.mark.parametrize(
    ("file", "document", "arguments", "words"),
    [
        ("fleet", row(1, radius=-1), {}, "fleet.yaml:3: defaults.radius"),
        ("fleet", None, {}, "nowhere.yaml"),
        ("fleet", row(1) | {"robots": {"r1": {}}}, {"sim": True}, "r1 has no start"),
        ("fleet", row(1), {"sim": True, "nav2": True}, "no TF or laser"),
        ("fleet", row(1), {"sim": True, "use_sim_time": True}, "runs in real time"),
        ("fleet", row(1), {"sim": "maybe"}, "maybe"),
        ("fleet", row(1), {"namespace": "my hall"}, "namespace"),
        ("fleet", row(1, pose_source="odometry"), {}, "its `yaw`"),
        pytest.param("fleet", row(1), {"rviz": True}, "rviz2 is missing", marks=WITHOUT_RVIZ),
        ("robot", row(1), {"robot": "r11"}, "did you mean 'r1'"),
        ("nav2", row(1), {"robot": "r1", "nav2_params": "nowhere.yaml"}, "nowhere.yaml"),
    ],
)
def test_bad_input_is_named_and_starts_nothing(ros, ros2_launch, file, document, arguments, words):
    path = ros.fleet_file(document) if document else "nowhere.yaml"
    launch = ros2_launch(file, fleet_file=path, **arguments)
    ros.until(lambda: launch.ended, "the launch to end")
    assert launch.status != 0
    assert words in launch.output
    assert "Traceback" not in launch.output
    assert "process started" not in launch.output


def test_the_demo_shows_the_arguments_that_it_passes_on(ros, ros2_launch):
    status, output, _ = ros.finish(["ros2", "launch", FOLDER / "demo.launch.py", "--show-args"])
    assert status == 0
    assert all(f"'{name}'" in output for name in ("fleet_file", "rviz", "send_goals", "follower"))


def test_a_node_that_refuses_its_input_ends_the_launch_and_is_not_respawned_for_ever(ros, ros2_launch):
    launch = ros2_launch("robot", fleet_file=ros.fleet_file(row(1, input_topic="no good")), robot="r1")
    ros.until(lambda: launch.ended, "the launch to end")
    assert "no good" in launch.output
    assert launch.status != 0


@pytest.mark.parametrize("peers", [False, True])
def test_robots_on_their_own_launch_files_complete_a_mission(ros, ros2_launch, peers):
    fleet = LiveFleet(ros, row(2) | {"goals": GOALS}, roles=(), speed=1.0)
    common = {"fleet_file": fleet.file, "use_sim_time": True, "peers": peers}
    for name in fleet.bodies:
        ros2_launch("robot", robot=name, **common)
    if not peers:
        ros2_launch("fleet", guards=False, **common)
    assert fleet.until(lambda: fleet.status.outcomes, "an outcome")[-1].result is Result.SUCCEEDED
    ros.until(lambda: peers or "/assignment" in nodes(ros), "the assignment node's name")
    assert ("/assignment" in nodes(ros)) != peers
    for body, goal in zip(fleet.bodies.values(), GOALS, strict=True):
        assert math.dist(body.position[:2], goal) <= 0.1


@pytest.mark.parametrize(("document", "arguments"), [({}, {"peers": True}), ({"peers": True}, {})])
def test_peers_take_the_place_of_the_assignment_node(ros, ros2_launch, document, arguments):
    path = ros.fleet_file(row(2) | {"goals": GOALS} | document)
    ros2_launch("fleet", fleet_file=path, sim=True, **arguments)
    assert outcome(ros)[0] is Result.SUCCEEDED
    robots = {f"/{robot}/{node}" for robot in ("r1", "r2") for node in ("guard", "follower", "peer")}
    find_only(ros, {"/simulator", *robots})


def test_a_killed_guard_comes_back_with_zeros_and_the_mission_completes(ros, ros2_launch):
    fleet = LiveFleet(ros, row(1, max_speed=0.3) | {"goals": [[3.0, 0.0]]}, roles=(), speed=1.0)
    launch = ros2_launch("fleet", fleet_file=fleet.file, use_sim_time=True)
    commands = ros.listen(Twist, "r1/cmd_vel")
    reports = ros.listen(msg.Report, topics.REPORTS, topics.ALL_REPORTS)
    fleet.until(lambda: reports and fleet.bodies["r1"].position[0] > 0.3, "the robot to drive")

    (pid,), first = launch.pids("guard_node"), reports[-1].guard_id
    # Pause the launch, so that all that the old guard sent arrives before the new one starts.
    os.kill(launch.pid, signal.SIGSTOP)
    try:
        os.kill(pid, signal.SIGKILL)
        ros.spin(0.5)
        before = len(commands)
    finally:
        os.kill(launch.pid, signal.SIGCONT)
    assert from_twist(commands[-1]) != STOP
    ros.until(lambda: len(commands) > before and reports[-1].guard_id != first, "a new guard")
    assert from_twist(commands[before]) == STOP
    assert len(launch.pids("guard_node")) == 2
    assert fleet.until(lambda: fleet.status.outcomes, "an outcome")[-1].result is Result.SUCCEEDED
