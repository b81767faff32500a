"""Straight lines and ORCA, with the package's assignment and its simulated bodies, but no guard."""

from collections.abc import Callable
from functools import partial
from importlib import import_module

import numpy as np
from scipy.spatial.distance import cdist

from lex_collision_avoidance.assignment import assign
from lex_collision_avoidance.control.motion import Command
from lex_collision_avoidance.fleet import Robot
from lex_collision_avoidance.sets.metrics import Array
from lex_collision_avoidance.sets.vectors import vec
from lex_collision_avoidance.simulation.body import Body
from lex_collision_avoidance.simulation.conditions import Disturbances

from .families import Content, Verdict, fleet_of, tool

TICK = 0.05
PATIENCE = 200.0
"""A run is given up after this many simulated seconds."""
HORIZON = 2.0
"""Seconds that ORCA looks ahead."""
SIGHT, NEIGHBOURS = 3.0, 10
"""ORCA takes account of robots within this many metres, and of at most this many of them."""

Steering = Callable[[Array, Array, Array], Array]
"""From every robot's position, velocity and preferred velocity to its command."""


def driven(content: Content, steering: Steering, disturbances: Disturbances) -> Verdict:
    """Drive a fleet of equal holonomic robots until all rest on their goals, and judge the run."""
    fleet = fleet_of(content)
    bodies = [Body(robot, fleet.starts[name], 0.0, 2, disturbances) for name, robot in fleet.robots.items()]
    robot, trace = bodies[0].robot, [np.array([body.position for body in bodies])]
    assignment = assign(cdist(trace[0], fleet.goals))
    goals = np.array(fleet.goals)[assignment.goals[np.argsort(assignment.robots)], :2]
    while len(trace) * TICK < PATIENCE:
        positions, velocities = trace[-1][:, :2], np.array([body.velocity[:2] for body in bodies])
        distances = np.linalg.norm(goals - positions, axis=1, keepdims=True)
        if distances.max() < robot.goal_tolerance / 2 and np.abs(velocities).max() < 0.05:
            break
        speeds = np.minimum(np.sqrt(1.6 * robot.max_accel * distances), 6 * distances).clip(
            0, robot.max_speed
        )
        preferred = (goals - positions) * speeds / np.maximum(distances, 1e-9)
        for body, command in zip(bodies, steering(positions, velocities, preferred).tolist(), strict=True):
            body.command = Command(vec(command))
            body.advance(TICK)
        trace.append(np.array([body.position for body in bodies]))
    return tool("judge").judge(content, TICK * np.arange(len(trace)), np.array(trace))


def straight(_positions: Array, _velocities: Array, preferred: Array) -> Array:
    return preferred


class Orca:
    """pyrvo's ORCA, with each radius padded.

    With a delay, each robot sends its state every tick, and each message takes from 0 to `delay`
    seconds. A robot knows its own state, and carries the others' newest states forward in time.
    """

    def __init__(self, robot: Robot, padding: float, delay: float, seed: int) -> None:
        settings = TICK, SIGHT, NEIGHBOURS, HORIZON, HORIZON, robot.radius + padding, robot.max_speed
        self._new_rvo = partial(import_module("pyrvo").RVOSimulator, *settings)
        self._delay, self._random = delay, np.random.default_rng(seed)
        self._sent: list[tuple[Array, Array, Array]] = []  # Each tick's positions, velocities and delays.

    def __call__(self, positions: Array, velocities: Array, preferred: Array) -> Array:
        preferred = preferred + self._random.normal(0, 1e-3, preferred.shape)  # It breaks symmetric jams.
        if not self._delay:
            return self._solve(positions, velocities, preferred)
        delays = self._random.uniform(0, self._delay, len(positions))
        self._sent = [*self._sent[-round(self._delay / TICK) :], (positions, velocities, delays)]
        places, motions = self._sent[0][0].copy(), self._sent[0][1].copy()
        for age, (place, motion, delay) in zip(
            TICK * np.arange(len(self._sent))[::-1], self._sent, strict=True
        ):
            heard = delay <= age
            places[heard], motions[heard] = place[heard] + age * motion[heard], motion[heard]
        commands = []
        for i, distances in enumerate(cdist(positions, places)):
            seen = [j for j in np.flatnonzero(distances < SIGHT) if j != i]
            known = np.vstack([positions[i], places[seen]]), np.vstack([velocities[i], motions[seen]])
            commands.append(self._solve(*known, preferred[i : i + 1])[0])
        return np.array(commands)

    def _solve(self, positions: Array, velocities: Array, preferred: Array) -> Array:
        """New velocities for the first robots: those that have a preferred one."""
        rvo = self._new_rvo()
        for position, velocity in zip(positions.tolist(), velocities.tolist(), strict=True):
            rvo.set_agent_velocity(rvo.add_agent(position), velocity)
        for i, velocity in enumerate(preferred.tolist()):
            rvo.set_agent_pref_velocity(i, velocity)
        rvo.do_step()
        return np.array([rvo.get_agent_velocity(i).to_tuple() for i in range(len(preferred))])
