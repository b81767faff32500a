"""Bases that slide while they turn stay within the space that is kept for them, and still get about."""

import math
from dataclasses import replace

import pytest

from lex_collision_avoidance.control import forecast
from lex_collision_avoidance.control.motion import STOP, Command
from lex_collision_avoidance.control.slip import TurnCount
from lex_collision_avoidance.coordination.dispatch.mission import Result
from lex_collision_avoidance.coordination.messages import Directive, Epoch, State
from lex_collision_avoidance.coordination.onboard.guard import Guard
from lex_collision_avoidance.fleet import Fleet, Robot, Settings
from lex_collision_avoidance.fleet.presets import PRESETS
from lex_collision_avoidance.sets.parts import CorridorPart, Departure
from lex_collision_avoidance.sets.route import Route
from lex_collision_avoidance.simulation.body import Body
from lex_collision_avoidance.simulation.campaign import Trial
from lex_collision_avoidance.simulation.conditions import Disturbances
from lex_collision_avoidance.simulation.simulation import Simulation

TICK = 0.05
BURGER = Robot(name="r", **PRESETS["turtlebot3_burger"] | {"turn_slip": 0.03, "pose_error": 0.01})
SPIN = Command(turn=2.6)
CORRIDOR = CorridorPart(Route(((0.0, 0.0, 0.0), (2.0, 0.0, 0.0))), False, 2.0, 0.1)
TIGHT_SPOT = replace(CORRIDOR, departure=Departure(0.5, 0.26))


class Bench:
    """One guarded Burger, whose base slides to the left of its route and whose poses hide that."""

    def __init__(self, part, robot=BURGER, left=0.0):
        self.body = Body(BURGER, (0.0, left, 0.0), 0.0, 2, Disturbances(motor_lag=0.2, pose_noise="hides"))
        self.guard, self.part = Guard(robot, Settings(), 1, 0.0), part
        self.ticks, self.farthest, self.turned, self.sent = 0, 0.0, 0.0, []
        self.run(STOP, 3.0)

    def run(self, command, seconds):
        guard, body = self.guard, self.body
        self.sent = []
        for _ in range(round(seconds / TICK)):
            self.ticks += 1
            now = self.ticks * TICK
            body.hide((0.0, -1.0, 0.0))
            guard.on_directive(Directive(Epoch(1, 1), self.ticks, 1, 1, self.part, 2.0), now)
            guard.on_pose(body.pose(now)._replace(velocity=self._odometry()), now)
            guard.on_command(command, now)
            body.command = guard.step(now)
            self.report = guard.report(now) or self.report
            self.sent.append(body.command)
            body.advance(TICK)
            self.farthest = max(self.farthest, body.position[1])
            self.turned += abs(body.twist.turn) * TICK

    def _odometry(self):
        """Gazebo's Burger slides at up to 5 cm/s, and its true odometry shows that."""
        twist = self.body.twist
        return twist._replace(linear=(twist.linear[0], 0.05 * twist.turn / SPIN.turn, 0.0))


def test_every_turn_passes_inside_the_set_although_the_odometry_shows_the_slide():
    bench = Bench(CORRIDOR)
    bench.run(SPIN, 6.0)
    assert set(bench.sent) == {SPIN}
    assert bench.turned > 2 * math.tau


def test_a_guard_that_is_not_told_of_the_slide_takes_it_for_a_push():
    bench = Bench(replace(CORRIDOR, half_width=0.03), replace(BURGER, turn_slip=0.0))
    bench.run(SPIN, 6.0)
    assert bench.sent.count(SPIN) < len(bench.sent) / 2


@pytest.mark.parametrize("counted", [True, False])
def test_a_robot_that_spins_for_ever_creeps_no_farther_than_its_size_allows(counted, monkeypatch):
    if not counted:
        monkeypatch.setattr(forecast, "FULL_TURN", math.inf)
    bench = Bench(CORRIDOR, left=0.08)
    bench.run(SPIN, 30.0)
    assert (bench.farthest + BURGER.radius <= CORRIDOR.half_width + BURGER.size) == counted


def test_a_robot_that_has_used_up_its_turn_outside_its_set_asks_for_a_new_plan():
    bench = Bench(CORRIDOR, left=0.125)
    bench.run(SPIN, 2.0)
    assert not bench.report.stranded
    bench.run(SPIN, 8.0)
    assert bench.report.stranded
    assert not bench.report.breach


def test_a_robot_in_a_tight_spot_gets_one_turn_and_then_says_so():
    bench = Bench(TIGHT_SPOT)
    bench.run(SPIN, 10.0)
    assert 0.75 * math.tau < bench.turned <= math.tau
    assert bench.guard.state is State.FAULT
    assert "full turn in its tight spot" in bench.guard.reason


def test_turning_to_and_fro_counts_both_ways():
    bench = Bench(TIGHT_SPOT)
    for _ in range(10):
        bench.run(SPIN, 1.0)
        bench.run(SPIN.scaled(-1), 1.0)
    assert 2.0 < bench.turned <= math.tau


def test_a_stalled_base_does_not_use_up_its_turn():
    bench = Bench(TIGHT_SPOT)
    bench.body.stalled_for = 10.0
    bench.run(SPIN, 11.5)
    assert bench.turned > 2.0
    assert bench.guard.state is not State.FAULT


def test_twenty_sliding_burgers_with_late_noisy_poses_cross_without_a_breach():
    robot = replace(BURGER, pose_error=0.03, half_width=0.175)
    robots = {f"r{i}": replace(robot, name=f"r{i}") for i in range(20)}
    starts = {name: (0.7 * (i % 5), 0.7 * (i // 5), 0.0) for i, name in enumerate(robots)}
    goals = [(y + 1.0, x + 0.3, 0.0) for x, y, _ in starts.values()]
    fleet = Fleet(robots, starts=starts, yaws={name: float(i) for i, name in enumerate(robots)}, goals=goals)
    simulation = Simulation(fleet, Disturbances(pose_rate=10.0, pose_delay=0.05, motor_lag=0.2))
    epoch = simulation.dispatcher.epoch.number + 1
    assert simulation.run(120.0).outcome.result is Result.SUCCEEDED
    assert simulation.dispatcher.epoch.number == epoch
    assert simulation.trace.closest.gap > 0.0
    for goal in goals:
        assert min(math.dist(goal, body.position) for body in simulation.bodies.values()) <= robot.accuracy


@pytest.mark.parametrize("seed", range(6))
def test_a_slice_of_the_fault_campaign_passes_with_sliding_bases(seed):
    assert Trial(seed, turn_slip=0.03).run().passed


@pytest.mark.parametrize(("left", "right", "turned"), [(1.0, 1.0, 2.0), (3.0, 0.5, 1.0), (3.0, 0.0, 0.0)])
def test_turns_that_cancel_out_between_two_poses_still_count(left, right, turned):
    assert TurnCount(2.6, left=left, right=right).total(unseen=0.0) == turned


def test_the_slide_adds_to_the_pose_error():
    assert BURGER.uncertainty == pytest.approx(0.04)
