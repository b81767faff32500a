"""Simulated robots with late and wrong poses, lagging motors and a deadband."""

import math
from itertools import pairwise
from random import Random

import numpy as np
import pytest

from lex_collision_avoidance.cli import main
from lex_collision_avoidance.control.motion import STOP, Command
from lex_collision_avoidance.fleet import Robot
from lex_collision_avoidance.planning.maps import floor_from_grid
from lex_collision_avoidance.simulation.body import Body
from lex_collision_avoidance.simulation.conditions import Disturbances
from lex_collision_avoidance.simulation.localisation import ErrorAimer, PoseFeed
from lex_collision_avoidance.simulation.simulation import Simulation
from lex_collision_avoidance.simulation.trace import Approach, Trace
from support.fleets import ROBOT, fleet_text, make_fleet

AHEAD = Command((0.5, 0.0, 0.0))
ROOM = floor_from_grid(np.zeros((50, 50), dtype=int), 0.1, (0, 0))
both_drives = pytest.mark.parametrize("drive", ["holonomic", "differential"])


def body_with(drive="holonomic", position=(0.0, 0.0, 0.0), name="r", **disturbances):
    robot = Robot(name=name, pose_error=0.05, **ROBOT | {"drive": drive})
    return Body(robot, position, 0.0, 2, Disturbances(**disturbances))


def drive_for(body, command, seconds, tick=0.05):
    """Yield after each tick."""
    body.command = command
    for _ in range(round(seconds / tick)):
        body.advance(tick)
        yield


def error_of(body):
    return np.subtract(body.pose(0.0).position, body.position)


def test_poses_come_at_their_rate_and_late_with_their_true_stamps():
    body, truth, arrivals = body_with(), {}, []
    feed = PoseFeed(body, Disturbances(pose_rate=5.0, pose_delay=0.1))
    for tick, _ in enumerate(drive_for(body, AHEAD, 10.0)):
        truth[tick * 0.05] = body.pose(tick * 0.05)
        if pose := feed.poll(tick * 0.05):
            assert pose == truth[pose.time]
            assert tick * 0.05 - pose.time == pytest.approx(0.1)
            arrivals.append(pose.time)
    assert np.diff(arrivals[1:]) == pytest.approx(0.2)
    assert len(arrivals) in (50, 51)


def test_a_drifting_error_keeps_within_its_bound_sometimes_jumps_and_is_frozen_at_rest():
    body = body_with(pose_noise="drifts")
    errors = np.array([error_of(body) for _ in drive_for(body, AHEAD, 60.0)])
    steps = np.linalg.norm(np.diff(errors, axis=0), axis=1)
    assert 0.045 < np.linalg.norm(errors, axis=1).max() <= 0.05
    assert 0.0 < np.median(steps) < 0.005
    assert 5 < (steps > 0.01).sum() < 30
    list(drive_for(body, STOP, 1.0))
    assert len({body.pose(0.0) for _ in drive_for(body, STOP, 20.0)}) == 1


@pytest.mark.parametrize(("kind", "hidden"), [("hides", True), ("jumps", False)])
def test_an_error_that_hides_points_away_from_the_nearest_robot_or_wall_and_sometimes_jumps(kind, hidden):
    places = {(2.0, 2.5, 0.0): (-0.05, 0, 0), (2.5, 2.5, 0.0): (0.05, 0, 0), (2.0, 4.7, 0.0): (0, -0.05, 0)}
    bodies = [body_with(position=place, name=f"r{i}", pose_noise=kind) for i, place in enumerate(places)]
    aimer, aimed = ErrorAimer(Disturbances(pose_noise=kind)), []
    for tick in range(600):
        aimer.aim(bodies, ROOM, tick * 0.05)
        aimed.append([math.dist(error_of(body), places[body.position]) < 1e-6 for body in bodies])
        for body in bodies:
            assert np.linalg.norm(error_of(body)) == pytest.approx(0.05)
            body.advance(0.05)
    assert [0.6 < share < 1.0 for share in np.mean(aimed, axis=0)] == [hidden] * 3


def test_headings_are_wrong_by_the_whole_error_to_either_side():
    assert {body_with(seed=seed, heading_error=0.1).pose(0.0).yaw for seed in range(9)} == {-0.1, 0.1}


