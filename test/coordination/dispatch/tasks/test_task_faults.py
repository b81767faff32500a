"""Tasks go on through silences, restarts and changes of the floor, and no planner can cause a contact."""

import math
from concurrent.futures import Future
from dataclasses import replace
from random import Random

import numpy as np
import pytest

from lex_collision_avoidance.coordination.dispatch.ledger import Ledger
from lex_collision_avoidance.coordination.dispatch.tasks import runner
from lex_collision_avoidance.coordination.onboard.guard import Guard
from lex_collision_avoidance.fleet.tasks import Stop, TaskSpec
from lex_collision_avoidance.simulation.task_campaign import TaskTrial
from support.fleets import advance, until
from support.floors import drawn
from support.mutants import book_at_random
from support.tasks import AISLES, all_succeed, simulated, track_of


def die(simulation, name):
    simulation.cut_off.add(name)
    simulation.bodies[name].stalled_for = math.inf


def revive(simulation, name):
    simulation.cut_off.discard(name)
    simulation.bodies[name].stalled_for = 0.0


def test_a_robot_behind_a_silent_one_goes_round_with_no_hold_and_the_silent_ones_task_waits():
    simulation = simulated([(2, 1), (0.6, 1)], AISLES, silence_timeout=2)
    first, second = simulation.send([(9, 0.5)], "r1"), simulation.send([(9, 1.5)], "r2")
    until(simulation, lambda: simulation.bodies["r1"].position[0] > 4.5)
    epoch = simulation.dispatcher.epoch
    die(simulation, "r1")
    all_succeed(simulation, [second])
    assert track_of(simulation, "r2")[:, 1].max() > 3.6
    assert (first.outcome, first.reason) == (None, "it waits for r1, which is silent or has a fault")
    revive(simulation, "r1")
    all_succeed(simulation, [first])
    assert simulation.dispatcher.epoch == epoch


@pytest.mark.parametrize(("dies_after", "taker"), [(1.0, "r2"), (6.0, "r1")])
def test_a_silent_robots_task_goes_to_another_only_if_it_has_reached_no_stop(dies_after, taker):
    simulation = simulated([(0, 0), (0, 5)], silence_timeout=2, permit_horizon=1)
    task = simulation.send([(2, 0), (6, 0)])
    advance(simulation, dies_after)
    die(simulation, "r1")
    advance(simulation, 40.0)
    revive(simulation, "r1")
    all_succeed(simulation, [task])
    assert task.robot == taker


def test_a_stop_in_a_silent_robots_space_is_waited_for_as_long_as_it_takes():
    simulation = simulated([(0, 0), (2, 0)], silence_timeout=1)
    advance(simulation, 1.0)
    die(simulation, "r2")
    task = simulation.send([(2, 0)], "r1")
    advance(simulation, 2 * runner.PATIENCE)
    assert (task.outcome, task.waits_for) == (None, ("r2",))
    revive(simulation, "r2")
    all_succeed(simulation, [task])


def test_a_removed_robots_own_tasks_end_and_its_space_is_free():
    simulation = simulated([(0, 0), (2, 0)])
    own, other = simulation.send([(2, 3)], "r2"), simulation.send([(2, 0.5)], "r1")
    advance(simulation, 1.0)
    die(simulation, "r2")
    simulation.bodies["r2"].position = (50.0, 50.0, 0.0)
    simulation.trace = type(simulation.trace)({"r1": 0.15, "r2": 0.15})
    advance(simulation, 2.0)
    simulation.dispatcher.remove("r2", simulation.now)
    assert own.outcome.reason == "r2 was removed"
    all_succeed(simulation, [other])


