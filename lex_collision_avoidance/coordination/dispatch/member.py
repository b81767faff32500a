"""What a dispatcher knows about one robot, and above all its claim: the space that it may be in.

A dispatcher is the assignment node or a peer. Lengths are in metres, and positions are in the fleet's frame.
Times are in seconds on the dispatcher's clock, which is never compared with a guard's.

Assumes:
    - The robot and its guard meet the assumptions of docs/safety.md. In particular, nobody moves a robot that
      is silent or has no pose.
    - The guard keeps the promises of `Report`. Its reports may be lost, late, repeated or reordered.
    - The dispatcher begins a new epoch, and calls `Member.hold`, whenever `Member.hear` returns a reason.

Promises:
    - The claim holds every safe set that the guard may still enforce for this dispatcher. It grows before a
      permit is sent, and shrinks only after the guard has reported a commitment or a rest.
    - Silence never frees space. After a breach the claim is None, which means "anywhere". `Member.hear`
      says which reports count as one.
    - Within one plan, the permit and the commitment never decrease.
"""

import math
from dataclasses import replace

from ...fleet import Robot, Settings
from ...fleet.robot import LESS_CONSERVATIVE
from ...sets.bounds import Bound, SafeSet
from ...sets.parts import Part
from ...sets.vectors import Vec
from ..messages import Directive, Epoch, Report, RobotStatus, State, Throttle
from .ledger import Grant

_REMEMBERED_GUARDS = 16
"""How many of a robot's guard processes are remembered. A report from an older one counts as a restart."""
DUPLICATE_TIMEOUT = 3.0
"""Seconds for which two guards with one name, or two assignment nodes, are assumed to persist."""
SILENT_AFTER = 1.5
"""Seconds without a report before a robot counts as silent."""


