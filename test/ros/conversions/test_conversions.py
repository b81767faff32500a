"""Each value survives the way to its message, through DDS's encoding, and back."""

import math
from dataclasses import replace

import pytest
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Pose as PoseMessage
from geometry_msgs.msg import PoseArray, Quaternion, Twist
from rclpy.serialization import deserialize_message, serialize_message
from std_msgs.msg import Header

from lex_collision_avoidance import msg
from lex_collision_avoidance.control.motion import Command, Pose
from lex_collision_avoidance.coordination.dispatch.mission import Outcome, Result
from lex_collision_avoidance.coordination.dispatch.status import FleetStatus
from lex_collision_avoidance.coordination.messages import Directive, Epoch, Report, RobotStatus, State
from lex_collision_avoidance.errors import InputError
from lex_collision_avoidance.fleet import Robot, Settings
from lex_collision_avoidance.planning.plan import Problem
from lex_collision_avoidance.planning.planner import make_plan
from lex_collision_avoidance.ros.conversions import geometry
from lex_collision_avoidance.ros.conversions import protocol as conversions
from lex_collision_avoidance.ros.conversions.status import from_status, to_status
from lex_collision_avoidance.sets.parts import CorridorPart, Departure, LensPart, Width
from lex_collision_avoidance.sets.route import Route
from support.ros.fleet import SMALL

ROBOT = Robot(
    name="r1", **SMALL, pose_error=0.02, latency=0.2, motor_lag=0.15, reaction_time=0.3, goal_tolerance=0.4
)
EPOCH = Epoch(7, 2**62)
CORRIDOR = CorridorPart(
    Route(((1e7, 0.1, 0.0), (1e7, 2.0, 1.0), (3.0, 2.0, 1.0)), 2.0), False, 9.0, 0.1, -3.0
)
LENS = LensPart(Route(((0.0, 0.0, 0.0), (4.0, 0.0, 0.0))), False, 4.5, 0.5)
SPARE = LensPart(Route(((0.0, 5.0, 0.0),)), True, 1.0, 0.5)
BENT = Route(((0.0, 0.0, 0.0), (0.5, 0.0, 0.0), (0.5, 3.0, 0.0)))
WIDTHS = (Width(0.0, 0.1), Width(0.5, 0.3), Width(2.0, 0.2))
DEPARTING = CorridorPart(BENT, False, 3.5, 0.1, None, WIDTHS, Departure(0.5, 0.26))
PINNED = CorridorPart(Route(((0.0, 5.0, 0.0),)), True, 0.0, 0.001, departure=Departure())


def sent(message):
    return deserialize_message(serialize_message(message), type(message))


@pytest.mark.parametrize("part", [None, CORRIDOR, LENS, SPARE, DEPARTING, PINNED])
def test_a_directive_comes_back_the_same(part):
    directive = Directive(EPOCH, 3, 4, 5, part, 1.25, True, ("r2", "r3"))
    assert conversions.from_directive(sent(conversions.to_directive("r1", directive))) == directive


@pytest.mark.parametrize("news", [{"parked": True}, {"awaited": True}, {"commitment": 0.75}], ids=str)
def test_a_directive_brings_what_a_controller_needs(news):
    directive = Directive(EPOCH, **news)
    assert conversions.from_directive(sent(conversions.to_directive("r1", directive))) == directive


@pytest.mark.parametrize("value", [-0.1, math.nan, math.inf])
def test_a_commitment_or_a_motor_lag_that_makes_no_sense_is_refused(value):
    with pytest.raises(InputError, match="not a length"):
        conversions.from_directive(sent(conversions.to_directive("r1", Directive(EPOCH, commitment=value))))
    report = sent(conversions.to_report(Report(ROBOT, 1, 2, EPOCH)))
    report.robot.motor_lag = value
    with pytest.raises(InputError, match="motor_lag"):
        conversions.from_report(report)


@pytest.mark.parametrize("flag", ["parked", "stranded"])
def test_a_report_brings_each_flag_and_the_motor_lag(flag):
    report = Report(ROBOT, 1, 2, EPOCH, **{flag: True})
    message = sent(conversions.to_report(report))
    assert (getattr(message, flag), message.robot.motor_lag) == (True, 0.15)
    assert conversions.from_report(message) == report


@pytest.mark.parametrize("state", State)
@pytest.mark.parametrize("position", [None, (0.0, 0.0, 0.0), (1e7, -0.001, 2.0)])
def test_a_report_comes_back_the_same(state, position):
    report = Report(
        ROBOT, 1, 2, EPOCH, 3, 4, position, True, False, 1.5, True, False, state, "wäits", (), "hall", 3
    )
    assert conversions.from_report(sent(conversions.to_report(report))) == report


@pytest.mark.parametrize("sets", ["lens", "corridor"])
def test_a_plan_comes_back_the_same(sets):
    starts = {"r1": (0.0, 0.0, 0.0), "r2": (0.0, 3.0, 0.0), "r3": (0.0, 9.0, 0.0)}
    goals = {0: (2.0, 0.0, 0.0), 1: (2.0, 3.0, 0.0)}
    robots = {name: replace(ROBOT, name=name) for name in starts}
    plan = make_plan(Problem(robots, starts, goals, Settings(sets=sets)))
    back = conversions.from_assignment(sent(conversions.to_assignment(plan, 1, [*goals.values()], Header())))
    for field in ("sets", "why", "margin", "safety_distance", "parts"):
        assert getattr(back, field) == getattr(plan, field)
    assert (list(back.orders), list(back.precedences)) == (list(plan.orders), list(plan.precedences))


