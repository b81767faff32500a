"""What an operator can ask for, with an assignment node and with peers."""

import gc
import math
import sys
from random import Random

import numpy as np
import pytest

from lex_collision_avoidance.coordination.dispatch.status import fleet_status
from lex_collision_avoidance.coordination.messages import State
from lex_collision_avoidance.errors import InputError
from lex_collision_avoidance.planning.maps import floor_from_grid
from lex_collision_avoidance.simulation.simulation import Simulation
from lex_collision_avoidance.simulation.trace import Trace
from support.fleets import advance, convoy, finish, make_fleet, occupied, until


@pytest.fixture(params=[False, True], ids=["central", "peers"])
def peers(request):
    return request.param


@pytest.fixture
def moving(peers):
    """A convoy at full speed, and its mission."""
    simulation = Simulation(convoy(peers=peers))
    mission = simulation.dispatcher.submit(simulation.fleet.goals)
    advance(simulation, 2.0)
    assert not simulation.still
    return simulation, mission


def test_new_goals_in_motion_replace_the_old(moving):
    simulation, old = moving
    goals = [(0.0, 2.0, 0.0), (1.0, 2.0, 0.0)]
    assert finish(simulation, simulation.dispatcher.submit(goals)) == "succeeded"
    assert old.outcome.result == "replaced"
    assert occupied(simulation, goals)


def test_a_cancel_brings_all_to_rest_whatever_their_controllers_ask(moving):
    simulation, mission = moving
    simulation.driver = "ram"
    simulation.dispatcher.cancel()
    advance(simulation, 1.0)
    assert mission.outcome.result == "canceled"
    assert simulation.still


def test_a_pause_keeps_the_plan_and_a_resume_finishes_it(moving):
    simulation, mission = moving
    plan = simulation.dispatcher.plan
    simulation.dispatcher.pause()
    advance(simulation, 20.0)
    assert simulation.still
    assert {robot.state for robot in fleet_status(simulation.dispatcher, simulation.now).robots} == {"paused"}
    simulation.dispatcher.resume()
    assert finish(simulation, mission) == "succeeded"
    assert simulation.dispatcher.plan is plan


def test_a_stopped_fleet_refuses_missions_until_it_is_released(moving):
    simulation, mission = moving
    coordinator, goals = simulation.dispatcher, simulation.fleet.goals
    coordinator.stop()
    assert finish(simulation, mission) == "canceled"
    refused = coordinator.submit(goals)
    advance(simulation, 2.0)
    assert refused.outcome.result == "refused"
    assert "release" in refused.outcome.reason
    assert simulation.still
    coordinator.release()
    assert finish(simulation, coordinator.submit(goals)) == "succeeded"


def test_a_stop_reaches_a_robot_behind_a_dead_link_by_its_link_timeout():
    simulation = Simulation(make_fleet([(0, 0)], [(50, 0)], sets="corridor", permit_horizon=100))
    simulation.dispatcher.submit(simulation.fleet.goals)
    advance(simulation, 1.0)
    simulation.cut_off.add("r1")
    advance(simulation, 2.0)
    assert not simulation.still
    advance(simulation, 2.0)
    assert simulation.still


@pytest.mark.parametrize(
    ("goals", "result", "words"),
    [
        ([], "invalid", "from 1 to"),
        ([(math.nan, 0.0, 0.0)], "invalid", "goal 0"),
        ([(5.0, 0.0, 0.0), (5.1, 0.0, 0.0)], "refused", "goals 0 and 1"),
    ],
)
def test_bad_goals_leave_the_fleet_stopped_and_ready(moving, goals, result, words):
    simulation, _ = moving
    mission = simulation.dispatcher.submit(goals)
    assert finish(simulation, mission) == result
    assert words in mission.outcome.reason
    assert finish(simulation, simulation.dispatcher.submit(simulation.fleet.goals)) == "succeeded"


def test_a_flood_of_missions_is_refused_until_it_ebbs(moving):
    simulation, _ = moving
    flood = [simulation.dispatcher.submit(simulation.fleet.goals) for _ in range(1000)]
    assert [mission.outcome.result for mission in flood[-2:]] == ["replaced", "refused"]
    assert "limit of 1000 missions" in flood[-1].outcome.reason
    advance(simulation, 10.5)
    assert finish(simulation, simulation.dispatcher.submit(simulation.fleet.goals)) == "succeeded"


def test_a_new_map_holds_the_fleet_only_if_it_blocks_a_corridor():
    cells = np.zeros((60, 80), dtype=np.int8)
    simulation = Simulation(convoy())
    coordinator = simulation.dispatcher
    coordinator.lose_floor("no map has come")
    mission = coordinator.submit(simulation.fleet.goals)
    advance(simulation, 1.0)
    assert coordinator.reason == "no map has come"
    plans = []
    for wall in ((0, 0), (5, 5), (30, 43)):
        cells[wall] = 100
        coordinator.use_floor(floor_from_grid(cells, 0.1, (-2, -3)))
        until(simulation, lambda: coordinator.plan)
        plans.append(coordinator.plan)
    assert plans[0] is plans[1] is not plans[2]
    simulation.trace.floor = coordinator.floor
    assert finish(simulation, mission) == "succeeded"
    assert not simulation.trace.touched


