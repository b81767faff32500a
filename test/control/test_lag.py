"""The guarantee holds for a base whose wheels trail their command, if `motor_lag` says so."""

import math
from random import Random

import pytest

from lex_collision_avoidance.control import state_estimator
from lex_collision_avoidance.control.motion import STOP, Command, Pose
from lex_collision_avoidance.fleet import Robot
from lex_collision_avoidance.fleet.presets import PRESETS
from lex_collision_avoidance.fleet.robot import LAG_RESIDUE
from lex_collision_avoidance.sets.bounds import Bound, SafeSet
from lex_collision_avoidance.sets.vectors import ZERO, dot, sub, turned
from support import bases
from support.bases import TICK, Base, Rig, escape, random_commands, robot_with

LAG = 0.2
AHEAD, BACK, SPIN = Command((0.3, 0.0, 0.0)), Command((-0.3, 0.0, 0.0)), Command(turn=1.9)


def turtlebot4(**keys):
    return Robot(name="r", **PRESETS["turtlebot4"] | {"motor_lag": LAG} | keys)


def hold(rig, command, seconds):
    for _ in range(round(seconds / TICK)):
        rig.look()
        rig.send(command)
    rig.look()


def random_rig(drive, seed, declared=True, drift=0.0):
    """A base with any law, whose time constants are at most what may be declared, and its commands."""
    random = Random(seed)
    lag, dimensions = random.choice((0.05, LAG, 0.4)), random.choice((2, 3)) if drive == "holonomic" else 2
    robot = robot_with(
        drive,
        drift=drift,
        max_speed=random.choice((0.22, 1.0)),
        max_turn_rate=random.choice((0.01, 1.0, 3.0)),
        latency=random.choice((0.0, 0.1)),
        motor_lag=lag if declared else 0.0,
    )
    laws = [*bases.LAWS[drive], None]
    law, delay = laws[seed % len(laws)], random.choice((0.0, robot.latency))
    lags = [lag * random.choice((1, 1, 0.4)) for _ in range(2)] if law else (0.0, 0.0)
    base = Base(robot, law or bases.saturating(lag), (0.0, 0.0, 0.0), seed, delay, *lags)
    return (
        Rig(base, None, dimensions, random.choice((0.0, 0.1))),
        random_commands(random, robot, dimensions),
        random,
    )


def worst_escape(drive, seed, declared=True, stalls=False):
    rig, commands, random = random_rig(drive, seed, declared, 0.1 if stalls else 0.0)
    worst = 0.0
    for tick in range(50):
        if random.random() < 0.7:
            rig.look()
        rig.base.stalled ^= stalls and random.random() < 0.12
        command, forecast = next(commands), rig.estimator.forecast(rig.now)
        if forecast and tick % 10 == 9:
            path = rig.base.braking_path(command, random.choice((0.0, rig.robot.reaction_time)))
            worst = max(worst, escape(forecast.sweep(command), path[::-10], rig.dimensions))
        rig.send(command)
    return worst


@pytest.mark.parametrize("stalls", [False, True])
@pytest.mark.parametrize("drive", bases.LAWS)
def test_the_true_path_of_a_lagging_base_is_in_the_sweep(drive, stalls):
    assert max(worst_escape(drive, seed, stalls=stalls) for seed in range(14)) < 1e-4


@pytest.mark.parametrize("drive", bases.LAWS)
def test_a_lag_that_is_not_declared_leaves_the_sweep(drive):
    assert any(worst_escape(drive, seed, declared=False) > 0.02 for seed in range(14))


@pytest.mark.parametrize(("declared", "holds"), [(LAG, True), (0.0, False)])
@pytest.mark.parametrize("turn", [SPIN, Command(turn=-1.9)])
def test_the_sweep_holds_a_base_that_still_turns_as_it_drives_off(turn, declared, holds):
    rig = Rig(Base(turtlebot4(motor_lag=declared, drift=0.0), bases.slowest, lag=0.0, turn_lag=LAG))
    hold(rig, turn, 2.0)
    hold(rig, STOP, 0.8)
    sweep = rig.estimator.forecast(rig.now).sweep(AHEAD)
    inside = turned((0.0, math.copysign(1.0, turn.turn), 0.0), rig.base.yaw)
    allowed = max(dot(centre, inside) + radius for centre, radius in sweep.balls)
    assert (dot(rig.base.braking_path(AHEAD, 0.1)[-1], inside) <= allowed) == holds


