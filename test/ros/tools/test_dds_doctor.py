"""`lexca doctor` on live fleets."""

import sys

from geometry_msgs.msg import Twist, TwistStamped

from lex_collision_avoidance.fleet.health_checks import findings
from lex_collision_avoidance.ros.assignment_node import AssignmentNode
from lex_collision_avoidance.ros.guard_node import GuardNode
from lex_collision_avoidance.ros.tools.graph_snapshot import SnapshotNode
from support.ros.fleet import LiveFleet, row

DOCTOR = [sys.executable, "-m", "lex_collision_avoidance.cli", "doctor"]


def test_a_healthy_fleet_in_a_namespace_gets_only_warnings_however_short_the_timeout(ros):
    live = LiveFleet(
        ros, row(2, pose_timeout=30.0, link_timeout=30.0), namespace="/hall", simulated=False
    ).ready()
    status, output, errors = ros.finish([*DOCTOR, live.file, "--namespace", "/hall", "--timeout", "0.01"])
    assert (status, errors) == (0, ""), output
    warning, defaults, summary = output.splitlines()
    assert warning.startswith("warning: fleet: pose_error is 0")
    assert defaults.startswith("warning: fleet: the guarantee rests on the defaults")
    assert "this computer's clock" in summary


def test_stamps_are_held_against_simulated_time_when_there_is_a_clock(ros):
    live = LiveFleet(ros, row(1), speed=1.0)
    _, output, _ = ros.finish([*DOCTOR, live.file, "--timeout", "2"])
    assert "simulated time from /clock" in output
    assert "stamp is" not in output


def test_status_and_doctor_name_a_clock_that_never_comes(ros):
    live = LiveFleet(ros, row(1), (), simulated=False)
    live.start(GuardNode, "r1", use_sim_time=True)
    live.diagnosis("r1/guard", "/clock")  # So the assignment node misses the guard's first reports.
    live.start(AssignmentNode, use_sim_time=True)
    live.until(lambda: "/clock is paused or not published" in live.robot("r1").reason, "the guard's reason")
    live.until(lambda: "/clock is paused or not published" in live.status.reason, "the fleet's reason")
    problems = [
        found.text for found in findings(live.fleet, live.start(SnapshotNode).snapshot()) if found.problem
    ]
    assert "nothing publishes /clock, but use_sim_time is true for /assignment and 1" in "; ".join(problems)


def test_with_nothing_running_it_says_what_to_start(ros):
    status, output, errors = ros.finish([*DOCTOR, ros.fleet_file(row(1)), "--timeout", "0.2"])
    assert (status, errors) == (1, "")
    assert "problem: r1: no pose came on /r1/pose" in output
    assert "problem: fleet: no assignment node answers" in output


def test_the_snapshot_sees_frames_clocks_types_other_publishers_and_processes(ros):
    live, outsider = LiveFleet(ros, row(2, pose_error=0.01)), ros.outside_node()
    outsider.create_publisher(Twist, "r1/cmd_vel", 1)
    outsider.create_subscription(TwistStamped, "r2/cmd_vel", print, 1)
    live.world.create_subscription(Twist, "r2/cmd_vel_unstamped", print, 1)
    ros.node.create_publisher(Twist, "r2/cmd_vel_unstamped", 1)
    node = live.start(SnapshotNode)

    def finds(*words):
        def texts():
            return [finding.text for finding in findings(live.fleet, node.snapshot())]

        ros.until(lambda: all(any(word in text for text in texts()) for word in words), texts)

    finds(
        "/outsider publishes on /r1/cmd_vel", "set output_type to twist_stamped", "r2/cmd_vel_unstamped, past"
    )
    assert node.snapshot().processes == 2
    live.world.stamp_offset = -60.0
    finds("behind this node's clock")
    live.world.frame = "odom"
    finds("'odom'")
    live.world.paused = True
    finds("/clock is paused")


def test_the_snapshot_sees_a_missing_map_and_a_guard_with_other_figures(ros):
    live = LiveFleet(ros, row(1, pose_error=0.05) | {"map_topic": "map"}, ("assignment",))
    live.start(GuardNode, "r1", pose_error=0.0)
    node = live.start(SnapshotNode)

    def problems():
        return "; ".join(finding.text for finding in findings(live.fleet, node.snapshot()) if finding.problem)

    for words in ("no map has come on map", "its guard has pose_error 0.0, and this file 0.05"):
        ros.until(lambda words=words: words in problems(), problems)
