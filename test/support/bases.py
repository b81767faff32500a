"""Bases that obey commands in different ways, and a rig that drives one through the filter.

The bases share no code with the envelope or with the simulator's bodies.
"""

import cmath
import math
from collections import deque
from random import Random

from lex_collision_avoidance.control.filter import nearest_safe, within_limits
from lex_collision_avoidance.control.motion import STOP, Command, Pose
from lex_collision_avoidance.control.state_estimator import StateEstimator
from lex_collision_avoidance.fleet import Robot

SUBSTEP = 0.01
TICK = 0.05


def robot_with(drive="differential", **keys):
    defaults = {"radius": 0.15, "max_speed": 0.5, "max_accel": 1.0, "max_turn_rate": 2.0}
    return Robot(name="r", drive=drive, **(defaults | keys))


def _towards(values, targets, share):
    return tuple(t if share >= 1 else v + share * (t - v) for v, t in zip(values, targets, strict=True))


def _share(step, gap):
    return step / gap if gap > step else 1.0


def _rotated(vector, yaw):
    flat = complex(vector[0], vector[1]) * cmath.exp(1j * yaw)
    return (flat.real, flat.imag, *vector[2:])


# Each law takes a state (vx, vy, vz, turn) one substep towards a target.


def instant(state, target, robot):
    return target


def slowest(state, target, robot):
    """The slowest that is allowed. It keeps its arc while it brakes."""
    linear, turn = math.dist(state[:3], target[:3]), abs(state[3] - target[3])
    return _towards(state, target, _share(SUBSTEP, linear / robot.max_accel + turn / robot.max_turn_accel))


def separate(state, target, robot):
    """One limit for speed and another for turn rate."""
    linear = _share(SUBSTEP * robot.max_accel, math.dist(state[:3], target[:3]))
    turn = _share(SUBSTEP * robot.max_turn_accel, abs(state[3] - target[3]))
    return _towards(state[:3], target[:3], linear) + _towards(state[3:], target[3:], turn)


def quick_turning(state, target, robot):
    return (*slowest(state, target, robot)[:3], target[3])


def quick_driving(state, target, robot):
    return (*target[:3], slowest(state, target, robot)[3])


def wheels(state, target, robot):
    """Two wheels at the very edge of the body, each with its own limit."""
    arm, step = robot.max_accel / robot.max_turn_accel, SUBSTEP * robot.max_accel
    left, right = (
        (now := state[0] + side * state[3]) + max(-step, min(step, target[0] + side * target[3] - now))
        for side in (-arm, arm)
    )
    return ((left + right) / 2, 0.0, 0.0, (right - left) / (2 * arm))


def momentum(state, target, robot):
    """Like a drone, it keeps its velocity in the world while its body turns."""
    return separate(_rotated(state, -state[3] * SUBSTEP), target, robot)


def feeble(state, target, robot):
    """Breaks the assumption: it has a quarter of the acceleration that it claims."""
    return _towards(state, slowest(state, target, robot), 0.25)


def saturating(time_constant):
    """A law that approaches its target exponentially, but never faster than the acceleration limits."""

    def law(state, target, robot):
        share = 1 - math.exp(-SUBSTEP / time_constant)
        return separate(state, _towards(state, target, share), robot)

    return law


SHARED_LAWS = [instant, slowest, separate, quick_turning, quick_driving]
LAWS = {"differential": [*SHARED_LAWS, wheels], "holonomic": [*SHARED_LAWS, momentum]}


class Base:
    """Follows each command by its law, `delay` seconds late, unless it is `stalled`.

    Its wheels trail what the law gives with the time constant `lag`, and its turn rate with `turn_lag`,
    which is the same unless it is given.
    """

    def __init__(self, robot, law, position=(0.0, 0.0, 0.0), yaw=0.0, delay=0.0, lag=0.0, turn_lag=None):
        self.robot, self.law, self.position, self.yaw = robot, law, position, yaw
        self.state = self.ramped = (0.0, 0.0, 0.0, 0.0)
        self.lags = (lag, lag, lag, lag if turn_lag is None else turn_lag)
        self.stalled = False
        self.queue = deque([STOP] * round(delay / SUBSTEP))

    def copy(self):
        clone = Base(self.robot, self.law, self.position, self.yaw)
        clone.state, clone.queue = self.state, deque(self.queue)
        clone.ramped, clone.lags = self.ramped, self.lags
        return clone

    def substep(self, command):
        self.queue.append(command)
        command = self.queue.popleft()
        target = (0.0, 0.0, 0.0, 0.0) if self.stalled else (*command.linear, command.turn)
        if any(self.lags):
            *linear, turn = self._trail(target)
        else:
            before, self.state = self.state, self.law(self.state, target, self.robot)
            *linear, turn = _towards(before, self.state, 0.5)
        x, y, z = _rotated(linear, self.yaw + turn * SUBSTEP / 2)
        px, py, pz = self.position
        self.position = (px + x * SUBSTEP, py + y * SUBSTEP, pz + z * SUBSTEP)
        self.yaw += turn * SUBSTEP

    def _trail(self, target):
        """Take a substep with lag, and return the mean velocity during it."""
        before, self.ramped = self.ramped, self.law(self.ramped, target, self.robot)
        inputs, old = _towards(before, self.ramped, 0.5), self.state
        self.state = tuple(
            w + (v - w) * math.exp(-SUBSTEP / lag) if lag else w
            for v, w, lag in zip(old, inputs, self.lags, strict=True)
        )
        return [
            w - lag * (after - v) / SUBSTEP
            for v, after, w, lag in zip(old, self.state, inputs, self.lags, strict=True)
        ]

    def braking_path(self, command, seconds):
        """Where a copy goes if it gets `command` for this long, and then STOP."""
        clone, path = self.copy(), []
        still = 1e-5 if any(self.lags) or self.robot.motor_lag else 1e-12  # A lagging base never quite stops.
        for step in range(10_000):
            clone.substep(command if step < round(seconds / SUBSTEP) else STOP)
            path.append(clone.position)
            if max(map(abs, clone.state + clone.ramped)) < still and not any(c != STOP for c in clone.queue):
                return path
        raise AssertionError("the base never stops")


