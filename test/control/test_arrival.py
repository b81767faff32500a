"""Arrival is proved from noisy poses, and the proof is never wrong."""

import math
from random import Random

import pytest

from lex_collision_avoidance.control.arrival import Arrival
from lex_collision_avoidance.sets.sweep import Sweep
from lex_collision_avoidance.sets.vectors import ZERO, add, scale
from support.bases import direction, robot_with

STILL = (ZERO, 0.0)


def verdicts(declared, true_error, seed):
    """For a robot that creeps about near its goal: how far it truly is, each time that it is sure."""
    random, robot = Random(seed), robot_with(pose_error=declared)
    arrival, position = Arrival(robot), scale(direction(random, 2), random.uniform(0.0, 0.3))
    for _ in range(30):
        step = scale(direction(random, 2), random.choice((0.0, 0.0, 0.02)))
        position = add(position, step, random.random())
        seen = add(position, direction(random, 2), true_error)
        arrival.on_pose(seen, (scale(step, 0.5), math.hypot(*step) / 2))
        if arrival.is_sure(ZERO, Sweep(seen, [])):
            yield math.hypot(*position) - robot.accuracy


@pytest.mark.parametrize("error", [0.0, 0.03, 0.05, 0.15])
def test_a_robot_that_is_sure_is_truly_within_its_accuracy(error):
    assert -0.01 < max(miss for seed in range(200) for miss in verdicts(error, error, seed)) <= 1e-9


def test_a_robot_whose_poses_are_worse_than_declared_is_wrongly_sure():
    assert max(miss for seed in range(200) for miss in verdicts(0.05, 0.1, seed)) > 0.01


@pytest.mark.parametrize(("error", "accuracy"), [(0.0, 0.1), (0.05, 0.1), (0.1, 0.15)])
def test_the_accuracy_is_the_tolerance_or_half_of_it_and_the_pose_error(error, accuracy):
    assert robot_with(pose_error=error).accuracy == pytest.approx(accuracy)


def test_two_poses_prove_an_arrival_that_neither_shows_alone():
    arrival = Arrival(robot_with(pose_error=0.1))
    arrival.on_pose((0.099, 0.0, 0.0), STILL)
    assert not arrival.is_sure(ZERO, Sweep((0.099, 0.0, 0.0), []))
    arrival.on_pose((-0.099, 0.0, 0.0), STILL)
    assert arrival.is_sure(ZERO, Sweep((-0.099, 0.0, 0.0), []))


@pytest.mark.parametrize(("seen", "stays"), [(0.149, True), (0.151, False)])
def test_only_a_pose_that_no_error_explains_undoes_an_arrival(seen, stays):
    arrival = Arrival(robot_with(pose_error=0.05))
    arrival.goal = ZERO
    arrival.on_pose((seen, 0.0, 0.0), STILL)
    assert (arrival.goal is not None) == stays
