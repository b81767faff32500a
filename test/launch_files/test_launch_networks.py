"""Missions from the launch files over Cyclone DDS, through a discovery server, and under SROS 2."""

import math
import os
import shutil
import subprocess
import sys
import time
from importlib.util import find_spec
from pathlib import Path

import pytest
import yaml
from ament_index_python.packages import get_packages_with_prefixes

from support.network.programs import (  # noqa: F401
    ANNOUNCEMENT,
    CYCLONE,
    LEXCA,
    PROBE,
    keystore,
    needs_cyclone,
    needs_server,
    noisy_fleet,
    programs,
    until,
)
from support.ros.fleet import row

# ruff: noqa: F811

pytestmark = pytest.mark.skipif(
    not (find_spec("ros2launch") and shutil.which("ros2")), reason="ros2 launch is not installed"
)
needs_sros2 = pytest.mark.skipif(not find_spec("sros2"), reason="sros2 is not installed")
FOLDER = Path(__file__).resolve().parents[2] / "launch"
HOST = [sys.executable, "-m", "lex_collision_avoidance.ros.bringup.host"]
NOISE = ["--ros-args", "-p", "pose_rate:=10.0", "-p", "pose_delay:=0.05", "-p", "steering_noise:=0.1"]
OPEN = {"LEXCA_OPEN_SIMULATION": "1"}
SUCCESS = "succeeded: every goal was reached"
ENCLAVE = "ROS_SECURITY_ENCLAVE_OVERRIDE"
TRIGGER = "std_srvs/srv/Trigger"
MISSION = ["/mission", "lex_collision_avoidance/action/Mission"]
GOALS = "{goals: {poses: [{position: {x: 1, y: 0.5}}, {position: {x: 1, y: 1.5}}]}}"
STRANGER = [sys.executable, "-m", "support.network.stranger"]


def launch(programs, name, environment, **arguments):
    words = [f"{key}:={value}" for key, value in arguments.items()]
    return programs.start(
        ["ros2", "launch", "--noninteractive", FOLDER / f"{name}.launch.py", *words], environment
    )


def deployed(programs, file, environment, **arguments):
    """A fleet as on real robots, with a launch for each. The simulator stands in for their bases."""
    return [
        launch(programs, "fleet", environment, fleet_file=file, guards=False, **arguments),
        *(launch(programs, "robot", environment, fleet_file=file, robot=name) for name in ("r1", "r2")),
        programs.start([*HOST, file, "simulator", *NOISE], environment | OPEN),
    ]


def assert_untroubled(started):
    assert not [
        program.output for program in started if "contact" in program.output or "breach" in program.output
    ]


def assert_healthy(programs, file, environment, prefix=()):
    status, output = programs.finish([*prefix, *LEXCA, "doctor", file, "--timeout", "1"], environment)
    assert status == 0, output


@pytest.mark.parametrize(
    "network", [pytest.param("cyclone", marks=needs_cyclone), pytest.param("server", marks=needs_server)]
)
def test_a_mission_succeeds_and_a_second_publisher_is_seen(programs, network):
    environment = CYCLONE if network == "cyclone" else programs.discovery_server()
    file = noisy_fleet(programs.folder)
    fleet, first, *_ = started = deployed(programs, file, environment)
    fleet.says(SUCCESS)
    assert_untroubled(started)
    assert_healthy(programs, file, environment)
    programs.start([*PROBE, 1], environment)
    first.says("/probe_1 also publishes on /r1/cmd_vel")


@needs_server
@pytest.mark.parametrize("opened", [False, True])
def test_a_launched_simulation_reaches_a_base_on_a_discovery_server_only_if_it_is_opened(programs, opened):
    client = programs.discovery_server()
    base = programs.start(PROBE, client).says("ready.")
    launch(
        programs,
        "fleet",
        client | (OPEN if opened else {}),
        fleet_file=noisy_fleet(programs.folder),
        sim=True,
    ).says(SUCCESS)
    assert ("heard 0." in base.output) == opened


def test_a_simulation_whose_processes_all_come_after_the_32nd_completes_a_mission(programs):
    programs.take_ports(60)
    file = noisy_fleet(programs.folder)
    launch(programs, "fleet", {}, fleet_file=file, sim=True).says(SUCCESS)
    # On Humble, a plain terminal is not sure to find all of a simulation. The manual says so.
    assert_healthy(programs, file, {}, [*LEXCA, "in-sim"] if os.environ.get("ROS_DISTRO") == "humble" else [])


def test_robots_that_share_processes_complete_a_mission_in_a_namespace(programs):
    document = row(46, reaction_time=0.3, pose_timeout=5.0, link_timeout=10.0) | {"goals": [[0.5, 0.0]]}
    (file := programs.folder / "large.yaml").write_text(yaml.safe_dump(document))
    output = launch(programs, "fleet", {}, fleet_file=file, sim=True, namespace="hall").says(SUCCESS).output
    assert output.count("process started") == 8


