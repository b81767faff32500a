"""The guard of one robot, between its controller and its base."""

from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from std_msgs.msg import Header, String

from .. import msg
from ..control.motion import STOP, Command, Pose
from ..coordination.messages import State
from ..coordination.onboard.guard import Fault, Guard
from ..fleet import Fleet
from ..fleet.health_checks import UNSTAMPED
from . import topics
from .conversions.geometry import COMMAND_TYPES, from_twist, to_twist
from .conversions.protocol import from_directive, to_report, to_safe_set
from .poses.pose_input import PoseInput
from .runtime import wiring
from .runtime.clock import NodeClock
from .runtime.diagnostics import ERROR, OK, WARN, Diagnostics, ignoring_bad
from .runtime.parameters import robot_parameters
from .runtime.runner import new_id, run

_CHECK_PERIOD = 0.5  # seconds of real time between two looks at the wiring and the clock
_GRACE_CHECKS = 10  # Until discovery is through, a missing pose is only a warning.
_LONGEST_REASON = 300
# Deeper than one, or the directives of a second assignment node could hide those of the first.
_DIRECTIVES = QoSProfile(depth=8, reliability=ReliabilityPolicy.BEST_EFFORT)


class GuardNode(Node):
    def __init__(self, **options: Any) -> None:
        super().__init__("guard", **options)
        robot, fleet, fleet_namespace = robot_parameters(self)
        self._robot, self._frame, self._time = robot, fleet.settings.frame, NodeClock(self)
        self._output = self.create_publisher(
            COMMAND_TYPES[robot.output_type], robot.output_topic, topics.COMMANDS
        )
        self._send(STOP)
        self._announce(fleet)
        self.guard = guard = Guard(robot, fleet.settings, new_id(), self._time.now())
        self._stepped, self._longest_gap = self._time.now(), 0.0
        self._resets, self._grace, self._warned_of_stamps = 0, _GRACE_CHECKS, False

        reports = topics.REPORTS if fleet.settings.peers else topics.under(fleet_namespace, topics.REPORTS)
        self._reports = self.create_publisher(msg.Report, reports, topics.NEWEST)
        roll_call = topics.under(fleet_namespace, topics.ROLL_CALL)
        self.create_publisher(String, roll_call, topics.LATCHED).publish(String(data=robot.name))
        self._safe_sets = self.create_publisher(msg.SafeSet, topics.SAFE_SET, topics.COMMANDS)
        self._diagnostics = Diagnostics(self, fleet_namespace, robot.name)
        self._poses = PoseInput(self, self._time, robot, fleet, self._on_pose, guard.on_bad_pose)
        if robot.pose_source == "topic":  # The other sources say what they wait for themselves.
            guard.on_bad_pose(f"no pose has arrived on {self._poses.subscription.topic_name}")
        self.create_subscription(msg.Directive, topics.DIRECTIVE, self._on_directive, _DIRECTIVES)
        self._give_up = self.create_subscription(String, topics.GIVE_UP, self._on_give_up, topics.LATCHED)
        self._input = None
        if self.resolve_topic_name(robot.input_topic) == self._output.topic_name:
            reason = f"input_topic and output_topic are both {self._output.topic_name}; change one"
            guard.faults["loop"] = Fault(reason, unguarded=True)
        else:
            kind = COMMAND_TYPES[robot.input_type]
            self._input = self.create_subscription(kind, robot.input_topic, self._on_command, topics.NEWEST)
        self._timer = self._time.every(0.6 * robot.reaction_time, self._step)
        self._time.every(_CHECK_PERIOD, self._check, real_time=True)

    def sign_off(self) -> None:
        """Leave the base at zero. Some bases keep their last command for ever."""
        for _ in range(3):
            self._send(STOP)

    def _announce(self, fleet: Fleet) -> None:
        """Only an unset pose_error is a warning: the other defaults leave some room."""
        assumed = fleet.assumed(self._robot.name)
        text = f"assuming {', '.join(assumed.values())}; the guarantee rests on that, so set what you know"
        if "pose_error" in assumed:
            self.get_logger().warning(text)
        elif assumed:
            self.get_logger().info(text)

    def _send(self, command: Command) -> None:
        robot = self._robot
        stamp = self._time.stamp() if robot.output_type == "twist_stamped" else None
        self._output.publish(to_twist(command, robot.output_type, stamp, robot.base_frame))

    def _on_pose(self, pose: Pose) -> None:
        if self._poses.unstamped and not self._warned_of_stamps:
            self._warned_of_stamps = True
            self.get_logger().warning(UNSTAMPED)
        self._grace = 0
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
        """The controller cannot get on, and says why; or with no text, it can again."""
        self._note({"give_up": Fault(message.data[:_LONGEST_REASON])})

    def _step(self) -> None:
        now = self._time.now()
        if self._time.resets != self._resets:
            self._resets = self._time.resets
            self.guard.on_bad_pose("simulated time on /clock started over, and no pose has come since")
            self._note({"clock": Fault(self._time.error())})
        self._send(self.guard.step(now))
        self._timer.reset()
        self._longest_gap, self._stepped = max(self._longest_gap, now - self._stepped), now
        if report := self.guard.report(now):
            self._reports.publish(to_report(report))
            if self._safe_sets.get_subscription_count():
                header = Header(stamp=self._time.stamp(), frame_id=self._frame)
                self._safe_sets.publish(to_safe_set(self.guard.reservation.safe_set, header))

    def _note(self, faults: dict[str, Fault]) -> None:
        """Set the faults that have a reason, and clear the others."""
        for key, fault in faults.items():
            if fault.reason:
                self.guard.faults[key] = fault
            else:
                self.guard.faults.pop(key, None)

    def _check(self) -> None:
        guard = self.guard
        self._note(self._faults())
        if "give_up" in guard.faults and not self.count_publishers(self._give_up.topic_name):
            del guard.faults["give_up"]  # That controller is gone, and another may take over.
        if guard.faults or guard.state is State.FAULT:
            self._step()  # The main timer stands still when simulated time does, and a fault may be over.

        level = {State.FAULT: ERROR, State.BREACH: ERROR}.get(guard.state, OK)
        self._grace -= 1
        if level == ERROR and not guard.faults and self._grace >= 0:
            level = WARN
        message = f"{guard.state.value}: {guard.reason}" if guard.reason else guard.state.value
        if level == OK and guard.reservation.part and self._longest_gap > self._robot.reaction_time:
            level = WARN
            message += (
                f"; the guard ran {self._longest_gap:.2f} s apart, so raise reaction_time or free the CPU"
            )
        reservation, self._longest_gap = guard.reservation, 0.0
        self._diagnostics.publish(
            level, message, {"permit": reservation.permit, "commitment": reservation.commitment}
        )

    def _faults(self) -> dict[str, Fault]:
        rivals = wiring.other_publishers(self, self._output)
        topic = self._output.topic_name
        advice = f"{rivals} also publishes on {topic}; send that to input_topic, or change output_topic"
        if rivals == self.get_fully_qualified_name():
            advice = f"two guards are named {self._robot.name}; stop one, or change its namespace"
        pose_key = "pose_type" if self._robot.pose_source == "topic" else "pose_source"
        return {
            "clock": Fault(self._time.error()),
            "rival": Fault(advice if rivals else "", unguarded=True),
            "pose": Fault(wiring.unheard_publisher(self, self._poses.subscription, f"change {pose_key}")),
            "input": Fault(
                wiring.unheard_publisher(self, self._input, "change input_type") if self._input else ""
            ),
            "output": Fault(wiring.unreached_subscriber(self, self._output, "change output_type")),
        }


def main() -> None:
    run(GuardNode)
