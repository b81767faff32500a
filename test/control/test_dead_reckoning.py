"""Poses from odometry and occasional fixes."""

import cmath
import math
from random import Random

import pytest

from lex_collision_avoidance.control.dead_reckoning import DeadReckoner
from lex_collision_avoidance.control.motion import Command, Pose
from lex_collision_avoidance.errors import InputError
from lex_collision_avoidance.fleet import Robot

ROBOT = Robot(name="r", drive="differential", radius=0.15, max_speed=0.5, max_accel=1.0, max_turn_rate=2.0)


def at(time, x=0.0, y=0.0, yaw=0.0):
    return Pose((x, y, 0.0), yaw, time)


def localised():
    """A reckoner whose odometry reads zero at (5, 0), at time 0."""
    reckoner = DeadReckoner(ROBOT)
    reckoner.on_fix(at(0.0, 5.0))
    reckoner.locate(at(0.0))
    return reckoner


@pytest.mark.parametrize("seed", range(10))
def test_late_fixes_between_readings_give_the_true_pose_on_a_circle(seed):
    random = Random(seed)
    shift, twist = complex(random.uniform(-9, 9), random.uniform(-9, 9)), random.uniform(-3, 3)

    def pose(time, shift=0j, twist=0.0):
        point = shift + 0.4 * cmath.exp(1j * (time + twist))
        return at(time, point.real, point.imag, math.remainder(time + twist + math.pi / 2, math.tau))

    reckoner = DeadReckoner(ROBOT)
    reckoner.on_fix(pose(0.0, shift, twist))
    for tick in range(200):
        time = tick * 0.05
        if tick % 10 == 9:
            reckoner.on_fix(pose(time - random.uniform(-0.1, 0.4), shift, twist))
        found, true = reckoner.locate(pose(time)), pose(time, shift, twist)
        assert math.dist(found.position, true.position) < 1e-3
        assert abs(math.remainder(found.yaw - true.yaw, math.tau)) < 1e-9


def test_a_parked_robot_stays_located_with_the_time_and_speed_of_its_odometry():
    reading = Pose((0.0, 0.0, 0.0), 0.0, 3600.0, Command(turn=0.1))
    assert localised().locate(reading) == reading._replace(position=(5.0, 0.0, 0.0))


def test_a_fix_from_before_the_first_reading_is_not_used():
    reckoner = DeadReckoner(ROBOT)
    reckoner.on_fix(at(1.0, 5.0))
    with pytest.raises(InputError, match=r"not been localised.*amcl_pose"):
        reckoner.locate(at(2.0))


def test_a_fix_inside_a_gap_in_the_odometry_is_not_used():
    reckoner = localised()
    reckoner.on_fix(at(2.0, 9.0))
    assert reckoner.locate(at(4.0, 0.5)).position == (5.5, 0.0, 0.0)


def test_beyond_the_blind_distance_there_is_no_pose_until_the_next_fix():
    reckoner = localised()
    assert reckoner.locate(at(2.0, 0.99)).position[0] == pytest.approx(5.99)
    with pytest.raises(InputError, match="blind_distance"):
        reckoner.locate(at(2.1, 1.01))
    reckoner.on_fix(at(2.1, 6.1))
    assert reckoner.locate(at(2.2, 1.01)).position[0] == pytest.approx(6.1)


@pytest.mark.parametrize("jump", [at(0.05, 0.5), at(0.05, yaw=1.0), at(-100.0, 0.5)])
def test_after_a_jump_there_is_no_pose_until_a_fix_from_after_it(jump):
    reckoner = localised()
    with pytest.raises(InputError, match="jumped"):
        reckoner.locate(jump)
    reckoner.on_fix(at(0.0, 5.0))
    with pytest.raises(InputError, match="jumped"):
        reckoner.locate(jump._replace(time=jump.time + 0.05))
    reckoner.on_fix(at(jump.time + 0.05, 5.0))
    assert reckoner.locate(jump._replace(time=jump.time + 0.1)).position == pytest.approx((5, 0, 0))


def test_bare_odometry_counts_from_the_stated_start_however_far_it_has_come():
    reckoner = DeadReckoner(ROBOT, at(0.0, 1.0, 2.0, math.pi / 2))
    assert reckoner.locate(at(50.0, 3.0)).position == pytest.approx((1, 5, 0))
    assert reckoner.locate(at(99.0, 20.0, yaw=0.5))[:2] == (pytest.approx((1, 22, 0)), math.pi / 2 + 0.5)


def test_bare_odometry_is_lost_for_good_when_the_base_restarts():
    reckoner = DeadReckoner(ROBOT, at(0.0))
    reckoner.locate(at(50.0, 3.0))
    for time in (50.05, 99.0):
        with pytest.raises(InputError, match=r"jumped by 3\.00 m.*put the robot on its start"):
            reckoner.locate(at(time))
