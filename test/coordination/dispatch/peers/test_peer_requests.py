"""Requests made at different peers, which cannot always hear each other."""

from random import Random

import pytest

from lex_collision_avoidance.errors import InputError
from lex_collision_avoidance.simulation.conditions import Links
from lex_collision_avoidance.simulation.simulation import Simulation
from support.fleets import advance, finish, make_fleet, occupied, until

STARTS = [(0, 0), (0, 1), (0, 2)]
EAST, HOME, WEST = ([(x, float(y), 0.0) for _, y in STARTS] for x in (1.5, 0.0, -0.5))


def trio(**settings):
    simulation = Simulation(make_fleet(STARTS, peers=True, **settings))
    advance(simulation, 0.3)
    return simulation, simulation.topology.peers


def heal(simulation, seconds=1.0):
    simulation.cut_off.clear()
    advance(simulation, seconds)


def restart_alone(simulation, name):
    """The new process has heard nothing from the others."""
    simulation.cut_off.add(name)
    simulation.restart_dispatcher(name)


SWITCHES = pytest.mark.parametrize(
    ("on", "off", "state"), [("stop", "release", "stopped"), ("pause", "resume", "paused")]
)


@SWITCHES
def test_a_switch_is_not_lifted_by_a_peer_that_had_not_heard_of_it(on, off, state):
    simulation, peers = trio()
    simulation.cut_off.add("r2")
    for name, request in [("r1", on), ("r1", off), ("r1", on), ("r1", off), ("r2", on)]:
        getattr(peers[name], request)()
    heal(simulation)
    assert all(getattr(peer, state) for peer in peers.values())
    getattr(peers["r3"], off)()
    advance(simulation, 1.0)
    assert not any(getattr(peer, state) for peer in peers.values())


@SWITCHES
@pytest.mark.parametrize(("taker", "stays"), [("r1", True), ("r2", False)])
def test_a_restarted_peer_lifts_unheard_only_what_it_took_itself(on, off, state, taker, stays):
    simulation, peers = trio()
    getattr(peers[taker], on)()
    advance(simulation, 0.5)
    restart_alone(simulation, "r2")
    getattr(peers["r2"], off)()
    heal(simulation)
    assert [getattr(peer, state) for peer in peers.values()] == [stays] * 3


@pytest.mark.parametrize("requests", [["cancel"], ["stop", "release"]])
def test_a_cancel_ends_a_mission_that_its_peer_had_not_heard_of(requests):
    simulation, peers = trio()
    simulation.cut_off.add("r2")
    mission = peers["r1"].submit(EAST)
    for request in requests:
        getattr(peers["r2"], request)()
    heal(simulation)
    assert finish(simulation, mission) == "canceled"
    assert finish(simulation, peers["r3"].submit(WEST)) == "succeeded"


def test_a_cancel_is_not_undone_when_the_taker_hears_its_first_gossip():
    simulation, peers = trio()
    restart_alone(simulation, "r2")
    mission = peers["r2"].submit(EAST)
    peers["r1"].on_gossip(peers["r2"].gossip(simulation.now), simulation.now)
    peers["r1"].cancel()
    heal(simulation)
    assert finish(simulation, mission) == "canceled"


@pytest.mark.parametrize("older", [1, 3])
def test_goals_that_cross_both_end_and_no_robot_moves(older):
    simulation, peers = trio()
    simulation.cut_off.add("r2")
    *_, first = [peers["r1"].submit(EAST) for _ in range(older)]
    *_, second = [peers["r2"].submit(WEST) for _ in range(2)]
    heal(simulation, 2.0)
    assert [finish(simulation, mission) for mission in (first, second)] == ["refused"] * 2
    assert "another peer" in second.outcome.reason
    assert occupied(simulation, HOME)


def test_goals_outlive_a_mission_that_came_and_went_during_a_partition():
    simulation, peers = trio()
    simulation.cut_off.add("r2")
    for _ in range(3):
        peers["r1"].submit([])
    mission = peers["r2"].submit(WEST)
    heal(simulation)
    assert finish(simulation, mission) == "succeeded"


