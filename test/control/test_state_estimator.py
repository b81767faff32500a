"""When a pose is good enough, and when a robot is known to be at rest."""

import math
from random import Random

import pytest

from lex_collision_avoidance.control.motion import STOP, Command, Pose
from lex_collision_avoidance.control.state_estimator import StateEstimator
from lex_collision_avoidance.sets.vectors import ZERO, scale, sub
from support import bases
from support.bases import TICK, Base, Rig, direction, random_commands, robot_with


def rest_verdicts(robot, pose_at):
    """at_rest on each tick from the second second on, for a robot that is told to stop throughout."""
    estimator, verdicts = StateEstimator(robot, 0.0), []
    for tick in range(100):
        estimator.saw(pose_at(tick * TICK), tick * TICK)
        estimator.sent(STOP, tick * TICK)
        verdicts.append(estimator.at_rest)
    return verdicts[30:]


def false_rests(drive, law):
    """How often at_rest holds though the base will not end up at its pose, and how often it holds."""
    random, robot = Random(0), robot_with(drive, latency=0.2)
    rig, commands = Rig(Base(robot, law, delay=0.2), pose_age=0.1), random_commands(random, robot, 2)
    errors = []
    for tick in range(480):
        rig.look()
        rig.send(next(commands) if tick % 60 < 20 else STOP)
        if rig.estimator.at_rest and tick % 60 >= 20:
            errors.append(math.dist(rig.estimator.pose.position, rig.base.braking_path(STOP, 0.0)[-1]))
    return sum(error > 1e-4 for error in errors), len(errors)


@pytest.mark.parametrize(
    ("drive", "law"), [(drive, law) for drive, laws in bases.LAWS.items() for law in laws]
)
def test_a_robot_at_rest_stays_at_its_pose(drive, law):
    wrong, rests = false_rests(drive, law)
    assert wrong == 0
    assert rests > 50


def test_a_base_that_is_weaker_than_declared_is_taken_to_be_at_rest_too_soon():
    assert false_rests("differential", bases.feeble)[0] > 0


@pytest.mark.parametrize(("declared", "noise"), [(0.05, 0.05), (0.0, 0.004)])
def test_jitter_in_poses_and_odometry_does_not_keep_a_robot_from_resting(declared, noise):
    random = Random(1)

    def pose_at(time):
        odometry = Command(scale(direction(random, 2), 0.015), 0.02)
        return Pose(scale(direction(random, 2), noise), random.gauss(0, 0.02), time, odometry)

    assert all(rest_verdicts(robot_with(max_speed=0.22, pose_error=declared), pose_at))


@pytest.mark.parametrize("speed", [0.08, 0.3])
def test_a_robot_that_is_seen_to_roll_is_not_at_rest(speed):
    assert not any(rest_verdicts(robot_with(), lambda time: Pose((speed * time, 0.0, 0.0), 0.0, time)))
    assert not any(
        rest_verdicts(robot_with(), lambda time: Pose(ZERO, 0.0, time, Command((speed, 0.0, 0.0))))
    )


def test_a_speed_that_no_command_explains_counts_for_the_whole_age_of_its_pose():
    rig = Rig(Base(robot_with(drift=0.0), bases.instant))
    rig.estimator.saw(Pose(ZERO, 0.0, -0.4, Command((0.5, 0.0, 0.0))), 0.0)
    assert rig.estimator.forecast(0.0).sweep(STOP).farthest(ZERO) >= 0.4 * 0.5 + 0.125


def test_a_base_is_not_assumed_to_brake_before_it_has_been_told_to():
    estimator = StateEstimator(robot_with(), 0.0)
    estimator.saw(Pose(ZERO, 0.0, 9.0), 9.0)
    estimator.saw(Pose(ZERO, 0.0, 9.1), 9.1)
    assert not estimator.at_rest
    assert estimator.forecast(9.1).sweep(STOP).farthest(ZERO) > 0.125


@pytest.mark.parametrize("time", [math.nan, math.inf, 1.5, -math.inf, 0.4])
def test_a_pose_that_is_stale_or_of_unknown_age_gives_no_forecast_until_a_good_one_comes(time):
    estimator = StateEstimator(robot_with(), 0.0)
    estimator.saw(Pose(ZERO, 0.0, time), 1.0)
    assert estimator.forecast(1.0) is None
    estimator.saw(Pose(ZERO, 0.0, 1.1), 1.1)
    assert estimator.forecast(1.1) is not None


def test_an_older_pose_never_follows_a_newer_one_even_if_that_was_forgotten():
    estimator = StateEstimator(robot_with(), 0.0)
    estimator.saw(Pose(ZERO, 0.0, 1.0), 1.0)
    estimator.saw(Pose((1.0, 0.0, 0.0), 0.0, 0.9), 1.0)
    assert estimator.pose.position == ZERO
    estimator.forget_pose()
    estimator.saw(Pose((1.0, 0.0, 0.0), 0.0, 0.9), 1.0)
    assert estimator.pose is None


def displacements(rig, commands, ticks_per_pose):
    """For each two successive poses: the true offset between them, and the state estimator's ball."""
    rig.look()
    for tick, command in enumerate(commands, 1):
        rig.send(command)
        if tick % ticks_per_pose == 0:
            before = rig.estimator.pose
            rig.look()
            pose = rig.estimator.pose
            centre, radius = rig.estimator.displacement(before.time, pose.time, before.yaw)
            yield sub(pose.position, before.position), centre, radius


def worst_displacement(drive, law, seed, hidden_delay=0.0):
    """How far the true offset between two poses gets outside its ball."""
    random = Random(seed)
    robot = robot_with(drive, drift=0.0, latency=random.choice((0.0, 0.05, 0.2)))
    base = Base(robot, law, yaw=seed, delay=random.choice((0.0, robot.latency)) + hidden_delay)
    rig, commands = Rig(base, pose_age=random.choice((0.0, 0.1))), random_commands(random, robot, 2)
    found = displacements(rig, [next(commands) for _ in range(80)], random.choice((1, 4, 40)))
    return max(math.dist(true, centre) - radius for true, centre, radius in found)


@pytest.mark.parametrize("drive", bases.LAWS)
def test_the_true_offset_between_two_poses_is_in_its_ball(drive):
    assert max(worst_displacement(drive, law, seed) for law in bases.LAWS[drive] for seed in range(5)) < 1e-4


def test_a_base_that_is_later_than_declared_leaves_the_ball():
    assert max(worst_displacement("differential", bases.slowest, seed, 0.4) for seed in range(5)) > 0.005


def test_the_ball_of_a_straight_run_reaches_from_a_stall_to_the_commanded_travel():
    rig = Rig(Base(robot_with(), bases.slowest, yaw=math.pi / 2), pose_age=0.1)
    *_, (_, centre, radius) = displacements(rig, [Command((0.5, 0.0, 0.0))] * 40, 4)
    assert centre == pytest.approx((0.0, 0.05, 0.0))
    assert radius == pytest.approx(0.05 + 0.1 * 0.1)


def test_a_robot_that_rests_or_turns_on_the_spot_has_moved_by_exactly_nothing():
    rig, commands = Rig(Base(robot_with(), bases.slowest)), [STOP] * 60 + [Command(turn=1.0)] * 60
    assert {(centre, radius) for _, centre, radius in displacements(rig, commands, 4)} == {(ZERO, 0.0)}
