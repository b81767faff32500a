"""The runs that calibration drives, and the checks that end them early. Poses in, commands out."""

import math
from bisect import bisect_left
from collections.abc import Generator, Iterator, Sequence
from enum import Enum
from typing import NamedTuple

from ..control.filter import within_limits
from ..control.motion import STOP, Command, Pose
from ..errors import LexcaError
from ..fleet import Robot
from ..sets.vectors import ZERO, Vec, dot, norm, sub, turned, wrapped

_FIRST_POSE = 10.0
"""Seconds to wait for the first pose."""
_LISTENING = 2.0
"""Seconds for which the robot stands still before the first run, to show how noisy its poses are."""
_OLDEST_POSE = 1.0
"""The procedure stops when a pose is older than this many seconds, even if `pose_timeout` allows more."""
_CRUISE = 1.0
"""Seconds of steady speed in each run."""
_STILL = 0.6
"""A robot is at rest once it has not moved for this many seconds."""
_LEAD_IN = 0.4
"""Seconds at rest at the start of each run's record."""
_LONGEST_WAIT = 10.0
"""Seconds to wait for a robot to come to rest, beyond the time that it should need."""
_DITHER = 0.2
"""Runs differ by up to this many seconds, so that slow poses do not always see the same moments."""

_CRAWL = 0.25
"""The speed of the slow runs, as a share of full speed."""
_FASTEST_CRAWL = 0.7
"""The largest share to which that speed is raised for a base with a deadband."""
_LEAST_PROGRESS = 0.25
"""A base has not obeyed if it travels less than this share of the commanded distance."""
_JITTER = 0.005
"""Metres by which even the best poses may differ at rest."""
_YAW_JITTER = 0.05
"""Radians by which even the best headings may differ at rest."""
_WORST_YAW_SPREAD = 0.4
"""The procedure stops if headings at rest differ by more than this many radians."""
_ROUNDS, _NOISY_ROUNDS = 2, 12
_NOISY = 0.005
"""Above this `pose_error`, in metres, poses need the larger number of rounds."""

# `Procedure.clear_radius` is enough for a base with this many seconds of delay and lag together, that
# brakes with only this share of the file's max_accel.
WORST_DELAY = 1.0
WORST_BRAKING = 0.25


class CalibrationError(LexcaError):
    """Calibration had to stop, or what it recorded gives no figures."""


class Axis(Enum):
    """One way in which a base can move."""

    AHEAD = "driving"
    SIDEWAYS = "moving sideways"
    TURN = "turning"

    def command(self, speed: float) -> Command:
        if self is Axis.TURN:
            return Command(ZERO, speed)
        return Command((speed, 0.0, 0.0) if self is Axis.AHEAD else (0.0, speed, 0.0))

    def speed_of(self, command: Command) -> float:
        return {Axis.AHEAD: command.linear[0], Axis.SIDEWAYS: command.linear[1], Axis.TURN: command.turn}[
            self
        ]

    def direction(self, yaw: float) -> Vec:
        """The unit vector, in the world frame, of an axis other than TURN."""
        return turned(self.command(1.0).linear, yaw)

    def progress(self, poses: Sequence[Pose]) -> list[float]:
        """How far each pose is along this axis from the first, in metres or radians."""
        if self is not Axis.TURN:
            direction = self.direction(poses[0].yaw)
            return [dot(sub(pose.position, poses[0].position), direction) for pose in poses]
        angles = [0.0]
        for pose in poses[1:]:
            angles.append(angles[-1] + wrapped(pose.yaw - poses[0].yaw - angles[-1]))
        return angles


class Run(NamedTuple):
    """The base was told to go at a signed `speed` from `start` to `stop`, and was at rest by `end`."""

    axis: Axis
    speed: float
    start: float
    stop: float
    end: float

    def seen_in(self, poses: Sequence[Pose]) -> Sequence[Pose]:
        """The poses from just before this run to its end."""
        return _between(poses, self.start - _LEAD_IN, self.end)


