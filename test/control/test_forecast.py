"""A sweep holds the whole true path of a base that obeys for a while and then brakes."""

from random import Random

import pytest

from lex_collision_avoidance.control.motion import STOP, Command
from support import bases
from support.bases import Base, Rig, escape, random_commands, robot_with


def worst_escape(drive, law, seed, drift=0.0, stalls=False, hidden_delay=0.0):
    random = Random(seed)
    dimensions = random.choice((2, 2, 3)) if drive == "holonomic" else 2
    robot = robot_with(
        drive,
        drift=drift,
        max_speed=random.choice((0.22, 0.5, 1.0)),
        max_turn_rate=random.choice((0.1, 1.0, 3.0)),
        latency=random.choice((0.0, 0.05, 0.2)),
        reaction_time=random.choice((0.05, 0.1, 0.3)),
    )
    base = Base(robot, law, yaw=seed, delay=random.choice((0.0, robot.latency)) + hidden_delay)
    rig, commands = (
        Rig(base, None, dimensions, random.choice((0.0, 0.2))),
        random_commands(random, robot, dimensions),
    )
    worst = 0.0
    for tick in range(60):
        if random.random() < 0.7:
            rig.look()
        base.stalled ^= stalls and random.random() < 0.12
        command, forecast = next(commands), rig.estimator.forecast(rig.now)
        if forecast and tick % 5 == 4:
            path = base.braking_path(command, random.choice((0.0, 0.03, robot.reaction_time)))
            worst = max(worst, escape(forecast.sweep(command), path[::-6], dimensions))
        rig.send(command)
    return worst


@pytest.mark.parametrize("law", bases.SHARED_LAWS)
@pytest.mark.parametrize("drive", bases.LAWS)
def test_the_true_path_is_in_the_sweep_with_no_allowance_for_drift(drive, law):
    assert max(worst_escape(drive, law, seed) for seed in range(6)) < 1e-4


@pytest.mark.parametrize(
    ("drive", "law"), [(drive, law) for drive, laws in bases.LAWS.items() for law in laws]
)
def test_the_true_path_is_in_the_sweep_when_the_base_stalls_and_picks_up_again(drive, law):
    assert max(worst_escape(drive, law, seed, 0.1, stalls=True) for seed in range(6, 10)) < 1e-4


@pytest.mark.parametrize(("law", "delay"), [(bases.feeble, 0.0), (bases.slowest, 0.3)])
def test_a_base_that_is_weaker_or_later_than_declared_leaves_the_sweep(law, delay):
    assert max(worst_escape("differential", law, seed, hidden_delay=delay) for seed in range(6)) > 0.02


@pytest.mark.parametrize("seconds", [0.0, 0.01, 0.05, 0.1])
def test_the_sweep_holds_a_stop_that_comes_before_the_base_has_changed_course(seconds):
    robot = robot_with("holonomic", max_speed=2.0, drift=0.0)
    rig, swerve = Rig(Base(robot, bases.slowest)), Command((1.9, 0.09, 0.0))
    rig.send(Command((1.9, 0.0, 0.0)), 3.0)
    rig.send(Command((1.9, 0.0, 0.0)))
    rig.look()
    sweep = rig.estimator.forecast(rig.now).sweep(swerve)
    assert escape(sweep, rig.base.braking_path(swerve, seconds), 2) < 1e-4


@pytest.mark.parametrize("drive", bases.LAWS)
def test_the_sweep_of_a_cruising_robot_is_no_longer_than_its_stopping_distance(drive):
    rig, cruise = Rig(Base(robot_with(drive, drift=0.0), bases.slowest)), Command((0.5, 0.0, 0.0))
    for _ in range(20):
        rig.send(cruise)
    rig.look()
    forecast = rig.estimator.forecast(rig.now)
    assert forecast.sweep(cruise).farthest(rig.base.position) == pytest.approx(0.2, abs=1e-6)
    assert forecast.sweep(STOP).farthest(rig.base.position) == pytest.approx(0.15, abs=1e-6)


def test_the_sweep_holds_a_base_whose_wheels_keep_it_turning_while_it_speeds_up():
    rig, ahead = Rig(Base(robot_with(max_speed=2.0, drift=0.0), bases.wheels)), Command((2.0, 0.0, 0.0))
    for command in [Command(turn=1.0)] * 10 + [ahead] * 34:
        rig.send(command)
    rig.look()
    assert rig.base.state[3] == pytest.approx(1.0)
    assert escape(rig.estimator.forecast(rig.now).sweep(ahead), rig.base.braking_path(ahead, 0.1), 2) < 1e-4
