"""What guards and the assignment node tell each other.

Each message holds its sender's whole state, so any one may be lost, late or repeated.
"""

import math
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

from ..fleet import Robot, Settings
from ..sets.parts import Part
from ..sets.vectors import Vec

HEARTBEAT = 0.2
"""Seconds between two copies of a message that has not changed."""
PROGRESS_PAUSE = 0.08
"""Seconds between two messages that differ only in their commitments."""


class Throttle:
    """Decides when to send a message: news at once, progress after a short pause, and else a heartbeat."""

    def __init__(self) -> None:
        self._news: object = object()
        self._progress: object = None
        self._time = -math.inf

    def is_due(self, news: object, now: float, progress: object = None) -> bool:
        """Whether a message with this content should be sent now. If so, it is taken to be sent."""
        pause = HEARTBEAT if progress == self._progress else PROGRESS_PAUSE
        if news == self._news and now - self._time < pause:
            return False
        self._news, self._progress, self._time = news, progress, now
        return True


class Epoch(NamedTuple):
    """Names one hold, and the plan that follows it. Epochs are ordered, and need no clock."""

    number: int
    node_id: int


class State(str, Enum):
    """What a robot is doing. msg/RobotStatus.msg explains each."""

    MOVING = "moving"
    CLIPPED = "clipped"
    WAITING = "waiting"
    ARRIVED = "arrived"
    IDLE = "idle"
    HOLDING = "holding"
    PAUSED = "paused"
    BREACH = "breach"
    FAULT = "fault"
    SILENT = "silent"


@dataclass(frozen=True)
class Directive:
    """From the assignment node to one guard. Without a part, it asks for a hold."""

    epoch: Epoch
    sequence: int = 0
    mission: int = 0
    guard_id: int = 0
    part: Part | None = None
    permit: float = 0.0
    paused: bool = False
    waits_for: tuple[str, ...] = ()
    joined: tuple[str, ...] = ()
    parked: bool = False
    awaited: bool = False
    commitment: float = 0.0

    def updates(self, other: "Directive") -> bool:
        """Whether a controller that overhears both should go by this one.

        A node raises its epoch past those that guards report, but never hears from controllers. So
        they must take any other node's word, or a dead node's high epoch would stall them for good.
        """
        return self.epoch.node_id != other.epoch.node_id or self.newer_than(other)

    def newer_than(self, other: "Directive") -> bool:
        return (self.epoch, self.sequence) > (other.epoch, other.sequence)


@dataclass(frozen=True)
class Report:
    """From a guard to the assignment node. msg/Report.msg explains each field."""

    robot: Robot
    guard_id: int
    sequence: int
    epoch: Epoch
    handovers: int = 0
    orphan: int = 0
    position: Vec | None = None
    at_rest: bool = False
    has_part: bool = False
    commitment: float = 0.0
    arrived: bool = False
    breach: bool = False
    state: State = State.IDLE
    reason: str = ""
    joined: tuple[str, ...] = ()
    frame: str = Settings.frame
    dimensions: int = Settings.dimensions
    parked: bool = False
    stranded: bool = False


@dataclass(frozen=True)
class RobotStatus:
    """What one robot is doing, and why. msg/RobotStatus.msg explains each field."""

    robot: str
    state: State
    reason: str = ""
    waits_for: tuple[str, ...] = ()
    goal: int = -1
    permit: float = 0.0
    commitment: float = 0.0
    distance_left: float = math.inf
