"""What tasks promise: who gets them, how they end, and that they disturb only the robots that they must."""

import math
from dataclasses import replace

import numpy as np
import pytest

from lex_collision_avoidance.coordination.dispatch.status import fleet_status
from lex_collision_avoidance.coordination.dispatch.tasks import queue
from lex_collision_avoidance.coordination.dispatch.tasks.runner import PATIENCE
from lex_collision_avoidance.fleet.tasks import Stop, TaskSpec
from lex_collision_avoidance.sets.vectors import wrapped
from lex_collision_avoidance.simulation.conditions import Disturbances
from lex_collision_avoidance.simulation.simulation import Simulation
from support.fleets import advance, finish, make_fleet, until
from support.floors import drawn
from support.pursuit import Driven
from support.tasks import AISLES, NOISY, all_succeed, results, simulated, track_of

TWO_ROOMS = drawn(8, 4, walls=[(3.9, 0, 4.1, 4)])
LATE = Disturbances(pose_rate=5.0, pose_delay=0.1, motor_lag=0.2, pose_noise="drifts")


def status_of(simulation, name):
    return next(
        robot for robot in simulation.dispatcher.robot_statuses(simulation.now) if robot.robot == name
    )


def replacing(simulation, name, *position):
    return simulation.dispatcher.send(TaskSpec((Stop((*position, 0.0)),), (name,)), replace=True)


def bystander_speeds(disturb):
    """The speeds of r1 on a long way of its own, while `disturb` does as it likes with the others."""
    simulation = simulated([(0, 0), (0, 4), (2, 4), (1, 6)])
    task = simulation.send([(12, 0)], "r1")
    disturb(simulation)
    all_succeed(simulation, [task])
    return np.linalg.norm(np.diff(track_of(simulation, "r1"), axis=0), axis=1)


def test_a_robot_whose_route_meets_nobodys_never_slows_whatever_the_others_are_sent():
    def disturb(simulation):
        for round_ in range(5):
            tasks = [simulation.send([(3 - round_, 5)], "r2"), simulation.send([(0, 4), (4, 6)], "r3")]
            advance(simulation, 2.0)
            simulation.cancel(tasks[round_ % 2])
            replacing(simulation, "r4", round_, 4.0)
            simulation.send([(math.nan, 0)])
            advance(simulation, 2.0)

    assert np.array_equal(bystander_speeds(disturb), bystander_speeds(lambda _: None))


def test_that_robot_does_slow_for_a_hold_of_the_fleet():
    def hold(simulation):
        advance(simulation, 10.0)
        simulation.dispatcher.hold("a test")

    assert bystander_speeds(hold)[190:230].min() == 0.0 < bystander_speeds(lambda _: None)[190:230].min()


def test_a_named_robot_does_its_tasks_in_the_order_in_which_they_came():
    simulation, ended = simulated([(0, 0), (3, 0.9)]), []
    simulation.dispatcher.tasks.on_end = ended.append
    tasks = [simulation.send([stop], "r1") for stop in ((3, 0), (1, 0), (2, 0))]
    all_succeed(simulation, tasks)
    assert ended == tasks


def test_open_tasks_go_to_robots_so_that_the_longest_drive_is_least():
    simulation = simulated([(0, 0), (2.2, 0)])
    near, far = simulation.send([(1.5, 0)]), simulation.send([(4, 0)])
    all_succeed(simulation, [near, far])
    assert (near.robot, far.robot) == ("r1", "r2")


def test_an_open_task_goes_only_to_a_robot_that_it_lists_and_that_can_get_there():
    simulation = simulated([(3, 2), (7.5, 0.5), (5.5, 2)], TWO_ROOMS)
    task = simulation.dispatcher.send(TaskSpec((Stop((4.6, 2.0, 0.0)),), ("r1", "r2")))
    all_succeed(simulation, [task])
    assert task.robot == "r2"


@pytest.mark.parametrize("stops", [[(9, 1)], [(1.5, 3), (9, 1)]])
def test_an_open_task_waits_for_a_robot_that_fits_through_to_all_its_stops(stops):
    fleet = make_fleet([(1, 1), (1.5, 3.5)], robot=NOISY)
    robots = {**fleet.robots, "r2": replace(fleet.robots["r2"], radius=0.5)}
    simulation = Simulation(replace(fleet, robots=robots), floor=AISLES)
    tasks = [simulation.send([(2, 1)], "r1"), simulation.send(stops)]
    all_succeed(simulation, tasks)
    assert tasks[1].robot == "r1"


