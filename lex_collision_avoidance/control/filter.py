"""Finds the safe command that is nearest to the one asked for."""

import math
from collections.abc import Callable

from ..fleet import Robot
from ..sets.bounds import SafeSet
from ..sets.sweep import Overshoot, SweepChecker
from ..sets.vectors import ZERO, add, between, dot, norm, scale, turned, unit
from .forecast import Forecast
from .motion import STOP, Command

_HALVINGS = 6
_PUSHES = 3
_TILT = 0.05
"""Radians beyond its drift by which a sliding robot edges away from the boundary."""
_LOYALTY = 0.15
"""The share of its command that a sliding robot must gain to go straight on. Less makes it zigzag."""
_CRAWL = 0.1
"""Below this share of its command, a differential robot turns on the spot rather than creep."""
_PICK_UP = 0.25
"""The share of max_accel, over one reaction time, by which a clipped differential robot may speed up."""


def within_limits(command: Command, robot: Robot, dimensions: int) -> Command:
    """The command without the axes that the robot lacks, and no faster than it can go.

    A differential robot keeps its arc, which a base that clamps speed and turn rate apart would not.
    Its outer wheel runs at |speed| + |turn rate| * wheel_separation / 2, which max_wheel_speed limits.
    """
    x, y, z = command.linear
    linear = (x, y if robot.holonomic else 0.0, z if dimensions == 3 else 0.0)
    speed = norm(linear)
    slower = robot.max_speed / speed if speed > robot.max_speed else 1.0
    gentler = robot.max_turn_rate / abs(command.turn) if abs(command.turn) > robot.max_turn_rate else 1.0
    if robot.holonomic:
        return Command(Command(linear).scaled(slower).linear, command.turn * gentler)
    share = min(slower, gentler)
    if robot.max_wheel_speed:
        # Scaled first, as the sum could overflow for a command that is huge but finite.
        wheel = share * speed + share * abs(command.turn) * robot.wheel_separation / 2
        if wheel > robot.max_wheel_speed:
            share *= robot.max_wheel_speed / wheel
    return Command(linear, command.turn).scaled(share)


def nearest_safe(wanted: Command, forecast: Forecast, safe_set: SafeSet) -> Command:
    """`wanted` if the robot can obey it and still brake inside the set; else the nearest that can.

    STOP needs no check: every earlier command was passed on the grounds that braking would do.

    A differential robot gets a share of `wanted`, or its turn alone. Neither asks more of a wheel, so
    the result keeps to the limits that `wanted` does.
    """
    if wanted == STOP:
        return STOP
    fence = SweepChecker(safe_set, forecast.pose.position, forecast.robot.pose_error)

    def check(command: Command) -> Overshoot:
        return fence.overshoot(forecast.sweep(command))

    excess = check(wanted)
    if excess.depth <= 0.0:
        return wanted
    if forecast.robot.holonomic:
        safe = _slide(wanted, excess, forecast, check)
    else:
        share = _largest_share(lambda share: check(wanted.scaled(share)).depth <= 0.0)
        safe = wanted.scaled(share) if share >= _CRAWL or not wanted.turn else STOP
    if safe.linear == ZERO:
        turn = Command(ZERO, wanted.turn)
        return turn if wanted.turn and check(turn).depth <= 0.0 else STOP
    return safe


def eased(safe: Command, forecast: Forecast, safe_set: SafeSet) -> Command:
    """A safe command for a differential robot that has just been clipped, but little faster than the last.

    While its speed changes quickly, a base may keep any turn rate that it had. So a robot that leapt
    back to the largest safe speed would never be known to drive straight, and would stop and go for ever.
    """
    robot, speed = forecast.robot, norm(safe.linear)
    gentle = norm(forecast.last_command.linear) + _PICK_UP * robot.max_accel * robot.reaction_time
    if robot.holonomic or speed <= gentle:
        return safe
    slower = safe.scaled(gentle / speed)
    return slower if nearest_safe(slower, forecast, safe_set) == slower else safe


def _slide(
    wanted: Command, excess: Overshoot, forecast: Forecast, check: Callable[[Command], Overshoot]
) -> Command:
    """Take the outward part off the velocity until it fits, then give back what fits too."""
    robot, linear, blocked = forecast.robot, wanted.linear, excess
    for _ in range(_PUSHES):
        outward, speed = turned(excess.outward, -forecast.pose.yaw), norm(linear)
        # How fast the stopping point moves outwards as the velocity does.
        lever = robot.reaction_time + speed / (2 * robot.max_accel) * (1 + dot(unit(linear), outward) ** 2)
        push = min(1.3 * excess.depth / lever + 0.02 * speed, max(0.0, dot(linear, outward)) + 0.3 * speed)
        linear = add(linear, outward, -push)
        if math.dist(linear, wanted.linear) >= norm(wanted.linear) or norm(linear) > robot.max_speed:
            break  # Stopping is nearer to what was asked.
        depth, excess = excess.depth, check(Command(linear, wanted.turn))
        if excess.depth <= 0.0:
            return _towards(Command(linear, wanted.turn), wanted, check, _HALVINGS // 2)
        if excess.depth > 0.7 * depth:
            break  # Pushing does not help.
    return _edge_along(wanted, blocked, forecast, check)


def _edge_along(
    wanted: Command, excess: Overshoot, forecast: Forecast, check: Callable[[Command], Overshoot]
) -> Command:
    """Slow down, either along the boundary or on the course asked for, whichever comes nearer.

    Close to the boundary, a course that is exactly along it may drift out, so that one leans inwards.
    """
    if check(STOP).depth > 0.0:  # The base may stall under any command, so none does better.
        return STOP
    outward, drift = turned(excess.outward, -forecast.pose.yaw), forecast.robot.drift
    along = add(wanted.linear, outward, -max(0.0, dot(wanted.linear, outward)))
    course = unit(add(unit(along), outward, -excess.nearness * math.tan(math.asin(drift) + _TILT)))
    speed, best = dot(wanted.linear, course), STOP
    if speed > 0.0:
        best = _towards(STOP, Command(scale(course, speed), wanted.turn), check, _HALVINGS - 2)
    if best == STOP:
        creep = wanted.scaled(2.0 ** (1 - _HALVINGS))
        return _towards(creep, wanted, check, _HALVINGS - 2) if check(creep).depth <= 0.0 else STOP
    share = 1.0 + _LOYALTY - math.dist(best.linear, wanted.linear) / norm(wanted.linear)
    if share < 1.0 and check(straight := wanted.scaled(share)).depth <= 0.0:
        return _towards(straight, wanted, check, 2)
    return best


def _towards(safe: Command, wanted: Command, check: Callable[[Command], Overshoot], halvings: int) -> Command:
    def blend(share: float) -> Command:
        return Command(
            between(safe.linear, wanted.linear, share), safe.turn + share * (wanted.turn - safe.turn)
        )

    share = _largest_share(lambda share: check(blend(share)).depth <= 0.0, halvings)
    return blend(share) if share else safe


def _largest_share(fits: Callable[[float], bool], halvings: int = _HALVINGS) -> float:
    """A share from 0 to 1 that was seen to fit, as large as bisection finds; 0 if none was."""
    low, high = 0.0, 1.0
    for _ in range(halvings):
        middle = (low + high) / 2
        low, high = (middle, high) if fits(middle) else (low, middle)
    return low
