"""Guards and peers that were set up otherwise than the fleet, and robots that come back."""

import math
from dataclasses import replace

import pytest

from lex_collision_avoidance.coordination.dispatch import member
from lex_collision_avoidance.coordination.dispatch.dispatcher import Dispatcher
from lex_collision_avoidance.coordination.dispatch.peers.peer import Peer
from lex_collision_avoidance.coordination.onboard.follower_controller import FollowerController
from lex_collision_avoidance.coordination.onboard.guard import Guard
from lex_collision_avoidance.errors import InputError
from lex_collision_avoidance.simulation.simulation import Simulation
from support.fleets import advance, convoy, finish, make_fleet, until


def hover_with_a_guard_that_differs(peers=False, **difference):
    """r2 hovers between r1 and the goal. With dimensions 2, its guard reports it on the ground."""
    fleet = make_fleet([(0, 0, 5), (2, 0, 5)], [(4, 0, 5)], peers=peers)
    simulation = Simulation(fleet)
    simulation.guards["r2"] = Guard(
        fleet.robots["r2"], replace(fleet.settings, **difference), 99, simulation.now
    )
    advance(simulation, 3.0)
    return simulation, simulation.run(15.0)


@pytest.mark.parametrize("peers", [False, True])
@pytest.mark.parametrize(("key", "value"), [("dimensions", 2), ("frame", "odom")])
def test_nothing_moves_while_a_guard_has_another_frame_or_other_dimensions(peers, key, value):
    simulation, mission = hover_with_a_guard_that_differs(peers, **{key: value})
    assert not mission.begun
    assert f"its guard has {key} {value}" in simulation.dispatcher.robot_statuses(simulation.now)[1].reason
    simulation.restart_guard("r2")
    assert finish(simulation, mission) == "succeeded"
    assert not simulation.trace.touched


def test_robots_collide_if_such_a_guard_is_believed(monkeypatch):
    monkeypatch.setattr(member, "_mismatch", lambda *_: "")
    assert hover_with_a_guard_that_differs(dimensions=2)[0].trace.touched


def test_peers_that_differ_in_their_frames_do_not_plan():
    fleet = convoy(peers=True)
    simulation, other = Simulation(fleet), replace(fleet.settings, frame="odom")
    simulation.topology.peers["r2"] = Peer("r2", fleet.robots, other, 7, simulation.now)
    simulation.guards["r2"] = Guard(fleet.robots["r2"], other, 99, simulation.now)
    advance(simulation, 3.0)
    assert not simulation.run(10.0).begun
    assert "to have the same goals, fleet file and map" in simulation.dispatcher.reason


def with_guard(simulation, name, **figures):
    robot = replace(simulation.fleet.robots[name], **figures)
    simulation.guards[name] = Guard(robot, simulation.fleet.settings, 99, simulation.now)
    simulation._controllers[name] = FollowerController(robot, 2)
    advance(simulation, 6.0)
    return simulation


def follow_with_brakes_that_it_lacks():
    fleet = make_fleet(
        [(0, 0), (3, 0)], [(9, 0), (12, 0)], {"max_speed": 1.0, "max_accel": 0.3}, sets="corridor"
    )
    simulation = with_guard(Simulation(fleet), "r1", max_accel=3.0)
    simulation.bodies["r2"].stalled_for = math.inf
    return simulation, simulation.run(12.0)


def test_a_guard_that_counts_on_better_brakes_than_the_fleet_file_gets_no_plan():
    simulation, mission = follow_with_brakes_that_it_lacks()
    assert not mission.begun
    assert (
        "max_accel 3.0, and the fleet 0.3" in simulation.dispatcher.robot_statuses(simulation.now)[0].reason
    )
    with pytest.raises(InputError, match="stop its guard first"):
        simulation.dispatcher.remove("r1", simulation.now)


def test_robots_collide_if_that_guard_gets_a_plan(monkeypatch):
    monkeypatch.setattr(member, "_mismatch", lambda *_: "")
    assert follow_with_brakes_that_it_lacks()[0].trace.touched


@pytest.mark.parametrize("peers", [False, True])
@pytest.mark.parametrize(
    ("figures", "planned"),
    [
        ({"drive": "differential"}, False),
        ({"max_turn_accel": 50.0}, False),
        ({"drift": 0.0}, False),
        ({"latency": 0.0}, False),
        ({"max_accel": 0.5, "max_turn_accel": 2.0, "drift": 0.2, "latency": 0.1, "max_speed": 0.4}, True),
    ],
)
def test_a_guard_may_be_more_conservative_than_the_fleet_file_but_not_less(peers, figures, planned):
    assert with_guard(Simulation(convoy(peers=peers)), "r1", **figures).run(2.0).begun == planned


def removed(name, fleet):
    simulation = Simulation(fleet)
    simulation.cut_off.add(name)
    advance(simulation, 3.0)
    simulation.dispatcher.remove(name, simulation.now)
    advance(simulation, 1.0)
    simulation.cut_off.clear()
    return simulation


def test_a_robot_that_comes_back_is_still_as_large_as_the_fleet_file_says():
    simulation = with_guard(
        removed("r2", make_fleet([(0, 0), (2, 0)], [], {"radius": 0.5})), "r2", radius=0.15
    )
    assert simulation.dispatcher.members["r2"].robot.radius == 0.5


@pytest.mark.parametrize("peers", [False, True])
def test_a_robot_that_comes_back_without_a_pose_is_waited_for(peers):
    simulation = removed("r2", make_fleet([(0, 0), (2, 0)], [(4, 0)], peers=peers))
    simulation.restart_guard("r2")
    simulation.guards["r2"].on_pose = lambda *_: None
    advance(simulation, 1.0)
    assert not simulation.run(15.0).begun
    assert "waiting for r2" in simulation.dispatcher.reason


def meet_an_unlisted_robot(peers):
    """r1 is under way when a guard starts that the fleet does not direct."""
    simulation = Simulation(make_fleet([(0, 0)], [(4, 0)], peers=peers))
    mission = simulation.dispatcher.submit(simulation.fleet.goals)
    advance(simulation, 1.0)
    simulation.dispatcher.on_roll_call("r1")
    assert simulation.dispatcher.plan
    simulation.dispatcher.on_roll_call("r9")
    advance(simulation, 20.0)
    return simulation, mission


@pytest.mark.parametrize("peers", [False, True])
def test_the_fleet_holds_for_an_unlisted_robot_until_it_is_removed_and_again_when_it_is_back(peers):
    simulation, mission = meet_an_unlisted_robot(peers)
    dispatcher = simulation.dispatcher
    assert simulation.bodies["r1"].position[0] < 1.0
    assert "r9 has a guard that is not in this fleet" in dispatcher.reason
    dispatcher.remove("r9", simulation.now)
    until(simulation, lambda: dispatcher.plan)
    dispatcher.on_roll_call("r9")
    assert dispatcher.plan is None
    dispatcher.remove("r9", simulation.now)
    assert finish(simulation, mission) == "succeeded"


@pytest.mark.parametrize("peers", [False, True])
def test_without_the_roll_call_the_fleet_drives_on(monkeypatch, peers):
    monkeypatch.setattr(Dispatcher, "on_roll_call", lambda *_: None)
    assert meet_an_unlisted_robot(peers)[1].outcome.result == "succeeded"
