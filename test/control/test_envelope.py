"""The envelope holds the velocity of every base that keeps its assumption, and little else."""

import math
from itertools import islice
from random import Random

import pytest

from lex_collision_avoidance.control.envelope import Envelope
from lex_collision_avoidance.control.motion import STOP, Command
from lex_collision_avoidance.sets.segments import distance_to_polyline
from support import bases
from support.bases import TICK, Base, random_commands, robot_with


def worst_miss(robot, law, commands):
    base, envelope, worst = Base(robot, law), Envelope.unknown(robot).after(60.0, robot), 0.0
    for command in commands:
        envelope = envelope.commanded(command).after(TICK, robot)
        for _ in range(5):
            base.substep(command)
        *linear, turn = base.state
        worst = max(
            worst,
            distance_to_polyline(linear, envelope.ends) - envelope.pad,
            math.hypot(*linear) - envelope.speed,
            turn - envelope.most_turn,
            envelope.least_turn - turn,
        )
    return worst


@pytest.mark.parametrize("law", bases.SHARED_LAWS)
@pytest.mark.parametrize(("drive", "dimensions"), [("differential", 2), ("holonomic", 2), ("holonomic", 3)])
def test_the_velocity_of_a_base_is_always_in_the_envelope(drive, dimensions, law):
    robot = robot_with(drive)
    assert worst_miss(robot, law, islice(random_commands(Random(0), robot, dimensions), 400)) < 1e-9


def test_a_base_that_is_weaker_than_declared_leaves_the_envelope():
    robot = robot_with()
    assert worst_miss(robot, bases.feeble, islice(random_commands(Random(0), robot, 2), 400)) > 0.1


def test_a_base_that_spins_too_fast_to_catch_up_is_in_the_envelope():
    robot = robot_with("holonomic", max_speed=2.0, max_turn_rate=3.0)
    ramp = [Command((min(2.0, 0.01 * tick), 0.0, 0.0), min(3.0, 0.1 * tick)) for tick in range(300)]
    assert worst_miss(robot, bases.momentum, ramp) < 0.02
    assert worst_miss(robot_with(max_speed=2.0, max_turn_rate=3.0), bases.momentum, ramp) > 1.0


def test_commands_that_never_settle_do_not_make_the_envelope_faster_than_the_robot():
    robot, random = robot_with("holonomic"), Random(1)
    envelope = Envelope.unknown(robot)
    for _ in range(200):
        command = Command(bases.direction(random, 3), random.uniform(-4, 4)).scaled(0.5)
        envelope = envelope.commanded(command).after(TICK, robot)
        assert envelope.pad <= envelope.speed <= 0.5 + 1e-12


def test_slowing_on_nearly_the_same_course_adds_little_padding():
    robot = robot_with("holonomic")
    envelope = Envelope.unknown(robot).after(60.0, robot)
    for linear in ((0.45, 0.02, 0.0), (0.25, 0.0, 0.0), STOP.linear):
        envelope = envelope.commanded(Command(linear)).after(TICK, robot)
    assert envelope.pad < 0.015


def test_an_unknown_base_is_at_rest_after_its_braking_time_and_not_before():
    robot = robot_with()
    assert Envelope.unknown(robot).after(0.79, robot).speed > 0.0
    assert Envelope.unknown(robot).after(0.81, robot).speed == 0.0
