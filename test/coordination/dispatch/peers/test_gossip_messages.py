"""Gossip survives the way to its message and back, and no message makes a peer raise."""

import math
from random import Random

import pytest

from lex_collision_avoidance.errors import InputError
from lex_collision_avoidance.simulation.network import Network
from lex_collision_avoidance.simulation.simulation import Simulation
from support.fleets import advance, make_fleet

pytest.importorskip("rclpy")
from rclpy.serialization import deserialize_message, serialize_message

from lex_collision_avoidance import msg
from lex_collision_avoidance.ros.conversions.gossip import from_gossip, to_gossip

ODD_VALUES = {
    bool: [False, True],
    int: [0, 1, 2, 7, 2**31 - 1],
    float: [0.0, -1.0, 0.3, 1e5, 1e308, math.inf, math.nan],
    str: ["", "r1", "r2", "r9", "fault", "succeeded", "removed r1@r2", "removed r2", "@@"],
}


def busy_fleet(private):
    goals = [(0.5, 0), (0.6, 4), (1.2, 0)]
    simulation = Simulation(make_fleet([(0, 0), (0, 4)], goals, peers=True, private_costs=private))
    simulation.dispatcher.stop()
    simulation.dispatcher.release()
    simulation.dispatcher.submit(simulation.fleet.goals, {1: 0.5})
    return simulation


def encoded(message):
    return deserialize_message(serialize_message(message), msg.Gossip)


@pytest.mark.parametrize("private", [False, True])
def test_gossip_comes_back_unchanged(monkeypatch, private):
    simulation, sent, send = busy_fleet(private), [], Network.send
    monkeypatch.setattr(Network, "send", lambda *call: (sent.append(call[2]), send(*call)))
    advance(simulation, 2.0)
    assert sent[-1].switches
    assert [from_gossip(encoded(to_gossip(gossip))) for gossip in sent] == sent


def test_a_live_brief_without_goals_is_refused_whatever_its_version():
    with pytest.raises(InputError, match="goals"):
        from_gossip(msg.Gossip(brief=msg.Brief(version=0, peer_id=5)))


def fields_of(message):
    for name in message.get_fields_and_field_types():
        value = getattr(message, name)
        if type(value) in ODD_VALUES:
            yield message, name
        for inner in value if isinstance(value, list) else [value]:
            if hasattr(inner, "get_fields_and_field_types"):
                yield from fields_of(inner)


@pytest.mark.parametrize("seed", range(6))
def test_a_message_with_any_field_spoilt_is_refused_or_taken_without_an_error(monkeypatch, seed):
    simulation, random, send, taken = busy_fleet(seed % 2 == 0), Random(seed), Network.send, []

    def spoil(network, robot, gossip, now):
        if random.random() < 0.3:
            message = to_gossip(gossip)
            owner, name = random.choice(list(fields_of(message)))
            setattr(owner, f"_{name}", random.choice(ODD_VALUES[type(getattr(owner, name))]))
            try:
                gossip = from_gossip(message)
            except InputError:
                return
            taken.append(gossip)
        send(network, robot, gossip, now)

    monkeypatch.setattr(Network, "send", spoil)
    for _ in range(3):
        advance(simulation, 2.0)
        simulation.dispatcher.submit(simulation.fleet.goals)
    assert len(taken) > 10