class Member:
    """One robot of the roster: its newest report, its part of the plan, its permit and its claim.

    In each epoch the dispatcher calls `hold`, waits until `hear` has set `rest`, and plans. It then calls
    `take` once and `allow` on every step. It sends the guard whatever `directive` returns.

    Args:
        robot: The robot as the fleet file lists it.
        now: The time in seconds. The robot counts as healthy at this time.
        joined: True if no fleet file lists it, so that `robot` is only what a guard once reported.

    Attributes:
        robot: The figures to plan with. Once a guard has reported, `radius` and `pose_error` are the larger
            of the listed and the reported value.
        report: The last report that `hear` accepted, or None before the first.
        part: Its part of this epoch's plan, or None if it has none.
        rest: Where it stands still in this epoch, having given up every older plan. None until it has
            reported that, and again once it has a part.
        grant: The largest permit that it has been granted in this plan, and the robots that it waits for.
        commitment: The largest commitment heard in this plan, in metres. It starts at `part.first_permit`,
            and is never more than the guard enforces once it has the part.
        awaited: Whether a robot under way waits for space that this one has not given up.
        task: The id of its unfinished task, or 0.
        resting: Whether its controller should rest unless it is awaited, although its route goes on.
        stranded: Whether it has reported, since it last got a part, that it cannot get back to its route.
        losses: How often its claim has been forgotten.
        heard: The time of the last report that `hear` accepted.
        healthy_at: The time at which it last reported a pose and no fault.
        duplicate_guard_until: Until this time, two guards are taken to run under its name.
        duplicate_node_until: Until this time, its guard is taken to hear two assignment nodes.
    """

    def __init__(self, robot: Robot, now: float, joined: bool = False) -> None:
        self.robot = self._listed = robot
        self._joined, self._has_pose = joined, False
        self.report: Report | None = None
        self.part: Part | None = None
        self.rest: Vec | None = None
        self.grant = Grant(0.0)
        self.commitment = 0.0
        self.awaited = self.resting = self.stranded = False
        self.task = self.losses = 0
        self.heard = -math.inf
        self.healthy_at = now
        self.duplicate_guard_until = self.duplicate_node_until = -math.inf
        self._claim: SafeSet | None = None
        self._sequences: dict[int, int] = {}  # The newest sequence number from each guard process.
        self._handovers = 0  # Changes of sender that are already accounted for.
        self._planned_for = 0  # The id of the guard process that `part` was planned for.
        self._sent, self._throttle = Directive(Epoch(0, 0)), Throttle()

    @property
    def claim(self) -> SafeSet | None:
        """All the space that the robot was granted and has not given up, or None if it could be anywhere.

        With a part, it is the safe set from the commitment to the permit. During a hold it is the last such
        set, until the robot reports at rest, and then that one point. It is None until the first report at
        rest, and after `forget_claim` until the next.

        Like any safe set, it leaves out the robot's size. To plan around it, grow each of its bounds by
        `robot.uncertainty`, and the result by the rest of `robot.size`.
        """
        return self.part.safe_set(self.grant.permit, self.commitment) if self.part else self._claim

    @property
    def arrived(self) -> bool:
        """Whether it has a part, and its guard last reported that it is at that part's goal."""
        return bool((report := self._report_on_part) and report.arrived)

    @property
    def parked(self) -> bool:
        """Whether it has a part, and its guard last reported that it holds the robot still at the goal."""
        return bool((report := self._report_on_part) and report.parked)

    @property
    def _report_on_part(self) -> Report | None:
        """The last report, if it speaks of the present part."""
        report, part = self.report, self.part
        current = part and report and (report.epoch, report.revision) == (self._sent.epoch, part.revision)
        return report if current else None

    def present(self, now: float) -> bool:
        """Whether its last report had a pose, and came less than SILENT_AFTER seconds before `now`."""
        return self._has_pose and now - self.heard < SILENT_AFTER

    def status(self, goal: int, now: float, left_out: str = "") -> RobotStatus:
        """What the robot is doing, and why. It changes nothing.

        Args:
            goal: The index of the robot's goal in the mission, or -1 if it has none.
            now: The time in seconds.
            left_out: The plan's reason to leave the robot out, if it does.

        Returns:
            The state that the guard reported, unless the robot is silent, has two guards, or is idle because
            it was left out. `distance_left` is the straight distance to the goal in metres, or infinity
            without a goal or a pose. The permit and the commitment are this object's, so peers may grant
            permits from that commitment.
        """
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
        """Extend the permit, and with it the claim. A smaller permit is ignored, as the guard may have more.

        Args:
            grant: What `Permits.grant` gave this robot in the present plan. It is not checked here.
            awaited: Whether a robot under way waits for this one.
        """
        self.awaited = awaited
        self.grant = grant if grant.permit >= self.grant.permit else grant._replace(permit=self.grant.permit)

    def hold(self) -> None:
        """Drop the part and the rest position, because a new epoch begins.

        The claim stays as it is until the robot reports at rest in the new epoch, since its guard may not
        have heard of the hold. The caller must use a higher epoch from now on.
        """
        self._claim, self.part, self.rest = self.claim, None, None
        self.grant, self.commitment, self.awaited, self.resting = Grant(0.0), 0.0, False, False

    def forget_claim(self) -> None:
        """Take the robot to be anywhere, until it next reports at rest in the present epoch.

        This also drops its part. The caller must hold the fleet, and plan nothing while the claim is None.
        """
        self._claim = self.part = self.rest = None
        self.losses += 1

    def take(self, part: Part) -> None:
        """Give the robot its part. The permit and the commitment both start at `part.first_permit`.

        The part is addressed to the guard process that reported last. Any other process ignores it.

        Args:
            part: Its part of this epoch's only plan. That plan must start from where the robot reported at
                rest, because the part's first safe set replaces the claim. Or else it must resume the
                corridor that the robot braked in, and `allow` must restore the permit at once.
        """
        self.part, self.rest, self.stranded = part, None, False
        self.commitment, self.grant = part.first_permit, Grant(part.first_permit)
        self._planned_for = self.report.guard_id if self.report else 0

    def revise(self, part: Part) -> None:
        """Replace the part, if it has one, by a later revision that the ledger has allowed."""
        if self.part:
            self.part = part

    def hear(self, report: Report, epoch: Epoch, settings: Settings, now: float) -> str:
        """Take in a report, and update the commitment, the rest position and the claim from it.

        A report is ignored unless it is newer than all others from its guard process. Only a report of the
        present epoch can raise the commitment or set `rest`.

        The claim is forgotten on a breach: when the guard reports one, when the position is more than
        `robot.breach_depth` outside the claim, or when the guard's settings do not match the fleet's. That
        goes for the first report of a new process too, which may be its last.

        Args:
            report: A report from a guard with this robot's name.
            epoch: The dispatcher's present epoch.
            settings: The fleet's settings. The guard must have the same `frame` and `dimensions`.
            now: The time in seconds.

        Returns:
            Why the fleet must hold, or "" if it need not. The reasons are a guard that has started or
            restarted, a duplicate guard or assignment node, a breach, and a robot that is stranded off its
            route.
        """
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
        elif self._hears_duplicate_node(report, epoch):
            self.duplicate_node_until, reason = now + DUPLICATE_TIMEOUT, f"{name} hears two assignment nodes"
        return self._locate(report, epoch, settings.stretch, reason)

    def _believed(self, report: Report, settings: Settings) -> Report:
        """The report, or a breach with no position if the guard's settings do not match the fleet's."""
        error = _mismatch(report, settings, None if self._joined else self._listed)
        if not error:
            return report
        lost = replace(report, position=None, at_rest=False, arrived=False, breach=True)
        return replace(lost, state=State.FAULT, reason=error)

    def _hears_duplicate_node(self, report: Report, epoch: Epoch) -> bool:
        """Whether the guard has changed senders more often than its handover to this node explains."""
        answers_us, explained = report.epoch.node_id == epoch.node_id, self._handovers
        if answers_us or report.handovers > explained:
            self._handovers = report.handovers
        return report.handovers > explained

    def _locate(self, report: Report, epoch: Epoch, stretch: float, reason: str) -> str:
        """Update the commitment, the rest position and the claim. Returns a reason to hold, or "".

        With a `reason` to hold already, the report may show a breach, but it frees no space.
        """
        current = report.epoch == epoch and not reason
        if current and self.part and report.has_part:
            self.commitment = max(self.commitment, report.commitment)
        claim, position = self.claim, report.position
        strayed = bool(claim and position and claim.room(position) < -self.robot.breach_depth)
        if claim and (report.breach or strayed):
            self.forget_claim()
            how = report.reason if report.breach else "it has been moved"
            return reason or f"breach by {self.robot.name}: {how}"
        if current and self.part and report.stranded:
            self.stranded = True
            how = "has left its tight spot" if self.part.departs(self.commitment) else "has made a full turn"
            return f"{self.robot.name} {how}, but its pose is off its route"
        if current and self.part is None:
            self.rest = position if report.at_rest else None
            if self.rest is not None:
                self._claim = SafeSet((Bound((self.rest,), 0.0, stretch),))
        return reason

    def directive(
        self, epoch: Epoch, mission: int, paused: bool, now: float, joined: tuple[str, ...] = ()
    ) -> Directive | None:
        """The next directive for the guard. It never carries a permit that the claim does not cover.

        Args:
            epoch: The dispatcher's present epoch.
            mission: The id of the unfinished mission, or 0 if there is none.
            paused: Whether the robot must brake, and keep its part.
            now: The time in seconds.
            joined: The robots that joined the running fleet.

        Returns:
            A directive with the next sequence number, which is taken to be sent. None if there is no news and
            the last one is less than HEARTBEAT seconds old.
        """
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
            parked=(self.parked or self.resting) and not self.awaited,
            awaited=self.awaited,
            task=self.task,
        )
        # A commitment is no news, unless it ends a departure, as the controller then steers otherwise.
        departing = self.part and self.part.departs(self.commitment)
        if not self._throttle.is_due((directive, departing), now):
            return None
        self._sent = replace(directive, sequence=self._sent.sequence + 1, commitment=self.commitment)
        return self._sent


def _mismatch(report: Report, settings: Settings, listed: Robot | None) -> str:
    """Why a guard cannot be relied on, or "".

    It may use another frame or other dimensions than the fleet, or be less conservative than the fleet file.
    """
    terms = [(key, getattr(report, key), getattr(settings, key)) for key in ("frame", "dimensions")]
    figures = [(key, getattr(report.robot, key), getattr(listed, key)) for key in LESS_CONSERVATIVE if listed]
    for key, reported, expected in terms + figures:
        if LESS_CONSERVATIVE[key](reported, expected) if key in LESS_CONSERVATIVE else reported != expected:
            shown = str(reported)[:80]
            return f"its guard has {key} {shown}, and the fleet {expected}; give them one fleet file"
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
        turn_slip=reported.turn_slip,
        goal_tolerance=reported.goal_tolerance,
        half_width=max(listed.half_width, reported.least_half_width),
    )
