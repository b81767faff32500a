"""A simulation and real robots never hear each other, however the network is set up."""

import json
import os
import shutil
import subprocess
import sys
import time

import pytest
import yaml

from lex_collision_avoidance.cli import main
from lex_collision_avoidance.ros.runtime.discovery import widening
from support.ros.fleet import row
from support.ros.programs import (  # noqa: F401
    ANNOUNCEMENT,
    CYCLONE,
    FAST_DDS,
    LEXCA,
    PROBE,
    needs_cyclone,
    needs_server,
    programs,
)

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
    if os.environ.get("ROS_DISTRO") == "humble":
        pytest.skip("Humble has no static peers or discovery ranges to set these networks up with")
    if missing := [tool for tool in ("unshare", "ip") if not shutil.which(tool)]:
        pytest.skip(f"{', '.join(missing)} is not installed")
    trial = [*UNSHARE, "sh", "-c", "ip link add hub type bridge && ip link add type veth"]
    if (refusal := subprocess.run(trial, capture_output=True, text=True, check=False)).returncode:
        pytest.skip(f"cannot make a network namespace with a bridge: {refusal.stderr.strip()}")

    (folder := programs.folder / "islands").mkdir()
    status, output = programs.finish([*UNSHARE, sys.executable, "-m", "support.ros.leaks", folder])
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
    status, output = programs.finish([*LEXCA, "fleet", fleet_file, "--sim", "--once"], client)
    assert status == 0, output
    assert "ignores ROS_DISCOVERY_SERVER" in output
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
        # Cyclone refuses to start past its 32 ports, so there the base needs the same settings.
        widened = widening(os.environ | rmw) if rmw is CYCLONE else {}
        base = programs.start([*(prefix if widened else []), *PROBE], rmw | widened).says("heard 0.")
        running.end()
        base.end()


def test_with_the_settings_of_ros_alone_two_late_processes_miss_each_other(programs):
    if os.environ.get("ROS_DISTRO") == "humble":
        pytest.skip("Humble uses multicast on localhost, which has no such limit")
    programs.take_ports(40)
    probes = [programs.start([*PROBE, number], FAST_DDS) for number in (1, 2)]
    for probe in probes:
        probe.says("ready.")
    time.sleep(ANNOUNCEMENT)
    assert not any("heard" in probe.output for probe in probes)