def test_after_a_guard_restarts_in_a_jammed_aisle_the_old_bookings_go_on():
    simulation = simulated([(2, 1), (1.3, 1), (0.6, 1)], AISLES)
    tasks = [simulation.send([(9, 2.5 - i)], f"r{i + 1}") for i in range(3)]
    until(simulation, lambda: simulation.bodies["r1"].position[0] > 5.5)
    traffic = simulation.dispatcher.runner.traffic
    goals = {name: trip.end for name, trip in traffic.bookings.trips.items()}
    simulation.restart_guard("r2")
    until(simulation, lambda: simulation.guards["r2"].reservation.part)
    assert simulation.dispatcher.runner.traffic is traffic
    assert {name: guard.reservation.part.goal for name, guard in simulation.guards.items()} == goals
    assert simulation.guards["r2"].reservation.commitment > 2.0
    all_succeed(simulation, tasks)


@pytest.mark.parametrize(("pushed_to", "afresh"), [((2.0, -1.0, 0.0), False), ((4.0, 2.0, 0.0), True)])
def test_after_a_push_only_that_robot_is_booked_again_unless_it_is_in_anothers_way(pushed_to, afresh):
    simulation = simulated([(0, 0), (0, 2)])
    tasks = [simulation.send([(6, 0)], "r1"), simulation.send([(6, 2)], "r2")]
    advance(simulation, 3.0)
    traffic, simulation.bodies["r1"].position = simulation.dispatcher.runner.traffic, pushed_to
    all_succeed(simulation, tasks)
    assert (simulation.dispatcher.runner.traffic is not traffic) == afresh


def test_a_pose_that_cannot_be_true_ends_every_task_with_the_cause():
    simulation = simulated([(1, 1), (1, 3)], AISLES)
    task = simulation.send([(9, 1)], "r1")
    advance(simulation, 1.0)
    simulation.bodies["r2"].position = (5.0, 2.5, 0.0)
    until(simulation, lambda: task.outcome)
    assert "r2 at (5.0" in task.outcome.reason or "r2 at (4.9" in task.outcome.reason
    advance(simulation, 2.0)
    assert simulation.still


@pytest.mark.parametrize(("wall", "holds"), [((5, 0.6, 5.2, 1.4), True), ((5, 3.6, 5.2, 4.4), False)])
def test_a_new_wall_holds_the_fleet_only_if_it_is_on_a_route(wall, holds):
    simulation = simulated([(1, 1)], AISLES)
    task = simulation.send([(9, 1)], "r1")
    advance(simulation, 1.0)
    epoch, floor = (
        simulation.dispatcher.epoch,
        drawn(10, 5, [(3, 0, 7, 0.6), (3, 1.4, 7, 3.6), (3, 4.4, 7, 5), wall]),
    )
    simulation.dispatcher.use_floor(floor)
    simulation.trace.floor = floor
    all_succeed(simulation, [task])
    assert (simulation.dispatcher.epoch != epoch) == holds


def test_after_a_restart_of_the_assignment_node_tasks_are_interrupted_and_the_new_node_says_so():
    simulation = simulated([(0, 0)])
    task = simulation.send([(5, 0)], "r1")
    advance(simulation, 2.0)
    simulation.restart_dispatcher()
    advance(simulation, 3.0)
    assert task.outcome.result.value == "interrupted"
    assert [(outcome.mission, outcome.result.value) for outcome in simulation.dispatcher.tasks.outcomes] == [
        (task.id, "interrupted")
    ]
    assert simulation.still
    all_succeed(simulation, [simulation.send([(0, 0)])])


@pytest.mark.parametrize("blind_for", [0.0, 5.0])
def test_a_guard_that_restarts_with_a_larger_radius_gets_that_much_room(blind_for):
    simulation = simulated([(0, 0), (3, 0)], robot={"make_way": False}, silence_timeout=2)
    all_succeed(simulation, [simulation.send([(0.5, 0)], "r1")])
    larger = replace(simulation.fleet.robots["r2"], radius=0.6)
    guard = simulation.guards["r2"] = Guard(larger, simulation.fleet.settings, 7, simulation.now)
    guard.on_pose = lambda *_: None
    advance(simulation, blind_for)
    del guard.on_pose
    advance(simulation, 3.0)
    all_succeed(simulation, [simulation.send([(6, 0)], "r1")])
    assert np.linalg.norm(track_of(simulation, "r1") - track_of(simulation, "r2"), axis=1).min() > 0.75