@both_drives
@pytest.mark.parametrize("tick", [0.01, 0.05])
def test_a_lagging_base_brakes_its_speed_times_its_lag_farther_and_comes_to_rest(drive, tick):
    body = body_with(drive, motor_lag=0.2)
    list(drive_for(body, AHEAD, 4.0, tick))
    began = body.position[0]
    list(drive_for(body, STOP, 2.0, tick))
    assert body.position[0] - began == pytest.approx(0.5**2 / 2 + 0.5 * 0.2, abs=1e-3)
    assert body.twist == STOP


@both_drives
def test_a_lagging_base_keeps_within_its_limits_and_stops_turning(drive):
    random, body, speeds = Random(0), body_with(drive, motor_lag=0.2, deadband=0.02), []
    for _ in range(100):
        command = Command(tuple(random.uniform(-1, 1) for _ in range(3)), random.uniform(-3, 3))
        speeds += [math.hypot(*body.velocity) for _ in drive_for(body, command, random.uniform(0.1, 2.0))]
    assert 0.49 < max(speeds) <= 0.5 + 1e-9
    assert np.abs(np.diff(speeds)).max() <= 0.055
    list(drive_for(body, STOP, 2.5))
    assert body.twist == STOP


@both_drives
@pytest.mark.parametrize(
    ("speed", "turn", "moves"), [(0.029, 0, False), (0, 0.19, False), (0.031, 0, True), (0, 0.21, True)]
)
def test_a_command_below_the_deadband_does_nothing(drive, speed, turn, moves):
    body, command = body_with(drive, deadband=0.03), Command((speed, 0.0, 0.0), turn)
    list(drive_for(body, command, 1.0))
    assert body.twist == (command if moves else STOP)


def test_a_differential_base_pivots_on_a_wheel_that_is_below_the_deadband():
    body = body_with("differential", deadband=0.03)
    list(drive_for(body, Command((0.05, 0.0, 0.0), 0.2), 1.0))
    assert (body.twist.linear[0], body.twist.turn) == pytest.approx((0.04, 0.04 / 0.15))


def test_a_mission_of_realistic_robots_ends_with_all_at_rest():
    fleet = make_fleet([(0, 0), (0, 2)], [(2, 0), (2, 2)], {"motor_lag": 0.1})
    disturbances = Disturbances(pose_rate=5.0, pose_delay=0.1, heading_error=0.05, motor_lag=0.1)
    simulation = Simulation(fleet, disturbances)
    assert simulation.run(60.0).outcome.result == "succeeded"
    assert simulation.still


@pytest.mark.parametrize(("delay", "status"), [("0.1", 0), ("0.6", 1)])
def test_the_flags_reach_the_guards_which_stop_on_poses_that_are_too_late(tmp_path, delay, status):
    (path := tmp_path / "fleet.yaml").write_text(fleet_text([(0, 0)], [(1, 0)]))
    flags = ["--pose-rate", "5", "--pose-delay", delay, "--pose-noise", "hides", "--duration", "15"]
    assert main(["simulate", str(path), *flags]) == status


@pytest.mark.parametrize("seed", range(4))
def test_the_trace_finds_the_same_closest_approaches_as_measuring_every_sample(seed):
    random, radii = np.random.default_rng(seed), {"a": 0.1, "b": 0.2, "c": 0.15, "d": 0.1}
    steps = random.normal(0.0, 0.04, (150, 4, 3)) * (random.random((150, 4, 1)) < 0.7) * (1, 1, 0)
    samples = np.array([(1, 1, 0), (2, 2, 0), (3, 2, 0), (4, 4, 0)]) + steps.cumsum(axis=0)
    trace, pair, wall = Trace(radii, keep=False, floor=ROOM), Approach(), Approach()
    trace.record(0.0, samples[0])
    for time, (before, now) in enumerate(pairwise(samples)):
        fresh = Trace(radii, floor=ROOM)
        fresh.positions.append(before)
        fresh.record(time, now)
        trace.record(time, now)
        pair, wall = min(pair, fresh.closest), min(wall, fresh.closest_wall)
        start = (ROOM.clearance(samples[0]) - list(radii.values())).min()
        assert (trace.closest.gap, trace.closest_wall.gap) == pytest.approx((pair.gap, min(start, wall.gap)))