def worst_displacement(drive, seed, declared=True):
    rig, commands, random = random_rig(drive, seed, declared)
    ticks_per_pose, worst = random.choice((1, 4)), 0.0
    rig.look()
    for tick in range(120):
        rig.send(next(commands) if tick < 50 else STOP)
        if tick % ticks_per_pose == 0:
            before = rig.estimator.pose
            rig.look()
            pose = rig.estimator.pose
            centre, radius = rig.estimator.displacement(before.time, pose.time, before.yaw)
            worst = max(worst, math.dist(sub(pose.position, before.position), centre) - radius)
    return worst


@pytest.mark.parametrize("drive", bases.LAWS)
def test_the_offset_of_a_lagging_base_between_two_poses_is_in_its_ball_only_if_the_lag_is_declared(drive):
    assert max(worst_displacement(drive, seed) for seed in range(7)) < 1e-6
    assert any(worst_displacement(drive, seed, declared=False) > 0.002 for seed in range(7))


def test_the_ball_between_two_poses_is_small_at_full_speed_and_nothing_some_time_after_a_stop():
    rig = Rig(Base(turtlebot4(turn_slip=0.0), bases.slowest, lag=LAG))
    hold(rig, AHEAD, 3.0)
    assert rig.estimator.displacement(rig.now - 0.2, rig.now, 0.0)[1] < 0.62 * 0.06
    hold(rig, SPIN, 5.0)
    assert rig.estimator.displacement(rig.now - 0.2, rig.now, 0.0) == (ZERO, 0.0)


def stop_from_full_speed(robot, lag):
    """Seconds until it counts as at rest, and how far from its pose it then ends up."""
    rig = Rig(Base(robot, bases.slowest, delay=robot.latency, lag=lag))
    hold(rig, Command((robot.max_speed, 0.0, 0.0)), 2.0 + 6 * lag)
    begin = rig.now
    while not rig.estimator.at_rest and rig.now < begin + 20.0:
        hold(rig, STOP, TICK)
    return rig.now - begin, math.dist(rig.estimator.pose.position, rig.base.braking_path(STOP, 0.0)[-1])


@pytest.mark.parametrize(("lag", "speed"), [(0.02, 0.1), (LAG, 0.3), (0.6, 1.0)])
def test_a_lagging_robot_rests_in_bounded_time_and_its_size_covers_what_is_left(lag, speed):
    robot = turtlebot4(motor_lag=lag, max_speed=speed)
    seconds, creep = stop_from_full_speed(robot, lag)
    assert seconds <= speed / robot.max_accel + robot.latency + robot.lag_settling_time + 2 * TICK
    assert creep <= LAG_RESIDUE == pytest.approx(robot.size - robot.radius - robot.turn_slip)


def test_a_lag_that_is_not_declared_creeps_on_after_the_robot_counts_as_at_rest():
    assert stop_from_full_speed(turtlebot4(motor_lag=0.0), LAG)[1] > 20 * LAG_RESIDUE


@pytest.mark.parametrize("before", [AHEAD, BACK])
def test_a_robot_that_has_come_to_rest_may_turn_on_the_spot_anywhere(before):
    rig = Rig(Base(turtlebot4(), bases.slowest, lag=LAG))
    hold(rig, before, 2.0)
    hold(rig, STOP, 1.7)
    for _ in range(20):
        assert rig.estimator.at_rest
        assert not rig.estimator.forecast(rig.now).sweep(SPIN).balls
        hold(rig, SPIN, TICK)


@pytest.mark.parametrize(("before", "wait"), [(AHEAD, 0.0), (BACK, 1.7), (SPIN, 1.0)])
def test_soon_after_a_stop_it_drives_off_within_a_narrow_cone_about_its_heading(before, wait):
    rig = Rig(Base(turtlebot4(), bases.slowest, lag=LAG))
    hold(rig, before, 2.0)
    hold(rig, STOP, wait)
    for _ in range(20):
        forecast = rig.estimator.forecast(rig.now)
        for centre, radius in forecast.sweep(AHEAD).balls:
            x, y, _ = sub(centre, forecast.pose.position)
            aside = abs(math.remainder(math.atan2(y, x) - forecast.pose.yaw, math.tau))
            assert aside + math.asin(radius / math.hypot(x, y)) < math.radians(15)
        hold(rig, AHEAD, TICK)


