"""The package's own messages, to and from the state machines' types.

Every `from_` function raises InputError for a message that makes no sense.
"""

import math
from collections.abc import Sequence
from dataclasses import asdict
from enum import Enum
from functools import lru_cache
from typing import Any, TypeVar

from std_msgs.msg import Header

from ... import msg
from ...coordination.dispatch.mission import Outcome, Result
from ...coordination.messages import Directive, Epoch, Report, State
from ...errors import InputError
from ...fleet import Robot
from ...fleet.robot import check_name
from ...planning.plan import Order, Plan, Precedence
from ...sets.bounds import SafeSet
from ...sets.parts import ROUNDING, CorridorPart, Departure, LensPart, Part, Width
from ...sets.route import Route
from ...sets.vectors import Vec
from .geometry import from_point, to_point

_PARTS: dict[str, type[LensPart | CorridorPart]] = {LensPart.sets: LensPart, CorridorPart.sets: CorridorPart}
_SPEC_FIELDS = tuple(msg.RobotSpec.get_fields_and_field_types())
_LAST_EPOCH = 2**63  # A number past this would soon overflow the message.
Choice = TypeVar("Choice", bound=Enum)


@lru_cache(maxsize=1024)
def to_part(robot: str, part: Part) -> Any:
    return msg.Part(
        robot=robot,
        sets=part.sets,
        route=[to_point(point) for point in part.route.points],
        spare=part.spare,
        limit=float(part.limit),
        half_width=float(part.half_width),
        vertical_stretch=float(part.route.stretch),
        heading=[] if part.heading is None else [float(part.heading)],
        width_marks=[float(along) for along, _ in part.widths],
        half_widths=[float(width) for _, width in part.widths],
        departure=[msg.Departure(**part.departure._asdict())] if part.departure else [],
        offset=float(part.route.offset),
        revision=part.revision,
    )


def from_part(message: Any) -> Part:
    if message.sets not in _PARTS or not message.route or _length(message.vertical_stretch) < 1.0:
        raise InputError("the part has no route, unknown sets, or a vertical stretch below 1")
    if not _length(message.half_width):
        raise InputError("the part has no width")
    route = Route(
        tuple(from_point(point) for point in message.route), message.vertical_stretch, _length(message.offset)
    )
    heading = next((yaw for yaw in message.heading if math.isfinite(yaw)), None)
    departure = next(
        (Departure(_length(entry.length), _length(entry.angle)) for entry in message.departure), None
    )
    if departure and (departure.length > route.marks[:2][-1] + ROUNDING or departure.angle >= math.pi / 2):
        raise InputError("the part's departure is longer than its first leg, or its angle is not acute")
    limit, widths = _length(message.limit), _from_widths(message)
    if (widths or departure or route.offset or message.revision) and message.sets != CorridorPart.sets:
        raise InputError("only a corridor can have widths or a departure, an offset or a revision")
    return _PARTS[message.sets](
        route, message.spare, limit, message.half_width, heading, widths, departure, message.revision
    )


def _from_widths(message: Any) -> tuple[Width, ...]:
    marks, widths = [*map(_length, message.width_marks)], [*map(_length, message.half_widths)]
    ordered = marks == sorted(set(marks)) and not any(marks[:1])
    if not ordered or len(marks) != len(widths) or any(width < message.half_width for width in widths):
        raise InputError("the part's widths must begin at 0, be in order, and be at least its half_width")
    return tuple(map(Width, marks, widths))


def to_directive(robot: str, directive: Directive) -> Any:
    return msg.Directive(
        epoch=msg.Epoch(**directive.epoch._asdict()),
        sequence=directive.sequence,
        mission=directive.mission,
        guard_id=directive.guard_id,
        part=[to_part(robot, directive.part)] if directive.part else [],
        permit=float(directive.permit),
        paused=directive.paused,
        waits_for=list(directive.waits_for),
        joined=list(directive.joined),
        parked=directive.parked,
        awaited=directive.awaited,
        commitment=float(directive.commitment),
        task=directive.task,
    )