def test_more_goals_than_robots_are_all_visited_in_waves(peers):
    goals = [(1, 1), (2, -1), (3, 1), (4, -1), (5, 1)]
    simulation = Simulation(make_fleet([(0, 0), (0, 1)], goals, peers=peers))
    assert finish(simulation, simulation.dispatcher.submit(simulation.fleet.goals)) == "succeeded"
    for goal in goals:
        assert any(math.dist((*goal, 0), p) <= 0.1 for sample in simulation.trace.positions for p in sample)


def test_a_goal_keeps_its_heading(peers):
    simulation = Simulation(convoy(peers=peers))
    simulation.dispatcher.submit(simulation.fleet.goals, {1: 0.5})
    advance(simulation, 1.0)
    assert [guard.reservation.part.heading for guard in simulation.guards.values()] == [None, 0.5]


def test_a_pushed_robot_holds_the_fleet_and_the_mission_is_planned_again(moving):
    simulation, mission = moving
    plan, body = simulation.dispatcher.plan, simulation.bodies["r1"]
    body.position = (body.position[0], 1.0, 0.0)
    advance(simulation, 0.3)
    assert "breach by r1" in simulation.dispatcher.reason
    assert all(guard.reservation.part is None for guard in simulation.guards.values())
    assert finish(simulation, mission) == "succeeded"
    assert simulation.dispatcher.plan is not plan


def test_a_restarted_guard_waits_for_a_new_plan(moving):
    simulation, mission = moving
    simulation.restart_guard("r2")
    simulation.step()
    assert simulation.bodies["r2"].command.linear == (0, 0, 0)
    assert simulation.guards["r2"].reservation.part is None
    assert finish(simulation, mission) == "succeeded"


def test_the_status_says_who_waits_for_whom(moving):
    simulation, _ = moving
    simulation.bodies["r2"].stalled_for = 10.0
    advance(simulation, 5.0)
    follower, _ = fleet_status(simulation.dispatcher, simulation.now).robots
    assert (follower.state, follower.waits_for, follower.reason) == ("waiting", ("r2",), "it waits for r2")


def test_only_a_robot_that_has_gone_can_be_removed(moving):
    simulation, mission = moving
    for name, words in (("r2", "off the floor"), ("r9", "no robot named")):
        with pytest.raises(InputError, match=words):
            simulation.dispatcher.remove(name, simulation.now)
    simulation.cut_off.add("r2")
    advance(simulation, 30.0)
    assert mission.outcome is None
    simulation.bodies["r2"].position = (0.0, 50.0, 0.0)
    simulation.dispatcher.remove("r2", simulation.now)
    until(simulation, lambda: mission.outcome)
    assert mission.outcome.result == "succeeded"
    assert simulation.trace.closest.gap > 0


def test_200_goal_changes_end_at_the_last_goals_and_leave_no_memory_behind(peers):
    simulation, random = Simulation(convoy(peers=peers)), Random(0)
    simulation.trace = Trace(dict.fromkeys(simulation.bodies, 0.15), keep=False)

    def change_goals(times):
        for _ in range(times):
            x, y = random.uniform(-2, 2), random.uniform(-2, 2)
            mission = simulation.dispatcher.submit([(x, y, 0.0), (x + 1, y, 0.0)])
            advance(simulation, random.choice((0.0, 0.05, 0.5)))
        assert finish(simulation, mission) == "succeeded"
        assert occupied(simulation, mission.goals)
        gc.collect()
        return sys.getallocatedblocks()

    # Python 3.10 allocates a cache for each function on its 1024th call.
    warm, later = change_goals(30 if sys.version_info >= (3, 11) else 1500), change_goals(200)
    assert later - warm < 200  # That is less than one object for each mission.
    assert simulation.trace.closest.gap > 0


@pytest.mark.parametrize(("apart", "result"), [(0.28, "succeeded"), (0.16, "refused")])
def test_robots_that_noise_shows_too_close_get_more_tries(apart, result):
    fleet = make_fleet([(0, 0), (apart, 0)], [(-2, 0), (2, 0)], robot={"pose_error": 0.03})
    simulation = Simulation(fleet)
    for body, error in zip(simulation.bodies.values(), (0.03, -0.03), strict=True):
        body._error = (error, 0.0, 0.0)
    mission = simulation.dispatcher.submit(fleet.goals)
    advance(simulation, 0.2)
    assert "apart" in simulation.dispatcher.reason
    assert finish(simulation, mission) == result


def test_a_robot_stays_arrived_after_its_mission_however_its_pose_jitters():
    simulation = Simulation(make_fleet([(0, 0)], [(1, 0)], {"pose_error": 0.05}))
    assert simulation.run(60.0).outcome.result == "succeeded"
    guard, body = simulation.guards["r1"], simulation.bodies["r1"]
    for _ in range(400):
        simulation.step()
        assert guard.state is State.ARRIVED
    body.position = (0.7, 0.0, 0.0)
    advance(simulation, 0.5)
    assert guard.state is not State.ARRIVED
