"""With noisy poses, robots arrive, stay arrived and stand still, whoever directs or drives them."""

import math

import pytest

from lex_collision_avoidance.control.motion import STOP
from lex_collision_avoidance.coordination.messages import State
from lex_collision_avoidance.sets.vectors import add
from lex_collision_avoidance.simulation.conditions import Disturbances
from lex_collision_avoidance.simulation.simulation import Simulation
from support.fleets import advance, finish, make_fleet, until
from support.pursuit import Driven

NOISY = {"drive": "differential", "pose_error": 0.1}


def column(count, **settings):
    """Each robot has a metre to go, but the last has four."""
    starts = [(0, 5 * i) for i in range(count)]
    goals = [(1 if i < count - 1 else 4, 5 * i) for i in range(count)]
    return make_fleet(starts, goals, NOISY, **{"sets": "corridor"} | settings)


def stands_still(simulation, name, seconds):
    for _ in range(round(seconds / simulation.tick)):
        simulation.step()
        if simulation.bodies[name].command != STOP or simulation.guards[name].state is not State.ARRIVED:
            return False
    return True


def parked(simulation, name):
    until(simulation, lambda: simulation.topology.members[name].parked)


@pytest.mark.parametrize(
    "simulated",
    [
        lambda: Simulation(column(8)),
        lambda: Simulation(column(8), Disturbances(pose_noise="drifts", pose_rate=5, pose_delay=0.1)),
        lambda: Simulation(column(8, peers=True)),
        lambda: Driven(column(8)),
    ],
    ids=["jumps", "drifts", "peers", "under the Nav2 adapter"],
)
def test_all_arrive_within_their_accuracy_and_then_no_wheel_turns(simulated):
    simulation = simulated()
    mission = simulation.dispatcher.submit(simulation.fleet.goals)
    parked(simulation, "r1")
    assert stands_still(simulation, "r1", 2.0)
    assert mission.outcome is None
    assert finish(simulation, mission) == "succeeded"
    assert simulation.now < 16.0
    for goal, body in zip(simulation.fleet.goals, simulation.bodies.values(), strict=True):
        assert math.dist(goal, body.position) <= 0.15
    advance(simulation, 1.0)
    assert all(stands_still(simulation, name, 0.5) for name in simulation.bodies)


def waiting_for_a_stalled_robot():
    simulation = Simulation(column(2))
    simulation.bodies["r2"].stalled_for = math.inf
    simulation.dispatcher.submit(simulation.fleet.goals)
    parked(simulation, "r1")
    return simulation


def test_the_guard_holds_a_parked_robot_still_whatever_its_controller_asks():
    simulation = waiting_for_a_stalled_robot()
    simulation.rogues["r1"] = "random"
    assert stands_still(simulation, "r1", 10.0)


def test_a_parked_robot_stands_still_through_a_new_plan_that_gives_it_the_same_goal():
    simulation = waiting_for_a_stalled_robot()
    advance(simulation, 1.0)
    before = simulation.bodies["r1"].position, simulation.bodies["r1"].yaw
    simulation.bodies["r2"].stalled_for = 0.0
    simulation.dispatcher.hold("a test")
    assert finish(simulation, simulation.dispatcher.mission) == "succeeded"
    assert (simulation.bodies["r1"].position, simulation.bodies["r1"].yaw) == before


def test_a_parked_robot_that_is_pushed_away_drives_back():
    simulation = waiting_for_a_stalled_robot()
    body = simulation.bodies["r1"]
    body.position = add(body.position, (-0.5, 0.0, 0.0))
    assert not stands_still(simulation, "r1", 1.0)
    advance(simulation, 1.0)
    parked(simulation, "r1")
    assert math.dist(body.position, (1, 0, 0)) <= 0.15


@pytest.mark.parametrize("peers", [False, True])
def test_a_robot_that_starts_within_its_tolerance_moves_on_for_one_that_needs_its_space(peers):
    robot = {"goal_tolerance": 0.5}
    fleet = make_fleet([(0, 0), (1.5, 0)], [(1.7, 0), (1.95, 0.2)], robot, sets="corridor", peers=peers)
    simulation = Simulation(fleet)
    simulation.bodies["r2"].stalled_for = 1.0
    assert finish(simulation, simulation.dispatcher.submit(fleet.goals)) == "succeeded"
    assert simulation.bodies["r2"].position[0] > 1.55


@pytest.mark.parametrize("pose_error", [0.0, 0.05])
def test_robots_that_wait_in_their_lenses_stand_still(pose_error):
    robot = {"drive": "differential", "pose_error": pose_error}
    simulation = Simulation(make_fleet([(0, 0), (0, 6)], [(8, 0), (8, 6)], robot, sets="lens"))
    simulation.bodies["r2"].stalled_for = math.inf
    simulation.dispatcher.submit(simulation.fleet.goals)
    until(simulation, lambda: simulation.guards["r1"].state is State.WAITING)
    advance(simulation, 8.0)
    for _ in range(40):
        simulation.step()
        assert simulation.bodies["r1"].command == STOP