def test_an_open_task_goes_to_another_robot_when_the_first_finds_no_way():
    floor = drawn(9, 3, walls=[(0, 0.8, 3, 3)])
    simulation = simulated([(0.5, 0.4), (1.5, 0.4), (8.5, 2.5)], floor, robot={"make_way": False})
    task = simulation.dispatcher.send(TaskSpec((Stop((4.0, 0.5, 0.0)),), ("r1", "r3")))
    all_succeed(simulation, [task])
    assert (task.failed_by, task.robot) == ({"r1"}, "r3")


def test_a_stop_that_is_absurdly_far_away_ends_its_task_at_once():
    simulation = simulated([(0, 0), (1, 0)])
    tasks = [simulation.send([(5e5, 4e6)], "r1"), simulation.send([(0, 1), (5e5, 4e6)], "r1")]
    assert results(simulation, tasks, patience=1.0) == ["refused", "invalid"]
    assert all("more than the limit of 10000 m" in task.reason for task in tasks)


def test_the_status_says_why_a_robot_cannot_go_home():
    fleet = replace(make_fleet([(1, 1)], robot=NOISY), homes={"r1": Stop((6.0, 2.0, 0.0))})
    simulation = Simulation(fleet, floor=TWO_ROOMS)
    all_succeed(simulation, [simulation.send([(1.5, 1)])])
    advance(simulation, 1.0)
    assert status_of(simulation, "r1").reason.startswith("its home at (6.00, 2.00) is out of reach")


def test_a_robot_that_may_not_be_moved_is_waited_for_while_its_own_task_waits():
    simulation = simulated([(0, 0), (1, 0), (2, 0)], robot={"make_way": False})
    tasks = [simulation.send([(2, 0), (2, 2)], "r3", dwell=PATIENCE + 5.0)]
    tasks += [simulation.send([(2, 0)], "r2"), simulation.send([(1, 0)], "r1")]
    advance(simulation, PATIENCE + 3.0)
    assert simulation.bodies["r2"].position == (1.0, 0.0, 0.0)
    all_succeed(simulation, tasks)


def test_a_far_task_does_not_starve_while_near_ones_keep_coming():
    simulation = simulated([(0, 0)], robot={"drive": "holonomic"})
    near, far = [simulation.send([(0.5, 0)])], simulation.send([(3, 0)])
    while not far.robot:
        near += [simulation.send([(0.5 * (len(near) % 2), 0)])] if near[-1].robot else []
        simulation.step()
        assert simulation.now < 120.0
    assert len(near) > 5


def test_a_stop_that_several_want_is_given_in_the_order_in_which_they_asked():
    simulation, ended = simulated([(0, 0), (6, 1), (0, 2), (2.5, 1.5)]), []
    simulation.dispatcher.tasks.on_end = ended.append
    tasks = []
    for name in ("r1", "r2", "r3", "r4"):
        tasks.append(simulation.send([(1.5, 0)], name, dwell=3.0))
        advance(simulation, 0.5)
    assert status_of(simulation, "r4").waits_for == ("r1",)
    assert "waits for r1 to clear the way to its stop at (1.50, 0.00)" in tasks[3].reason
    all_succeed(simulation, tasks)
    assert ended == tasks


@pytest.mark.parametrize("drive", ["differential", "holonomic"])
@pytest.mark.parametrize(
    "kind", [Simulation, lambda fleet: Simulation(fleet, LATE), Driven], ids=["", "late", "Nav2"]
)
def test_a_stops_heading_is_taken_before_it_counts_as_reached(drive, kind):
    simulation = kind(make_fleet([(0, 0)], robot=NOISY | {"drive": drive, "motor_lag": 0.2}))
    for x, yaw in ((1.0, 3.0), (1.0, -1.0), (2.0, 1.0)):
        all_succeed(simulation, [simulation.send([Stop((x, 0.0, 0.0), yaw)], "r1")])
        advance(simulation, 1.5)
        assert abs(wrapped(simulation.bodies["r1"].yaw - yaw)) < 0.2


def test_the_path_follower_turns_to_the_heading_of_a_missions_goal():
    simulation = Simulation(replace(make_fleet([(0, 0)], [(1, 0)], NOISY), headings={0: 2.0}))
    simulation.run(20.0)
    advance(simulation, 4.0)
    assert simulation.bodies["r1"].yaw == pytest.approx(2.0, abs=0.15)


def test_a_canceled_robot_brakes_at_once_and_frees_the_space_ahead():
    simulation = simulated([(0, 0), (2.5, 2)])
    task = simulation.send([(8, 0)], "r1")
    until(simulation, lambda: simulation.bodies["r1"].position[0] > 1.0)
    simulation.cancel(task)
    assert task.outcome.result.value == "canceled"
    all_succeed(simulation, [simulation.send([(2.5, 0)], "r2")])
    assert simulation.bodies["r1"].position[0] < 1.3