@pytest.fixture
def secured(programs):
    """A fleet file, and the environment that enforces keys which were made as the manual says."""
    file, policy, keys = (
        noisy_fleet(programs.folder),
        programs.folder / "policy.xml",
        programs.folder / "keys",
    )
    policy.write_text(
        subprocess.run([*LEXCA, "policy", file], capture_output=True, text=True, check=True).stdout
    )
    status, output = programs.finish(
        ["ros2", "security", "generate_artifacts", "-k", keys, "-p", policy], CYCLONE
    )
    assert status == 0, output
    return file, CYCLONE | keystore(programs.folder)


@needs_sros2
def test_sros_2_makes_keys_from_the_shipped_policy_as_it_is(programs):
    policy, keys = FOLDER.parent / "config/sros2_policy.xml", programs.folder / "keys"
    status, output = programs.finish(["ros2", "security", "generate_artifacts", "-k", keys, "-p", policy])
    assert status == 0, output
    assert "rt/r1/cmd_vel<" in (keys / "enclaves/r1/guard/permissions.xml").read_text()


def stranger_and_witness(programs, environment):
    """A node without keys that commands r1 and calls for a stop, and one that prints where r1 is."""
    witness = programs.start([*STRANGER, "watch"], environment | {ENCLAVE: "/rviz"}).says("at ")
    return programs.start([*STRANGER, "meddle"], CYCLONE).says("ready."), witness


def distance_moved(witness):
    places = [
        tuple(map(float, line.split()[1:]))
        for line in witness.output.splitlines()[:-1]
        if line.startswith("at ")
    ]
    return max((math.dist(place, (0.0, 0.0)) for place in places), default=0.0)


@needs_cyclone
@needs_sros2
def test_under_enforce_a_node_without_keys_can_neither_move_a_robot_nor_stop_the_fleet(programs, secured):
    file, environment = secured
    fleet, *_ = started = deployed(programs, file, environment, send_goals=False)
    stranger, witness = stranger_and_witness(programs, environment)
    assert_healthy(programs, file, environment)
    time.sleep(ANNOUNCEMENT)
    assert distance_moved(witness) <= 0.031  # That is its pose error.

    operator = environment | {ENCLAVE: "/operator"}
    status, output = programs.finish(["ros2", "action", "send_goal", *MISSION, GOALS], operator)
    assert (status, "SUCCEEDED" in output) == (0, True), output
    assert_untroubled(started)
    assert stranger.process.poll() is None
    assert "stopped" not in stranger.output

    assert "success=True" in programs.finish(["ros2", "service", "call", "/stop", TRIGGER], operator)[1]
    assert "Fleet stopped" in programs.finish([*LEXCA, "status", "--timeout", "50"], environment)[1]
    status, output = programs.finish([*STRANGER, "meddle"], operator)
    assert status != 0
    assert "rt/r1/cmd_vel" in output  # Not even the operator's keys may command a base.
    assert SUCCESS in fleet.output


@needs_cyclone
def test_without_security_the_same_node_moves_a_robot_and_stops_the_fleet(programs):
    deployed(programs, noisy_fleet(programs.folder), CYCLONE, send_goals=False)
    stranger, witness = stranger_and_witness(programs, CYCLONE)
    stranger.says("stopped.")
    until(lambda: distance_moved(witness) > 0.2, lambda: "r1 to move")
    assert "Fleet stopped" in programs.finish([*LEXCA, "status", "--timeout", "50"], CYCLONE)[1]


@needs_cyclone
@needs_sros2
def test_a_launched_simulation_with_peers_and_lexca_fleet_both_run_under_enforce(programs, secured):
    file, environment = secured
    launch(programs, "fleet", environment, fleet_file=file, sim=True, peers=True).says(SUCCESS).end()
    status, output = programs.finish([*LEXCA, "fleet", file, "--sim", "--once"], environment)
    assert status == 0, output


@needs_cyclone
@needs_sros2
@pytest.mark.skipif("nav2_controller" not in get_packages_with_prefixes(), reason="Nav2 is not installed")
def test_nav2_becomes_active_in_its_enclave(programs, secured):
    file, environment = secured
    frames = [
        "--frame-id",
        "odom",
        "--child-frame-id",
        "base_link",
        "--ros-args",
        "-r",
        "/tf_static:=/r1/tf_static",
    ]
    programs.start(
        ["ros2", "run", "tf2_ros", "static_transform_publisher", *frames],
        environment | {ENCLAVE: "/simulator"},
    )
    robot = launch(programs, "robot", environment, fleet_file=file, robot="r1", nav2=True)
    assert "process has died" not in robot.says("Managed nodes are active").output
