"""The last step before a robot's base. It trusts no controller, and in doubt it stops the robot.

`Guard._decide` goes down this table on every step, and the first row that applies sends zero:

| When | State | The robot drives again when |
|---|---|---|
| There is a fault (see fault_policy.py) | FAULT | The fault is cleared |
| The pose is stale (older than `pose_timeout`), unusable or missing | FAULT | A fresh pose comes |
| No directive has ever come | IDLE | A plan comes |
| No new directive has come for `link_timeout` | FAULT | One comes |
| It has no plan | HOLDING or IDLE | A plan comes |
| The fleet is paused | PAUSED | The fleet resumes |

Otherwise `Guard._filter` cuts the controller's command to the robot's limits and its safe set. A command
that is older than `command_timeout` counts as zero, and one that is not finite gives zero and FAULT.

On a stale pose the guard keeps its plan and its safe set, but its commitment stops growing. Its reports
carry no position, and say neither that the robot is at rest nor that it has arrived.
"""

import math
from typing import NamedTuple

from ...control.arrival import Arrival
from ...control.filter import eased, nearest_safe, within_limits
from ...control.forecast import Forecast
from ...control.legs import HEADING_TOLERANCE
from ...control.motion import STOP, Command, Pose
from ...control.state_estimator import StateEstimator
from ...fleet import Robot, Settings
from ...fleet.limits import in_range
from ...sets.bounds import SafeSet
from ...sets.parts import Part
from ...sets.vectors import ZERO, dot, norm, sub, wrapped
from ..messages import Directive, Report, State, Throttle
from .reservation import Reservation

_AT_GOAL = "it is at its goal"
_OUT_OF_TURN = "it has made a full turn in its tight spot, and may slide into something; move it by hand"
# A robot asks for a new plan after this many seconds outside its corridor, with no departure or turn left.
_STRANDED = 3.0
# A robot that may turn by fewer radians than this has used up its turn. See control/slip.py.
_LAST_OF_TURN = 0.5


class Fault(NamedTuple):
    """Something wrong around the guard. If `unguarded`, the base may move although the guard sends zero."""

    reason: str
    unguarded: bool = False


class _Decision(NamedTuple):
    command: Command
    state: State
    reason: str