class Procedure:
    """Drives out and back from a crawl and from full speed, along each axis of the base, and then turns.

    Feed it poses, and odometry if there is any. Send the base what each `step` returns, at least 20 times
    a second, until `done`. Then `error` says why it ended early, if it did.
    """

    def __init__(self, robot: Robot) -> None:
        self.robot = robot
        self.runs: list[Run] = []
        self.poses: list[Pose] = []
        self.odometry: list[Pose] = []
        """Empty unless there was odometry before the first run."""
        self.done, self.error = False, ""
        self.activity = "listening"
        self.no_pose = "no pose has arrived"
        """Why there is no usable pose. Whoever runs the procedure may know better, and can say so here."""
        self._now, self._listening = -math.inf, True
        self._oldest = min(robot.pose_timeout, _OLDEST_POSE)
        self._noise = 2 * robot.pose_error + _JITTER  # Two poses of one place may differ by this much.
        self._yaw_noise = _YAW_JITTER  # Listening widens it to what the headings show.
        self._boundary = robot.max_speed * (self._driving_time(Axis.AHEAD) + _DITHER + _CRUISE / 2)
        self._boundary += 2 * self._noise
        self._script = self._commands()

    @property
    def clear_radius(self) -> float:
        """Metres of clear floor that it needs in every direction from the robot's centre.

        The robot is told to stop when a pose is beyond a boundary that no healthy run reaches. The rest is
        room for the error and age of that pose, for poor braking, and for the robot's body.
        """
        robot, speed = self.robot, self.robot.max_speed
        delay = self._oldest + max(WORST_DELAY, robot.latency + robot.motor_lag)
        braking = speed * delay + speed**2 / (2 * WORST_BRAKING * robot.max_accel)
        return math.ceil(10 * (self._boundary + self._noise + braking + robot.radius)) / 10

    def on_pose(self, pose: Pose) -> None:
        _append(self.poses, pose)

    def on_odometry(self, pose: Pose) -> None:
        """A pose in the frame of the robot's odometry."""
        if self._listening or self.odometry:
            _append(self.odometry, pose)

    def abort(self, reason: str) -> None:
        if not self.done:
            self.done, self.error = True, reason

    def step(self, now: float) -> Command:
        """What the base should do until the next step. Once `done`, that is always to stop."""
        self._now = now
        if not self.done:
            try:
                self._check_ages()
                return next(self._script)
            except StopIteration:
                self.done = True
            except CalibrationError as error:
                self.abort(str(error))
        return STOP

    def _check_ages(self) -> None:
        for name, poses in (("pose", self.poses), ("odometry", self.odometry)):
            if poses and not self._listening and self._now - poses[-1].time > self._oldest:
                raise CalibrationError(f"its {name} is older than {self._oldest:g} s")

    def _commands(self) -> Iterator[Command]:
        yield from self._listen()
        for axis in Axis:
            if axis is not Axis.SIDEWAYS or self.robot.holonomic:
                yield from self._measure(axis)

    def _listen(self) -> Iterator[Command]:
        deadline = self._now + _FIRST_POSE
        while not self.poses:
            if self._now > deadline:
                raise CalibrationError(self.no_pose)
            yield STOP
        yield from self._wait(_LISTENING)
        if self.odometry and self._now - self.odometry[-1].time > self._oldest:
            self.odometry.clear()
        self._listening = False
        self._check_ages()
        spread = max(math.dist(pose.position, self.poses[0].position) for pose in self.poses)
        if spread > self._noise + _JITTER:
            raise CalibrationError(
                f"its poses differ by {spread:.3f} m before it was told to move; stop it, or raise "
                f"pose_error from {self.robot.pose_error:g}"
            )
        yaws = Axis.TURN.progress(self.odometry or self.poses)
        if (spread := max(yaws) - min(yaws)) > _WORST_YAW_SPREAD:
            raise CalibrationError(f"its heading changed by {spread:.2f} rad before it was told to move")
        self._yaw_noise = max(_YAW_JITTER, 2 * spread)

    def _measure(self, axis: Axis) -> Iterator[Command]:
        """Each round is two runs from a crawl, and then two from full speed."""
        full = self._full_speed(axis)
        crawl, rounds = _CRAWL * full, _NOISY_ROUNDS if self._noisy(axis) else _ROUNDS
        noise = self._yaw_noise if axis is Axis.TURN else _JITTER if self.odometry else self._noise
        for number in range(rounds):
            self.activity = f"{axis.value}, round {number + 1} of {rounds}"
            # Runs of two lengths tell a base that is fast from one that is slow to brake.
            seconds = self._driving_time(axis) + number % 2 * _CRUISE / 2
            for _ in range(2):
                run = yield from self._run(axis, crawl, seconds)
                least = _LEAST_PROGRESS * crawl * seconds
                if self._travel(run, self.odometry or self.poses) + noise < least:  # It has a deadband.
                    self.runs.pop()
                    crawl = min(1.5 * crawl, _FASTEST_CRAWL * full)
            for _ in range(2):
                run = yield from self._run(axis, full, seconds)
                self._check_obeyed(run)
        if axis is Axis.TURN:
            self.activity = "making a full turn each way"
            for _ in range(2):  # A base that slides may do so all the way round.
                yield from self._run(axis, full, max(math.tau / full, self._driving_time(axis)))

    def _run(self, axis: Axis, speed: float, seconds: float) -> Generator[Command, None, Run]:
        dither = _DITHER * (len(self.runs) * 0.618 % 1.0)
        yield from self._wait(_LEAD_IN + dither)
        command = within_limits(axis.command(self._sign(axis) * speed), self.robot, 2)
        # A robot that has coasted over the boundary has one run to come back, and may go no farther out.
        start, distance = self._now, norm(self._offset())
        boundary = distance + self._noise if distance > self._boundary else self._boundary
        while self._now < start + seconds + dither:
            self._check_within(boundary)
            yield command
        stop = self._now
        yield from self._come_to_rest(axis, speed)
        if distance > self._boundary and axis is not Axis.TURN:
            self._check_within(self._boundary)
        self.runs.append(Run(axis, axis.speed_of(command), start, stop, self._now))
        return self.runs[-1]

    def _come_to_rest(self, axis: Axis, speed: float) -> Iterator[Command]:
        robot, braking = self.robot, speed / self._accel(axis)
        # Noisy poses cannot show a slow drift, so with them it waits long enough for a poor base.
        patience = braking / WORST_BRAKING + WORST_DELAY if self._noisy(axis) else braking
        yield from self._wait(patience + robot.latency + _STILL)
        deadline = self._now + _LONGEST_WAIT
        poses, noise = (self.odometry, _JITTER) if self.odometry else (self.poses, self._noise)
        while True:
            first = max(0, bisect_left(poses, poses[-1].time - _STILL, key=lambda pose: pose.time) - 1)
            moved = max(math.dist(pose.position, poses[-1].position) for pose in poses[first:])
            if moved <= noise and max(map(abs, Axis.TURN.progress(poses[first:]))) <= self._yaw_noise:
                return
            if self._now > deadline:
                raise CalibrationError("it does not come to rest, or its poses are worse than pose_error")
            yield STOP

    def _check_within(self, boundary: float) -> None:
        if (distance := norm(self._offset())) > boundary:
            raise CalibrationError(
                f"it has strayed {distance:.2f} m from its start; check that it drives straight and no "
                "faster than it is told, and that pose_error covers its poses"
            )

    def _check_obeyed(self, run: Run) -> None:
        """Raise unless the poses show the run. Poses that miss motion could not show the robot straying."""
        expected, unit = abs(run.speed) * (run.stop - run.start), "rad" if run.axis is Axis.TURN else "m"
        for name, poses in (("poses", self.poses), ("odometry", self.odometry)):
            if poses and (travel := self._travel(run, poses)) < _LEAST_PROGRESS * expected:
                raise CalibrationError(
                    f"while {run.axis.value} it was told to go {expected:.2f} {unit} "
                    f"{'forwards' if run.speed > 0 else 'backwards'}, and by its {name} it went "
                    f"{travel:.2f} {unit}; check that the base obeys both ways, "
                    f"and that its {name} can be trusted"
                )

    def _travel(self, run: Run, poses: Sequence[Pose]) -> float:
        """How far a run went in the direction of its command."""
        seen = run.seen_in(poses)
        return math.copysign(1.0, run.speed) * run.axis.progress(seen)[-1] if seen else 0.0

    def _sign(self, axis: Axis) -> float:
        """The direction of the next run: towards the start, or if that is unclear, opposite to the last."""
        along = 0.0 if axis is Axis.TURN else dot(self._offset(), axis.direction(self.poses[-1].yaw))
        if abs(along) > self._noise:
            return -math.copysign(1.0, along)
        return -math.copysign(1.0, self.runs[-1].speed) if self.runs else 1.0

    def _wait(self, seconds: float) -> Iterator[Command]:
        end = self._now + seconds
        while self._now < end:
            yield STOP

    def _offset(self) -> Vec:
        return sub(self.poses[-1].position, self.poses[0].position)

    def _noisy(self, axis: Axis) -> bool:
        if axis is Axis.TURN:
            return self._yaw_noise > _YAW_JITTER
        return not self.odometry and self.robot.pose_error > _NOISY

    def _full_speed(self, axis: Axis) -> float:
        if axis is not Axis.TURN:
            return axis.speed_of(within_limits(axis.command(self.robot.max_speed), self.robot, 2))
        # Half a turn between two poses would look like a turn the other way.
        rate = min(self.robot.max_turn_rate, 0.9 * math.pi / self._oldest)
        return within_limits(axis.command(rate), self.robot, 2).turn

    def _accel(self, axis: Axis) -> float:
        return self.robot.max_turn_accel if axis is Axis.TURN else self.robot.max_accel

    def _driving_time(self, axis: Axis) -> float:
        """Long enough to reach full speed and keep it, and to go much farther than the poses may err."""
        speed = self._full_speed(axis)
        seconds = speed / self._accel(axis) + 2 * self.robot.motor_lag + _CRUISE
        return seconds if axis is Axis.TURN else max(seconds, 4 * self._noise / speed)


def _append(poses: list[Pose], pose: Pose) -> None:
    """Keep a pose if it is finite and the newest."""
    if all(map(math.isfinite, (*pose.position, pose.yaw, pose.time))) and not (
        poses and pose.time <= poses[-1].time
    ):
        poses.append(pose.in_dimensions(2))


def _between(poses: Sequence[Pose], begin: float, end: float) -> Sequence[Pose]:
    first, last = (bisect_left(poses, time, key=lambda pose: pose.time) for time in (begin, end))
    return poses[first:last]
