"""From a finished procedure to fleet-file values, and a verdict on the values that the file has now."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce

from ..control.motion import Pose
from ..fleet import Robot
from .fit import Estimate, Response, fit_response, worse_of
from .procedure import Axis, CalibrationError, Procedure
from .slide import slide_in_turns

MARGIN = 0.15
"""The share by which each value is more cautious than the worst that the record allows."""
_TIMING = 0.02
"""Seconds that a record cannot resolve, since commands and poses come in ticks."""
_TOLERANCE = 0.05
"""The share by which a measured acceleration may fall short without being called too low."""
_MOST_ACCEL = 9.8
"""The highest acceleration to advise, in m/s^2. Wheels that seem to brake harder than gravity skid."""
_PRECISE = 0.01
"""Poses with at most this `pose_error`, in metres, show a base's slide, and how it brakes each way."""
_LEAST_SLIDE = 0.001
"""A slide of fewer metres than this is taken for rounding."""
_LONGEST_TIME = 5.0
"""The most seconds of `latency` or `motor_lag` that a fleet file accepts."""


@dataclass(frozen=True)
class Advice:
    """What calibration found.

    Attributes:
        values: `latency`, `motor_lag`, `max_accel`, `max_turn_accel` and `turn_slip`, each with a margin.
        source: "odometry" or "poses": which of them the values come from.
        responses: What was measured along each axis, with no margin.
        too_bold: Each way in which the record shows that the file counts on too much from the base.
        unconfirmed: The keys whose present values the record can neither confirm nor rule out.
        notes: Whatever else the user should know.
    """

    values: dict[str, float]
    source: str
    responses: dict[Axis, Response]
    too_bold: list[str]
    unconfirmed: list[str]
    notes: list[str]


def advise(procedure: Procedure) -> Advice:
    """The advice from a procedure that has run to its end.

    Raises:
        CalibrationError: It ended early, or its record gives no values that a fleet file can hold.
    """
    if procedure.error or not procedure.done:
        raise CalibrationError(procedure.error or "it was interrupted")
    robot, notes = procedure.robot, []
    source, responses = "poses", {}
    if procedure.odometry:
        source, responses = "odometry", _responses(procedure, procedure.odometry, precise=True)
    try:
        by_poses = _responses(procedure, procedure.poses, precise=robot.pose_error <= _PRECISE)
    except CalibrationError:
        if not responses:
            raise
    else:
        if responses and any(_slower(by_poses[axis], responses[axis]) for axis in responses):
            notes.append(
                "Its poses show later stops than its odometry does, so the values come from the poses. The "
                "wheels may slip, the odometry may only echo the commands, or the poses' stamps may be late."
            )
            responses = {}
        if not responses:
            source, responses = "poses", by_poses
    values = _values(robot, responses, 2 * robot.pose_error if source == "poses" else 0.0)
    if max(values["latency"], values["motor_lag"]) > _LONGEST_TIME:
        raise CalibrationError(f"it may take over {_LONGEST_TIME:g} s to respond, which no guard can cover")
    notes += _notes(robot, responses, values, source)
    too_bold, slide = list(_too_bold(robot, responses)), slide_in_turns(procedure)
    values["turn_slip"], note = _turn_slip(robot, slide)
    if slide.least > robot.turn_slip + _LEAST_SLIDE:
        too_bold.append(f"turn_slip is {robot.turn_slip:g}, and the base slides at least {slide.least:.3f} m")
    unconfirmed = _unconfirmed(robot, responses)
    if robot.pose_error <= _PRECISE and slide.best > robot.turn_slip + _LEAST_SLIDE:
        unconfirmed.append("turn_slip")
    return Advice(values, source, responses, too_bold, unconfirmed, [*notes, note])


def _turn_slip(robot: Robot, slide: Estimate) -> tuple[float, str]:
    """The value to advise, and a note on what it rests on."""
    if robot.pose_error <= _PRECISE:
        value, note = slide.best * (1 + MARGIN), f"In a full turn its pose moved by {slide.best:.3f} m."
    else:
        value = max(robot.turn_slip, slide.least * (1 + MARGIN))
        note = (
            f"Its poses show only that it slides {slide.least:.3f} to {slide.most:.3f} m in a full turn. "
            "To check turn_slip, mark the floor under its centre and turn it once."
        )
    return math.ceil(value * 1000 - 1e-6) / 1000, note


def _responses(procedure: Procedure, poses: Sequence[Pose], precise: bool) -> dict[Axis, Response]:
    """The response along each axis. A base may brake worse one way, so a `precise` record is fitted twice."""
    responses = {}
    for axis in Axis:
        runs = [run for run in procedure.runs if run.axis is axis]
        ways = [[run for run in runs if way * run.speed > 0] for way in (1, -1)] if precise else [runs]
        if fits := [fit_response(way, poses) for way in ways if way]:
            responses[axis] = reduce(worse_of, fits)
    return responses


