"""The velocity filter: turns any command into one that keeps the robot inside its safe set.

The guard calls `within_limits`, then `nearest_safe`, and then `eased` if it clipped the last command.
Commands are in the body frame, in m/s and rad/s. Safe sets are in the fleet's frame, in metres.

Assumes:
    The robot and its poses keep to the figures in its `Robot`, as docs/safety.md lists them. Every
    command to the base comes from this filter, and the next one follows within `reaction_time`. The
    set never shrinks past the sweep of the last command, which `Part.commit` sees to.

Promises:
    Each result of `nearest_safe` is STOP, or a command whose sweep `SweepChecker` has passed. So a robot
    whose true position starts within `Robot.uncertainty` of each bound of its set stays that near to it.
    A base that slides in turns is never turned farther than `slip` allows for. The search for a near
    command affects only progress.
"""

import math
from collections.abc import Callable

from ..fleet import Robot
from ..sets.bounds import SafeSet
from ..sets.sweep import Overshoot, SweepChecker
from ..sets.vectors import ZERO, add, between, dot, norm, scale, turned, unit
from .forecast import Forecast
from .motion import STOP, Command

_HALVINGS = 6
"""The most steps of bisection in one search for a share of a command."""
_PUSHES = 3
"""The most times that a holonomic robot's velocity is pushed inwards before it is slowed instead."""
_TILT = 0.05
"""A sliding robot edges away from the boundary by this many radians more than it may drift."""
_STRAIGHT_ON_GAIN = 0.15
"""A sliding robot goes straight on only if that gains this share of its command. With less, it zigzags."""
_CRAWL = 0.1
"""Below this share of its command, a differential robot turns on the spot rather than creep."""
_PICK_UP = 0.25
"""The share of max_accel, over one reaction time, by which a clipped differential robot may speed up."""


