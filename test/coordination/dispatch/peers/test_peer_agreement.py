"""The way to a shared plan, when news is late, wrong, or comes from two peers with one name."""

import math
from dataclasses import replace
from random import Random

import pytest

from lex_collision_avoidance.coordination.dispatch.peers.bidding import PASS, Bid, Tally
from lex_collision_avoidance.coordination.dispatch.peers.gossip import Entry
from lex_collision_avoidance.coordination.dispatch.peers.peer import Peer
from lex_collision_avoidance.coordination.messages import RobotStatus, State
from lex_collision_avoidance.coordination.onboard.guard import Fault
from lex_collision_avoidance.simulation.network import Network
from lex_collision_avoidance.simulation.simulation import Simulation
from support.fleets import advance, convoy, finish, make_fleet, occupied, until

GOALS = [(0.6, 0), (0.7, 4), (0.8, 8)]


def far_apart(goals=GOALS):
    return Simulation(make_fleet([(0, 0), (0, 4), (0, 8)], goals, peers=True, private_costs=True))


def tap(monkeypatch, change=lambda gossip: gossip):
    """Pass all gossip through `change`. Returns the list that collects it."""
    heard, send = [], Network.send

    def overhear(network, robot, gossip, now):
        heard.append(change(gossip))
        send(network, robot, heard[-1], now)

    monkeypatch.setattr(Network, "send", overhear)
    return heard


def test_late_news_of_progress_does_not_jam_the_agreement(monkeypatch):
    simulation, heard = far_apart(), tap(monkeypatch)
    peers = simulation.topology.peers
    advance(simulation, 0.3)
    mission = peers["r1"].submit(simulation.fleet.goals)
    until(simulation, lambda: peers["r3"].mission)
    hear, peers["r3"].on_gossip = peers["r3"].on_gossip, lambda gossip, now: None
    until(simulation, lambda: "bidding" in peers["r1"].reason)
    # The last gossip of a peer that began the mission in an earlier epoch, and then died.
    hear(replace(heard[-1], epoch=0, brief=replace(heard[-1].brief, begun=True)), simulation.now)
    simulation.step()
    peers["r3"].on_gossip = hear
    assert finish(simulation, mission) == "succeeded"


def test_a_robot_that_creeps_while_the_fleet_waits_is_planned_from_where_it_is():
    simulation = Simulation(convoy(peers=True))
    simulation.guards["r2"].faults["test"] = Fault("something else drives its base", unguarded=True)
    advance(simulation, 0.5)
    simulation.dispatcher.submit(simulation.fleet.goals)
    for step in range(1, 41):
        simulation.bodies["r1"].position = (0.0, 0.005 * step, 0.0)
        advance(simulation, 0.5)
    simulation.guards["r2"].faults.clear()
    until(simulation, lambda: simulation.dispatcher.plan)
    start = simulation.dispatcher.plan.parts["r1"].route.points[0]
    assert math.dist(start, (0.0, 0.2, 0.0)) <= 0.011


def test_peers_that_differ_on_private_costs_say_so_and_share_no_private_start(monkeypatch):
    simulation, heard = far_apart(), tap(monkeypatch)
    fleet = simulation.fleet
    settings = replace(fleet.settings, private_costs=False)
    simulation.topology.peers["r2"] = Peer("r2", fleet.robots, settings, 5, simulation.now)
    simulation.dispatcher.submit(fleet.goals)
    advance(simulation, 2.0)
    assert simulation.dispatcher.reason.endswith("r2 to have the same goals, fleet file and map")
    assert {entry.status.robot for gossip in heard for entry in gossip.entries if entry.start} == {"r2"}


@pytest.mark.parametrize("private", [False, True])
def test_a_fault_that_quotes_a_pose_is_passed_on_only_if_costs_are_public(monkeypatch, private):
    simulation, heard = Simulation(convoy(peers=True, private_costs=private)), tap(monkeypatch)
    simulation.guards["r2"].faults["pose"] = Fault("the point (1.2345, 0.0, nan) is not finite")
    advance(simulation, 1.0)
    assert simulation.dispatcher.robot_statuses(simulation.now)[1].state is State.FAULT
    assert ("1.2345" in repr(heard)) != private


