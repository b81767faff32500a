"""The node of one robot's guard, between its controller and its base.

It only passes messages and observations on. In coordination/onboard, guard.py decides what the base is
sent, and fault_policy.py decides which observations are faults.
"""

from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from std_msgs.msg import Header, String

from .. import msg
from ..control.motion import STOP, Command, Pose
from ..coordination.onboard.fault_policy import (
    CHECK_PERIOD,
    FaultPolicy,
    Notice,
    Observations,
    ResolvedNames,
    Severity,
    start_notice,
)
from ..coordination.onboard.guard import Guard
from . import topics
from .conversions.geometry import COMMAND_TYPES, from_twist, to_twist
from .conversions.protocol import from_directive, to_report, to_safe_set
from .poses.pose_input import PoseInput
from .runtime import rclpy_internals, wiring
from .runtime.clock import NodeClock
from .runtime.diagnostics import ERROR, OK, WARN, Diagnostics, ignoring_bad
from .runtime.parameters import robot_parameters
from .runtime.runner import new_id, run

_LEVELS = {Severity.OK: OK, Severity.WARNING: WARN, Severity.ERROR: ERROR}
# With a queue of one, the directives of a duplicate assignment node could hide those of the first.
_DIRECTIVES = QoSProfile(depth=8, reliability=ReliabilityPolicy.BEST_EFFORT)


class GuardNode(Node):
    def __init__(self, **options: Any) -> None:
        super().__init__("guard", **options)
        rclpy_internals.check_calls(self)
        robot, fleet, fleet_namespace = robot_parameters(self)
        self._robot, self._frame, self._time = robot, fleet.settings.frame, NodeClock(self)
        self._output = self.create_publisher(
            COMMAND_TYPES[robot.output_type], robot.output_topic, topics.COMMANDS
        )
        self._send(STOP)
        self._log(start_notice(fleet, robot.name))
        self.guard = guard = Guard(robot, fleet.settings, new_id(), self._time.now())
        began, self._resets = self._time.now(), 0

        reports = topics.REPORTS if fleet.settings.peers else topics.under(fleet_namespace, topics.REPORTS)
        self._reports = self.create_publisher(msg.Report, reports, topics.NEWEST)
        roll_call = topics.under(fleet_namespace, topics.ROLL_CALL)
        self.create_publisher(String, roll_call, topics.LATCHED).publish(String(data=robot.name))
        self._safe_sets = self.create_publisher(msg.SafeSet, topics.SAFE_SET, topics.COMMANDS)
        self._diagnostics = Diagnostics(self, fleet_namespace, robot.name)
        self._poses = PoseInput(self, self._time, robot, fleet, self._on_pose, guard.on_bad_pose)
        names = ResolvedNames(
            node=self.get_fully_qualified_name(),
            pose_topic=self._poses.subscription.topic_name,
            input_topic=self.resolve_topic_name(robot.input_topic),
            output_topic=self._output.topic_name,
        )
        self._names, self._policy = names, FaultPolicy(guard, names, began)
        self.create_subscription(msg.Directive, topics.DIRECTIVE, self._on_directive, _DIRECTIVES)
        self._give_up = self.create_subscription(String, topics.GIVE_UP, self._on_give_up, topics.LATCHED)
        self._input = None
        if not self._policy.is_looped:
            kind = COMMAND_TYPES[robot.input_type]
            self._input = self.create_subscription(kind, robot.input_topic, self._on_command, topics.NEWEST)
        self._timer = self._time.every(0.6 * robot.reaction_time, self._step)
        self._time.every(CHECK_PERIOD, self._check, real_time=True)

    def sign_off(self) -> None:
        """Leave the base at zero. Some bases keep their last command for ever."""
        for _ in range(3):
            self._send(STOP)

    def _log(self, notice: Notice | None) -> None:
        if notice and notice.severity is Severity.OK:
            self.get_logger().info(notice.text)
        elif notice:
            self.get_logger().warning(notice.text)

    def _send(self, command: Command) -> None:
        robot = self._robot
        stamp = self._time.stamp() if robot.output_type == "twist_stamped" else None
        self._output.publish(to_twist(command, robot.output_type, stamp, robot.base_frame))

    def _on_pose(self, pose: Pose) -> None:
        self._log(self._policy.on_pose(self._poses.unstamped))
        self.guard.on_pose(pose, self._time.now())

    def _on_command(self, message: Any) -> None:
        # Its stamp is not used: Nav2's smoother passes on stamps that are up to a second old.
        self.guard.on_command(from_twist(message), self._time.now())
        self._step()

    def _on_directive(self, message: Any) -> None:
        before = self.guard.reservation.directive
        with ignoring_bad(self, "a directive"):
            self.guard.on_directive(from_directive(message), self._time.now())
        after = self.guard.reservation.directive
        if (after.epoch, after.paused) != (before.epoch, before.paused):
            self._step()

    def _on_give_up(self, message: Any) -> None:
        self._policy.on_give_up(message.data)

    def _step(self, repeat: bool = False) -> None:
        now = self._time.now()
        if self._time.resets != self._resets:
            self._resets = self._time.resets
            self._policy.on_clock_reset(self._time.error())
        self._send(self.guard.step(now))
        self._timer.reset()
        self._policy.on_step(now)
        if report := self.guard.report(now, repeat):
            self._reports.publish(to_report(report))
            if self._safe_sets.get_subscription_count():
                header = Header(stamp=self._time.stamp(), frame_id=self._frame)
                self._safe_sets.publish(to_safe_set(self.guard.reservation.safe_set, header))

    def _check(self) -> None:
        self._policy.on_check(self._observe())
        if self._policy.needs_step:
            self._step(self._policy.needs_report)
        severity, text = self._policy.diagnose()
        reservation = self.guard.reservation
        values = {"permit": reservation.permit, "commitment": reservation.commitment}
        self._diagnostics.publish(_LEVELS[severity], text, values)

    def _observe(self) -> Observations:
        poses, commands = self._poses.subscription, self._input
        listeners = wiring.subscriber_errors(self, self._output, "if that is the base, change output_type")
        return Observations(
            other_publishers=wiring.other_publishers(self, self._output),
            clock_error=self._time.error(),
            simulator_starting=self._time.starting,
            pose_topic_error=wiring.unheard_publisher(self, poses, self._policy.pose_advice),
            input_topic_error=wiring.unheard_publisher(self, commands, "change input_type")
            if commands
            else "",
            output_topic_error=wiring.unreached_subscriber(self, self._output, "change output_type"),
            listener_error=next(filter(None, listeners), ""),
            bypasses=wiring.bypasses(self, self._names.output_topic, self._names.input_topic),
            has_give_up_publisher=self.count_publishers(self._give_up.topic_name) > 0,
        )


def main() -> None:
    run(GuardNode)