def test_lag_lengthens_the_sweep_of_a_cruising_robot_by_little_more_than_speed_times_lag():
    rig = Rig(Base(turtlebot4(drift=0.0), bases.slowest, lag=LAG))
    hold(rig, AHEAD, 4.0)
    needed = 0.3 * (0.05 + 0.1 + LAG + 0.3 / 1.4)
    assert needed <= rig.estimator.forecast(rig.now).sweep(AHEAD).farthest(rig.base.position) < 1.02 * needed


@pytest.mark.parametrize(("declared", "stays"), [(LAG, True), (0.0, False)])
@pytest.mark.parametrize("drive", bases.LAWS)
@pytest.mark.parametrize(("law", "lag"), [(bases.slowest, LAG), (bases.saturating(0.4), 0.0)])
def test_a_lagging_robot_that_rams_its_set_stays_inside_only_if_the_lag_is_declared(
    law, lag, drive, declared, stays
):
    robot = turtlebot4(drive=drive, motor_lag=declared if lag else 2 * declared)
    rig = Rig(Base(robot, law, delay=robot.latency, lag=lag), SafeSet((Bound((ZERO,), 0.6),)))
    rig.drive(AHEAD, 5.0)
    assert (-0.02 < rig.depth <= 0.0) == stays


@pytest.mark.parametrize("drive", bases.LAWS)
def test_a_turtlebot4_with_slow_poses_holds_full_speed_in_its_default_corridor(drive):
    robot = turtlebot4(drive=drive)
    corridor = SafeSet((Bound((ZERO, (100.0, 0.0, 0.0)), robot.half_width),))
    rig = Rig(Base(robot, bases.slowest, delay=robot.latency, lag=LAG), corridor, pose_age=0.1)
    for tick in range(100):
        if tick % 4 == 0:
            rig.look()
        weaving = Command(AHEAD.linear, 0.15 * math.cos(tick / 4))
        assert rig.filtered(weaving) == weaving
        rig.send(weaving)


def surprises(drive, seed, declared, monkeypatch):
    """How often poses or odometry seem to show motion that the commands do not explain."""
    verdicts, measured = [], state_estimator.StateEstimator._measured
    with monkeypatch.context() as patch:
        patch.setattr(
            state_estimator.StateEstimator,
            "_measured",
            lambda *a: verdicts.append(measured(*a)) or verdicts[-1],
        )
        rig, commands, _ = random_rig(drive, seed, declared)
        for tick in range(100):
            *linear, turn = rig.base.state
            pose = Pose(rig.base.position, rig.base.yaw, rig.now, Command(tuple(linear), turn))
            rig.estimator.saw(pose, rig.now)
            rig.send(next(commands) if tick % 50 < 25 else STOP)
    return sum(verdicts)


@pytest.mark.parametrize("drive", bases.LAWS)
def test_only_a_lag_that_is_not_declared_is_taken_for_unexplained_motion(drive, monkeypatch):
    assert not any(surprises(drive, seed, True, monkeypatch) for seed in range(7))
    assert any(surprises(drive, seed, False, monkeypatch) for seed in range(7))


def test_a_speed_that_no_command_explains_is_taken_to_fade_with_the_lag_too():
    rig = Rig(Base(turtlebot4(drift=0.0, latency=0.0), bases.instant))
    rig.estimator.saw(Pose(ZERO, 0.0, 0.0, AHEAD), 0.0)
    assert not rig.estimator.at_rest
    assert rig.estimator.forecast(0.0).sweep(STOP).farthest(ZERO) >= 0.3 * (LAG + 0.3 / 1.4) - 1e-9


def test_a_new_guard_allows_for_the_lag_of_a_base_that_was_at_full_speed():
    estimator = state_estimator.StateEstimator(turtlebot4(drift=0.0, latency=0.0), 0.0)
    estimator.saw(Pose(ZERO, 0.0, 0.0), 0.0)
    assert estimator.forecast(0.0).sweep(STOP).farthest(ZERO) >= 0.3 * (LAG + 0.3 / 1.4) - 1e-9
