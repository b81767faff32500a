"""The filter keeps a robot inside its set, and otherwise stays out of its way."""

import math
from itertools import pairwise
from random import Random

import pytest

from lex_collision_avoidance.control.filter import within_limits
from lex_collision_avoidance.control.motion import STOP, Command
from lex_collision_avoidance.sets.bounds import Bound, SafeSet
from lex_collision_avoidance.sets.outline import enclosure
from lex_collision_avoidance.sets.vectors import ZERO, add, norm, scale, sub, turned, unit
from support import bases
from support.bases import Base, Rig, direction, random_commands, robot_with

DISC = SafeSet((Bound((ZERO,), 1.0),))
STRAIGHT = SafeSet((Bound(((-1.0, 0.0, 0.0), (100.0, 0.0, 0.0)), 0.1),))
AHEAD = Command((0.5, 0.0, 0.0))
SHAPES = {
    "ball": [([(0, 0)], 0.3)],
    "lens": [([(-5, 0)], 5.1), ([(5, 0)], 5.1)],
    "straight": [([(-2, 0), (2, 0)], 0.1)],
    "bend": [([(-1, 0), (0, 0), (0.2, 0.05), (0.4, 0.15), (0.5, 0.4)], 0.1)],
    "hairpin": [([(-1, 0), (0.2, 0), (0.2, 0.23), (-1, 0.23)], 0.1)],
}


def course(speed, degrees, turn=0.0):
    return Command(turned((speed, 0.0, 0.0), math.radians(degrees)), turn)


def worst_depth(drive, law, shape, seed, hidden_error=0.0):
    """How far beyond its pose error a robot gets, under wild commands and poses that flatter it."""
    random = Random(f"{drive} {law.__name__} {shape} {seed}")
    dimensions = random.choice((2, 3)) if drive == "holonomic" else 2
    stretch, far = random.choice((1.0, 3.0)) if dimensions == 3 else 1.0, random.choice((0.0, 9e7))
    safe_set = SafeSet(
        tuple(Bound(tuple((far + x, y - far, 0.0) for x, y in s), r, stretch) for s, r in SHAPES[shape])
    )
    robot = robot_with(
        drive,
        drift=random.choice((0.0, 0.1)),
        pose_error=random.choice((0.0, 0.03)),
        max_speed=random.choice((0.22, 0.5, 2.0)),
        latency=random.choice((0.0, 0.05, 0.2)),
    )
    base = Base(robot, law, (far, -far, 0.0), random.uniform(-3, 3), random.choice((0.0, robot.latency)))
    rig, commands = (
        Rig(base, safe_set, dimensions, random.choice((0.0, 0.2))),
        random_commands(random, robot, dimensions),
    )
    stalls, pose_share = random.random() < 0.5, random.choice((1.0, 0.3))
    for _ in range(200):
        if random.random() < 0.2:
            errors = [scale(direction(random, dimensions), robot.pose_error + hidden_error) for _ in range(4)]
            rig.error = max(errors, key=lambda error: safe_set.room(add(base.position, error)))
        if random.random() < pose_share:
            rig.look()
        base.stalled ^= stalls and random.random() < 0.1
        rig.send(rig.filtered(next(commands)), random.choice((0.02, 0.05, robot.reaction_time)))
    return rig.depth - robot.pose_error


@pytest.mark.parametrize(
    ("drive", "law"), [(drive, law) for drive, laws in bases.LAWS.items() for law in laws]
)
def test_the_robot_stays_within_its_pose_error_of_the_set_whatever_is_asked(drive, law):
    assert -0.03 < max(worst_depth(drive, law, shape, 0) for shape in SHAPES) <= 0.0


@pytest.mark.parametrize(("law", "hidden_error"), [(bases.feeble, 0.0), (bases.slowest, 0.05)])
@pytest.mark.parametrize("drive", bases.LAWS)
def test_the_robot_gets_out_when_its_brakes_or_poses_are_worse_than_declared(drive, law, hidden_error):
    assert any(worst_depth(drive, law, s, seed, hidden_error) > 0.0 for seed in range(3) for s in SHAPES)


