"""Each rule by which a finding stops a guard's robot or shows in its diagnostics, without ROS."""

from dataclasses import replace

import pytest

from lex_collision_avoidance.control.motion import STOP, Command, Pose
from lex_collision_avoidance.coordination.messages import Directive, Epoch
from lex_collision_avoidance.coordination.onboard.fault_policy import (
    FaultPolicy,
    Observations,
    ResolvedNames,
    Severity,
    start_notice,
)
from lex_collision_avoidance.coordination.onboard.guard import Guard
from lex_collision_avoidance.fleet import Fleet, Robot, Settings
from lex_collision_avoidance.fleet.health_checks import UNSTAMPED
from lex_collision_avoidance.sets.parts import CorridorPart
from lex_collision_avoidance.sets.route import Route
from support.fleets import ROBOT

R1 = Robot(name="r1", **ROBOT)
NAMES = ResolvedNames("/r1/guard", "/r1/pose", "/r1/cmd_vel_in", "/r1/cmd_vel")
ORIGIN, AHEAD = (0.0, 0.0, 0.0), Command((0.3, 0.0, 0.0))
PART = CorridorPart(Route((ORIGIN, (9.0, 0.0, 0.0))), False, 9.0, 0.1)
GO = Directive(Epoch(2, 7), sequence=5, mission=1, guard_id=42, part=PART, permit=4.0)
NOW = 10.0


def started(names=NAMES, robot=R1):
    """A guard that has heard nothing yet, and its policy."""
    guard = Guard(robot, Settings(), 42, now=0.0)
    policy = FaultPolicy(guard, names, NOW)
    guard.step(NOW - 1.0)
    return guard, policy


def driving(names=NAMES, directive=GO):
    """A guard with a directive, a pose and a command, and its policy."""
    guard, policy = started(names)
    policy.on_pose(unstamped=False)
    guard.on_directive(directive, NOW)
    guard.on_pose(Pose(ORIGIN, 0.0, NOW), NOW)
    guard.on_command(AHEAD, NOW)
    guard.step(NOW)
    return guard, policy


def test_a_check_that_finds_nothing_changes_nothing():
    guard, policy = driving()
    policy.on_check(Observations())
    assert not policy.needs_step
    assert not policy.is_looped
    assert guard.step(NOW) == AHEAD
    assert policy.diagnose() == (Severity.OK, "moving")


@pytest.mark.parametrize(
    ("observations", "reason", "unguarded"),
    [
        (Observations(clock_error="paused"), "paused", False),
        (Observations(pose_topic_error="wrong pose"), "wrong pose", False),
        (Observations(input_topic_error="wrong input"), "wrong input", False),
        (Observations(output_topic_error="wrong output"), "wrong output", False),
        (Observations(other_publishers="/teleop"), "/teleop also publishes on /r1/cmd_vel;", True),
        (Observations(other_publishers="/r1/guard"), "two guards are named r1;", True),
        (Observations(bypasses=[("/joy", "/r1/other")]), "/joy publishes on /r1/other, past the guard", True),
    ],
)
def test_a_finding_stops_the_robot_until_a_check_finds_it_gone(observations, reason, unguarded):
    guard, policy = driving()
    policy.on_check(observations)
    assert policy.needs_step
    assert guard.step(NOW) == STOP
    assert guard.reason.startswith(reason)
    assert guard.report(NOW).breach == unguarded
    assert policy.diagnose() == (Severity.ERROR, f"fault: {guard.reason}")
    policy.on_check(Observations())
    assert policy.needs_step
    assert guard.step(NOW) == AHEAD


def test_a_listener_that_cannot_hear_the_guard_is_only_a_warning():
    guard, policy = driving()
    policy.on_check(Observations(listener_error="wrong listener"))
    assert guard.step(NOW) == AHEAD
    assert policy.diagnose() == (Severity.WARNING, "moving; wrong listener")


@pytest.mark.parametrize(("finding", "reports"), [("clock_error", 3), ("pose_topic_error", 1)])
def test_a_guard_goes_on_reporting_while_its_clock_stands_still(finding, reports):
    (guard, policy), sent = driving(), []
    for _ in range(3):
        policy.on_check(Observations(**{finding: "wrong"}))
        guard.step(NOW)
        sent.append(guard.report(NOW, policy.needs_report))
    assert len({report.sequence for report in sent if report}) == reports


def test_an_input_wired_to_the_output_is_an_unguarded_fault_that_no_check_clears():
    guard, policy = driving(NAMES._replace(input_topic=NAMES.output_topic))
    policy.on_check(Observations())
    assert policy.is_looped
    assert guard.step(NOW) == STOP
    assert guard.reason == "input_topic and output_topic are both /r1/cmd_vel; change one"
    assert guard.report(NOW).breach


