"""Gossip, to and from its message."""

import math
from typing import Any

from ... import msg
from ...coordination.dispatch.peers.bidding import Bid, Tally
from ...coordination.dispatch.peers.gossip import NEVER, Brief, Entry, Gossip, Version
from ...coordination.dispatch.peers.switches import Switch
from ...errors import InputError
from ...fleet.limits import check_goals
from .geometry import from_point, to_point
from .protocol import from_outcome, to_outcome
from .status import from_robot_status, to_robot_status

_HIGHEST = 2**62  # A counter past this could overflow the message.


def to_gossip(gossip: Gossip) -> Any:
    return msg.Gossip(
        epoch=gossip.epoch,
        brief=_to_brief(gossip.brief),
        switches=[_to_switch(switch) for switch in gossip.switches],
        entries=[_to_entry(entry) for entry in gossip.entries],
        tally=[_to_tally(gossip.tally)] if gossip.tally else [],
    )


def from_gossip(message: Any) -> Gossip:
    """Raises InputError for a message that makes no sense."""
    return Gossip(
        _counter(message.epoch),
        _from_brief(message.brief),
        tuple(_from_switch(switch) for switch in message.switches),
        tuple(_from_entry(entry) for entry in message.entries),
        _from_tally(message.tally[0]) if message.tally else None,
    )


def _to_brief(brief: Brief) -> Any:
    headings = dict(brief.headings)
    return msg.Brief(
        version=brief.version.number,
        peer_id=brief.version.peer_id,
        mission=brief.mission,
        goals=[to_point(goal) for goal in brief.goals],
        headings=[float(headings.get(index, math.nan)) for index in range(len(brief.goals))],
        visited=sorted(brief.visited),
        begun=brief.begun,
        outcome=[to_outcome(brief.outcome)] if brief.outcome else [],
    )


def _from_brief(message: Any) -> Brief:
    goals = tuple(from_point(goal) for goal in message.goals)
    version = Version(_counter(message.version), message.peer_id)
    if version != NEVER and not message.outcome:
        check_goals(goals)
    return Brief(
        version,
        message.mission,
        goals,
        tuple((index, yaw) for index, yaw in enumerate(message.headings[: len(goals)]) if math.isfinite(yaw)),
        frozenset(index for index in message.visited if index < len(goals)),
        message.begun,
        from_outcome(message.outcome[0]) if message.outcome else None,
    )


def _to_switch(switch: Switch) -> Any:
    name = f"{switch.kind}@{switch.robot}"
    return msg.Switch(name=name, version=switch.number, peer_id=switch.peer_id, on=switch.on)


def _from_switch(message: Any) -> Switch:
    kind, _, robot = message.name.partition("@")
    return Switch(kind, robot, message.peer_id, _counter(message.version), message.on)


def _to_entry(entry: Entry) -> Any:
    status = to_robot_status(entry.status)
    return msg.Entry(
        **vars(entry) | {"status": status, "start": [to_point(entry.start)] if entry.start else []}
    )


def _from_entry(message: Any) -> Entry:
    robot_status = message.status
    if not 0.0 <= robot_status.commitment < math.inf:
        raise InputError(f"{robot_status.commitment} is not a commitment")
    status = from_robot_status(robot_status)
    start = from_point(message.start[0]) if message.start else None
    return Entry(
        status, message.peer_id, message.sequence, message.premise, start, message.digest, message.arrived
    )


def _to_tally(tally: Tally) -> Any:
    best, previous = (msg.Bid(**bid._asdict()) for bid in (tally.best, tally.previous))
    return msg.Tally(round=tally.round, best=best, heard=sorted(tally.heard), previous=previous)


def _from_tally(message: Any) -> Tally:
    best, previous = (Bid(bid.cost, bid.robot, bid.goal) for bid in (message.best, message.previous))
    return Tally(message.round, best, frozenset(message.heard), previous)


def _counter(value: int) -> int:
    if value > _HIGHEST:
        raise InputError(f"the counter {value} is absurdly high")
    return value