class Rig:
    """A base, its poses and the filter, on a virtual clock. It starts at rest, and knows so.

    Attributes:
        error: What is added to the next pose.
        depth: The farthest that the base has truly been outside any bound of `safe_set`.
    """

    def __init__(self, base, safe_set=None, dimensions=2, pose_age=0.0):
        self.base, self.robot, self.safe_set, self.dimensions = base, base.robot, safe_set, dimensions
        self.error, self.depth, self.now = (0.0, 0.0, 0.0), -math.inf, 0.0
        self.estimator = StateEstimator(self.robot, -100.0)
        self.estimator.sent(STOP, -100.0)
        self.estimator.sent(STOP, -50.0)
        self.estimator.sent(STOP, -1.0)
        steps = round(pose_age / SUBSTEP) + 1
        self._trail = deque([(base.position, base.yaw)] * steps, maxlen=steps)

    def look(self):
        """Give the state estimator a pose."""
        position, yaw = self._trail[0]
        seen = tuple(p + e for p, e in zip(position, self.error, strict=True))
        self.estimator.saw(Pose(seen, yaw, self.now - (len(self._trail) - 1) * SUBSTEP), self.now)

    def send(self, command, seconds=TICK):
        self.estimator.sent(command, self.now)
        for _ in range(round(seconds / SUBSTEP)):
            self.base.substep(command)
            self._trail.append((self.base.position, self.base.yaw))
            self.now += SUBSTEP
        if self.safe_set:
            self.depth = max(self.depth, -self.safe_set.room(self.base.position))

    def filtered(self, wanted):
        forecast, wanted = (
            self.estimator.forecast(self.now),
            within_limits(wanted, self.robot, self.dimensions),
        )
        return nearest_safe(wanted, forecast, self.safe_set) if forecast else STOP

    def drive(self, wanted, seconds):
        """Ask for one command for a while, and return the commands that were passed."""
        passed = []
        for _ in range(round(seconds / TICK)):
            self.look()
            passed.append(self.filtered(wanted))
            self.send(passed[-1])
        return passed


def direction(random: Random, dimensions):
    vector = [random.gauss(0, 1) if axis < dimensions else 0.0 for axis in range(3)]
    return tuple(value / math.hypot(*vector) for value in vector)


def random_commands(random: Random, robot, dimensions):
    """An endless run of commands that are held, swept round, ramped or changed on every tick."""
    while True:
        linear = direction(random, dimensions) if robot.holonomic else (random.choice((-1, 1, 1)), 0.0, 0.0)
        speed = robot.max_speed * random.choice((1, 1, random.random(), 0))
        turn = robot.max_turn_rate * random.choice((0, 0, 1, -1, random.uniform(-1, 1)))
        sweep = random.choice((0, random.uniform(-0.2, 0.2))) if robot.holonomic else 0
        ticks, ramped = random.choice((1, 1, 3, 10, 30)), random.random() < 0.3
        for tick in range(ticks):
            command = Command(tuple(speed * value for value in _rotated(linear, sweep * tick)), turn)
            yield command.scaled((tick + 1) / ticks) if ramped else command


def escape(sweep, path, dimensions):
    """At least how far the path gets outside the hull of the sweep, seen from 16 or 26 sides."""
    if dimensions == 2:
        sides = [(math.cos(k * math.tau / 16), math.sin(k * math.tau / 16), 0.0) for k in range(16)]
    else:
        steps = (-1, 0, 1)
        sides = [
            (x / n, y / n, z / n) for x in steps for y in steps for z in steps if (n := math.hypot(x, y, z))
        ]
    balls = [(sweep.origin, 0.0), *sweep.balls]
    return max(
        max(x * p[0] + y * p[1] + z * p[2] for p in path)
        - max(x * c[0] + y * c[1] + z * c[2] + r for c, r in balls)
        for x, y, z in sides
    )
