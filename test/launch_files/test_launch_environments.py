"""What the launch files give their processes: the settings of discovery, and an enclave."""

import os
import runpy
from unittest.mock import patch

import pytest
import yaml
from ament_index_python.packages import get_packages_with_prefixes

from lex_collision_avoidance.fleet import load_fleet
from lex_collision_avoidance.ros.runtime.discovery import is_confined, process_limit
from support.network.programs import keystore
from support.ros.fleet import row
from support.ros.launching import FOLDER

# isort: split
from launch import LaunchContext  # The import above skips this file where launch is absent.
from launch.actions import ExecuteProcess, LogInfo
from launch.events.process import ProcessStarted
from launch.utilities import perform_substitutions

from lex_collision_avoidance.ros.bringup.launching import warning_if_crowded

PROFILES = ("FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE")
ENCLAVE = "ROS_SECURITY_ENCLAVE_OVERRIDE"
TURTLEBOT = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET", "ROS_DISCOVERY_SERVER": "127.0.0.1:11811"}


def needs(*packages):
    missing = [name for name in packages if name not in get_packages_with_prefixes()]
    return pytest.mark.skipif(bool(missing), reason=f"{', '.join(missing)} is not installed")


NAV2, GAZEBO = needs("nav2_controller"), needs("nav2_controller", "ros_gz_sim", "turtlebot3_gazebo")


@pytest.fixture
def rehearse(tmp_path):
    """Runs a launch file but for its processes. Returns each of those, with the environment it would get."""

    def run(name, environment=(), robots=1, **arguments):
        os.environ.update(environment)
        context, found = LaunchContext(), []
        if name not in ("demo", "gazebo"):
            (tmp_path / "fleet.yaml").write_text(yaml.safe_dump(row(robots)))
            arguments["fleet_file"] = str(tmp_path / "fleet.yaml")
        context.launch_configurations.update(arguments)

        def visit(entity):
            if isinstance(entity, ExecuteProcess):
                added = {
                    perform_substitutions(context, key): perform_substitutions(context, value)
                    for key, value in entity.additional_env or ()
                }
                found.append((entity, os.environ | added))
            else:
                for child in entity.visit(context) or ():
                    visit(child)

        visit(runpy.run_path(FOLDER / f"{name}.launch.py")["generate_launch_description"]())
        return found

    with patch.dict(os.environ):
        yield run


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("fleet", {"sim": "true"}),
        ("demo", {}),
        pytest.param("gazebo", {"nav2": "true", "rviz": "false"}, marks=GAZEBO),
    ],
)
def test_every_process_of_a_simulation_is_confined(rehearse, name, arguments):
    environments = [environment for _, environment in rehearse(name, TURTLEBOT, **arguments)]
    assert len(environments) >= 4
    assert all(is_confined(found) and not found["ROS_DISCOVERY_SERVER"] for found in environments)


@pytest.mark.parametrize(("sim", "opened"), [("false", "0"), ("true", "1")])
def test_real_robots_and_an_open_simulation_keep_the_users_network(rehearse, sim, opened):
    found = rehearse("fleet", TURTLEBOT | {"LEXCA_OPEN_SIMULATION": opened}, sim=sim)
    assert found
    assert all(TURTLEBOT.items() <= environment.items() for _, environment in found)


@pytest.mark.skipif(os.environ.get("ROS_DISTRO") == "humble", reason="Humble has no limit to lift")
@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("fleet", {}),
        ("robot", {"robot": "r1"}),
        pytest.param("fleet", {"nav2": "true"}, marks=NAV2),
        pytest.param("nav2", {"robot": "r1"}, marks=NAV2),
    ],
)
def test_on_localhost_every_process_looks_at_all_the_ports(rehearse, name, arguments):
    found = rehearse(name, **arguments)
    assert found
    assert all("widened" in environment[PROFILES[0]] for _, environment in found)


@pytest.mark.parametrize("environment", [{}, {PROFILES[0]: "mine.xml"}])
def test_a_launch_warns_once_when_it_passes_the_limit_that_is_in_force(monkeypatch, environment):
    monkeypatch.setattr(os, "environ", {**os.environ, **environment})
    (registration,), context, warnings = warning_if_crowded([]), LaunchContext(), []
    for count in range(1, 130):
        details = {"name": "", "cmd": [], "cwd": None, "env": None, "pid": count}
        event = ProcessStarted(action=ExecuteProcess(cmd=["true"]), **details)
        warnings += [
            count
            for action in registration.event_handler.handle(event, context)
            if isinstance(action, LogInfo)
        ]
    assert warnings == [process_limit(os.environ) + 1]


@pytest.mark.parametrize(("robots", "processes"), [(45, 91), (46, 7), (200, 7)])
def test_a_fleet_too_large_for_the_ports_shares_processes(rehearse, robots, processes):
    assert len(rehearse("fleet", robots=robots)) == processes


@pytest.mark.parametrize(
    ("name", "arguments", "expected"),
    [
        (
            "fleet",
            {"sim": "true", "click_goals": "true"},
            "simulator assignment r1/guard r1/follower goal_collector",
        ),
        ("robot", {"robot": "r1", "peers": "true"}, "r1/guard r1/peer r1/follower"),
        pytest.param(
            "robot", {"robot": "r1", "nav2": "true"}, "r1/guard r1/nav2_adapter r1/nav2", marks=NAV2
        ),
        pytest.param("nav2", {"robot": "r1"}, "r1/nav2", marks=NAV2),
        pytest.param(
            "fleet",
            {"guards": "false", "rviz": "true"},
            "assignment goal_collector rviz",
            marks=needs("rviz2"),
        ),
    ],
)
def test_under_sros_2_every_process_is_in_its_enclave(rehearse, tmp_path, name, arguments, expected):
    enclaves = {f"/site/hall/{enclave}" for enclave in expected.split()}
    found = rehearse(
        name, keystore(tmp_path, *enclaves), ros_namespace="/site", namespace="hall", **arguments
    )
    assert {environment[ENCLAVE] for _, environment in found} == enclaves


@GAZEBO
def test_under_sros_2_gazebos_nodes_are_in_the_simulators_enclave(rehearse, tmp_path):
    robots = load_fleet(FOLDER.parent / "config/turtlebots.yaml").robots
    enclaves = {
        "/simulator",
        "/assignment",
        *(f"/{name}/{kind}" for name in robots for kind in ("guard", "follower")),
    }
    found = rehearse("gazebo", keystore(tmp_path, *enclaves), rviz="false")
    assert {environment[ENCLAVE] for _, environment in found} == enclaves
