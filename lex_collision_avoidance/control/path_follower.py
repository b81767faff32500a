"""A small controller that drives a robot along its route, as far as its permit."""

import math
from collections import deque

from ..fleet import Robot
from ..sets.bounds import SafeSet
from ..sets.parts import Part
from ..sets.route import Route
from ..sets.segments import distance_to_segment
from ..sets.sweep import Sweep, SweepChecker, standoff
from ..sets.vectors import ZERO, Vec, add, between, capped, dot, norm, scale, sub, turned, unit, wrapped
from .legs import HEADING_TOLERANCE
from .motion import STOP, Command, Pose

_BRAKING = 0.9
"""The path follower plans to brake with this share of max_accel."""
_WHILE_TURNING = 0.6
"""While it turns, a differential robot speeds up with this share of max_accel."""
_LOOK_AHEAD = 8.0
"""The path follower looks ahead by at most this many half-widths."""
_GAIN = 4.0
"""The highest rate, per second, at which an error in heading or position is closed."""
_TURN_FIRST = 0.5
"""Beyond this many radians of heading error, a differential robot turns on the spot."""
_ALIGNED = 0.04
"""A heading error of up to this many radians counts as none."""
_LEAST_TURN = 0.6
"""A robot turns on the spot at this many rad/s or more, as a deadband may swallow less."""
_REVERSING = 3.0
"""A robot backs for this many seconds at full speed, beyond what a departure needs, before it turns."""
_NEAR_THE_EDGE = 0.9
"""A robot that is more than this many half-widths from its route is near the edge of its set."""
_SWERVES = sorted((math.radians(degrees) for degrees in range(-170, 171, 10)), key=abs)
"""The changes of course, in radians, that are tried for a way back in. The smallest come first."""
_SLIGHT = 0.95
"""A holonomic robot makes a change of course gradually if its cosine is above this."""
_NOISE_AHEAD = 8.0
"""The look-ahead aims for at least this many pose errors, so that a jump of the pose is a slight turn."""
_DELAYS_AHEAD = 3.0
"""The look-ahead aims for at least the travel of this many delays. With fewer, the robot weaves."""


