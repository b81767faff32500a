"""What only a process of its own can show: signals, crashes, respawns, exit statuses and the command line."""

import signal
import subprocess
import sys

import pytest
from geometry_msgs.msg import PoseStamped, Twist
from rclpy.publisher import Publisher
from rclpy.utilities import get_rmw_implementation_identifier

from lex_collision_avoidance.control.motion import STOP, Command
from lex_collision_avoidance.coordination.messages import State
from lex_collision_avoidance.errors import InputError
from lex_collision_avoidance.ros.bringup.processes import roles_by_process
from lex_collision_avoidance.ros.conversions.geometry import to_twist
from lex_collision_avoidance.ros.guard_node import GuardNode
from lex_collision_avoidance.ros.simulator_node import SimulatorNode
from support.ros.fleet import LiveFleet, row

AHEAD = Command((0.5, 0.0, 0.0))
PATIENT = {"pose_timeout": 5.0, "command_timeout": 60.0, "link_timeout": 60.0}
ONLY_FAST_DDS = pytest.mark.skipif(
    "fastrtps" not in get_rmw_implementation_identifier(),
    reason="only Fast DDS refuses a topic of two types in one process",
)
HOST = [sys.executable, "-m", "lex_collision_avoidance.ros.bringup.host"]
LEXCA = [sys.executable, "-m", "lex_collision_avoidance.cli"]
CRASHING_GUARD = """
import signal
from lex_collision_avoidance.ros.guard_node import GuardNode, main
signal.signal(signal.SIGUSR1, lambda *_: setattr(GuardNode, "_observe", lambda self: 1 / 0))
main()
"""


@pytest.fixture
def live(ros):
    """One robot that wants to drive on for ever. The test starts its guard."""
    live = LiveFleet(ros, row(1, **PATIENT) | {"sets": "corridor"}, ("assignment",), simulated=False)
    commands = ros.node.create_publisher(Twist, "r1/cmd_vel_in", 1)
    wanted = to_twist(AHEAD, "twist", None, "")
    live.world.on_tick.append(lambda: commands.publish(wanted))
    live.send([(1000, 0)])
    return live


def drives(live):
    live.until(lambda: live.bodies["r1"].command == AHEAD, "the robot to drive")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_the_base_at_zero(ros, live, number, capfd):
    guard = ros.spawn(live.file, "guard:r1")
    drives(live)
    guard.process.send_signal(number)
    ros.until(lambda: guard.ended, "the guard to end")
    live.until(lambda: live.bodies["r1"].command == STOP, "zeros")
    assert guard.process.returncode == 0
    assert "Traceback" not in capfd.readouterr().err


def test_an_unhandled_error_leaves_the_base_at_zero(ros, live):
    arguments = ["--ros-args", "-r", "__ns:=/r1", "-p", f"fleet_file:={live.file}"]
    command = [sys.executable, "-c", CRASHING_GUARD, *arguments]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as guard:
        try:
            drives(live)
            guard.send_signal(signal.SIGUSR1)
            ros.until(lambda: guard.poll() is not None, "the guard to end")
        finally:
            guard.kill()
        assert "ZeroDivisionError" in guard.stderr.read()
    live.until(lambda: live.bodies["r1"].command == STOP, "zeros")
    assert guard.returncode == 1


def test_a_guard_that_ends_waits_for_a_busy_base_to_take_its_zeros(ros, monkeypatch):
    guard, waits = ros.start(GuardNode, "r1", fleet_file=ros.fleet_file(row(1))), []
    monkeypatch.setattr(
        Publisher, "wait_for_all_acked", lambda publisher, _: waits.append(publisher.topic_name)
    )
    ros.runner.end(guard)
    assert waits == ["/r1/cmd_vel"]


def test_a_killed_guard_leaves_the_base_running_and_its_successor_sends_zeros_first(ros, live):
    guard = ros.spawn(live.file, "guard:r1")
    drives(live)
    live.until(lambda: live.robot("r1").state is State.MOVING, "the status to catch up")
    guard.process.kill()
    ros.until(lambda: guard.ended, "the guard to end")
    live.until(lambda: live.robot("r1").state is State.SILENT, "the guard to be missed")
    assert live.bodies["r1"].command == AHEAD

    heard = live.world.commands["r1"]
    heard.clear()
    guard.respawn()
    ros.until(lambda: heard, "the new guard")
    assert heard[0] == Twist()
    drives(live)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["-p", "max_speed:=-1.0"], "max_speed must be from"),
        (["-p", "input_topic:=not a topic"], "not a topic"),
        pytest.param(["-p", "input_topic:=pose"], "pose", marks=ONLY_FAST_DDS),
        (["-p", "use_sim_time:=1"], "use_sim_time"),
        (["--no-such-flag"], "--no-such-flag"),
    ],
)
def test_a_bad_argument_ends_a_node_with_status_2_and_no_traceback(ros, arguments, words):
    status, _, errors = ros.finish([*HOST, ros.fleet_file(row(1)), "guard:r1", "--ros-args", *arguments])
    assert status == 2
    assert words in errors
    assert "Traceback" not in errors


