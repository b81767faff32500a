"""`lexca calibrate` and its node, on the built-in simulator."""

import signal
import subprocess
import sys

import pytest
from geometry_msgs.msg import Twist

from lex_collision_avoidance.calibration import procedure as procedure_module
from lex_collision_avoidance.calibration.advice import advise
from lex_collision_avoidance.calibration.procedure import Procedure
from lex_collision_avoidance.control.motion import STOP
from lex_collision_avoidance.fleet import load_fleet
from lex_collision_avoidance.ros.bringup.host import overrides
from lex_collision_avoidance.ros.guard_node import GuardNode
from lex_collision_avoidance.ros.simulator_node import SimulatorNode
from lex_collision_avoidance.ros.tools import calibration as calibration_node
from lex_collision_avoidance.ros.tools.calibration import CalibrationNode
from support.ros.fleet import LiveFleet, row


@pytest.fixture(autouse=True)
def quick_start(monkeypatch):
    """Nodes in one process know of each other at once."""
    monkeypatch.setattr(calibration_node, "_DISCOVERY_CHECKS", 2)
    monkeypatch.setattr(procedure_module, "_LISTENING", 0.2)


def calibrating(ros, path, **parameters):
    fleet = load_fleet(path)
    procedure = Procedure(fleet.robots["r1"])
    ros.add(CalibrationNode(fleet, procedure, parameter_overrides=overrides(**parameters)))
    return procedure


def test_it_measures_a_base_from_its_odometry_on_simulated_time(ros, monkeypatch):
    monkeypatch.setattr(procedure_module, "_ROUNDS", 1)
    live = LiveFleet(ros, row(1, pose_type="odometry", pose_topic="odom"), ())
    procedure = calibrating(ros, live.file, use_sim_time=True)
    ros.until(lambda: procedure.done, lambda: procedure.activity)
    advice = advise(procedure)
    assert advice.source == "odometry"
    assert 1.0 < advice.values["max_accel"] <= 3.0


def test_it_refuses_while_a_guard_runs_and_never_becomes_a_second_publisher(ros):
    path = ros.fleet_file(row(1))
    ros.start(SimulatorNode, fleet_file=path)
    ros.start(GuardNode, "r1", fleet_file=path)
    procedure = calibrating(ros, path)
    ros.spin(0.4)
    ros.until(lambda: procedure.done)
    assert procedure.error.startswith("/r1/guard publishes on /r1/cmd_vel")
    assert ros.node.count_publishers("/r1/cmd_vel") == 1


@pytest.mark.parametrize("topic", ["/r1/cmd_vel", "/r1/cmd_vel_unstamped"])
def test_it_stops_the_base_when_another_publisher_appears(ros, topic):
    path = ros.fleet_file(row(1))
    simulator = ros.start(SimulatorNode, fleet_file=path)
    simulator.create_subscription(Twist, "r1/cmd_vel_unstamped", print, 1)
    body, procedure = simulator.bodies["r1"], calibrating(ros, path)
    ros.until(lambda: body.command != STOP, "the robot to drive")
    ros.node.create_publisher(Twist, topic, 1)
    ros.until(lambda: procedure.done and body.command == STOP, "zeros")
    assert procedure.error.startswith(f"/bench publishes on {topic};")


def test_the_command_leaves_the_base_at_zero_even_on_ctrl_z(ros):
    path = ros.fleet_file(row(1, pose_error=0.0))
    body = ros.start(SimulatorNode, fleet_file=path, pose_rate=5.0, pose_delay=0.1).bodies["r1"]
    command = [sys.executable, "-m", "lex_collision_avoidance.cli", "calibrate", path, "--robot=r1", "--yes"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            ros.until(lambda: body.command != STOP or process.poll() is not None, "the robot to drive")
            process.send_signal(signal.SIGTSTP)
            ros.until(lambda: process.poll() is not None and body.command == STOP, "zeros")
        finally:
            process.kill()
        assert "r1 was not calibrated: it was interrupted" in process.communicate()[1]
    assert process.returncode == 1
