"""Simulated bases, in real time: each takes commands and publishes its pose."""

import os
import time
from functools import partial
from typing import Any

from rclpy.duration import Duration
from rclpy.node import Node

from ..errors import InputError
from ..fleet import Fleet
from ..planning.plan import floor_of
from ..simulation.body import Body
from ..simulation.conditions import Disturbances
from ..simulation.localisation import ErrorAimer, PoseFeed
from ..simulation.trace import Trace, true_floor
from . import topics
from .conversions.geometry import COMMAND_TYPES, POSE_TYPES, from_twist, to_pose
from .runtime import wiring
from .runtime.clock import NodeClock
from .runtime.discovery import OPEN_SIMULATION, is_confined
from .runtime.parameters import declared, fleet_parameters
from .runtime.runner import run

_TICK = 0.025  # A tick lasts this many seconds. Without a pose_rate, poses go out on every second tick.

_CHECK_PERIOD = 0.5  # This many seconds pass between two looks for real bases on this computer.


class SimulatorNode(Node):
    """With `record`, its trace keeps every sample, and not just the closest approach."""

    def __init__(self, record: bool = False, **options: Any) -> None:
        super().__init__("simulator", **options)
        fleet = fleet_parameters(self)
        fleet.require_starts()
        disturbances = declared(self, Disturbances)
        self._time, self._frame = NodeClock(self), fleet.settings.frame
        if self._time.simulated:
            raise InputError("the built-in simulator runs in real time; set use_sim_time to false")
        self.bodies: dict[str, Body] = {}
        self._outputs = {}
        for name, robot in fleet.robots.items():
            body = Body(
                robot, fleet.starts[name], fleet.yaws.get(name, 0.0), fleet.settings.dimensions, disturbances
            )
            self.bodies[name] = body
            kind, topic = POSE_TYPES[robot.pose_type], topics.under(name, robot.pose_topic)
            self._outputs[name] = self.create_publisher(kind, topic, topics.COMMANDS)
            kind, topic = COMMAND_TYPES[robot.output_type], topics.under(name, robot.output_topic)
            self.create_subscription(kind, topic, partial(self._on_command, body), topics.NEWEST)
        self.trace = Trace({name: robot.radius for name, robot in fleet.robots.items()}, keep=record)
        self._feeds = {
            name: PoseFeed(body, disturbances, odometry=True) for name, body in self.bodies.items()
        }
        self._aimer, self._pose_ticks = ErrorAimer(disturbances), 1 if disturbances.pose_rate else 2
        if disturbances.pose_noise == "hides":
            self.trace.floor = true_floor(fleet, floor_of(fleet))
        self.trace.record(0.0, [body.position for body in self.bodies.values()])
        self._began, self._ticks, self._published = time.monotonic(), 0, 0
        self._time.every(_TICK, self._step)
        if is_confined(os.environ):
            refuse_neighbours(self, fleet)
            self._time.every(_CHECK_PERIOD, partial(refuse_neighbours, self, fleet))

    @property
    def elapsed(self) -> float:
        """Simulated seconds since the start."""
        return self._ticks * _TICK

    def _on_command(self, body: Body, message: Any) -> None:
        body.command = from_twist(message)

    def _step(self) -> None:
        touched = self.trace.closest.gap <= 0.0
        while self.elapsed + _TICK / 2 <= time.monotonic() - self._began:
            self._ticks += 1
            for body in self.bodies.values():
                body.advance(_TICK)
            self.trace.record(self.elapsed, [body.position for body in self.bodies.values()])
        if not touched and self.trace.closest.gap <= 0.0:
            self.get_logger().error(f"contact between {' and '.join(self.trace.closest.robots)}")
        if self._ticks >= self._published + self._pose_ticks:
            self._published = self._ticks
            self._publish_poses()

    def _publish_poses(self) -> None:
        now = self.get_clock().now()
        self._aimer.aim(self.bodies.values(), self.trace.floor, self.elapsed)
        for name, body in self.bodies.items():
            if pose := self._feeds[name].poll(self.elapsed):
                stamp = (now - Duration(seconds=self.elapsed - pose.time)).to_msg()
                self._outputs[name].publish(to_pose(pose, body.robot.pose_type, stamp, self._frame))


def refuse_neighbours(node: Node, fleet: Fleet, *more_topics: str) -> None:
    """Raise InputError if another node publishes a robot's pose or odometry, or on `more_topics`.

    Confinement keeps out other computers only, and a robot's own computer has its base.
    """
    signs = [
        topics.under(name, topic)
        for name, robot in fleet.robots.items()
        for topic in (robot.pose_topic, robot.odom_topic)
    ]
    for topic in map(node.resolve_topic_name, [*signs, *more_topics]):
        names = [wiring.node_name(endpoint) for endpoint in wiring.publishers(node, topic)]
        if (name := node.get_fully_qualified_name()) in names:
            names.remove(name)
        if names:
            raise InputError(
                f"{names[0]} publishes on {topic}, so a robot or a fleet already runs on this computer; "
                f"simulate in another ROS_DOMAIN_ID, or set {OPEN_SIMULATION}=1 if it is meant to join"
            )


def main() -> None:
    run(SimulatorNode, confined=True)
