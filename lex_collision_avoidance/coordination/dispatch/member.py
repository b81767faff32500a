"""What the assignment node knows about one robot, and above all which space is that robot's."""

import math
from dataclasses import replace

from ...fleet import Robot, Settings
from ...fleet.robot import LESS_CONSERVATIVE
from ...sets.bounds import Bound, SafeSet
from ...sets.parts import Part
from ...sets.vectors import Vec
from ..messages import Directive, Epoch, Report, RobotStatus, State, Throttle
from .permits import Grant

_REMEMBERED_GUARDS = 16
DUPLICATE_TIMEOUT = 3.0
"""Seconds for which two guards with one name, or two assignment nodes, are assumed to persist."""
SILENT_AFTER = 1.5
"""Seconds without a report before a robot counts as silent."""


class Member:
    """One robot of the roster.

    Args:
        joined: Whether no fleet file lists it, so that `robot` is only what its guard once said.

    Attributes:
        claim: All the space that the robot was granted and has not given up. None if it could be
            anywhere. Only a report can shrink it; no timeout does.
        part: Its part of this epoch's plan.
        rest: Where it stands still in this epoch, having given up every older plan.
        awaited: Whether a robot under way waits for space that this one has not given up.
    """

    def __init__(self, robot: Robot, now: float, joined: bool = False) -> None:
        self.robot = self._listed = robot
        self._joined, self._has_pose = joined, False
        self.report: Report | None = None
        self.part: Part | None = None
        self.rest: Vec | None = None
        self.grant = Grant(0.0)
        self.commitment = 0.0
        self.awaited = False
        self.heard = -math.inf
        self.healthy_at = now
        """When it last reported a pose and no fault."""
        self.duplicate_guard_until = self.duplicate_node_until = -math.inf
        self._claim: SafeSet | None = None
        self._sequences: dict[int, int] = {}  # the newest heard from each of its guard processes
        self._handovers = 0  # how many of its guard's are explained
        self._planned_for = 0
        self._sent, self._throttle = Directive(Epoch(0, 0)), Throttle()

    @property
    def claim(self) -> SafeSet | None:
        return self.part.safe_set(self.grant.permit, self.commitment) if self.part else self._claim

    @property
    def arrived(self) -> bool:
        """Whether it is at its goal in this epoch's plan."""
        report = self.report
        return bool(self.part and report and report.epoch == self._sent.epoch and report.arrived)

    @property
    def parked(self) -> bool:
        """Whether its guard holds it still at the end of its route in this epoch's plan."""
        report = self.report
        return bool(self.part and report and report.epoch == self._sent.epoch and report.parked)

    def present(self, now: float) -> bool:
        """Whether it has just reported a pose."""
        return self._has_pose and now - self.heard < SILENT_AFTER

    def status(self, goal: int, now: float, left_out: str = "") -> RobotStatus:
        """What the robot is doing. `left_out` is the plan's reason to leave it out, if it does."""
        report, part, name = self.report, self.part, self.robot.name
        if report is None:
            return RobotStatus(
                name, State.SILENT, "its guard has never reported; start it, or remove the robot"
            )
        state, reason = report.state, report.reason
        if now - self.heard > SILENT_AFTER:
            state, reason = State.SILENT, "its guard has stopped reporting; it keeps its space"
        elif self.duplicate_guard_until > now:
            state, reason = State.FAULT, "two guards have this name; stop one"
        elif left_out and state is State.IDLE:
            state, reason = State.HOLDING, left_out
        left = math.inf
        if report.position and part and not part.spare:
            left = math.dist(report.position, part.goal)
        waits_for = self.grant.waits_for if state is State.WAITING else ()
        return RobotStatus(
            name,
            state,
            reason,
            waits_for=waits_for,
            goal=goal,
            permit=self.grant.permit,
            commitment=self.commitment,
            distance_left=left,
        )

    def allow(self, grant: Grant, awaited: bool = False) -> None:
        self.awaited = awaited
        self.grant = grant if grant.permit >= self.grant.permit else grant._replace(permit=self.grant.permit)

    def hold(self) -> None:
        """A new epoch begins. The robot keeps its space until it says where it rests."""
        self._claim, self.part, self.rest = self.claim, None, None
        self.grant, self.commitment, self.awaited = Grant(0.0), 0.0, False

    def forget_claim(self) -> None:
        self._claim = self.part = self.rest = None

    def take(self, part: Part) -> None:
        """Give it its part of a plan that was made from where it rests."""
        self.part, self.rest = part, None
        self.commitment, self.grant = part.first_permit, Grant(part.first_permit)
        self._planned_for = self.report.guard_id if self.report else 0

    def hear(self, report: Report, epoch: Epoch, settings: Settings, now: float) -> str:
        """Take in a report. Returns a reason for a new hold, if the report gives one."""
        name, last, known = self.robot.name, self.report, report.guard_id in self._sequences
        if report.sequence <= self._sequences.get(report.guard_id, 0):
            return ""
        self._sequences[report.guard_id] = report.sequence
        if len(self._sequences) > _REMEMBERED_GUARDS:
            del self._sequences[next(iter(self._sequences))]

        reason = ""
        if not known:
            reason = f"the guard of {name} {'restarted' if last else 'started'}"
        elif last and report.guard_id != last.guard_id:
            # Every guard that we know was started before this epoch, so two that answer it are both alive.
            if report.epoch != epoch:
                return ""
            if last.epoch == epoch:
                self.duplicate_guard_until, reason = now + DUPLICATE_TIMEOUT, f"two guards are named {name}"
            elif self.part:
                reason = f"the guard of {name} restarted"
        self.heard, self._has_pose = now, report.position is not None
        self.report = report = self._believed(report, settings)
        another_guard = last is None or report.guard_id != last.guard_id
        if another_guard or reason:
            self.robot = _cautious(self._listed, report.robot)
        if report.position is not None and report.state is not State.FAULT:
            self.healthy_at = now
        if another_guard:
            self._handovers = report.handovers + (report.epoch.node_id != epoch.node_id)
        elif self._sees_rival(report, epoch):
            self.duplicate_node_until, reason = now + DUPLICATE_TIMEOUT, f"{name} hears two assignment nodes"
        return reason or self._locate(report, epoch, settings.stretch)

    def _believed(self, report: Report, settings: Settings) -> Report:
        """The robot of a guard that does not fit the fleet could be anywhere."""
        misfit = _mismatch(report, settings, None if self._joined else self._listed)
        if not misfit:
            return report
        lost = replace(report, position=None, at_rest=False, arrived=False, breach=True)
        return replace(lost, state=State.FAULT, reason=misfit)

    def _sees_rival(self, report: Report, epoch: Epoch) -> bool:
        """Whether the guard has changed senders more often than its handover to this node explains."""
        answers_us, explained = report.epoch.node_id == epoch.node_id, self._handovers
        if answers_us or report.handovers > explained:
            self._handovers = report.handovers
        return report.handovers > explained

    def _locate(self, report: Report, epoch: Epoch, stretch: float) -> str:
        current = report.epoch == epoch
        if current and self.part and report.has_part:
            self.commitment = max(self.commitment, report.commitment)
        claim, position = self.claim, report.position
        strayed = bool(claim and position and claim.room(position) < -self.robot.breach_depth)
        if claim and (report.breach or strayed):
            self.forget_claim()
            return f"breach by {self.robot.name}: {report.reason if report.breach else 'it has been moved'}"
        if current and self.part and report.stranded:
            return f"{self.robot.name} has left its tight spot, but its pose is off its route"
        if current and self.part is None:
            self.rest = position if report.at_rest else None
            if self.rest is not None:
                self._claim = SafeSet((Bound((self.rest,), 0.0, stretch),))
        return ""

    def directive(
        self, epoch: Epoch, mission: int, paused: bool, now: float, joined: tuple[str, ...] = ()
    ) -> Directive | None:
        """What to tell its guard, if that is news or a heartbeat is due."""
        permit, waits_for = self.grant
        directive = Directive(
            epoch,
            mission=mission,
            guard_id=self._planned_for,
            part=self.part,
            permit=permit,
            paused=paused,
            waits_for=waits_for,
            joined=joined,
            parked=self.parked and not self.awaited,
            awaited=self.awaited,
        )
        # A commitment is no news, unless it ends a departure, as the controller then steers otherwise.
        departing = self.part and self.part.departs(self.commitment)
        if not self._throttle.is_due((directive, departing), now):
            return None
        self._sent = replace(directive, sequence=self._sent.sequence + 1, commitment=self.commitment)
        return self._sent


