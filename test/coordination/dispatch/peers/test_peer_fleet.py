"""Whole missions with no assignment node."""

from dataclasses import replace

import pytest

from lex_collision_avoidance.coordination.dispatch.peers.peer import Peer
from lex_collision_avoidance.fleet import load_fleet
from lex_collision_avoidance.planning.plan import Problem
from lex_collision_avoidance.planning.planner import make_plan
from lex_collision_avoidance.simulation.conditions import Links
from lex_collision_avoidance.simulation.network import Network
from lex_collision_avoidance.simulation.simulation import Simulation
from support.fleets import CONFIG, advance, convoy, finish, make_fleet, occupied, until


def case_study(private):
    fleet = load_fleet(CONFIG / "case_study.yaml")
    names = list(fleet.robots)
    ring = {name: [names[i - 1], names[(i + 1) % len(names)]] for i, name in enumerate(names)}
    return replace(fleet, settings=replace(fleet.settings, peers=True, private_costs=private), links=ring)


@pytest.mark.parametrize("private", [False, True])
def test_every_peer_finds_the_papers_table_and_all_arrive(private):
    fleet = case_study(private)
    simulation = Simulation(fleet, links=Links(loss=0.3))
    assert finish(simulation, simulation.dispatcher.submit(fleet.goals)) == "succeeded"
    for peer in simulation.topology.peers.values():
        for order, central in zip(peer.plan.orders, make_plan(Problem.of(fleet)).orders, strict=True):
            assert order[:2] == central[:2]
            assert order[2:] == pytest.approx(central[2:], rel=1e-12)
    assert occupied(simulation, fleet.goals)
    assert simulation.trace.closest.gap > 0


def floats_in(value):
    if isinstance(value, float):
        return {value}
    if hasattr(value, "__dataclass_fields__"):
        value = vars(value).values()
    elif not isinstance(value, tuple | frozenset):
        return set()
    return {number for item in value for number in floats_in(item)}


def leaks(monkeypatch, private):
    """Whether any message held a coordinate of a robot, and the most costs of one row in a message."""
    fleet, messages, send = case_study(private), {}, Network.send

    def overhear(network, robot, gossip, now):
        messages[id(gossip)] = gossip
        send(network, robot, gossip, now)

    monkeypatch.setattr(Network, "send", overhear)
    simulation = Simulation(fleet)
    simulation.run(60.0)
    assert occupied(simulation, fleet.goals)
    coordinates = {float(x) for sample in simulation.trace.positions for x in sample[:, :2].ravel()}
    route = simulation.guards["a1"].reservation.part.route
    rows = [{route.distance(start, goal) for goal in fleet.goals} for start in fleet.starts.values()]
    contents = [floats_in(message) for message in messages.values()]
    most_costs = max(len(row & numbers) for numbers in contents for row in rows)
    return any(coordinates & numbers for numbers in contents), most_costs


def test_with_private_costs_no_message_holds_a_position_or_a_row(monkeypatch):
    position, costs = leaks(monkeypatch, private=True)
    assert not position
    assert costs <= 2  # Of a row of six costs, only the best bid and the last winner are sent.


def test_the_leak_check_sees_shared_starts(monkeypatch):
    assert leaks(monkeypatch, private=False)[0]


def test_private_peers_share_their_starts_when_the_margin_is_too_small():
    fleet = make_fleet([(0, 0), (0, 1), (0, 2)], [(6, 0), (6, 1), (6, 2)], peers=True, private_costs=True)
    simulation = Simulation(fleet)
    assert finish(simulation, simulation.dispatcher.submit(fleet.goals)) == "succeeded"
    assert simulation.dispatcher.plan.sets == "corridor"


def test_private_peers_that_must_use_lenses_refuse_instead():
    fleet = make_fleet([(0, 0), (0, 1)], [(6, 0), (6, 1)], peers=True, private_costs=True, sets="lens")
    simulation = Simulation(fleet)
    mission = simulation.dispatcher.submit(fleet.goals)
    assert finish(simulation, mission) == "refused"
    assert "margin" in mission.outcome.reason


def test_spare_robots_of_a_private_plan_stay_put_whatever_their_controllers_ask():
    fleet = make_fleet([(0, 0), (0, 3), (0.35, 3)], [(1, 0)], peers=True, private_costs=True)
    simulation = Simulation(fleet, driver="ram")
    simulation.run(10.0)
    assert simulation.dispatcher.plan.sets == "lens"
    assert [simulation.bodies[name].position for name in ("r2", "r3")] == [(0, 3, 0), (0.35, 3, 0)]


def test_peers_with_different_fleet_files_never_move():
    simulation = Simulation(convoy(peers=True))
    robots = {name: replace(robot, half_width=0.05) for name, robot in simulation.fleet.robots.items()}
    simulation.topology.peers["r2"] = Peer("r2", robots, simulation.fleet.settings, 5, simulation.now)
    advance(simulation, 1.0)
    mission = simulation.dispatcher.submit(simulation.fleet.goals)
    assert finish(simulation, mission) == "refused"
    assert "different plans" in mission.outcome.reason
    assert (simulation.trace.positions[-1] == simulation.trace.positions[0]).all()


def test_a_mission_outlives_the_peer_that_took_it():
    simulation = Simulation(convoy(peers=True))
    simulation.dispatcher.submit(simulation.fleet.goals)
    advance(simulation, 2.0)
    simulation.restart_dispatcher("r1")
    until(simulation, lambda: simulation.dispatcher.outcomes)
    assert [outcome.result for outcome in simulation.dispatcher.outcomes] == ["succeeded"]


def test_a_mission_that_every_peer_forgot_is_reported_as_interrupted():
    simulation = Simulation(convoy(peers=True))
    mission = simulation.dispatcher.submit(simulation.fleet.goals)
    advance(simulation, 2.0)
    simulation.topology._network._in_flight.clear()
    for name in simulation.fleet.robots:
        simulation.restart_dispatcher(name)
    advance(simulation, 3.0)
    assert [outcome[:2] for outcome in simulation.dispatcher.outcomes] == [(mission.id, "interrupted")]


def test_goals_that_reach_every_peer_make_one_mission():
    simulation = Simulation(convoy(peers=True))
    missions = [peer.submit(simulation.fleet.goals) for peer in simulation.topology.peers.values()]
    assert [finish(simulation, mission) for mission in missions] == ["succeeded"] * 2
    assert missions[0].id == missions[1].id


def test_a_stop_at_any_peer_stops_all():
    simulation = Simulation(convoy(peers=True))
    mission = simulation.dispatcher.submit(simulation.fleet.goals)
    advance(simulation, 2.0)
    simulation.topology.peers["r2"].stop()
    assert finish(simulation, mission) == "canceled"
    assert simulation.dispatcher.stopped


def test_no_part_of_a_split_fleet_plans_alone():
    simulation = Simulation(convoy(peers=True, silence_timeout=1))
    simulation.cut_off.add("r2")
    mission = simulation.dispatcher.submit(simulation.fleet.goals)
    advance(simulation, 20.0)
    assert simulation.dispatcher.reason.endswith("waiting for r2 to report at rest")
    simulation.cut_off.clear()
    assert finish(simulation, mission) == "succeeded"
