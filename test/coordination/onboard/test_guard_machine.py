"""One guard, fed by hand."""

import math
from dataclasses import replace

import pytest

from lex_collision_avoidance.control.motion import STOP, Command, Pose
from lex_collision_avoidance.control.path_follower import PathFollower
from lex_collision_avoidance.coordination.messages import Directive, Epoch
from lex_collision_avoidance.coordination.onboard.guard import Guard
from lex_collision_avoidance.fleet import Robot, Settings
from lex_collision_avoidance.sets.parts import CorridorPart
from lex_collision_avoidance.sets.route import Route
from lex_collision_avoidance.simulation.body import Body
from lex_collision_avoidance.simulation.conditions import Disturbances
from support.fleets import ROBOT

ORIGIN = (0.0, 0.0, 0.0)
AHEAD = Command((0.3, 0.0, 0.0))
PART = CorridorPart(Route((ORIGIN, (9.0, 0.0, 0.0))), False, 9.0, 0.1)
GO = Directive(Epoch(2, 7), sequence=5, mission=1, guard_id=42, part=PART, permit=4.0)


@pytest.fixture
def guard():
    """At time 10 it has a plan, a pose and a command."""
    guard = Guard(Robot(name="r1", **ROBOT), Settings(), 42, now=0.0)
    guard.step(9.0)
    guard.on_directive(GO, 10.0)
    guard.on_pose(Pose(ORIGIN, 0.0, 10.0), 10.0)
    guard.on_command(AHEAD, 10.0)
    return guard


def test_a_safe_command_passes_unchanged(guard):
    assert guard.step(10.0) == AHEAD
    assert guard.state == "moving"


@pytest.mark.parametrize(
    ("upset", "words"),
    [
        (lambda guard: guard.on_command(Command((math.nan, 0.0, 0.0)), 10.0), "not finite"),
        (lambda guard: guard.on_command(Command(ORIGIN, math.inf), 10.0), "not finite"),
        (lambda guard: guard.on_pose(Pose((math.nan, 0.0, 0.0), 0.0, 10.0), 10.0), "not finite"),
        (lambda guard: guard.on_pose(Pose(ORIGIN, math.nan, 10.0), 10.0), "not finite"),
        (lambda guard: guard.on_bad_pose("wrong frame"), "wrong frame"),
        (lambda guard: guard.on_directive(replace(GO, sequence=6, paused=True), 10.0), "paused"),
        (lambda guard: guard.on_directive(Directive(Epoch(3, 7), 6), 10.0), "no plan"),
    ],
)
def test_it_sends_zeros_and_says_why(guard, upset, words):
    upset(guard)
    assert guard.step(10.0) == STOP
    assert words in guard.reason


def test_a_stale_pose_stops_it(guard):
    guard.on_command(AHEAD, 10.6)
    assert guard.step(10.6) == STOP
    assert "pose_timeout" in guard.reason
    assert guard.report(10.6).position is None


def test_a_stale_command_stops_it(guard):
    guard.on_pose(Pose(ORIGIN, 0.0, 10.6), 10.6)
    assert guard.step(10.6) == STOP
    assert "no command" in guard.reason


@pytest.mark.parametrize(
    "old",
    [replace(GO, sequence=4, permit=9.0), replace(GO, epoch=Epoch(1, 9), sequence=99, part=None)],
    ids=["an earlier directive", "an earlier epoch"],
)
def test_old_directives_change_nothing(guard, old):
    guard.on_directive(old, 10.0)
    assert (guard.reservation.part, guard.reservation.permit) == (PART, 4.0)


def test_a_plan_for_an_earlier_guard_process_is_not_taken():
    guard = Guard(Robot(name="r1", **ROBOT), Settings(), 43, now=0.0)
    guard.on_directive(GO, 0.0)
    assert guard.reservation.safe_set is None


def test_a_plan_cannot_come_back_after_a_hold(guard):
    guard.on_directive(Directive(Epoch(3, 7), 6), 10.0)
    guard.on_directive(replace(GO, sequence=7), 10.0)
    assert guard.reservation.safe_set is None


def test_a_reported_commitment_is_already_in_force(guard):
    guard.on_pose(Pose((2.0, 0.0, 0.0), 0.0, 10.01), 10.01)
    guard.step(10.01)
    commitment = guard.report(10.01).commitment
    assert commitment > 1.9
    assert guard.reservation.safe_set == PART.safe_set(4.0, commitment)


def test_it_reports_rest_only_once_the_robot_has_had_time_to_brake(guard):
    guard.step(10.0)
    guard.on_directive(Directive(Epoch(3, 7), 6), 10.05)
    rested = []
    for now in (10.0 + 0.05 * tick for tick in range(1, 20)):
        guard.on_pose(Pose(ORIGIN, 0.0, now), now)
        guard.step(now)
        rested += [now for report in [guard.report(now)] if report and report.at_rest]
    assert 10.05 + 0.3 <= rested[0] <= 10.7


def test_outside_its_set_it_reports_a_breach_and_commits_to_nothing(guard):
    guard.on_pose(Pose((2.0, 0.5, 0.0), 0.0, 10.01), 10.01)
    guard.on_command(Command((0.0, 0.3, 0.0)), 10.01)
    assert guard.step(10.01).linear[1] <= 0.0
    report = guard.report(10.01)
    assert (report.breach, report.state, report.commitment) == (True, "breach", 0.0)


@pytest.mark.parametrize("drive", ["differential", "holonomic"])
@pytest.mark.parametrize(
    ("corners", "start"),
    [
        ([(1.0, 0.0, 0.0), (1.0, 1.0, 0.0)], (0.85, 0.15, 0.0)),
        ([(-0.05, -0.01, 0.0), (1.0, 0.0, 0.0)], ORIGIN),
    ],
    ids=["outside the crook of a bend", "at a fold shorter than the corridor is wide"],
)
def test_the_path_follower_and_the_guard_find_a_way_on(drive, corners, start):
    robot = Robot(name="r1", pose_error=0.03, **ROBOT | {"drive": drive})
    route = Route((ORIGIN, *corners))
    part = CorridorPart(route, False, route.length, robot.half_width)
    body = Body(replace(robot, pose_error=0.0), start, 0.0, 2, Disturbances())
    guard, path_follower = Guard(robot, Settings(), 42, now=0.0), PathFollower(robot)
    for tick in range(1, 300):
        now = 0.05 * tick
        guard.on_directive(replace(GO, sequence=tick, part=part, permit=part.limit), now)
        guard.on_pose(body.pose(now), now)
        guard.on_command(path_follower.command(part, part.limit, body.pose(now), now), now)
        body.command = guard.step(now)
        body.advance(0.05)
    assert guard.state == "arrived"
