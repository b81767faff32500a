"""The margins that follow from a robot's figures."""

import math

import pytest

from lex_collision_avoidance.fleet import Robot
from lex_collision_avoidance.fleet.robot import safety_distance
from support.margins import robot


@pytest.mark.parametrize(("lag", "size"), [(0.0, 0.25), (0.2, 0.2502)])
def test_size_is_the_radius_the_pose_error_and_what_lag_leaves_to_creep(lag, size):
    assert robot(motor_lag=lag).size == pytest.approx(size)


def test_the_safety_distance_is_twice_the_largest_size():
    assert safety_distance([robot(), robot(radius=0.1), robot(radius=0.18, pose_error=0.1)]) == pytest.approx(
        0.56
    )


@pytest.mark.parametrize(("speed", "time_constants"), [(0.01, 5.0), (1.0, math.log(1000))])
def test_lag_settles_in_five_time_constants_or_once_a_fifth_of_a_millimetre_is_left(speed, time_constants):
    assert robot(max_speed=speed, motor_lag=0.2).lag_settling_time == pytest.approx(0.2 * time_constants)


def test_a_breach_begins_a_centimetre_beyond_two_pose_errors():
    assert robot().breach_depth == pytest.approx(0.11)


def test_a_pose_must_be_a_pose_error_inside_the_goal_tolerance():
    tolerant = robot(goal_tolerance=0.3)
    assert (tolerant.arrival_radius, tolerant.accuracy) == pytest.approx((0.25, 0.3))


def test_by_default_the_rim_of_a_turning_robot_brakes_no_harder_than_its_centre():
    assert (
        Robot(name="a", drive="differential", radius=0.25, max_speed=1.0, max_accel=0.5).max_turn_accel == 2.0
    )