def test_lexca_fleet_exits_with_2_when_a_node_refuses_the_file(ros):
    status, _, errors = ros.finish([*LEXCA, "fleet", ros.fleet_file(row(1, pose_source="odometry"))])
    assert status == 2
    assert "give its `start` and its `yaw`" in errors


def test_lexca_fleet_says_what_it_waits_for(ros):
    command = [*LEXCA, "fleet", ros.fleet_file(row(1) | {"goals": [[1, 0]]})]
    with (ros.folder / "errors").open("w") as errors:
        process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=errors, text=True)
    try:
        for words in ("(r1: no pose has arrived on /r1/pose)", "[r1.guard]: fault: no pose has arrived"):
            ros.until(lambda words=words: words in (ros.folder / "errors").read_text(), words)
    finally:
        process.terminate()
        output, _ = process.communicate()
    assert process.returncode == 1
    assert "no pose has arrived on /r1/pose" in output


def test_the_simulators_robots_keep_their_last_command_and_can_collide(ros, capfd):
    document = row(2)
    document["robots"]["r2"]["start"] = [0.5, 0.0]
    simulator = ros.start(SimulatorNode, fleet_file=ros.fleet_file(document))
    poses = ros.listen(PoseStamped, "r1/pose")
    ros.publisher(Twist, "r1/cmd_vel").publish(to_twist(AHEAD, "twist", None, ""))
    ros.until(lambda: poses and poses[-1].pose.position.x > 0.25, "r1 to move")
    assert simulator.trace.closest.gap < 0.0
    assert "contact between r1 and r2" in capfd.readouterr().err


def test_the_simulator_refuses_simulated_time(ros):
    with pytest.raises(InputError, match="set use_sim_time to false"):
        ros.start(SimulatorNode, fleet_file=ros.fleet_file(row(1)), use_sim_time=True)


def test_a_guard_imports_nothing_heavy():
    script = "import sys, lex_collision_avoidance.ros.guard_node; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "rclpy" in modules
    assert not {"scipy", "matplotlib", "PIL", "lex_collision_avoidance.planning.planner"} & set(modules)


def test_lexca_status_says_what_each_robot_does_and_why(ros):
    live = LiveFleet(ros, row(2), ("assignment", "guard"), namespace="/hall", speed=1.0)
    live.world.blind.add("r2")
    live.send([(1, 0)])
    live.until(lambda: "no pose" in live.robot("r2").reason, "the reason")
    status, output, _ = ros.finish([*LEXCA, "status", "--namespace", "hall", "--timeout", "50"])
    assert status == 0
    lines = {line.split()[0]: line for line in output.splitlines()}
    assert "waiting for r2" in lines["Fleet"]
    assert "holding" in lines["r1"]
    assert "no pose has arrived on /hall/r2/pose" in lines["r2"]


@pytest.mark.parametrize(
    ("namespace", "expected", "words"), [("/", 1, "ROS_DOMAIN_ID"), ("not a name", 2, "not a name")]
)
def test_lexca_status_without_a_fleet_says_what_to_check(ros, namespace, expected, words):
    status, output, errors = ros.finish([*LEXCA, "status", "--namespace", namespace, "--timeout", "0.2"])
    assert (status, output) == (expected, "")
    assert words in errors
    assert "Traceback" not in errors


@pytest.mark.parametrize("count", [1, 12, 13, 200])
@pytest.mark.parametrize("kinds", [["guard"], ["guard", "follower"], ["guard", "follower", "peer"]])
def test_every_role_gets_one_place_in_few_enough_processes_for_localhost_discovery(count, kinds):
    names = [f"r{i}" for i in range(count)]
    processes = roles_by_process(names, kinds)
    assert len(processes) <= 24
    assert all(processes)
    roles = sorted(role for process in processes for role in process)
    assert roles == sorted(f"{kind}:{name}" for kind in kinds for name in names)