def test_a_canceled_robot_clears_the_aisle_for_the_one_behind_it():
    simulation = simulated([(2, 1), (1, 1)], AISLES)
    first, second = simulation.send([(9, 0.5)], "r1"), simulation.send([(9, 1.5)], "r2")
    until(simulation, lambda: simulation.bodies["r1"].position[0] > 5.0)
    simulation.cancel(first)
    all_succeed(simulation, [second])


def test_a_replacement_ends_the_robots_tasks_and_turns_it_round_where_it_is():
    simulation = simulated([(0, 0)])
    old = [simulation.send([(8, 0)], "r1"), simulation.send([(9, 0)], "r1")]
    until(simulation, lambda: simulation.bodies["r1"].position[0] > 1.0)
    all_succeed(simulation, [replacing(simulation, "r1", -1.0, 0.0)])
    assert results(simulation, old) == ["replaced", "replaced"]
    assert track_of(simulation, "r1")[:, 0].max() < 1.5


def test_a_replacement_farther_on_does_not_slow_its_robot():
    simulation = simulated([(0, 0)])
    simulation.send([(6, 0)], "r1")
    until(simulation, lambda: simulation.bodies["r1"].position[0] > 1.0)
    task = replacing(simulation, "r1", 8.0, 0.0)
    while simulation.bodies["r1"].position[0] < 7.0:
        simulation.step()
        assert math.hypot(*simulation.bodies["r1"].velocity) > 0.3
    all_succeed(simulation, [task])


def test_a_robot_with_nothing_to_do_goes_home_but_only_once_tasks_have_begun():
    fleet = make_fleet([(0, 0), (0, 2)], robot=NOISY)
    simulation = Simulation(replace(fleet, homes={"r1": Stop((1.0, 0.0, 0.0))}))
    advance(simulation, 3.0)
    assert simulation.bodies["r1"].position == (0.0, 0.0, 0.0)
    all_succeed(simulation, [simulation.send([(1, 0), (0, 2)], "r2", dwell=1.0)])
    advance(simulation, 10.0)
    assert math.dist(simulation.bodies["r1"].position, (1, 0, 0)) < 0.1
    assert simulation.still


def test_a_route_that_moves_nobody_is_preferred():
    simulation = simulated([(1, 1), (5, 1)], AISLES)
    all_succeed(simulation, [simulation.send([(9, 1)], "r1")])
    assert simulation.bodies["r2"].position == (5.0, 1.0, 0.0)


@pytest.mark.parametrize("make_way", [True, False])
def test_a_robot_that_may_not_be_moved_is_not_and_the_task_ends_naming_it(make_way):
    simulation = simulated([(0, 0), (2, 0)], robot={"make_way": make_way})
    task = simulation.send([(2, 0)], "r1")
    assert results(simulation, [task]) == ["succeeded" if make_way else "refused"]
    assert (simulation.bodies["r2"].position == (2.0, 0.0, 0.0)) != make_way
    if not make_way:
        assert "r2 to clear the way to its stop at (2.00, 0.00)" in task.outcome.reason
        assert simulation.now < PATIENCE + 3.0


def test_a_puzzle_with_no_solution_ends_in_bounded_time_and_moves_nobody():
    simulation = simulated([(1, 0.4), (3, 0.4)], drawn(4, 0.8))
    task = simulation.send([(3.5, 0.4)], "r1")
    assert results(simulation, [task], PATIENCE + 3.0) == ["refused"]
    assert "r2" in task.outcome.reason
    assert simulation.bodies["r2"].position == (3.0, 0.4, 0.0)


@pytest.mark.parametrize(
    ("stops", "keywords", "cause"),
    [
        ([(2, 2)], {"robot": "r7"}, "there is no robot named 'r7'"),
        (["dock"], {}, "there is no place named 'dock'"),
        ([], {}, "from 1 to 10000 stops, not 0"),
        ([(2, 2)] * 10_001, {}, "from 1 to 10000 stops"),
        ([(2, 2), (math.nan, 2)], {}, "stop 2 is (nan, 2.00)"),
        ([Stop((2.0, 2.0, 0.0), math.inf)], {}, "a finite heading"),
        ([(2, 2, 1)], {}, "a stop of this fleet is (x, y)"),
        ([3], {}, "a stop is (x, y)"),
        ([(2, 2)], {"dwell": -1.0}, "dwell must be from 0"),
        ([(2, 2)], {"dwell": math.nan}, "dwell must be from 0"),
        ([(2, 2), (4, 2)], {}, "the stop at (4.00, 2.00) is in a wall"),
        ([(9, 2)], {}, "off the map"),
        ([(3.8, 2)], {}, "0.100 m from a cell that is not free"),
        ([(6, 2)], {"robot": "r1"}, "out of reach: no way to it is wide enough for r1"),
        (
            [(2, 2), (6, 2)],
            {},
            "no way is wide enough from the stop at (2.00, 2.00) to the one at (6.00, 2.00)",
        ),
    ],
)
def test_a_bad_task_ends_at_once_with_the_cause_and_disturbs_nothing(stops, keywords, cause):
    simulation = simulated([(1, 1)], TWO_ROOMS)
    good = simulation.send([(1.5, 1)], "r1")
    advance(simulation, 0.5)
    epoch, bad = simulation.dispatcher.epoch, simulation.send(stops, **keywords)
    assert bad.outcome.result.value == "invalid"
    assert cause in bad.outcome.reason
    all_succeed(simulation, [good])
    assert simulation.dispatcher.epoch == epoch