def _slower(one: Response, other: Response) -> bool:
    return one.stopping_time.least > other.stopping_time.most + _TIMING


def _most_delay(responses: Mapping[Axis, Response]) -> float:
    """Every command takes the same way to the wheels, so the clearest axis bounds the delay for all."""
    clearest = min(response.delay.most for response in responses.values())
    return max(clearest, *(response.delay.least for response in responses.values()))


def _values(robot: Robot, responses: Mapping[Axis, Response], noise: float) -> dict[str, float]:
    """Each value at its worst bound, with a margin. `noise` is how far off a measured distance may be."""
    accel = min(_MOST_ACCEL, *(r.accel.least for axis, r in responses.items() if axis is not Axis.TURN))
    accel, turn_accel = accel * (1 - MARGIN), responses[Axis.TURN].accel.least * (1 - MARGIN)
    if not robot.holonomic:  # Each wheel may have its own limit.
        turn_accel = min(turn_accel, _down(accel) / (robot.wheel_separation or 2 * robot.radius))
    lag = max(response.lag.most for response in responses.values()) * (1 + MARGIN)
    latency = _most_delay(responses) * (1 + MARGIN) + _TIMING
    for axis, response in responses.items():
        braking = turn_accel if axis is Axis.TURN else accel
        latency = max(latency, response.stopping_time.most - lag - response.speed / (2 * braking))
        if axis is not Axis.TURN:
            # A base need not follow the model, so the values must also cover every stop as it was seen.
            for speed, distance in response.stops:
                if speed > 0.1 * response.speed:
                    latency = max(latency, (distance - noise) / speed - lag - speed / (2 * braking))
    return {
        "latency": _up(latency),
        "motor_lag": _up(lag),
        "max_accel": _down(accel),
        "max_turn_accel": _down(turn_accel),
    }


def _too_bold(robot: Robot, responses: Mapping[Axis, Response]) -> Iterator[str]:
    found = responses.values()
    for key, least in (
        ("latency", max(response.delay.least for response in found)),
        ("motor_lag", max(response.lag.least for response in found)),
    ):
        if least > getattr(robot, key) + _TIMING:
            yield f"{key} is {getattr(robot, key):g}, and the base has at least {least:.2f} s"
    for axis, response in responses.items():
        key, unit = ("max_turn_accel", "rad") if axis is Axis.TURN else ("max_accel", "m")
        accel, speed = getattr(robot, key), response.speed
        if response.accel.most < accel * (1 - _TOLERANCE):
            most = response.accel.most
            yield f"{key} is {accel:.3g}, and while {axis.value} the base has at most {most:.3g} {unit}/s^2"
        allowed = robot.latency + robot.motor_lag + speed / (2 * accel)
        if response.stopping_time.least > allowed + _TIMING:
            yield (
                f"the file allows {speed * allowed:.3f} {unit} to stop {axis.value} at {speed:.3g} {unit}/s, "
                f"and the base needs at least {speed * response.stopping_time.least:.3f} {unit}"
            )


def _unconfirmed(robot: Robot, responses: Mapping[Axis, Response]) -> list[str]:
    """The keys whose present values are less conservative than the worst that the record allows."""
    accel = min(response.accel.least for axis, response in responses.items() if axis is not Axis.TURN)
    in_doubt = {
        "latency": _most_delay(responses) > robot.latency + _TIMING,
        "motor_lag": max(response.lag.most for response in responses.values()) > robot.motor_lag + _TIMING,
        "max_accel": accel < robot.max_accel * (1 - _TOLERANCE),
        "max_turn_accel": responses[Axis.TURN].accel.least < robot.max_turn_accel * (1 - _TOLERANCE),
    }
    return [key for key, doubtful in in_doubt.items() if doubtful]


def _notes(
    robot: Robot, responses: Mapping[Axis, Response], values: Mapping[str, float], source: str
) -> Iterator[str]:
    ahead = responses[Axis.AHEAD]
    if ahead.lag.most - ahead.lag.least > 0.1:
        remedy = f" Odometry on {robot.odom_topic} would give closer ones." if source == "poses" else ""
        yield f"Its {source} cannot tell delay, lag and braking apart, so the values are cautious.{remedy}"
    if values["max_turn_accel"] < _down(responses[Axis.TURN].accel.least * (1 - MARGIN)):
        yield "max_turn_accel is held to max_accel over the wheels' separation, as each may have a limit."
    for axis, response in responses.items():
        if response.gain > 1 + max(robot.drift, _TOLERANCE):
            yield (
                f"While {axis.value} it goes {response.gain:.2f} times as fast as it is told, which none of "
                "these values covers. Correct the base's wheel size or gains."
            )


def _up(seconds: float) -> float:
    return math.ceil(seconds * 100) / 100


def _down(value: float) -> float:
    """Rounded down to two significant digits."""
    digits = 1 - math.floor(math.log10(value))
    return round(math.floor(value * 10.0**digits) / 10.0**digits, digits)