@pytest.mark.parametrize(
    "withdraw",
    [lambda policy: policy.on_give_up(""), lambda policy: policy.on_check(Observations())],
    ids=["by an empty reason", "when its publisher is gone"],
)
def test_a_give_up_stops_the_robot_until_it_is_withdrawn(withdraw):
    guard, policy = driving()
    policy.on_give_up("x" * 1000)
    policy.on_check(Observations(has_give_up_publisher=True))
    assert (guard.step(NOW), guard.reason, guard.report(NOW).breach) == (STOP, "x" * 300, False)
    withdraw(policy)
    assert guard.step(NOW) == AHEAD


def test_a_clock_that_starts_over_stops_the_robot_until_a_new_pose():
    guard, policy = driving()
    policy.on_clock_reset("")
    assert guard.step(NOW) == STOP
    assert "started over" in guard.reason
    guard.on_pose(Pose(ORIGIN, 0.0, NOW), NOW)
    assert guard.step(NOW) == AHEAD


def test_a_clock_that_keeps_starting_over_is_a_fault_before_the_next_check():
    guard, policy = driving()
    policy.on_clock_reset("it keeps jumping back")
    guard.on_pose(Pose(ORIGIN, 0.0, NOW), NOW)
    assert (guard.step(NOW), guard.reason) == (STOP, "it keeps jumping back")


def test_a_missing_pose_is_a_warning_for_ten_checks_and_then_an_error():
    _, policy = started()
    notices = [policy.diagnose() for _ in range(11)]
    assert [notice.severity for notice in notices] == [Severity.WARNING] * 10 + [Severity.ERROR]
    assert notices[0].text == "fault: no pose has arrived on /r1/pose"


def test_the_first_pose_ends_the_grace_period():
    guard, policy = driving()
    guard.step(NOW + 2 * R1.pose_timeout)
    assert policy.diagnose().severity is Severity.ERROR


@pytest.mark.parametrize(("make", "clock_error"), [(started, ""), (started, "paused"), (driving, "paused")])
def test_waiting_for_a_simulator_stops_the_robot_and_is_an_error_only_after_its_start(make, clock_error):
    guard, policy = make()
    for starting, severity in [(True, Severity.WARNING)] * 20 + [(False, Severity.ERROR)]:
        policy.on_check(Observations(clock_error=clock_error, simulator_starting=starting))
        assert guard.step(NOW) == STOP
        assert policy.diagnose().severity is severity


def test_a_pose_that_is_lost_while_a_simulator_starts_is_an_error():
    guard, policy = driving()
    policy.on_check(Observations(simulator_starting=True))
    guard.step(NOW + 2 * R1.pose_timeout)
    assert policy.diagnose().severity is Severity.ERROR


@pytest.mark.parametrize("start", [Observations(), Observations("paused", simulator_starting=True)])
def test_a_wiring_error_has_no_grace_period(start):
    guard, policy = started()
    policy.on_check(start._replace(pose_topic_error="wrong pose"))
    guard.step(NOW)
    assert policy.diagnose().severity is Severity.ERROR


def test_a_breach_is_an_error():
    guard, policy = driving()
    guard.on_pose(Pose((2.0, 0.5, 0.0), 0.0, NOW + 0.01), NOW + 0.01)
    guard.step(NOW + 0.01)
    assert policy.diagnose() == (Severity.ERROR, f"breach: {guard.reason}")


@pytest.mark.parametrize(
    ("part", "reaction_times", "warns"), [(PART, 1.1, True), (PART, 0.9, False), (None, 1.1, False)]
)
def test_a_late_step_draws_one_warning_if_the_robot_has_a_plan(part, reaction_times, warns):
    _, policy = driving(directive=replace(GO, part=part))
    late = NOW + reaction_times * R1.reaction_time
    policy.on_step(late)
    policy.on_step(late + 0.001)
    notice = policy.diagnose()
    assert notice.severity is (Severity.WARNING if warns else Severity.OK)
    assert ("raise reaction_time" in notice.text) == warns
    assert policy.diagnose().severity is Severity.OK


def test_only_the_first_pose_without_a_stamp_draws_a_warning():
    _, policy = started()
    notices = [policy.on_pose(unstamped) for unstamped in (False, True, True)]
    assert notices == [None, (Severity.WARNING, UNSTAMPED), None]


@pytest.mark.parametrize(("source", "key"), [("topic", "pose_type"), ("amcl", "pose_source")])
def test_the_advice_on_poses_names_the_key_that_sets_their_type(source, key):
    _, policy = started(robot=replace(R1, pose_source=source))
    assert policy.pose_advice == f"change {key}"


@pytest.mark.parametrize(("unset", "severity"), [("latency", Severity.OK), ("pose_error", Severity.WARNING)])
def test_assumed_defaults_are_announced_and_only_pose_error_is_a_warning(unset, severity):
    notice = start_notice(Fleet({"r1": R1}, unset={"r1": {unset}}), "r1")
    assert notice.severity is severity
    assert notice.text.startswith(f"assuming {unset} ")


def test_nothing_is_announced_when_nothing_is_assumed():
    assert start_notice(Fleet({"r1": R1}), "r1") is None