def test_two_peers_with_one_name_stop_the_fleet_until_one_is_gone():
    simulation = Simulation(convoy(peers=True))
    fleet, peers = simulation.fleet, simulation.topology.peers
    mission = simulation.dispatcher.submit(fleet.goals)
    advance(simulation, 1.0)
    duplicate, step = Peer("r2", fleet.robots, fleet.settings, 5, simulation.now), peers["r1"].gossip

    def overheard_by_the_duplicate(now):
        if gossip := step(now):
            duplicate.on_gossip(gossip, now)
        duplicate.step(now)
        if answer := duplicate.gossip(now):
            peers["r1"].on_gossip(answer, now)
        return gossip

    peers["r1"].gossip = overheard_by_the_duplicate
    advance(simulation, 2.0)
    positions = simulation.trace.positions[-1]
    advance(simulation, 5.0)
    assert (simulation.trace.positions[-1] == positions).all()
    assert "two peers are named r2; stop one" in [peer.reason for peer in (*peers.values(), duplicate)]
    peers["r1"].gossip = step
    assert finish(simulation, mission) == "succeeded"


def test_entries_under_unknown_names_are_not_passed_on(monkeypatch):
    simulation, heard = far_apart(), tap(monkeypatch)
    advance(simulation, 0.5)
    unlisted = Entry(RobotStatus("r9", State.IDLE), 9)
    simulation.dispatcher.on_gossip(replace(heard[-1], entries=(unlisted,)), simulation.now)
    advance(simulation, 0.5)
    assert "r9" not in repr(heard)


def test_an_entry_under_a_peers_own_name_and_id_is_ignored(monkeypatch):
    simulation, heard = far_apart(), tap(monkeypatch)
    advance(simulation, 0.5)
    peer = simulation.dispatcher
    echo = Entry(RobotStatus("r1", State.BREACH), peer.node_id, 10**9)
    peer.on_gossip(replace(heard[-1], entries=(echo,)), simulation.now)
    assert peer.robot_statuses(simulation.now)[0].state is State.IDLE


@pytest.mark.parametrize("goals", [GOALS, [*GOALS, (1.3, 0)]], ids=["one wave", "two waves"])
@pytest.mark.parametrize(
    "wrong",
    [
        {"best": Bid(0.0, 7, 0)},
        {"best": Bid(0.0, -2, 0)},
        {"best": Bid(0.0, 1, 7)},
        {"best": Bid(0.0, 1, -1)},
        {"best": Bid(-1.0, 1, 0)},
        {"previous": Bid(math.nan, 1, 0)},
        {"previous": Bid(1e308, 1, 0)},
        {"best": PASS, "previous": PASS, "heard": frozenset(range(3))},
        {"heard": frozenset(range(5, 9))},
    ],
)
def test_after_impossible_tallies_the_bidding_starts_over_and_is_right(monkeypatch, wrong, goals):
    simulation = far_apart(goals)

    def spoil(gossip):
        spoilt = gossip.tally and simulation.now < 1.0
        return replace(gossip, tally=gossip.tally._replace(**wrong)) if spoilt else gossip

    tap(monkeypatch, spoil)
    simulation.dispatcher.submit(simulation.fleet.goals)
    until(simulation, lambda: simulation.dispatcher.plan, 10.0)
    assert sorted(order[:2] for order in simulation.dispatcher.plan.orders) == [
        ("r1", 0),
        ("r2", 1),
        ("r3", 2),
    ]


@pytest.mark.parametrize("seed", range(5))
def test_random_tallies_cost_only_time(monkeypatch, seed):
    simulation, random = far_apart(), Random(seed)

    def bid():
        cost = random.choice((0.0, 0.5, 9.0, math.inf))
        return random.choice((PASS, Bid(cost, random.randint(-1, 3), random.randint(-1, 3))))

    def spoil(gossip):
        if not gossip.tally or simulation.now > 3.0 or random.random() < 0.5:
            return gossip
        heard = frozenset(random.sample(range(3), random.randint(0, 3)))
        return replace(gossip, tally=Tally(gossip.tally.round + random.randint(0, 1), bid(), heard, bid()))

    tap(monkeypatch, spoil)
    assert finish(simulation, simulation.dispatcher.submit(simulation.fleet.goals)) == "succeeded"
    assert occupied(simulation, simulation.fleet.goals)