def from_directive(message: Any) -> Directive:
    return Directive(
        _from_epoch(message.epoch),
        sequence=message.sequence,
        mission=message.mission,
        guard_id=message.guard_id,
        part=from_part(message.part[0]) if message.part else None,
        permit=_length(message.permit),
        paused=message.paused,
        waits_for=tuple(message.waits_for),
        joined=_names(message.joined),
        parked=message.parked,
        awaited=message.awaited,
        commitment=_length(message.commitment),
        task=message.task,
    )


def to_report(report: Report) -> Any:
    return msg.Report(
        **vars(report)
        | {
            "robot": _to_spec(report.robot),
            "epoch": msg.Epoch(**report.epoch._asdict()),
            "position": [to_point(report.position)] if report.position else [],
            "state": report.state.value,
            "joined": list(report.joined),
        }
    )


def from_report(message: Any) -> Report:
    return Report(
        robot=_from_spec(tuple(getattr(message.robot, key) for key in _SPEC_FIELDS)),
        guard_id=message.guard_id,
        sequence=message.sequence,
        epoch=_from_epoch(message.epoch),
        handovers=message.handovers,
        orphan=message.orphan,
        position=from_point(message.position[0]) if message.position else None,
        at_rest=message.at_rest,
        has_part=message.has_part,
        commitment=_length(message.commitment),
        arrived=message.arrived,
        breach=message.breach,
        state=choice(State, message.state),
        reason=message.reason,
        joined=_names(message.joined),
        frame=message.frame,
        dimensions=message.dimensions,
        parked=message.parked,
        stranded=message.stranded,
        revision=message.revision,
        orphan_task=message.orphan_task,
    )


def to_safe_set(safe_set: SafeSet | None, header: Header) -> Any:
    bounds = safe_set.bounds if safe_set else ()
    return msg.SafeSet(
        header=header,
        bounds=[
            msg.Bound(spine=[*map(to_point, b.spine)], radius=float(b.radius), radii=[*map(float, b.radii)])
            for b in bounds
        ],
        vertical_stretch=float(bounds[0].stretch) if bounds else 1.0,
    )


def to_assignment(plan: Plan, mission: int, goals: Sequence[Vec], header: Header) -> Any:
    return msg.Assignment(
        header=header,
        mission=mission,
        goals=[to_point(goal) for goal in goals],
        sets=plan.sets,
        why=plan.why,
        margin=plan.margin,
        safety_distance=float(plan.safety_distance),
        orders=[msg.Order(**order._asdict()) for order in plan.orders],
        parts=[to_part(name, part) for name, part in plan.parts.items()],
        precedences=[msg.Precedence(**precedence._asdict()) for precedence in plan.precedences],
    )


def from_assignment(message: Any) -> Plan:
    return Plan(
        message.sets,
        message.why,
        message.safety_distance,
        [Order(o.robot, o.goal, o.cost, o.margin, o.limit) for o in message.orders],
        {part.robot: from_part(part) for part in message.parts},
        [Precedence(p.leader, p.follower) for p in message.precedences],
    )


def to_outcome(outcome: Outcome) -> Any:
    return msg.Outcome(mission=outcome.mission, result=outcome.result.value, reason=outcome.reason)


def from_outcome(message: Any) -> Outcome:
    return Outcome(message.mission, choice(Result, message.result), message.reason)


def choice(kind: type[Choice], text: str) -> Choice:
    try:
        return kind(text)
    except ValueError:
        raise InputError(f"{text[:80]!r} is not a {kind.__name__.lower()}") from None


@lru_cache(maxsize=64)
def _to_spec(robot: Robot) -> Any:
    values = {key: value for key, value in asdict(robot).items() if key in _SPEC_FIELDS}
    return msg.RobotSpec(**{key: v if isinstance(v, str) else float(v) for key, v in values.items()})


@lru_cache(maxsize=8192)
def _from_spec(values: tuple[Any, ...]) -> Robot:
    return Robot(**dict(zip(_SPEC_FIELDS, values, strict=True)))


def _names(names: Sequence[str]) -> tuple[str, ...]:
    for name in names:
        check_name(name)
    return tuple(names)


def _from_epoch(message: Any) -> Epoch:
    if message.number > _LAST_EPOCH:
        raise InputError(f"the epoch {message.number} is absurdly high")
    return Epoch(message.number, message.node_id)


def _length(value: float) -> float:
    if not (math.isfinite(value) and 0.0 <= value <= 1e12):
        raise InputError(f"{value} is not a length")
    return value
