"""Small fleets that do tasks, and a judge of their traces that uses none of the package's decisions."""

import numpy as np

from lex_collision_avoidance.simulation.simulation import Simulation
from support.fleets import make_fleet, until
from support.floors import drawn

NOISY = {"drive": "differential", "pose_error": 0.03}
AISLES = drawn(10, 5, walls=[(3, 0, 7, 0.6), (3, 1.4, 7, 3.6), (3, 4.4, 7, 5)])
"""Two rooms, joined by two aisles that each fit one robot. They run along y = 1 and y = 4."""


def simulated(starts, floor=None, robot=None, disturbances=None, **settings):
    """Noisy differential robots r1, r2, ..."""
    return Simulation(make_fleet(starts, robot=NOISY | (robot or {}), **settings), disturbances, floor=floor)


def results(simulation, tasks, patience=200.0):
    """Run until the tasks have ended, and say how. There must be no contact, and no refusal by the ledger."""
    until(simulation, lambda: all(task.outcome for task in tasks), patience)
    assert not simulation.trace.touched
    assert not simulation.dispatcher.ledger.refusals
    return [task.outcome.result.value for task in tasks]


def all_succeed(simulation, tasks, patience=200.0):
    """Run until the tasks have succeeded, and check in the trace that each stop was kept in turn."""
    assert set(results(simulation, tasks, patience)) == {"succeeded"}, [task.reason for task in tasks]
    for task in tasks:
        track, sample = track_of(simulation, task.robot), 0
        accuracy, stay = (
            simulation.fleet.robots[task.robot].accuracy,
            round(task.spec.dwell / simulation.tick) or 1,
        )
        for stop in task.spec.stops:
            there = np.linalg.norm(track[sample:] - stop.position, axis=1) <= accuracy
            stayed = np.flatnonzero(np.convolve(there, np.ones(stay), "valid") == stay)
            assert len(stayed), f"{task.robot} never stayed at {stop}"
            sample += stayed[0] + stay - 1


def track_of(simulation, name):
    return np.array(simulation.trace.positions)[:, simulation.trace.names.index(name)]
