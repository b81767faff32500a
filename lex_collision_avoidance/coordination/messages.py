"""What guards and the assignment node tell each other. To its guard, a peer is an assignment node.

Each message holds its sender's whole state, so any one may be lost, late, repeated or reordered. None carries
a time, so the protocol needs no shared clock. It assumes that a message which arrives is unchanged, and that
it comes from a real guard or assignment node; see "Security" in docs/safety.md.

Positions are in metres in the fleet's frame. Permits and commitments are in metres too: a level for a lens,
and a distance along the route for a corridor.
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
        """Whether a message with this content should be sent now. If so, it is taken to be sent.

        Args:
            news: The content whose change is sent at once.
            now: The time in seconds. It must never run backwards.
            progress: The content whose change waits until PROGRESS_PAUSE seconds after the last message.
        """
        pause = HEARTBEAT if progress == self._progress else PROGRESS_PAUSE
        if news == self._news and now - self._time < pause:
            return False
        self._news, self._progress, self._time = news, progress, now
        return True


class Epoch(NamedTuple):
    """Names one hold, and the plan that follows it. Epochs are ordered, and need no clock.

    Attributes:
        number: Rises with each hold. It is compared first.
        node_id: The random id of the process that began the epoch. It breaks ties between processes.
    """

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
    """From the assignment node to one guard. Without a part, it asks for a hold.

    The sender promises that an epoch has at most one part for this robot, that the permit for that part never
    decreases, and that it has reserved the permit's space before sending it. With tasks, it may revise the
    part. A revision changes nothing between the last commitment heard and the permits already sent.

    It assumes that the guard ignores a directive that is not newer than its last, gives up its part for good
    on a higher epoch, and takes a part only if `guard_id` is its id.

    Attributes:
        epoch: The sender's present epoch.
        sequence: Orders the directives to this robot within an epoch.
        mission: The id of the unfinished mission, or 0 if there is none.
        guard_id: The guard process that `part` was planned for. It means nothing without a part.
        part: The robot's part of this epoch's plan. None during a hold, when the robot must come to rest.
        permit: How far ahead the robot may go, in metres. It is 0 without a part.
        paused: Whether the robot must brake inside its set, and keep its part.
        waits_for: The robots that keep the permit from growing.
        joined: The robots that joined the running fleet. Guards repeat them to a restarted assignment node.
        parked: Whether the controller should rest, as its robot has no need to move, and nobody awaits it.
        awaited: Whether a robot under way waits for space that this one has not given up.
        commitment: The newest that the sender has heard from the guard, in metres. It is for the controller,
            and may be out of date. The guard never reads it.
        task: The id of the robot's unfinished task, or 0 if it has none.
    """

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
    task: int = 0

    @property
    def active(self) -> bool:
        """Whether the fleet is at work on a mission or on tasks, so that a controller should drive."""
        return bool(self.mission or self.task or (self.part and self.part.revision))

    def updates(self, other: "Directive") -> bool:
        """Whether a controller should take this directive in place of `other`, the last one that it took.

        Controllers accept a new assignment node even at a lower epoch. A node raises its epoch past those
        that guards report, but never hears from controllers, so a dead node's high epoch would stall them for
        good. Guards must use `newer_than` instead.
        """
        return self.epoch.node_id != other.epoch.node_id or self.newer_than(other)

    def newer_than(self, other: "Directive") -> bool:
        """Whether this directive has a higher epoch than `other`, or the same and a higher sequence."""
        return (self.epoch, self.sequence) > (other.epoch, other.sequence)


@dataclass(frozen=True)
class Report:
    """From a guard to the assignment node.

    Under the assumptions of docs/safety.md, the guard process `guard_id` promises:
        - It will never again take up a plan from an epoch before `epoch`. The robot may still be braking.
        - It already enforces `commitment`, and will not lower it within this epoch.
        - If `at_rest`, it commands no motion until it is given a part in this epoch or a later one.

    Attributes:
        robot: The robot's figures, as this guard uses them.
        guard_id: Nonzero, and drawn at random each time a guard starts.
        sequence: Rises with each report of one guard process, from 1.
        epoch: The highest that the guard has heard, or (0, 0) before its first directive.
        handovers: How often the sender of its directives has changed, counting the first sender. A count that
            keeps rising shows that two assignment nodes are running.
        orphan: The id of a mission that an earlier assignment node left unfinished, or 0.
        position: The newest measured position in metres, right to within `robot.pose_error` when it was
            measured. None without a fresh pose.
        at_rest: Whether it has no part and no breach, and stands still at `position`. It may still
            slide by `robot.turn_slip`, and with motor lag creep by LAG_RESIDUE metres.
        has_part: Whether the guard enforces its part of this epoch's plan.
        commitment: How far along the robot promises to stay, in metres. It is 0 without a part.
        arrived: Whether the robot is within `robot.accuracy` metres of its part's goal.
        breach: Whether its pose is more than `robot.breach_depth` metres outside its set, or something other
            than the guard can drive the base.
        state: What the robot is doing.
        reason: Why, in words for the operator.
        joined: The robots that its directives have named as joined, for a restarted assignment node.
        frame: The frame of `position`. Nothing is planned while it differs from the fleet's.
        dimensions: 2 or 3. Nothing is planned while it differs from the fleet's.
        parked: Whether the robot has arrived, and the guard lets it do no more than turn to its heading.
        stranded: Whether it is outside its corridor with no departure or no turn left, and needs a new plan.
        revision: That of the part in force. `arrived` and `parked` speak of that revision's goal.
        orphan_task: The id of this robot's task, if an earlier assignment node left it unfinished, or 0.
    """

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
    revision: int = 0
    orphan_task: int = 0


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
    task: int = 0
    next_stop: Vec | None = None
    stops_left: int = 0
