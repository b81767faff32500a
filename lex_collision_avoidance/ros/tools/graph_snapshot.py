"""A node that takes a snapshot of a live ROS graph for `lexca doctor`. It commands nothing."""

import os
from functools import partial
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.node import Node

from ... import msg
from ...control.motion import Pose
from ...coordination.messages import State
from ...fleet import Robot
from ...fleet.health_checks import Endpoint, GraphSnapshot, PoseSample, RobotSnapshot
from .. import topics
from ..poses.pose_input import PoseInput
from ..runtime import wiring
from ..runtime.clock import NodeClock
from ..runtime.diagnostics import ERROR, FLEET_ID
from ..runtime.discovery import localhost_only, process_limit
from ..runtime.parameters import fleet_parameters


class SnapshotNode(Node):
    """Reads poses as a guard would. Spin it for a few seconds, and then call `snapshot`."""

    def __init__(self, **options: Any) -> None:
        super().__init__(f"lexca_doctor_{os.getpid()}", start_parameter_services=False, **options)
        fleet = fleet_parameters(self)
        self._robots, self._time = fleet.robots, NodeClock(self)
        self._status: Any = None
        self._poses: dict[str, list[PoseSample]] = {name: [] for name in fleet.robots}
        self._pose_errors: dict[str, str] = {}
        self._inputs = {
            name: PoseInput(
                self,
                self._time,
                robot,
                fleet,
                partial(self._on_pose, name),
                partial(self._pose_errors.__setitem__, name),
                namespace=name,
            )
            for name, robot in fleet.robots.items()
        }
        self._fleet_errors: dict[str, str] = {}
        self._specs: dict[str, Any] = {}
        self._located: dict[str, bool] = {}
        for namespace in ("", *fleet.robots):  # Among peers, each guard has a topic of its own.
            topic = topics.under(namespace, topics.REPORTS)
            self.create_subscription(msg.Report, topic, self._on_report, topics.ALL_REPORTS)
        self.create_subscription(
            DiagnosticArray, topics.DIAGNOSTICS, self._on_diagnostics, topics.ALL_REPORTS
        )
        self.create_subscription(msg.FleetStatus, topics.STATUS, self._on_status, topics.LATCHED)

    def snapshot(self) -> GraphSnapshot:
        everyone = wiring.publishers(self, "/parameter_events") + wiring.publishers(self, "/rosout")
        return GraphSnapshot(
            robots={name: self._snapshot_of(robot) for name, robot in self._robots.items()},
            ended=self._time.now(),
            answered=self._status is not None,
            complaint=next(filter(None, self._fleet_errors.values()), ""),
            clock_publishers=[endpoint.node for endpoint in _endpoints(wiring.publishers(self, "/clock"))],
            clock_flaw=self._time.error(),
            processes=len({bytes(endpoint.endpoint_gid)[: wiring.PROCESS_BYTES] for endpoint in everyone}),
            localhost_only=localhost_only(os.environ),
            process_limit=process_limit(os.environ),
            clock_subscribers=self._on_simulated_time(),
        )

    def _on_simulated_time(self) -> list[str]:
        """The assignment node and the nodes in the robots' namespaces, if they listen to /clock."""
        home = self.get_namespace().rstrip("/")
        robots = tuple(f"{home}/{name}/" for name in self._robots)
        names = {wiring.node_name(endpoint) for endpoint in wiring.subscribers(self, "/clock")}
        return sorted(name for name in names if name == f"{home}/assignment" or name.startswith(robots))

    def _on_pose(self, name: str, pose: Pose) -> None:
        self._pose_errors.pop(name, None)
        self._poses[name].append(PoseSample(pose.position, pose.time, self._time.now()))

    def _on_status(self, message: Any) -> None:
        self._status = message

    def _on_report(self, message: Any) -> None:
        self._specs[message.robot.name] = message.robot
        self._located[message.robot.name] = bool(message.position)

    def _on_diagnostics(self, message: Any) -> None:
        for status in message.status:
            if status.hardware_id == FLEET_ID:
                self._fleet_errors[status.name] = status.message if status.level == ERROR else ""

    def _snapshot_of(self, robot: Robot) -> RobotSnapshot:
        name, poses = robot.name, self._inputs[robot.name].subscription
        commands, base, safe_set = (
            self.resolve_topic_name(topics.under(name, topic))
            for topic in (robot.input_topic, robot.output_topic, topics.SAFE_SET)
        )
        statuses = [status for status in self._status.robots if status.robot == name] if self._status else []
        spec = self._specs.get(name)
        return RobotSnapshot(
            pose_topic=poses.topic_name,
            input_topic=commands,
            output_topic=base,
            poses=self._poses[name],
            pose_flaw=wiring.unheard_publisher(self, poses, "change pose_type")
            or self._pose_errors.get(name, ""),
            unstamped=self._inputs[name].unstamped,
            guards=[endpoint.node for endpoint in _endpoints(wiring.publishers(self, safe_set))],
            controllers=_endpoints(wiring.publishers(self, commands)),
            commanders=_endpoints(wiring.publishers(self, base)),
            bases=_endpoints(wiring.subscribers(self, base)),
            located=self._located.get(name, False),
            bypasses=wiring.bypasses(self, base, commands),
            figures={key: getattr(spec, key) for key in spec.get_fields_and_field_types()} if spec else {},
            fault=next(
                (status.reason for status in statuses if status.state in (State.FAULT, State.BREACH)), ""
            ),
        )


def _endpoints(infos: list[Any]) -> list[Endpoint]:
    return sorted(Endpoint(wiring.node_name(info), info.topic_type) for info in infos)