def test_a_bad_replacement_leaves_the_old_task_alone():
    simulation = simulated([(1, 1)], TWO_ROOMS)
    good = simulation.send([(2, 1)], "r1")
    assert replacing(simulation, "r1", 4.0, 2.0).outcome.result.value == "invalid"
    all_succeed(simulation, [good])


def test_a_task_past_the_limit_is_refused_and_says_so(monkeypatch):
    monkeypatch.setattr(queue, "MAX_TASKS", 2)
    simulation = simulated([(0, 0)])
    tasks = [simulation.send([(0.3 * i, 0)]) for i in range(3)]
    assert results(simulation, tasks) == ["succeeded", "succeeded", "refused"]
    assert "limit of 2" in tasks[2].outcome.reason


def test_a_mission_replaces_the_tasks_and_a_later_task_waits_for_its_end():
    simulation = simulated([(0, 0), (0, 1)])
    before = simulation.send([(5, 0)], "r1")
    advance(simulation, 2.0)
    mission = simulation.dispatcher.submit([(2.0, 0.0, 0.0), (2.0, 1.0, 0.0)])
    after = simulation.send([(0, 0)], "r1")
    assert before.outcome.result.value == "replaced"
    assert after.reason == "it waits for the mission to end"
    until(simulation, lambda: mission.outcome)
    assert (mission.outcome.result.value, after.outcome) == ("succeeded", None)
    all_succeed(simulation, [after])
    assert finish(simulation, simulation.dispatcher.submit([(1.0, 0.0, 0.0), (1.0, 1.0, 0.0)])) == "succeeded"


def test_pause_stop_and_cancel_apply_to_tasks():
    simulation = simulated([(0, 0)])
    dispatcher, task = simulation.dispatcher, simulation.send([(3, 0)], "r1")
    advance(simulation, 2.0)
    dispatcher.pause()
    advance(simulation, PATIENCE + 2.0)
    assert simulation.still
    dispatcher.resume()
    all_succeed(simulation, [task])
    for end in (dispatcher.cancel, dispatcher.stop):
        tasks = [simulation.send([(0, 0)], "r1"), simulation.send([(1, 1)])]
        advance(simulation, 2.0)
        end()
        assert results(simulation, tasks) == ["canceled", "canceled"]
        advance(simulation, 2.0)
        assert simulation.still
    assert "the fleet is stopped" in simulation.send([(0, 0)]).outcome.reason
    dispatcher.release()
    all_succeed(simulation, [simulation.send([(0, 0)])])


def test_peers_refuse_tasks_and_say_why():
    outcome = simulated([(0, 0), (0, 1)], peers=True).send([(1, 0)]).outcome
    assert (outcome.result.value, outcome.reason) == (
        "refused",
        "tasks need the assignment node, and this fleet has peers",
    )


def test_the_status_shows_each_robots_task_and_next_stop():
    simulation = simulated([(0, 0), (0, 2)])
    task = simulation.send([(2, 0), (0, 0)], "r1")
    advance(simulation, 1.0)
    status = fleet_status(simulation.dispatcher, simulation.now)
    busy, idle = status.robots
    assert (status.state, status.tasks_left) == ("running", 1)
    assert (busy.task, busy.next_stop, busy.stops_left) == (task.id, (2.0, 0.0, 0.0), 2)
    assert (idle.task, idle.next_stop, idle.state.value, idle.reason) == (0, None, "idle", "it has no task")


def test_a_directive_does_not_grow_with_the_tasks_that_are_done():
    simulation, sizes = simulated([(0, 0), (0.5, 1)], robot={"drive": "holonomic"}), []
    for i in range(20):
        all_succeed(simulation, [simulation.send([(1 - i % 2, 0)], "r1")])
        part = simulation.guards["r1"].reservation.part
        sizes.append(len(part.route.points) + len(part.widths))
    assert part.route.offset > 18.0
    assert max(sizes) <= 8
