"""A simulation and real robots never hear each other, however the network is set up."""

import json
import os
import shutil
import subprocess
import sys

import pytest
import yaml
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry

from lex_collision_avoidance.cli import main
from lex_collision_avoidance.ros.runtime.discovery import widening
from support.network.programs import (  # noqa: F401
    ANNOUNCEMENT,
    CYCLONE,
    FAST_DDS,
    LEXCA,
    PROBE,
    needs_cyclone,
    needs_server,
    programs,
)
from support.ros.fleet import row

# ruff: noqa: F811

UNSHARE = ["unshare", "--net", *(["--map-root-user"] if os.geteuid() else [])]
OPEN = {"LEXCA_OPEN_SIMULATION": "1"}
SIMULATOR = [sys.executable, "-c", "from lex_collision_avoidance.ros.simulator_node import main; main()"]


@pytest.fixture
def fleet_file(tmp_path):
    (path := tmp_path / "fleet.yaml").write_text(
        yaml.safe_dump(row(1, pose_error=0.02) | {"goals": [[1, 0]]})
    )
    return path


def test_a_simulation_and_another_computer_never_hear_each_other_though_they_do_unconfined(programs):
    if missing := [tool for tool in ("unshare", "ip") if not shutil.which(tool)]:
        pytest.skip(f"{', '.join(missing)} is not installed")
    trial = [*UNSHARE, "sh", "-c", "ip link add hub type bridge && ip link add type veth"]
    if (refusal := subprocess.run(trial, capture_output=True, text=True, check=False)).returncode:
        pytest.skip(f"cannot make a network namespace with a bridge: {refusal.stderr.strip()}")

    (folder := programs.folder / "islands").mkdir()
    status, output = programs.finish([*UNSHARE, sys.executable, "-m", "support.network.leaks", folder])
    assert status == 0, output
    heard = json.loads(output.splitlines()[-1])
    assert len(heard) >= 5
    assert [name for name, (_, robot) in heard.items() if "heard 2." not in robot] == []
    assert [name for name, (_, robot) in heard.items() if "heard 1." in robot] == []
    assert [name for name, (simulation, _) in heard.items() if "heard 3." in simulation] == []


@needs_server
def test_lexca_fleet_drives_no_base_on_a_discovery_server_unless_it_is_opened(programs, fleet_file):
    client = programs.discovery_server()
    base = programs.start(PROBE, client).says("ready.")
    confined = programs.start([*LEXCA, "fleet", fleet_file, "--sim"], client)
    confined.says(
        "ignores ROS_DISCOVERY_SERVER", "Sets: "
    ).interrupt()  # A plan shows that the guard is running.
    assert "heard" not in base.output

    programs.start([*LEXCA, "fleet", fleet_file, "--sim"], client | OPEN).says("drives any real robot")
    base.says("heard 0.")


@needs_server
def test_a_bare_simulator_is_heard_by_in_sim_and_not_through_a_discovery_server(programs, fleet_file):
    client = programs.discovery_server()
    outside = programs.start([*PROBE, 1], client).says("ready.")
    simulator = [*SIMULATOR, "--ros-args", "-p", f"fleet_file:={fleet_file}"]
    programs.start(simulator, client).says("in-sim")
    programs.start([*LEXCA, "in-sim", *PROBE, 2], client).says("located.")
    assert "located." not in outside.output
    programs.start(simulator, client | OPEN)
    outside.says("located.")


@pytest.mark.parametrize("topic", ["r1/pose", "r1/odom"])
def test_a_simulation_refuses_a_base_on_its_own_computer(ros, programs, fleet_file, topic):
    ros.node.create_publisher(Odometry, topic, 1)
    commands = ros.listen(Twist, "r1/cmd_vel")
    bare = [*SIMULATOR, "--ros-args", "-p", f"fleet_file:={fleet_file}"]
    status, output = programs.finish(bare if topic == "r1/pose" else [*LEXCA, "fleet", fleet_file, "--sim"])
    assert status == 2
    assert f"publishes on /{topic}, so a robot or a fleet already runs on this computer" in output
    ros.spin(0.1)
    assert all(command == Twist() for command in commands)


def test_a_middleware_that_cannot_be_confined_is_refused_by_name(fleet_file, monkeypatch, capsys):
    monkeypatch.setenv("RMW_IMPLEMENTATION", "rmw_zenoh_cpp")
    assert main(["fleet", str(fleet_file), "--sim"]) == 2
    assert "a simulation over rmw_zenoh_cpp cannot be kept from real robots" in capsys.readouterr().err


def test_in_sim_passes_on_flags_and_the_exit_status_and_names_a_missing_command(programs):
    assert programs.finish([*LEXCA, "in-sim", "sh", "-c", "echo $GZ_IP; exit 7"]) == (7, "127.0.0.1\n")
    status, output = programs.finish([*LEXCA, "in-sim", "no-such-program"])
    assert status == 2
    assert "cannot run 'no-such-program'" in output


@pytest.mark.parametrize(
    "rmw", [FAST_DDS, pytest.param(CYCLONE, marks=needs_cyclone)], ids=["fast", "cyclone"]
)
def test_the_ninetieth_process_finds_a_simulation_and_any_fleet_on_localhost(programs, fleet_file, rmw):
    programs.take_ports(90)
    guard = [sys.executable, "-m", "lex_collision_avoidance.ros.bringup.host", fleet_file, "guard:r1"]
    for prefix in ([], [*LEXCA, "in-sim"]):
        running = programs.start([*prefix, *guard], rmw)
        # Cyclone refuses to start past its 32 ports, so there the others need the same settings.
        widened = widening(os.environ | rmw) if rmw is CYCLONE else {}
        others = [programs.start([*(prefix if widened else []), *PROBE, n], rmw | widened) for n in (1, 2)]
        for other in others:
            other.says("heard 0.")
        if not widened and os.environ.get("ROS_DISTRO") != "humble":
            # The twin: with the settings of ROS alone, these two miss each other.
            assert "heard 2." not in others[0].output
        for program in (running, *others):
            program.end()