class Guard:
    """Filters one robot's commands. Feed it poses, commands and directives, and send on what `step` returns.

    Lengths are in metres, angles in radians and times in seconds. Poses are in the fleet's frame, and
    commands in the robot's body frame. Every `now`, and the time of every pose, is on one clock.

    It assumes that:
        - `now` never runs backwards.
        - `step` is called on every command, on every directive that begins an epoch or a pause, and at
          least once per `reaction_time`. `report` is called after it.
        - The base is sent what `step` returns, and nothing else commands it.
        - The robot's figures are true: each pose is within `pose_error` of the true position at its time,
          and the base responds within its `latency`, `motor_lag`, `drift`, `turn_slip` and accelerations.
        - `guard_id` differs from that of every earlier guard of this robot.

    It assumes nothing of the controller, and any directive or report may be lost, late or repeated.

    It promises that:
        - A robot that is in its safe set stays there, to within its `uncertainty`. A command passes only
          if the robot can obey it for one `reaction_time` and then brake, all inside the set. So zero is
          always safe.
        - From outside the set, a command passes only if it leads back in. A pose more than `breach_depth`
          outside is reported as a breach, and so is an unguarded fault.
        - A commitment is enforced before it is reported, and is never taken back within an epoch. It grows
          only on a fresh pose, with no fault and no breach, and only as far as leaves inside the set all
          that the robot may still do.
        - After it hears a new epoch, it never drives on an older plan. It reports `at_rest` only without a
          plan, and from a pose that was taken after the robot had had time to stop.

    It does not promise progress, and it knows nothing of other robots or obstacles. Keeping the safe sets
    apart is the job of the plan and the permits.

    Attributes:
        reservation: The plan, permit and commitment in force.
        state: What the last step decided.
        reason: Why, as a text for the user. It is empty while a command passes unchanged.
    """

    def __init__(self, robot: Robot, settings: Settings, guard_id: int, now: float) -> None:
        self.robot = robot
        self.reservation = Reservation(guard_id)
        self.faults: dict[str, Fault] = {}
        """Set and cleared by whoever runs the guard. While there is one, the robot stops."""
        self.state, self.reason = State.FAULT, "it has just started"
        self._frame, self._dimensions = settings.frame, settings.dimensions
        self._estimator, self._arrival = StateEstimator(robot, now), Arrival(robot)
        self._no_pose = f"no pose has arrived on {robot.pose_topic}"
        self._stale_pose = f"its pose is older than pose_timeout ({robot.pose_timeout:g} s)"
        self._command, self._command_time = STOP, -math.inf
        self._directive_time = -math.inf
        self._stranded_at = math.inf
        self._located = self._arrived = self._parked = self._clipped = self._breach = False
        self._sequence, self._throttle = 0, Throttle()

    def on_pose(self, pose: Pose, now: float) -> None:
        """Take a pose. Its age counts from its own time, and one that is not finite stops the robot."""
        if not (in_range(pose.position) and math.isfinite(pose.yaw) and (pose.velocity or STOP).finite):
            self.on_bad_pose("its pose is not finite")
            return
        estimator, before = self._estimator, self._estimator.pose
        estimator.saw(pose.in_dimensions(self._dimensions), now)
        self._no_pose = self._stale_pose
        if (after := estimator.pose) and after != before:
            worthwhile = before and self._is_near_goal(after)
            moved = (
                estimator.displacement(before.time, after.time, before.yaw) if before and worthwhile else None
            )
            self._arrival.on_pose(after.position, moved)

    def on_bad_pose(self, reason: str) -> None:
        """Forget the last pose, which stops the robot until a good one comes."""
        self._estimator.forget_pose()
        self._no_pose = reason

    def on_command(self, command: Command, now: float) -> None:
        """Take the controller's command. It may hold anything, and stands for `command_timeout`."""
        self._command, self._command_time = command, now

    def on_directive(self, directive: Directive, now: float) -> None:
        """Take a directive. Only one that is newer than all before shows that the link is alive."""
        before = self.reservation.part
        if self.reservation.hear(directive):
            self._directive_time = now
        if before and (part := self.reservation.part) and part.revision != before.revision:
            self._arrived = False  # The next step decides whether it is at the new goal.

    def step(self, now: float) -> Command:
        """The command for the base until the next step. This also updates the state and the commitment."""
        forecast, safe_set = self._estimator.forecast(now), self.reservation.safe_set
        self._located, self._arrived = forecast is not None, False
        room = safe_set.room(forecast.pose.position) if forecast and safe_set else math.nan
        self._breach = room < -self.robot.breach_depth
        command, self.state, self.reason = self._decide(forecast, now)
        part = self.reservation.part
        if forecast and part and safe_set and not self._breach and not self.faults:
            if (kept := self._arrive(forecast, part, command)) != command:
                command = nearest_safe(kept, forecast, safe_set)
            self.reservation.commit(forecast.sweep(command))
            self._arrived = not part.spare and self._arrival.goal is not None and _faces(forecast.pose, part)
            if self._arrived and self.state not in (State.FAULT, State.PAUSED):
                self.state, self.reason = State.ARRIVED, _AT_GOAL
        elif command.linear != ZERO or self._breach or any(fault.unguarded for fault in self.faults.values()):
            self._arrival.goal, self._parked = None, False
        stuck = forecast and safe_set and self._cannot_get_back(forecast, safe_set)
        self._stranded_at = min(self._stranded_at, now + _STRANDED) if stuck else math.inf
        if safe_set and not safe_set.cone and room >= 0.0:
            self._estimator.restart_turn_count()
        self._estimator.sent(command, now)
        return command

    def report(self, now: float, repeat: bool = False) -> Report | None:
        """The state after the last step, if it is new, due or asked for again. The caller must send it."""
        reservation, pose = self.reservation, self._estimator.pose
        breach = self._breach or any(fault.unguarded for fault in self.faults.values())
        at_rest = self._located and reservation.part is None and self._estimator.at_rest and not breach
        parked = self._parked and reservation.part is not None and self._arrival.goal == reservation.part.goal
        revision = reservation.part.revision if reservation.part else 0
        faulty = self.state is State.FAULT
        news = (reservation.epoch, revision, faulty, at_rest, self._arrived, breach, parked)
        if not (self._throttle.is_due(news, now, progress=reservation.commitment) or repeat):
            return None
        self._sequence += 1
        return Report(
            robot=self.robot,
            guard_id=reservation.guard_id,
            sequence=self._sequence,
            epoch=reservation.epoch,
            handovers=reservation.handovers,
            orphan=reservation.orphan,
            position=pose.position if pose and self._located else None,
            at_rest=at_rest,
            has_part=reservation.part is not None,
            commitment=reservation.commitment,
            arrived=self._arrived and reservation.part is not None,
            breach=breach,
            state=self.state,
            reason=self.reason,
            joined=reservation.joined,
            frame=self._frame,
            dimensions=self._dimensions,
            parked=parked,
            stranded=now >= self._stranded_at and reservation.part is not None,
            revision=revision,
            orphan_task=reservation.orphan_task,
        )

    def _cannot_get_back(self, forecast: Forecast, safe_set: SafeSet) -> bool:
        """Whether the robot has used up its turn outside its set, or is at the very end of its departure."""
        cone, robot, position = safe_set.cone, self.robot, forecast.pose.position
        if not cone:
            return forecast.turn_left < _LAST_OF_TURN and safe_set.room(position) < 0.0
        left = dot(sub(cone.end, position), cone.axis) - robot.uncertainty
        return cone.axis != ZERO and left < 0.2 * robot.stopping_distance

    def _is_near_goal(self, pose: Pose) -> bool:
        """Whether a pose is near enough to the goal for it to help in proving the robot's arrival."""
        part, robot = self.reservation.part, self.robot
        near = robot.accuracy + 4 * robot.pose_error
        return bool(robot.pose_error and part and math.dist(pose.position, part.goal) <= near)

    def _arrive(self, forecast: Forecast, part: Part, command: Command) -> Command:
        """Note whether the robot is at its goal, and return the command that keeps it there.

        A robot that has arrived may finish its approach. Once it stops it is parked, and may only turn
        to its heading. It may move again when another robot needs its space, or the mission ends.
        """
        arrival, directive = self._arrival, self.reservation.directive
        # A booked route may pass by its own end, as when the robot first has to make way.
        if (
            part.revision
            and part.limit - self.reservation.commitment > 2 * self.robot.half_width + self.robot.accuracy
        ):
            arrival.goal, self._parked = None, False
            return command
        if arrival.goal != part.goal or part.parked:
            arrival.goal, self._parked = None, False
        if arrival.goal and directive.active and not directive.awaited:
            stopped = self._parked or command.linear == ZERO
            self._parked = stopped or not arrival.is_sure(part.goal, forecast.sweep(command))
            if self._parked:
                return STOP if part.heading is None else Command(ZERO, command.turn)
        elif not part.parked and (arrival.goal is None or command.linear != ZERO):
            arrival.goal = part.goal if arrival.is_sure(part.goal, forecast.sweep(command)) else None
            self._parked = False
        elif directive.awaited:
            self._parked = False
        return command

    def _decide(self, forecast: Forecast | None, now: float) -> _Decision:
        """Stop for the first reason in the table at the top of this file, or else filter the command."""
        robot, reservation = self.robot, self.reservation
        if self.faults:
            return _Decision(STOP, State.FAULT, "; ".join(fault.reason for fault in self.faults.values()))
        if forecast is None:  # The pose is stale, unusable or missing.
            return _Decision(STOP, State.FAULT, self._no_pose)
        if self._directive_time == -math.inf:
            return _Decision(STOP, State.IDLE, "it has not heard from the assignment node")
        if now - self._directive_time > robot.link_timeout:
            return _Decision(STOP, State.FAULT, f"no directive for link_timeout ({robot.link_timeout:g} s)")
        if reservation.part is None or reservation.safe_set is None:
            state = State.HOLDING if reservation.directive.active else State.IDLE
            return _Decision(STOP, state, "it has no plan")
        if reservation.directive.paused:
            return _Decision(STOP, State.PAUSED, "the fleet is paused")
        return self._filter(forecast, reservation.part, reservation.safe_set, now)

    def _filter(self, forecast: Forecast, part: Part, safe_set: SafeSet, now: float) -> _Decision:
        """The safe command that is nearest to the controller's, and the state that explains it."""
        robot, reservation = self.robot, self.reservation
        fresh = now - self._command_time <= robot.command_timeout
        if fresh and not self._command.finite:
            return _Decision(STOP, State.FAULT, f"the command on {robot.input_topic} is not finite")
        wanted = within_limits(self._command, robot, self._dimensions) if fresh else STOP
        command = nearest_safe(wanted, forecast, safe_set)
        if self._clipped:
            command = eased(command, forecast, safe_set)
        self._clipped = command != wanted
        if self._breach:
            depth = -safe_set.room(forecast.pose.position)
            return _Decision(command, State.BREACH, f"it is {depth:.2f} m outside its safe set")
        if safe_set.cone and wanted.turn and command.linear == ZERO and forecast.turn_left < _LAST_OF_TURN:
            return _Decision(STOP, State.FAULT, _OUT_OF_TURN)
        waits_for = reservation.directive.waits_for
        at_permit = reservation.permit - reservation.commitment < robot.stopping_distance
        if waits_for and at_permit and norm(command.linear) < 0.5 * robot.max_speed:
            return _Decision(command, State.WAITING, f"it waits for {', '.join(waits_for)}")
        if command != wanted and safe_set.cone:
            return _Decision(command, State.CLIPPED, "it may leave its tight spot only along its route")
        if command != wanted:
            return _Decision(command, State.CLIPPED, "its command would leave its safe set")
        if command != STOP:
            return _Decision(command, State.MOVING, "")
        if part.spare:
            return _Decision(STOP, State.IDLE, "it has no goal")
        return _Decision(
            STOP, State.IDLE, "its command is zero" if fresh else f"no command on {robot.input_topic}"
        )


def _faces(pose: Pose, part: Part) -> bool:
    """Whether the robot has the heading of its stop. A mission's goal counts as reached before the turn."""
    if part.heading is None or not part.revision:
        return True
    return abs(wrapped(part.heading - pose.yaw)) <= HEADING_TOLERANCE