def within_limits(command: Command, robot: Robot, dimensions: int) -> Command:
    """Drop the axes that the robot lacks, and cut the command to the robot's limits.

    A holonomic robot's speed and turn rate are cut separately, and it keeps its course. A differential
    robot's are cut by one factor, so it keeps its arc, which a base that clamps them separately would not.

    Args:
        command: Any finite command, in the body frame, in m/s and rad/s.
        robot: Gives the drive and the limits.
        dimensions: 2 or 3. The vertical velocity is dropped unless it is 3.

    Returns:
        A command with |v| <= max_speed and |turn| <= max_turn_rate, up to rounding. For a differential
        robot it has no sideways velocity, and if max_wheel_speed is set, the outer wheel keeps to it:

            |v| + |turn| * wheel_separation / 2 <= max_wheel_speed.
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
    """Return `wanted` if the robot can obey it and still brake inside the set, or else a command that can.

    In place of `wanted`, a holonomic robot gets the nearest velocity that a short search finds, so it
    slides along the boundary. A differential robot gets a share of `wanted`, or its turn alone. Neither
    asks more of a wheel, so the result keeps to the limits that `wanted` does.

    STOP needs no check, because every earlier command was passed on the grounds that braking would do.

    Args:
        wanted: A result of `within_limits`, in the body frame, in m/s and rad/s.
        forecast: The robot's forecast for this moment. It must know of every command sent so far.
        safe_set: The set in force, in the fleet's frame.

    Returns:
        STOP, or a command whose sweep has no overshoot. It need not be the nearest such command.
        If the pose is outside the set, only a command that leads back in has no overshoot.
        It turns the robot by no more than `forecast.turn_left`.
    """
    safe = _inside(wanted, forecast, safe_set)
    if not forecast.may_turn(safe):
        share = _largest_share(lambda share: forecast.may_turn(safe._replace(turn=share * safe.turn)))
        safe = _inside(safe._replace(turn=share * safe.turn), forecast, safe_set)
    return safe if forecast.may_turn(safe) else STOP


def eased(safe: Command, forecast: Forecast, safe_set: SafeSet) -> Command:
    """Limit how fast a robot speeds up again after its command was clipped.

    While its speed changes quickly, a base may keep any turn rate that it had. So a robot that leapt
    back to the largest safe speed would never be known to drive straight, and would stop and go for ever.
    So would a holonomic base with motor lag, as each leap stays in its sweeps for long afterwards.
    The speed is therefore cut, along the same arc, to

        the speed of the last command + _PICK_UP * max_accel * reaction_time.

    Args:
        safe: What `nearest_safe` returned for this forecast and this set.
        forecast: The robot's forecast for this moment.
        safe_set: The set in force, in the fleet's frame.

    Returns:
        The slower command, if `nearest_safe` passes it unchanged. Otherwise `safe`, as also for a robot
        that is slow enough, or holonomic with no lag. Either way, the promise of `nearest_safe` holds.
    """
    robot, speed = forecast.robot, norm(safe.linear)
    gentle = norm(forecast.last_command.linear) + _PICK_UP * robot.max_accel * robot.reaction_time
    if (robot.holonomic and not robot.motor_lag) or speed <= gentle:
        return safe
    slower = safe.scaled(gentle / speed)
    return slower if nearest_safe(slower, forecast, safe_set) == slower else safe


def _inside(wanted: Command, forecast: Forecast, safe_set: SafeSet) -> Command:
    """STOP, or a command near `wanted` whose sweep has no overshoot."""
    if wanted == STOP:
        return STOP
    checker = SweepChecker(safe_set, forecast.pose.position, forecast.robot.uncertainty)

    def check(command: Command) -> Overshoot:
        return checker.overshoot(forecast.sweep(command))

    overshoot = check(wanted)
    if overshoot.depth <= 0.0:
        return wanted
    if forecast.robot.holonomic:
        safe = _slide(wanted, overshoot, forecast, check)
    else:
        share = _largest_share(lambda share: check(wanted.scaled(share)).depth <= 0.0)
        safe = wanted.scaled(share) if share >= _CRAWL or not wanted.turn else STOP
    if safe.linear == ZERO:
        turn = Command(ZERO, wanted.turn)
        return turn if wanted.turn and check(turn).depth <= 0.0 else STOP
    return safe


def _slide(
    wanted: Command, overshoot: Overshoot, forecast: Forecast, check: Callable[[Command], Overshoot]
) -> Command:
    """Remove outward velocity until the command fits, and then restore as much of it as still fits."""
    robot, linear, blocked = forecast.robot, wanted.linear, overshoot
    for _ in range(_PUSHES):
        outward, speed = turned(overshoot.outward, -forecast.pose.yaw), norm(linear)
        # The stopping point moves outwards by about this many metres for each m/s of outward velocity.
        lever = robot.reaction_time + speed / (2 * robot.max_accel) * (1 + dot(unit(linear), outward) ** 2)
        push = min(1.3 * overshoot.depth / lever + 0.02 * speed, max(0.0, dot(linear, outward)) + 0.3 * speed)
        linear = add(linear, outward, -push)
        if math.dist(linear, wanted.linear) >= norm(wanted.linear) or norm(linear) > robot.max_speed:
            break  # Stopping is nearer to what was asked.
        depth, overshoot = overshoot.depth, check(Command(linear, wanted.turn))
        if overshoot.depth <= 0.0:
            return _towards(Command(linear, wanted.turn), wanted, check, _HALVINGS // 2)
        if overshoot.depth > 0.7 * depth:
            break  # Pushing does not help.
    return _edge_along(wanted, blocked, forecast, check)


def _edge_along(
    wanted: Command, overshoot: Overshoot, forecast: Forecast, check: Callable[[Command], Overshoot]
) -> Command:
    """Slow down, either along the boundary or on the course asked for, whichever comes nearer.

    Close to the boundary, a course that is exactly along it may drift out, so it is tilted inwards.
    """
    # The base may stall under any command, so no command does better than STOP.
    if check(STOP).depth > 0.0:
        return STOP
    outward, drift = turned(overshoot.outward, -forecast.pose.yaw), forecast.robot.drift
    along = add(wanted.linear, outward, -max(0.0, dot(wanted.linear, outward)))
    course = unit(add(unit(along), outward, -overshoot.nearness * math.tan(math.asin(drift) + _TILT)))
    speed, best = dot(wanted.linear, course), STOP
    if speed > 0.0:
        best = _towards(STOP, Command(scale(course, speed), wanted.turn), check, _HALVINGS - 2)
    if best == STOP:
        creep = wanted.scaled(2.0 ** (1 - _HALVINGS))
        return _towards(creep, wanted, check, _HALVINGS - 2) if check(creep).depth <= 0.0 else STOP
    share = 1.0 + _STRAIGHT_ON_GAIN - math.dist(best.linear, wanted.linear) / norm(wanted.linear)
    if share < 1.0 and check(straight := wanted.scaled(share)).depth <= 0.0:
        return _towards(straight, wanted, check, 2)
    return best


def _towards(safe: Command, wanted: Command, check: Callable[[Command], Overshoot], halvings: int) -> Command:
    """The command between `safe` and `wanted` that bisection finds to fit and to be nearest to `wanted`."""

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