class PathFollower:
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
        self._faced = False  # Whether it has turned to its goal's heading.
        self._reversed = 0.0  # It has asked for this many metres of backing on this departure.
        self._pose_age = 0.0  # This is the greatest recent age of a pose, in seconds.
        # Each entry is the time at which a command ended, and the angle that it turned the robot by.
        self._turns: deque[tuple[float, float]] = deque()

    def command(
        self, part: Part, permit: float, pose: Pose, now: float, commitment: float | None = None
    ) -> Command:
        """The command for this moment.

        Args:
            part: The robot's part of the plan.
            permit: How far along its route it may go.
            pose: Its newest pose.
            now: The time, on the clock of the pose.
            commitment: The newest commitment heard from its guard. If None, it is guessed from the poses.
        """
        robot = self._robot
        seconds, delay, yaw = self._begin_step(part, pose, now)
        if commitment is None:
            commitment = part.commit(Sweep(pose.position, []), permit, self._commitment)
        self._commitment = commitment
        if part.parked or (part.departure and permit <= 0.0):
            command = STOP
        elif part.departure and part.departs(commitment):
            command = self._depart(part, part.departure.length, pose.position, yaw, seconds, delay)
        else:
            begin = max(self._along, commitment) + 1e-9
            width = part.width_on(begin, begin + 2 * robot.stopping_distance)
            offset, speed = self._aim(part, permit, pose.position, width, delay)
            command = self._steer(turned(offset, -yaw), speed, seconds, width, delay)
            if not speed and permit >= part.limit:
                command = self._turn_to_heading(part, yaw, delay)
        self._last, self._last_time = command, now
        return command

    def face_heading(self, part: Part, pose: Pose, now: float) -> Command:
        """The command for a robot that need not drive: STOP, or at its goal a turn to the goal's heading."""
        robot = self._robot
        if part.heading is None or math.dist(pose.position, part.goal) > robot.accuracy + robot.pose_error:
            return STOP
        _, delay, yaw = self._begin_step(part, pose, now)
        # A mission's robot turns once, so that it does not fight whoever turns it by hand afterwards.
        command = STOP if self._faced and not part.revision else self._turn_to_heading(part, yaw, delay)
        self._last, self._last_time = command, now
        return command

    def _begin_step(self, part: Part, pose: Pose, now: float) -> tuple[float, float, float]:
        """Take up a new part. Returns the seconds since the last step, the delay, and the yaw to come."""
        robot = self._robot
        if part is not self._part and part != self._part:
            # A revised route is the same as far as the permit, so a robot that is under way keeps its speed.
            under_way = part.revision and now - self._last_time <= 2 * robot.reaction_time
            self._part, self._last, self._faced = part, self._last if under_way else STOP, False
            self._along, self._commitment, self._reversed = part.route.offset, part.route.offset, 0.0
        seconds, age = (
            min(now - self._last_time, robot.reaction_time),
            min(now - pose.time, robot.pose_timeout),
        )
        self._pose_age = max(age, self._pose_age * (1.0 - seconds / 2))
        delay = self._pose_age + robot.latency + robot.motor_lag
        return seconds, delay, pose.yaw + self._turn_to_come(age, seconds, now)

    def _turn_to_heading(self, part: Part, yaw: float, delay: float) -> Command:
        """Turn on the spot. A turn that has begun goes on to a third of the tolerance."""
        error = 0.0 if part.heading is None else wrapped(part.heading - yaw)
        self._faced = abs(error) <= HEADING_TOLERANCE * (1 / 3 if self._last.turn else 0.8)
        return STOP if self._faced else self._turn_on_the_spot(error, delay)

    def _turn_on_the_spot(self, error: float, delay: float) -> Command:
        turn = max(abs(self._turn_for(error, delay)), min(_LEAST_TURN, self._robot.max_turn_rate))
        return Command(ZERO, math.copysign(turn, error))

    def _depart(
        self, part: Part, length: float, position: Vec, yaw: float, seconds: float, delay: float
    ) -> Command:
        """Go parallel to the departure, wherever the pose is, as the guard allows no other way.

        A differential robot that faces its tight spot backs off, as from a charger. Some bases refuse
        to reverse far, so if that has not got it out in good time, it turns round.
        """
        robot, axis = self._robot, part.first_direction
        left = dot(sub(part.route.at(length), position), axis)
        speed, ahead = self._speed_for(max(0.0, left), delay), turned(axis, -yaw)
        if robot.holonomic:
            return self._steer(ahead, speed, seconds, part.half_width, delay)
        way = -1.0 if ahead[0] < -0.5 and self._reversed < 3 * length + robot.max_speed * _REVERSING else 1.0
        error = math.atan2(way * ahead[1], way * ahead[0])
        if not speed:
            return STOP
        if abs(error) > 2 * _ALIGNED:
            return self._turn_on_the_spot(error, delay)
        speed = min(speed, abs(self._last.linear[0]) + robot.max_accel * seconds / 2)
        self._reversed += speed * seconds if way < 0.0 else 0.0
        return Command((way * speed, 0.0, 0.0))

    def _turn_to_come(self, age: float, seconds: float, now: float) -> float:
        """The angle that has been commanded, and that a pose of this age cannot show yet."""
        robot, turns = self._robot, self._turns
        if self._last.turn:
            turns.append((now, self._last.turn * seconds))
        since = now - age - robot.latency - robot.motor_lag
        while turns and turns[0][0] <= since + 1e-9:
            turns.popleft()
        return sum([angle for _, angle in turns])

    def _aim(self, part: Part, permit: float, position: Vec, width: float, delay: float) -> tuple[Vec, float]:
        """The offset to the point to steer at, and the speed to do it with."""
        robot, route = self._robot, part.route
        end, stopping = part.drivable(permit), robot.stopping_distance
        calm = max(robot.max_speed * max(1.0, _DELAYS_AHEAD * delay), _NOISE_AHEAD * robot.pose_error)
        look_ahead = min(_LOOK_AHEAD * width, max(calm, 2 * stopping))
        # Where a corridor doubles back, the guard may commit past the fold. Keep up with it.
        # A lens's commitment is a level, and says nothing of how far along the robot is.
        given_up = self._commitment if part.sets == "corridor" else 0.0
        behind = max(0.0, self._along - width, given_up - width / 2)
        self._along = route.project(position, behind, min(end, max(self._along, behind) + look_ahead))
        aside = route.distance(position, route.at(self._along))
        # Near the edge it heads steeply back to the middle, as the guard would make it anyway.
        ahead = look_ahead * max(0.0, 1.0 - (aside / width) ** 2)
        in_sight = self._in_sight(route, min(end, self._along + max(ahead, stopping)), width)
        offset = sub(route.at(min(self._along + ahead, in_sight)), position)
        # The edge may be the set's rear end, and in a narrow corridor the guard's standoff begins earlier.
        edge = min(_NEAR_THE_EDGE * width, width - standoff(width))
        if route.distance(position, route.at(max(self._along, given_up))) > edge:
            offset = self._way_back(part.safe_set(permit, self._commitment), position, offset, width)

        free = in_sight if in_sight < self._along + stopping else end
        distance = math.dist(position, route.at(self._along)) if free <= self._along else 0.0
        distance = max(distance, math.hypot(free - self._along, aside))
        if free >= end and self._is_there(route, end, distance, width):
            return ZERO, 0.0
        return offset, min(self._speed_for(distance, delay), _gain(delay) * look_ahead)

    def _speed_for(self, distance: float, delay: float) -> float:
        """The speed from which the robot stops smoothly in this distance."""
        braking = _BRAKING * self._robot.max_accel
        to_stop = math.sqrt((braking * delay) ** 2 + 2 * braking * distance) - braking * delay
        return min(self._robot.max_speed, to_stop, 2 * _gain(delay) * distance)

    def _turn_for(self, error: float, delay: float) -> float:
        robot, angle = self._robot, abs(error)
        turn = min(robot.max_turn_rate, _gain(delay) * angle, math.sqrt(robot.max_turn_accel * angle))
        return math.copysign(turn, error)

    def _is_there(self, route: Route, end: float, distance: float, width: float) -> bool:
        """Whether the robot is near enough to `end` to stop.

        Short of its goal, it does not chase pose noise, as long as the guard can commit from here.
        """
        if distance < min(width, self._robot.arrival_radius) / 4:
            return True
        noise = min(2 * self._robot.pose_error, 0.8 * width)
        return end < route.length and distance < noise and end - self._along < 0.25 * width

    def _way_back(self, safe_set: SafeSet, position: Vec, offset: Vec, width: float) -> Vec:
        """The direction nearest to `offset` in which the guard would let the robot set off.

        From outside the set, and above all in the crook of a bend, only a few are allowed.
        """
        checker, step = SweepChecker(safe_set, position, self._robot.uncertainty), width / 10
        pad = (self._robot.drift + 3 * _ALIGNED) * step
        for angle in _SWERVES:
            way = turned(unit(offset), angle)
            if checker.overshoot(Sweep(position, [(add(position, way, step), pad)])).depth <= 0.0:
                return way
        return offset

    def _in_sight(self, route: Route, end: float, width: float) -> float:
        """How far along, up to `end`, the robot can drive in a straight line without cutting a bend."""
        along = self._along
        for _ in range(8):
            bend = route.cut(along, end)
            if all(distance_to_segment(p, bend[0], bend[-1]) <= width / 3 for p in bend[1:-1]):
                break
            corner = max(mark for mark in route.marks if mark < end)
            end = corner + (end - corner) / 2 if end - corner > width / 3 else corner
        return end

    def _steer(self, offset: Vec, speed: float, seconds: float, width: float, delay: float) -> Command:
        """A command towards `offset` in the body frame, ramped so that the base can follow it."""
        robot, last = self._robot, self._last
        if not speed:
            return STOP
        step = robot.max_accel * seconds
        if robot.holonomic:
            course = unit(offset)
            # A slight change of course is likely to be noise, and a swerve would widen the sweep.
            if dot(course, unit(last.linear)) > _SLIGHT:
                course = unit(between(unit(last.linear), course, min(1.0, _gain(delay) * seconds)))
            velocity = scale(course, min(speed, norm(last.linear) + step))
            return Command(add(last.linear, capped(sub(velocity, last.linear), 2 * step)))
        error = math.atan2(offset[1], offset[0])
        # While it corrects a heading, it drifts sideways. In a narrow corridor it must set off straighter.
        tolerated = width / (robot.max_speed * (delay + 1 / _gain(delay)))
        speed *= max(0.0, 1.0 - (error / min(_TURN_FIRST, max(_TURN_FIRST / 3, tolerated))) ** 2)
        # The guard cannot tell that a turn has ended while the wheels speed up as fast as they can.
        step *= _WHILE_TURNING if abs(error) > _ALIGNED else 1.0
        return Command((min(speed, last.linear[0] + step), 0.0, 0.0), self._turn_for(error, delay))


def _gain(delay: float) -> float:
    """The rate per second at which to close an error. A loop that is faster than its delay overshoots."""
    return min(_GAIN, 1.0 / delay) if delay else _GAIN
