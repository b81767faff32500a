"""A small controller that drives a robot along its route, as far as its permit."""

import math
from collections import deque

from ..fleet import Robot
from ..sets.parts import Part
from ..sets.segments import distance_to_segment, nearest_share, segments_of
from ..sets.sweep import Sweep
from ..sets.vectors import ZERO, Vec, add, between, capped, norm, scale, sub, turned, unit
from .motion import STOP, Command, Pose

_BRAKING = 0.9  # the share of max_accel that it plans to brake with
_LOOK_AHEAD = 8.0  # half-widths
_GAIN = 4.0  # per second: how fast it closes an error in heading or position, at most
_TURN_FIRST = 0.5  # radians of heading error beyond which a differential robot turns on the spot
_NOISE_AHEAD = 8.0  # pose errors that it looks ahead at least, so that a jump of the pose is a slight turn
_DELAYS_AHEAD = 4.0  # delays of travel that it looks ahead at least; with fewer, it weaves


class Follower:
    """Steers at a point ahead on the route. It knows nothing of safety: that is the guard's job.

    Its *delay* runs from the taking of a pose until the wheels answer the command: the pose's age,
    latency and motor_lag together. It steers by the heading that it will have by then, and with a
    longer delay it looks farther ahead and corrects more gently.
    """

    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        self._part: Part | None = None
        self._along = self._commitment = 0.0
        self._last, self._last_time = STOP, -math.inf
        self._pose_age = 0.0  # the oldest that poses have lately been
        self._turns: deque[tuple[float, float]] = deque()  # when each command ended, and the angle it made

    def command(self, part: Part, permit: float, pose: Pose, now: float) -> Command:
        robot = self._robot
        if part != self._part:
            self._part, self._along, self._commitment, self._last = part, 0.0, 0.0, STOP
        seconds, age = (
            min(now - self._last_time, robot.reaction_time),
            min(now - pose.time, robot.pose_timeout),
        )
        self._pose_age = max(age, self._pose_age * (1.0 - seconds / 2))
        delay = self._pose_age + robot.latency + robot.motor_lag
        yaw = pose.yaw + self._turn_to_come(age, seconds, now)
        offset, speed = (ZERO, 0.0) if part.parked else self._aim(part, permit, pose.position, delay)
        self._last, self._last_time = self._steer(turned(offset, -yaw), speed, seconds, delay), now
        return self._last

    def _turn_to_come(self, age: float, seconds: float, now: float) -> float:
        """The angle that has been commanded, and that a pose of this age cannot show yet."""
        robot, turns = self._robot, self._turns
        if self._last.turn:
            turns.append((now, self._last.turn * seconds))
        since = now - age - robot.latency - robot.motor_lag
        while turns and turns[0][0] <= since + 1e-9:
            turns.popleft()
        return sum([angle for _, angle in turns])

    def _aim(self, part: Part, permit: float, position: Vec, delay: float) -> tuple[Vec, float]:
        """The offset to the point to steer at, and the speed to do it with."""
        robot, route, width = self._robot, part.route, part.half_width
        end, stopping = part.drivable(permit), robot.stopping_distance
        calm = max(robot.max_speed * max(1.0, _DELAYS_AHEAD * delay), _NOISE_AHEAD * robot.pose_error)
        look_ahead = min(_LOOK_AHEAD * width, max(calm, 2 * stopping))
        if len(route.points) > 2:
            # Where a route doubles back, the guard may commit past the fold. Keep up with it.
            self._commitment = part.commit(Sweep(position, []), end, self._commitment)
        behind = max(0.0, self._along - width, self._commitment - width / 2)
        self._along = route.project(position, behind, min(end, max(self._along, behind) + look_ahead))
        aside = route.distance(position, route.at(self._along))
        # Near the edge it heads steeply back to the middle, as the guard would make it anyway.
        ahead = look_ahead * max(0.0, 1.0 - (aside / width) ** 2)
        in_sight = self._in_sight(part, min(end, self._along + max(ahead, stopping)))
        offset = sub(route.at(min(self._along + ahead, in_sight)), position)
        if aside > width:
            offset = self._way_back(part, end, position) or offset

        free = in_sight if in_sight < self._along + stopping else end
        distance = math.dist(position, route.at(self._along)) if free <= self._along else 0.0
        distance = max(distance, math.hypot(free - self._along, aside))
        if free >= end and self._is_there(part, end, distance):
            return ZERO, 0.0
        braking = _BRAKING * robot.max_accel
        to_stop = math.sqrt((braking * delay) ** 2 + 2 * braking * distance) - braking * delay
        gain = _gain(delay)
        return offset, min(robot.max_speed, to_stop, 2 * gain * distance, gain * look_ahead)

    def _is_there(self, part: Part, end: float, distance: float) -> bool:
        """Whether to stop. Short of its goal it does not chase noise, if the guard can commit from here."""
        width = part.half_width
        if distance < min(width, self._robot.arrival_radius) / 4:
            return True
        noise = min(2 * self._robot.pose_error, 0.8 * width)
        return end < part.route.length and distance < noise and end - self._along < 0.25 * width

    def _way_back(self, part: Part, end: float, position: Vec) -> Vec | None:
        """From outside the crook of a bend, the guard wants it to close on both legs at once."""
        doubt = part.half_width + 2 * self._robot.pose_error
        legs = segments_of(part.route.cut(self._along - 3 * doubt, min(end, self._along + 3 * doubt)))
        offsets = [sub(between(a, b, nearest_share(position, a, b)), position) for a, b in legs]
        near = [unit(offset) for offset in offsets if norm(offset) <= doubt]
        return add(near[0], near[-1]) if len(near) > 1 else None

    def _in_sight(self, part: Part, end: float) -> float:
        """How far along, up to `end`, the robot can drive in a straight line without cutting a bend."""
        route, along = part.route, self._along
        for _ in range(8):
            bend = route.cut(along, end)
            if all(distance_to_segment(p, bend[0], bend[-1]) <= part.half_width / 3 for p in bend[1:-1]):
                break
            corner = max(mark for mark in route.marks if mark < end)
            end = corner + (end - corner) / 2 if end - corner > part.half_width / 3 else corner
        return end

    def _steer(self, offset: Vec, speed: float, seconds: float, delay: float) -> Command:
        """A command towards `offset` in the body frame, ramped so that the base can follow it."""
        robot, last = self._robot, self._last
        if not speed:
            return STOP
        step = robot.max_accel * seconds
        if robot.holonomic:
            velocity = scale(unit(offset), min(speed, norm(last.linear) + step))
            return Command(add(last.linear, capped(sub(velocity, last.linear), 2 * step)))
        error = math.atan2(offset[1], offset[0])
        turn = min(
            robot.max_turn_rate, _gain(delay) * abs(error), math.sqrt(robot.max_turn_accel * abs(error))
        )
        speed *= max(0.0, 1.0 - (error / _TURN_FIRST) ** 2)
        return Command((min(speed, last.linear[0] + step), 0.0, 0.0), math.copysign(turn, error))


def _gain(delay: float) -> float:
    """Per second. A loop that corrects faster than its delay overshoots."""
    return min(_GAIN, 1.0 / delay) if delay else _GAIN
