"""A simulated robot. It obeys its limits, knows nothing of safe sets, and can collide."""

import math
from random import Random

from ..control.motion import STOP, Command, Pose
from ..fleet import Robot
from ..sets.vectors import ZERO, Vec, add, capped, norm, scale, sub, turned, unit, wrapped
from .conditions import Disturbances
from .motors import MotorLag, past_deadband

_LONGEST_STALL = 5.0
"""The most seconds that a stall lasts."""
_NOISE_MEMORY = 0.2
"""Seconds over which steering noise is correlated."""
_ERROR_MEMORY = 1.0
"""The mean time between jumps of the pose error, in seconds."""
_DRIFT_DISTANCE = 0.5
"""Metres of travel over which a drifting error can change by the whole of pose_error."""
_JUMP_DISTANCE = 2.0
"""The mean travel between jumps of a drifting error, in metres."""
_HIDING_MEMORY = 4.0
"""The mean time between jumps of an error that hides an obstacle, in seconds."""
_LONGEST_JUMP = 1.0
"""The most seconds after such a jump until the error is aimed again."""


def random_direction(random: Random, dimensions: int) -> Vec:
    return unit((random.gauss(0, 1), random.gauss(0, 1), random.gauss(0, 1) if dimensions == 3 else 0.0))


class Body:
    """One simulated base. Like a TurtleBot3, it keeps its last command for ever.

    A command passes through the deadband, then the robot's limits on speed and acceleration, and then
    the motor lag. It slides in turns by its `turn_slip`. To give a base other figures than its guard assumes,
    replace `robot`.
    """

    def __init__(
        self, robot: Robot, position: Vec, yaw: float, dimensions: int, disturbances: Disturbances
    ) -> None:
        self.robot, self.position, self.yaw = robot, position, yaw
        self.command = STOP
        self.velocity = ZERO
        """Its true velocity in metres per second, in the world frame."""
        self.stalled_for = 0.0
        """Seconds for which it will go on ignoring commands."""
        self._dimensions, self._disturbances = dimensions, disturbances
        self._random = Random(f"{disturbances.seed} body {robot.name}")
        self._speed = self._turn = self._noise = 0.0
        self._lag = MotorLag(disturbances.motor_lag) if disturbances.motor_lag else None
        self._unlagged = ZERO  # The velocity that a lagging holonomic base would have without its lag.
        self._error = self._new_error()
        self._drift_target = self._new_error() if disturbances.pose_noise == "drifts" else ZERO
        self._jumped_for = 0.0
        side = Random(f"{disturbances.seed} heading {robot.name}").choice((-1, 1))
        self._heading_error = side * disturbances.heading_error
        self._creep = random_direction(Random(f"{disturbances.seed} slip {robot.name}"), 2)

    def pose(self, now: float) -> Pose:
        """What localisation says at this moment. A `PoseFeed` adds the rate and the delay."""
        yaw = wrapped(self.yaw + self._heading_error) if self._heading_error else self.yaw
        return Pose(add(self.position, self._error), yaw, now)

    def hide(self, away: Vec) -> None:
        """Shift the pose by the whole of `pose_error` along `away`, unless the error has just jumped.

        From now on the base also slides the opposite way when it turns.
        """
        self._creep = unit((-away[0], -away[1], 0.0))
        if self._jumped_for <= 0.0 and away != ZERO:
            self._error = scale(unit(away), self.robot.pose_error)

    @property
    def twist(self) -> Command:
        """What its odometry measures."""
        return Command(turned(self.velocity, -self.yaw), self._lag.output.turn if self._lag else self._turn)

    def advance(self, seconds: float) -> None:
        robot, random = self.robot, self._random
        if self.stalled_for <= 0.0 and random.random() < self._disturbances.stall * seconds:
            self.stalled_for = random.uniform(0.0, _LONGEST_STALL)
        if robot.pose_error:
            self._change_error(seconds)
        command = self.command if self.stalled_for <= 0.0 and self.command.finite else STOP
        self.stalled_for -= seconds
        if self._disturbances.deadband:
            command = past_deadband(command, robot, self._disturbances.deadband)
        yaw = self.yaw
        if self._lag:
            self._move_with_lag(command, seconds, self._lag)
        else:
            self._move(command, seconds)
        if robot.turn_slip:
            self._slide(yaw)

    def _slide(self, yaw: float) -> None:
        """Slide for the turn from `yaw` to the present heading.

        Half of `turn_slip` comes from turning about a point behind the axle, as a base that drags a caster
        does. The other half is a steady creep, which adds up from turn to turn.
        """
        half = self.robot.turn_slip / 2
        pivot = sub(turned((half / 2, 0.0, 0.0), self.yaw), turned((half / 2, 0.0, 0.0), yaw))
        creep = scale(self._creep, half * abs(wrapped(self.yaw - yaw)) / math.tau)
        self.position = add(self.position, add(pivot, creep))

    def _move(self, command: Command, seconds: float) -> None:
        robot = self.robot
        turn = _approach(self._turn, command.turn, robot.max_turn_rate, robot.max_turn_accel * seconds)
        swing = ((self._turn + turn) / 2 + self._steering_noise(seconds)) * seconds
        midway = self.yaw + swing / 2
        self._turn, self.yaw = turn, wrapped(self.yaw + swing)
        if robot.holonomic:
            velocity = self._accelerated(self.velocity, command, midway, seconds)
            mean = scale(add(self.velocity, velocity), 0.5)
        else:
            speed = _approach(self._speed, command.linear[0], robot.max_speed, robot.max_accel * seconds)
            mean = turned(((self._speed + speed) / 2, 0.0, 0.0), midway)
            self._speed, velocity = speed, turned((speed, 0.0, 0.0), self.yaw)
        self.position, self.velocity = add(self.position, mean, seconds), velocity

    def _move_with_lag(self, command: Command, seconds: float, lag: MotorLag) -> None:
        """The lag is that of the wheels, so it acts in the robot's own frame."""
        robot = self.robot
        self._turn = _approach(self._turn, command.turn, robot.max_turn_rate, robot.max_turn_accel * seconds)
        if robot.holonomic:
            yaw = self.yaw + lag.output.turn * seconds
            self._unlagged = self._accelerated(self._unlagged, command, yaw, seconds)
            linear = turned(self._unlagged, -yaw)
        else:
            self._speed = _approach(
                self._speed, command.linear[0], robot.max_speed, robot.max_accel * seconds
            )
            linear = (self._speed, 0.0, 0.0)
        mean = lag.follow(Command(linear, self._turn), seconds)
        swing = (mean.turn + self._steering_noise(seconds)) * seconds
        self.position = add(self.position, turned(mean.linear, self.yaw + swing / 2), seconds)
        self.yaw = wrapped(self.yaw + swing)
        self.velocity = turned(lag.output.linear, self.yaw)

    def _accelerated(self, velocity: Vec, command: Command, yaw: float, seconds: float) -> Vec:
        """A holonomic base's velocity in the world frame, after it has headed for a command for a while."""
        x, y, z = command.linear
        wanted = turned(capped((x, y, z if self._dimensions == 3 else 0.0), self.robot.max_speed), yaw)
        return add(velocity, capped(sub(wanted, velocity), self.robot.max_accel * seconds))

    def _change_error(self, seconds: float) -> None:
        random, kind = self._random, self._disturbances.pose_noise
        if kind == "jumps":
            if random.random() < seconds / _ERROR_MEMORY:
                self._error = self._new_error()
        elif kind == "hides":
            self._jumped_for -= seconds
            if random.random() < seconds / _HIDING_MEMORY:
                self._error, self._jumped_for = self._new_error(), random.uniform(0.0, _LONGEST_JUMP)
        elif travel := (norm(self.velocity) + abs(self._turn) * self.robot.radius) * seconds:
            self._drift(travel)

    def _drift(self, travel: float) -> None:
        """Move the error towards a target, and draw another once it is there. Both are within pose_error."""
        step = self.robot.pose_error * travel / _DRIFT_DISTANCE
        self._error = add(self._error, capped(sub(self._drift_target, self._error), step))
        if math.dist(self._error, self._drift_target) < step:
            self._drift_target = self._new_error()
        if self._random.random() < travel / _JUMP_DISTANCE:
            self._error = self._new_error()

    def _steering_noise(self, seconds: float) -> float:
        if not self._disturbances.steering_noise:
            return 0.0
        kept = math.exp(-seconds / _NOISE_MEMORY)
        self._noise = kept * self._noise + math.sqrt(1 - kept**2) * self._random.gauss(0, 1)
        return self._noise * self._disturbances.steering_noise * norm(self.velocity) / self.robot.max_speed

    def _new_error(self) -> Vec:
        size = self.robot.pose_error
        if self._disturbances.pose_noise == "drifts":  # Anywhere within pose_error is as likely.
            size *= self._random.random() ** (1 / self._dimensions)
        return scale(random_direction(self._random, self._dimensions), size)


def _approach(value: float, wanted: float, limit: float, step: float) -> float:
    return value + max(-step, min(step, max(-limit, min(limit, wanted)) - value))