def ratcheted(declared):
    """A robot at the edge of a small ball, whose pose error always makes a way out look like a way in."""
    ball = SafeSet((Bound((ZERO,), 0.1),))
    rig = Rig(Base(robot_with("holonomic", pose_error=declared, drift=0.0), bases.instant, (0.1, 0, 0)), ball)
    for _ in range(400):
        outward = unit(rig.base.position)
        side = turned(outward, math.pi / 2)
        rig.error = scale(side, -0.05)
        rig.drive(Command(add(scale(side, 0.1), outward, 0.015)), 0.05)
    return rig.depth


def test_noise_cannot_ratchet_a_robot_outwards():
    assert ratcheted(0.05) <= 0.05


def test_noise_that_is_not_declared_ratchets_a_robot_outwards():
    assert ratcheted(0.0) > 0.1


def test_noise_can_take_a_robot_to_the_rim_of_the_grown_lens_and_no_farther():
    lens = SafeSet((Bound(((-20.0, 0.0, 0.0),), 20.1), Bound(((20.0, 0.0, 0.0),), 20.1)))
    rig = Rig(Base(robot_with("holonomic", pose_error=0.1), bases.instant, (0.0, 1.9, 0.0)), lens)
    for side in (1, -1) * 40:
        rig.error = (0.1 * side, 0.0, 0.0)
        rig.drive(course(0.1, 90 + 20 * side), 0.3)
    assert rig.depth <= 0.1
    assert enclosure(lens.grown(0.1), 2).room(rig.base.position) > 0.0
    assert enclosure(lens, 2).room(rig.base.position) < -0.1


@pytest.mark.parametrize("drive", bases.LAWS)
def test_commands_pass_unchanged_far_from_the_boundary_however_wildly_they_change(drive):
    random, robot = Random(0), robot_with(drive)
    rig = Rig(Base(robot, bases.slowest), SafeSet((Bound((ZERO,), 2.5),)))
    for _ in range(100):
        wanted = within_limits(Command(direction(random, 2), random.uniform(-3, 3)), robot, 2)
        assert rig.drive(wanted, 0.05) == [within_limits(wanted, robot, 2)]


@pytest.mark.parametrize("pose_age", [0.0, 0.2])
@pytest.mark.parametrize("drive", bases.LAWS)
def test_a_robot_driven_at_the_boundary_slows_smoothly_and_stops_just_short(drive, pose_age):
    rig = Rig(Base(robot_with(drive), bases.slowest), DISC, pose_age=pose_age)
    speeds = [command.linear[0] for command in rig.drive(AHEAD, 5.0)]
    assert speeds[:25] == [0.5] * 25
    assert max(abs(after - before) for before, after in pairwise(speeds)) < 0.1
    assert max(after - before for before, after in pairwise(speeds)) < 0.02
    assert 0.99 < rig.base.position[0] < 1.0


@pytest.mark.parametrize("degrees", [10, 30, 45, 60])
@pytest.mark.parametrize(
    ("speed", "pose_age", "share"), [(0.5, 0.0, 0.95), (0.5, 0.2, 0.95), (2.0, 0.0, 0.5)]
)
def test_a_holonomic_robot_slides_along_the_boundary_without_stopping(speed, pose_age, share, degrees):
    rig = Rig(Base(robot_with("holonomic", max_speed=speed), bases.slowest), STRAIGHT, pose_age=pose_age)
    wanted = course(speed, degrees)
    assert min(command.linear[0] for command in rig.drive(wanted, 6.0)[80:]) > share * wanted.linear[0]
    assert rig.depth < 0.0


@pytest.mark.parametrize("aside", [0.094, 0.099, 0.103])
def test_a_fast_holonomic_robot_that_rests_on_the_boundary_gets_going_along_it(aside):
    rig = Rig(Base(robot_with("holonomic", max_speed=2.0), bases.slowest, (0.0, aside, 0.0)), STRAIGHT)
    rig.drive(course(2.0, 20), 4.0)
    assert rig.base.position[0] > 2.0


def test_a_differential_robot_slows_along_its_arc_and_then_turns_on_the_spot():
    rig = Rig(Base(robot_with(), bases.slowest), DISC)
    passed = rig.drive(course(0.5, 0, 0.1), 4.0)
    assert sum(0.0 < command.linear[0] < 0.5 for command in passed) > 10
    assert all(
        command.turn == pytest.approx(0.2 * command.linear[0]) for command in passed if command.linear[0]
    )
    assert passed[-1] == Command(ZERO, 0.1)