def held_back(simulation):
    """From now on jobs run, but their results wait. Returns a function that lets them through."""
    jobs, work_now = [], simulation.dispatcher.runner.worker

    def worker(job):
        jobs.append((job(), Future()))
        return jobs[-1][1]

    def release():
        simulation.dispatcher.runner.worker = work_now
        for result, future in jobs:
            future.set_result(result)

    simulation.dispatcher.runner.worker = worker
    return release


def test_a_late_leg_begins_at_the_commitment_of_the_moment_when_it_is_adopted():
    simulation = simulated([(0, 0)])
    simulation.send([(6, 0)], "r1")
    until(simulation, lambda: simulation.bodies["r1"].position[0] > 4.0)
    release, claim = held_back(simulation), simulation.dispatcher.ledger.claims["r1"]
    before = claim.commitment
    task = simulation.dispatcher.send(TaskSpec((Stop((9.0, 0.0, 0.0)),), ("r1",)), replace=True)
    advance(simulation, 1.0)
    release()
    commitment = claim.commitment
    until(simulation, lambda: claim.part.limit > 8.0)
    assert claim.part.route.offset >= commitment > before + 0.1
    all_succeed(simulation, [task])


def test_a_hold_while_robots_are_being_chosen_loses_no_task():
    simulation = simulated([(0, 0), (0, 2)])
    all_succeed(simulation, [simulation.send([(0, 0)], "r1")])
    release, task = held_back(simulation), simulation.send([(1, 0)])
    advance(simulation, 0.5)
    simulation.dispatcher.hold("a test")
    release()
    all_succeed(simulation, [task], patience=20.0)


def test_a_hold_does_not_restart_a_dwell():
    simulation = simulated([(0, 0)])
    task = simulation.send([(0.5, 0)], "r1", dwell=10.0)
    advance(simulation, 9.0)
    simulation.restart_guard("r1")
    all_succeed(simulation, [task], patience=5.0)


@pytest.mark.parametrize("seconds", [0.3, 2.0])
def test_a_slow_search_delays_no_permit_and_its_legs_are_still_sound(seconds):
    simulation, jobs = simulated([(0, 0), (6, 0.3), (3, -3)]), []

    def slow(job):
        jobs.append((simulation.now + seconds, job(), Future()))
        return jobs[-1][2]

    def step(step=simulation.step):
        while jobs and jobs[0][0] <= simulation.now:
            _, result, future = jobs.pop(0)
            future.set_result(result)
        step()

    simulation.dispatcher.runner.worker, simulation.step = slow, step
    first = simulation.send([(12, 0)], "r1")
    until(simulation, lambda: simulation.bodies["r1"].position[0] > 0.5)
    others = [simulation.send([(0, 0.3), (6, 2)], "r2"), simulation.send([(3, 3), (7, -2)], "r3")]
    all_succeed(simulation, [first, *others])


@pytest.mark.parametrize("seed", [*range(1, 10), 175, 243, 319, 517, 1179])
def test_a_slice_of_the_fault_campaign_with_tasks_passes(seed):
    verdict = TaskTrial(seed).run()
    assert verdict.passed, verdict.log


def least_gap_with_a_random_planner(seed, monkeypatch):
    book_at_random(monkeypatch, Random(seed))
    simulation = simulated([(i % 3, i // 3) for i in range(6)], robot={"drive": "holonomic"})
    for name in simulation.bodies:
        simulation.send([(9, 9)], name)
    advance(simulation, 12.0)
    assert np.abs(simulation.trace.positions[-1] - simulation.trace.positions[0]).max() > 0.3
    return simulation.trace.closest.gap


def test_a_planner_that_books_random_routes_and_orders_causes_no_contact(monkeypatch):
    assert min(least_gap_with_a_random_planner(seed, monkeypatch) for seed in range(4)) > 0.0


def test_without_the_ledger_that_planner_does(monkeypatch):
    monkeypatch.setattr(Ledger, "_near", lambda *_: [])
    assert min(least_gap_with_a_random_planner(seed, monkeypatch) for seed in range(4)) <= 0.0
