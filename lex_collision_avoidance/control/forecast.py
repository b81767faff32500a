"""Everywhere that a robot may go if it obeys a command for one reaction time and then brakes."""

import math

from ..fleet import Robot
from ..sets.sweep import Sweep
from ..sets.vectors import ZERO, Vec, add, between, norm, scale
from .envelope import Envelope
from .motion import Command, Pose

_Leg = tuple[Vec, float, float]
"""A move in the body frame, the length of the path that makes it, and a radius of doubt."""


class Forecast:
    """The sweeps of one robot at one moment.

    A sweep is the sum of two moves: the one made since the pose was taken, and the one to come.
    Each lies in the hull of a few legs. Both are turned to the middle of the headings that the
    robot may take, and padded for the rest of those headings and for drift.
    """

    def __init__(self, robot: Robot, pose: Pose, past: Envelope, age: float, present: Envelope) -> None:
        self.robot, self.pose, self._present = robot, pose, present
        self._past_turns = age * min(0.0, past.least_turn), age * max(0.0, past.most_turn)
        self._past_legs: list[_Leg] = [(ZERO, 0.0, 0.0)]
        if past.speed:
            ends = {past.lagging, past.command.linear}
            self._past_legs += _outermost([(scale(v, age), norm(v) * age, past.pad * age) for v in ends])

    def sweep(self, command: Command) -> Sweep:
        legs, least_turn, most_turn = self._future(command)
        least_turn, most_turn = least_turn + self._past_turns[0], most_turn + self._past_turns[1]
        yaw = self.pose.yaw + (least_turn + most_turn) / 2
        spread = min(2.0, (most_turn - least_turn) / 2) + self.robot.drift
        cos, sin = math.cos(yaw), math.sin(yaw)
        x, y, z = self.pose.position
        balls = []
        for (px, py, pz), past_length, past_doubt in self._past_legs:
            for (fx, fy, fz), length, doubt in legs:
                forward, left, vague = px + fx, py + fy, past_doubt + doubt
                if reach := past_length + length + vague:
                    centre = (x + cos * forward - sin * left, y + sin * forward + cos * left, z + pz + fz)
                    balls.append((centre, vague + spread * reach))
        return Sweep(self.pose.position, balls)

    def _future(self, command: Command) -> tuple[list[_Leg], float, float]:
        """The legs of the move to come, and the least and most that the heading may change.

        With command u and present velocity v, the move is a u + b v for some a, b >= 0. The sum
        a + b is at most `total`: the reaction time and half the braking time. And b is at most
        `lag`, because the share of v in the velocity fades as the base follows the command.
        """
        robot, present, u = self.robot, self._present, command.linear
        reaction = robot.reaction_time
        turns = min(0.0, present.least_turn, command.turn), max(0.0, present.most_turn, command.turn)
        ends = {present.lagging, present.command.linear}

        gap = max(math.dist(v, u) for v in ends) + present.pad
        turn_gap = max(present.most_turn - command.turn, command.turn - present.least_turn)
        settling = gap / robot.max_accel + turn_gap / robot.max_turn_accel
        left = 1.0 - reaction / settling if settling > reaction else 0.0

        speed = max(norm(u), *(norm(between(u, v, left)) + left * present.pad for v in ends))
        turn_rate = abs(command.turn) + left * max(0.0, present.turn_rate - abs(command.turn))
        braking = speed / robot.max_accel + turn_rate / robot.max_turn_accel
        total = reaction + braking / 2
        lag = min(reaction, settling) * (1 + left) / 2 + left * braking / 2

        legs: list[_Leg] = [(scale(u, total), norm(u) * total, 0.0)]
        if gap:
            for v in ends:
                coast = (scale(v, lag), norm(v) * lag, present.pad * lag)
                legs += [coast, (add(coast[0], u, total - lag), coast[1] + norm(u) * (total - lag), coast[2])]
        return [(ZERO, 0.0, 0.0), *_outermost(legs)], turns[0] * total, turns[1] * total


def _outermost(legs: list[_Leg]) -> list[_Leg]:
    """The legs, less those that are a scaled-down copy of the longest and so inside its hull."""
    longest = max(legs, key=lambda leg: leg[1])
    move, length, doubt = longest
    if not length:
        return [max(legs, key=lambda leg: leg[2])]
    return [
        longest,
        *(
            leg
            for leg in legs
            if math.dist(leg[0], scale(move, share := leg[1] / length)) + leg[2] > share * doubt + 1e-12
        ),
    ]