@pytest.mark.parametrize("x", [0.99, 0.998, 1.0, 1.02, 3.0])
@pytest.mark.parametrize("drive", bases.LAWS)
def test_a_resting_robot_may_turn_on_the_spot_and_move_inwards_wherever_it_is(drive, x):
    rig = Rig(Base(robot_with(drive, pose_error=0.02), bases.slowest, (x, 0.0, 0.0)), DISC)
    assert set(rig.drive(Command(ZERO, 2.0), 1.3)) == {Command(ZERO, 2.0)}
    rig.drive(STOP, 0.5)
    assert set(rig.drive(AHEAD, 0.5)) == {AHEAD}


@pytest.mark.parametrize("drive", bases.LAWS)
def test_from_outside_a_robot_only_ever_comes_nearer(drive):
    random, robot = Random(2), robot_with(drive)
    rig, commands = (
        Rig(Base(robot, bases.slowest, (2.0, 0.0, 0.0), 2.0), DISC),
        random_commands(random, robot, 2),
    )
    distances = []
    for _ in range(300):
        rig.drive(next(commands), 0.05)
        distances.append(max(1.0, norm(rig.base.position)))
    assert max(after - before for before, after in pairwise(distances)) < 1e-3
    assert max(distances) <= 2.0
    assert distances[-1] < 1.9


@pytest.mark.parametrize("speed", [5e-324, 1e-300, 1e-8, 1e300, 1.7e308])
@pytest.mark.parametrize("drive", bases.LAWS)
def test_no_size_of_command_gets_a_robot_on_the_boundary_outwards_far_from_the_origin(drive, speed):
    far = SafeSet((Bound(((9e7, 0.0, 0.0),), 1.0),))
    rig = Rig(Base(robot_with(drive), bases.instant, (9e7 + 1.0, 0.0, 0.0)), far)
    passed = rig.drive(Command((speed, 0.0, speed)), 0.3)
    assert all(command.finite and command.linear[0] * 0.1 <= 0.0 for command in passed)


def test_limits_keep_the_arc_of_a_differential_robot_and_the_course_of_a_holonomic_one():
    wild = Command((3.0, 4.0, 12.0), -24.0)
    assert within_limits(wild, robot_with(), 2) == Command((0.25, 0.0, 0.0), -2.0)
    for dimensions, linear in ((2, (0.3, 0.4, 0.0)), (3, scale(wild.linear, 0.5 / 13))):
        limited = within_limits(wild, robot_with("holonomic"), dimensions)
        assert (norm(sub(limited.linear, linear)), limited.turn) == pytest.approx((0.0, -2.0))


@pytest.mark.parametrize(("degrees", "leaves"), [(-45, True), (-90, False)])
def test_from_the_crook_of_a_bend_a_robot_must_close_on_both_legs(degrees, leaves):
    bend = SafeSet((Bound((ZERO, (1.0, 0.0, 0.0), (1.0, 1.0, 0.0)), 0.145),))
    base = Base(robot_with(pose_error=0.03), bases.slowest, (0.85, 0.15, 0.0), math.radians(degrees))
    Rig(base, bend).drive(AHEAD, 1.0)
    assert (bend.room(base.position) > 0.0) == leaves


@pytest.mark.parametrize("size", [1.0, -1.0, 1.7e308])
def test_a_limit_on_each_wheel_slows_a_command_along_its_arc(size):
    robot = robot_with(max_wheel_speed=0.3, wheel_separation=0.2)
    limited = within_limits(Command((0.5 * size, 0.0, 0.0), -size), robot, 2)
    sign = math.copysign(1.0, size)
    assert (limited.linear[0], limited.turn) == pytest.approx((0.25 * sign, -0.5 * sign))
    assert within_limits(gentle := Command((0.2, 0.0, 0.0), 0.9), robot, 2) == gentle


@pytest.mark.parametrize(("limit", "kept"), [(0.3, True), (0.0, False)])
def test_nothing_that_the_filter_passes_asks_too_much_of_a_wheel(limit, kept):
    robot = robot_with(max_wheel_speed=limit, wheel_separation=0.3)
    rig, commands = (
        Rig(Base(robot, bases.slowest), SafeSet((Bound((ZERO,), 0.2),))),
        random_commands(Random(0), robot, 2),
    )
    passed = [rig.drive(next(commands), bases.TICK)[0] for _ in range(300)]
    assert (max(abs(linear[0]) + abs(turn) * 0.15 for linear, turn in passed) <= 0.3 + 1e-12) == kept