@pytest.mark.parametrize("older", [1, 3])
@pytest.mark.parametrize("taker", ["r2", "r3"])
def test_goals_at_a_restarted_peer_replace_the_running_mission(older, taker):
    simulation, peers = trio()
    *_, old = [peers["r1"].submit(EAST) for _ in range(older)]
    advance(simulation, 1.0)
    other = "r3" if taker == "r2" else "r2"
    for name in (taker, other):
        restart_alone(simulation, name)
    new = peers[taker].submit(WEST)
    peers[taker].on_gossip(peers[other].gossip(simulation.now), simulation.now)  # It knows nothing.
    heal(simulation)
    assert [finish(simulation, mission) for mission in (old, new)] == ["replaced", "succeeded"]


def test_a_mission_that_died_with_its_only_peer_is_reported_in_a_fleet_with_a_history():
    simulation, peers = trio()
    peers["r1"].submit(HOME)
    advance(simulation, 1.0)
    simulation.cut_off.add("r2")
    lost = peers["r2"].submit(WEST)
    advance(simulation, 0.5)
    simulation.restart_dispatcher("r2")
    heal(simulation)
    assert (lost.id, "interrupted") in [outcome[:2] for outcome in peers["r2"].outcomes]


def test_a_mission_that_was_replaced_while_a_peer_was_away_is_not_called_interrupted():
    simulation, peers = trio()
    peers["r1"].submit(EAST)
    advance(simulation, 1.0)
    restart_alone(simulation, "r2")
    peers["r1"].submit(WEST)
    heal(simulation)
    assert not peers["r2"].outcomes


def test_a_peer_that_has_just_started_removes_no_robot():
    simulation, peers = trio()
    simulation.restart_dispatcher("r1")
    with pytest.raises(InputError, match="only just started"):
        peers["r1"].remove("r2", simulation.now)


@pytest.mark.parametrize("private", [False, True])
def test_robots_that_were_all_removed_come_back_and_finish(private):
    simulation, peers = trio(private_costs=private)
    simulation.cut_off.update(peers)
    advance(simulation, 2.0)
    mission = peers["r1"].submit(WEST)
    for name, gone in [("r1", "r2"), ("r2", "r3"), ("r3", "r1")]:
        peers[name].remove(gone, simulation.now)
    heal(simulation)
    assert finish(simulation, mission) == "succeeded"
    assert occupied(simulation, WEST)


def storm_of_requests(seed):
    """Returns the simulation, and each request with the peer process that took it and what it returned."""
    random = Random(seed)
    simulation, peers = trio(private_costs=random.random() < 0.5)
    simulation.links = Links(loss=random.uniform(0, 0.5), delay=random.uniform(0, 1), duplicates=0.2)
    requests = []
    kinds = ["submit"] * 4 + ["cancel", "stop", "pause", "restart", "cut", "cut"] + ["release", "resume"] * 2
    for _ in range(random.randint(3, 12)):
        name, kind = random.choice(list(peers)), random.choice(kinds)
        if kind == "restart":
            simulation.restart_dispatcher(name)
        elif kind == "cut":
            simulation.cut_off.symmetric_difference_update([name])
        else:
            arguments = [random.choice([EAST, WEST, WEST[:2]])] if kind == "submit" else []
            requests.append((kind, peers[name], getattr(peers[name], kind)(*arguments)))
        advance(simulation, random.choice((0.0, 0.1, 1.0)))
    simulation.links = Links()
    heal(simulation, 1.5)
    return simulation, requests


@pytest.mark.parametrize("seed", range(15))
def test_the_last_request_holds_or_ends_with_a_reason_wherever_it_was_made(seed):
    simulation, requests = storm_of_requests(seed)
    peers = list(simulation.topology.peers.values())

    def last(*kinds):
        """Nothing if its peer has restarted, since the request may have died with it."""
        kind, peer, mission = next((r for r in reversed(requests) if r[0] in kinds), ("", None, None))
        return (kind, mission) if peer in peers else ("", None)

    assert len({(peer.stopped, peer.paused) for peer in peers}) == 1
    assert peers[0].stopped or last("stop", "release")[0] != "stop"
    assert peers[0].paused or last("pause", "resume")[0] != "pause"
    kind, mission = last("submit", "cancel", "stop")
    assert kind not in ("cancel", "stop") or not any(peer.mission for peer in peers)
    peers[0].resume()
    until(simulation, lambda: not any(peer.mission for peer in peers), 30.0)
    if mission:
        assert mission.outcome.result != "replaced"
        assert mission.outcome.result != "succeeded" or occupied(simulation, mission.goals)
    assert simulation.trace.closest.gap > 0