def test_a_status_comes_back_the_same():
    robot = RobotStatus("r1", State.WAITING, "it waits", ("r2",), -1, 2.0, 1.0, math.inf)
    outcomes = tuple(Outcome(number, result, "because") for number, result in enumerate(Result))
    status = FleetStatus("running", "why", 9, 2, (robot,), outcomes)
    assert from_status(sent(to_status(status, Header()))) == status


def test_a_safe_set_gives_its_bounds_and_a_hold_gives_none():
    message = sent(conversions.to_safe_set(LENS.safe_set(2.0, 1.0), Header()))
    assert [(bound.spine[0].x, bound.radius) for bound in message.bounds] == [(0.0, 2.0), (4.0, 4.0)]
    assert sent(conversions.to_safe_set(CORRIDOR.safe_set(2.0, 1.0), Header())).vertical_stretch == 2.0
    assert list(conversions.to_safe_set(None, Header()).bounds) == []


def test_a_safe_set_gives_a_radius_for_each_segment_only_if_they_differ():
    (bound,) = sent(conversions.to_safe_set(DEPARTING.safe_set(3.0, 1.0), Header())).bounds
    assert ([point.y for point in bound.spine], list(bound.radii)) == ([0.5, 1.5, 2.5], [0.3, 0.2])
    assert bound.radius == 0.2
    (bound,) = sent(conversions.to_safe_set(DEPARTING.safe_set(1.5, 1.0), Header())).bounds
    assert (bound.radius, list(bound.radii)) == (0.3, [])


@pytest.mark.parametrize("kind", geometry.COMMAND_TYPES)
def test_a_command_comes_back_the_same(kind):
    command = Command((0.1, -0.2, 0.3), -1.5)
    assert geometry.from_twist(sent(geometry.to_twist(command, kind, Time(sec=1), "base"))) == command


def test_nan_in_an_axis_that_no_robot_has_spoils_the_command():
    twist = Twist()
    twist.angular.x = math.nan
    assert not geometry.from_twist(twist).finite


@pytest.mark.parametrize("kind", geometry.POSE_TYPES)
@pytest.mark.parametrize("yaw", [0.0, -3.0, 3.0])
def test_a_pose_comes_back_the_same_and_odometry_brings_its_velocity(kind, yaw):
    pose = Pose((1.0, 2.0, 3.0), yaw, 5.0, Command((0.5, 0.0, 0.0), 0.1))
    back = geometry.from_pose(sent(geometry.to_pose(pose, kind, Time(), "map")), 5.0)
    assert (back.position, back.yaw) == (pose.position, pytest.approx(yaw))
    assert back.velocity == (pose.velocity if kind == "odometry" else None)


def test_a_quaternion_of_any_length_gives_a_heading_and_zeros_leave_it_free():
    turns = [Quaternion(z=3.0, w=3.0), Quaternion(w=0.0), Quaternion(w=math.nan), Quaternion(w=1e200)]
    goals = PoseArray(poses=[PoseMessage(orientation=turn) for turn in turns])
    assert geometry.headings_of(goals) == {0: pytest.approx(math.pi / 2)}


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("sets", "box"),
        ("route", []),
        ("half_width", 0.0),
        ("half_width", math.nan),
        ("limit", -1.0),
        ("limit", math.inf),
        ("vertical_stretch", 0.5),
    ],
)
def test_a_part_that_makes_no_sense_is_refused(field, value):
    message = sent(conversions.to_part("r1", LENS))
    setattr(message, field, value)
    with pytest.raises(InputError):
        conversions.from_part(message)


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("sets", "lens"),
        ("half_width", 0.15),
        ("width_marks", []),
        ("width_marks", [0.0, 0.5]),
        ("width_marks", [0.1, 0.5, 2.0]),
        ("width_marks", [0.0, 2.0, 0.5]),
        ("width_marks", [0.0, 0.5, 0.5]),
        ("width_marks", [0.0, 0.5, math.nan]),
        ("half_widths", []),
        ("half_widths", [0.1, 0.3, 0.05]),
        ("half_widths", [0.1, 0.3, math.nan]),
        ("half_widths", [0.1, 0.3, math.inf]),
        *(("departure", [msg.Departure(length=value, angle=0.2)]) for value in (-0.1, 0.6, 9.0, math.nan)),
        *(("departure", [msg.Departure(length=0.5, angle=value)]) for value in (-0.1, math.pi / 2, math.nan)),
        ("route", [geometry.to_point(point) for point in (BENT.points[0], *BENT.points)]),
    ],
)
def test_widths_or_a_departure_that_make_no_sense_are_refused(field, value):
    message = sent(conversions.to_part("r1", DEPARTING))
    setattr(message, field, value)
    with pytest.raises(InputError):
        conversions.from_part(sent(message))