def _mismatch(report: Report, settings: Settings, listed: Robot | None) -> str:
    """Why a guard cannot be relied on: it measures in other terms, or is bolder than the fleet file."""
    terms = [(key, getattr(report, key), getattr(settings, key)) for key in ("frame", "dimensions")]
    figures = [(key, getattr(report.robot, key), getattr(listed, key)) for key in LESS_CONSERVATIVE if listed]
    for key, own, fleets in terms + figures:
        if LESS_CONSERVATIVE[key](own, fleets) if key in LESS_CONSERVATIVE else own != fleets:
            return f"its guard has {key} {str(own)[:80]}, and the fleet {fleets}; give them one fleet file"
    return ""


def _cautious(listed: Robot, reported: Robot) -> Robot:
    """The robot as its guard knows it, but no smaller than the assignment node's fleet file says."""
    return replace(
        listed,
        drive=reported.drive,
        radius=max(listed.radius, reported.radius),
        max_speed=reported.max_speed,
        max_accel=reported.max_accel,
        max_turn_rate=reported.max_turn_rate,
        pose_error=max(listed.pose_error, reported.pose_error),
        reaction_time=reported.reaction_time,
        drift=reported.drift,
        latency=reported.latency,
        motor_lag=reported.motor_lag,
        goal_tolerance=reported.goal_tolerance,
        half_width=max(listed.half_width, reported.least_half_width),
    )
