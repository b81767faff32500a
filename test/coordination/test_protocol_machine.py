"""Hypothesis plays the network, the operator and the controllers against the shipped state machines."""

from itertools import combinations, pairwise
from typing import ClassVar

import numpy as np
import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule, run_state_machine_as_test
from scipy.spatial.distance import cdist

from lex_collision_avoidance.sets.outline import solids
from lex_collision_avoidance.simulation.network import Network
from lex_collision_avoidance.simulation.simulation import Simulation
from support.fleets import advance, make_fleet
from support.mutants import MUTANTS

STARTS = [(0, 0), (1.2, 0), (0.6, 1.2)]
GOALS = [
    [(2.4, 0, 0), (3.6, 0, 0), (3.0, 1.2, 0)],
    [(0, 0, 0), (-1.2, 0, 0), (-2.4, 0, 0)],
    [(0.2, 0.3, 0), (1.4, 0.3, 0), (0.8, 1.5, 0)],
    [(5, 0, 0), (5.8, 0, 0)],
]
ROBOTS = st.sampled_from(["r1", "r2", "r3"])


def outline(safe_set):
    """Points a few centimetres apart along the edge of a set."""
    edges = [edge for solid in solids(safe_set) for edge in pairwise([*solid.polygon(), solid.polygon()[0]])]
    steps = [2 + int(np.linalg.norm(np.subtract(a, b)) / 0.04) for a, b in edges]
    return np.vstack([np.linspace(a, b, count) for (a, b), count in zip(edges, steps, strict=True)])


class Protocol(RuleBasedStateMachine):
    """Every message ever sent is kept, and any of them may come again at any time."""

    peers: ClassVar = False
    sent: ClassVar[list] = []

    @initialize(sets=st.sampled_from(["auto", "corridor"]), goals=st.sampled_from(GOALS))
    def start(self, sets, goals):
        self.sent.clear()
        robot = {"max_speed": 1.0, "max_accel": 4.0, "max_turn_rate": 0.1}
        fleet = make_fleet(STARTS, robot=robot, sets=sets, silence_timeout=0.5, peers=self.peers)
        self.simulation = Simulation(fleet)
        self.simulation.dispatcher.submit(goals)

    @rule(seconds=st.sampled_from([0.05, 0.3, 1.0, 1.5]))
    def time_passes(self, seconds):
        advance(self.simulation, seconds)

    @rule(robot=ROBOTS, seconds=st.sampled_from([0.0, 1.0]))
    def a_link_fails_or_heals(self, robot, seconds):
        self.simulation.cut_off ^= {robot}
        advance(self.simulation, seconds)

    @rule(index=st.integers(0, 10**6))
    def an_old_message_comes(self, index):
        network, robot, message = self.sent[index % len(self.sent)]
        network.send(robot, message, self.simulation.now)
        self.simulation.step()

    @rule(robot=ROBOTS, driver=st.sampled_from(["follower", "ram", "random"]))
    def a_controller_changes(self, robot, driver):
        self.simulation.rogues[robot] = driver

    @rule(robot=ROBOTS)
    def a_guard_restarts(self, robot):
        self.simulation.restart_guard(robot)

    @rule(robot=ROBOTS, goals=st.sampled_from(GOALS))
    def the_dispatcher_restarts(self, robot, goals):
        self.simulation.restart_dispatcher(robot)
        self.simulation.dispatcher.submit(goals)

    @rule(goals=st.sampled_from(GOALS), seconds=st.sampled_from([0.0, 1.5]))
    def new_goals_come(self, goals, seconds):
        self.simulation.dispatcher.submit(goals)
        advance(self.simulation, seconds)

    @invariant()
    def the_sets_in_force_are_apart(self):
        """A robot that holds has no set, so it counts with the point where it is."""
        places = []
        for name, guard in self.simulation.guards.items():
            safe_set, position = guard.reservation.safe_set, self.simulation.bodies[name].position
            places.append((safe_set, outline(safe_set) if safe_set else np.array([position])))
        for (first, a), (second, b) in combinations(places, 2):
            assert cdist(a, b).min() >= 0.3 - 1e-9, "two sets are too close"
            assert not (first and first.room(tuple(b[0])) > 0), "one set is inside another"
            assert not (second and second.room(tuple(a[0])) > 0), "one set is inside another"


def explore(monkeypatch, peers, examples):
    honest_send = Network.send

    def send(network, robot, message, now):
        Protocol.sent.append((network, robot, message))
        honest_send(network, robot, message, now)

    monkeypatch.setattr(Network, "send", send)
    monkeypatch.setattr(Protocol, "peers", peers)
    chosen = settings(
        max_examples=examples,
        stateful_step_count=20,
        derandomize=True,
        deadline=None,
        database=None,
        phases=[Phase.generate],
        report_multiple_bugs=False,
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(Protocol, settings=chosen)


@pytest.mark.parametrize("peers", [False, True])
def test_the_sets_in_force_stay_apart_whatever_happens(monkeypatch, peers):
    explore(monkeypatch, peers, examples=40)


@pytest.mark.parametrize("mutant", MUTANTS)
def test_the_invariant_fails_for_a_broken_protocol(monkeypatch, mutant):
    mutant(monkeypatch)
    with pytest.raises(AssertionError, match="set"):
        explore(monkeypatch, peers=False, examples=1000)
