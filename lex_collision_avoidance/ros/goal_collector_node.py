"""Collects goals from RViz's stock tools, shows them, and sends them as one mission when told to."""

import math
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from geometry_msgs.msg import PointStamped, Pose, PoseArray, PoseStamped, Quaternion, Vector3
from rclpy.action import ActionClient
from rclpy.node import Node
from std_msgs.msg import ColorRGBA, Header
from std_srvs.srv import Trigger
from visualization_msgs.msg import Marker, MarkerArray

from .. import action, msg
from ..coordination.collector import Button, Collector, Goal
from ..declaration import declare
from ..errors import InputError
from ..sets.vectors import Vec, add
from . import topics
from .clock import NodeClock
from .geometry import check_frame, from_point, to_point, yaw_of
from .parameters import declared, fleet_parameters
from .runner import run

CLICKED_GOAL = "clicked_goal"  # not goal_pose, on which Nav2 would set off at once
CLICKED_POINT = "clicked_point"
GOAL_MARKERS = "goal_markers"

_AMBER, _GREEN, _GREY = (1.0, 0.7, 0.1), (0.1, 0.55, 0.25), (0.35, 0.37, 0.42)
_WHITE, _RED = (1.0, 1.0, 1.0), (1.0, 0.25, 0.2)


@dataclass(frozen=True, kw_only=True)
class CollectorOptions:
    """The goal collector has these."""

    goal_height: float = declare(
        float,
        "In 3D, the height of each goal in metres, since RViz clicks on the floor.",
        1.0,
        within=(0, 1000),
    )


class GoalCollectorNode(Node):
    service_period = 0.05

    def __init__(self, **node_options: Any) -> None:
        super().__init__("goal_collector", **node_options)
        fleet, self._settings = fleet_parameters(self)
        height = declared(self, CollectorOptions).goal_height
        self._height = height if self._settings.dimensions == 3 else 0.0
        self.collector = Collector(max(robot.radius for robot in fleet.robots.values()))
        self.missions = ActionClient(self, action.Mission, topics.MISSION)
        self.goals = self.create_publisher(PoseArray, topics.GOALS, topics.RELIABLE)
        self._markers = self.create_publisher(MarkerArray, GOAL_MARKERS, topics.RELIABLE)
        self.create_subscription(PoseStamped, CLICKED_GOAL, self._on_goal, topics.RELIABLE)
        self.create_subscription(PointStamped, CLICKED_POINT, self._on_point, topics.RELIABLE)
        for button in Button:
            self.create_service(Trigger, f"~/{button.value}", partial(self._serve, button))
        NodeClock(self).every(1.0, self._draw, real_time=True)  # for an RViz that starts later

    def _on_goal(self, message: PoseStamped) -> None:
        try:
            check_frame(message.header.frame_id, self._settings)
            x, y, _ = from_point(message.pose.position)
            self.collector.add(Goal((x, y, self._height), yaw_of(message.pose.orientation)))
        except InputError as error:
            self._complain(f"ignored a goal: {error}")
        self._draw()

    def _on_point(self, message: PointStamped) -> None:
        try:
            check_frame(message.header.frame_id, self._settings)
            if button := self.collector.button_at(from_point(message.point)):
                self._press(button)
        except InputError as error:
            self._complain(str(error))
        self._draw()

    def _serve(self, button: Button, _request: Any, _response: Any) -> Any:
        try:
            return Trigger.Response(success=True, message=self._press(button))
        except InputError as error:
            return Trigger.Response(success=False, message=str(error))
        finally:
            self._draw()

    def _press(self, button: Button) -> str:
        if button is Button.SEND:
            return f"goals sent: {self._send()}"
        if button is Button.UNDO:
            self.collector.undo()
        else:
            self.collector.clear()
        return f"goals left: {len(self.collector.goals)}"

    def _send(self) -> int:
        """By the action, which tells of a refusal; or else on the topic, which is all that peers share."""
        answers = self.missions.server_is_ready()
        if not (answers or self.goals.get_subscription_count()):
            raise InputError(f"no assignment node or peer hears {self.goals.topic_name}; the goals are kept")
        goals = self.collector.take()
        poses = PoseArray(header=Header(frame_id=self._settings.frame), poses=[_pose(*own) for own in goals])
        if answers:
            accepted = self.missions.send_goal_async(action.Mission.Goal(goals=poses))
            accepted.add_done_callback(partial(self._on_start, goals))
        else:
            self.goals.publish(poses)
        return len(goals)

    def _on_start(self, goals: list[Goal], accepted: Any) -> None:
        accepted.result().get_result_async().add_done_callback(partial(self._on_end, goals))

    def _on_end(self, goals: list[Goal], ended: Any) -> None:
        outcome = ended.result().result.outcome
        if outcome.result in (msg.Outcome.INVALID, msg.Outcome.REFUSED):
            self.collector.put_back(goals, outcome.reason)
            self._draw()

    def _complain(self, problem: str) -> None:
        self.get_logger().error(problem)
        self.collector.note = problem

    def _draw(self) -> None:
        if self._markers.get_subscription_count():
            markers = [Marker(action=Marker.DELETEALL), *_markers(self.collector)]
            for index, marker in enumerate(markers):
                marker.header.frame_id, marker.id = self._settings.frame, index
            self._markers.publish(MarkerArray(markers=markers))


def _markers(collector: Collector) -> Iterator[Marker]:
    radius, size = collector.radius, collector.button_size
    for index, (position, heading) in enumerate(collector.goals):
        yield _marker("goals", Marker.CYLINDER, _pose(position), (2 * radius, 2 * radius, 0.02), _AMBER)
        arrow = (2 * radius, 0.3 * radius, 0.3 * radius)
        yield _marker("headings", Marker.ARROW, _pose(position, heading), arrow, _AMBER)
        yield _text(str(index), add(position, (0.0, 0.0, radius)), 1.5 * radius, _GREY)
    buttons = collector.buttons()
    for button, middle in buttons.items():
        colour = _GREEN if button is Button.SEND else _GREY
        # Above the safe sets and the map, so that the click lands on the button.
        yield _marker("buttons", Marker.CYLINDER, _pose(middle), (size, size, 0.1 * size), colour)
        yield _text(button.value, add(middle, (0.0, 0.0, 0.2 * size)), 0.3 * size, _WHITE)
    if collector.note:
        place = add(buttons[Button.CLEAR], (0.0, -1.5 * size, 0.0)) if buttons else (0.0, 0.0, 0.0)
        yield _text(textwrap.fill(collector.note, 40), place, 0.3 * size, _RED)


def _pose(position: Vec, heading: float = 0.0) -> Pose:
    turn = Quaternion(z=math.sin(heading / 2), w=math.cos(heading / 2))
    return Pose(position=to_point(position), orientation=turn)


def _marker(namespace: str, kind: int, pose: Pose, scale: Vec, colour: Vec) -> Marker:
    (x, y, z), (r, g, b) = scale, colour
    return Marker(
        ns=namespace,
        type=kind,
        pose=pose,
        scale=Vector3(x=x, y=y, z=z),
        color=ColorRGBA(r=r, g=g, b=b, a=1.0),
    )


def _text(text: str, position: Vec, height: float, colour: Vec) -> Marker:
    marker = _marker("labels", Marker.TEXT_VIEW_FACING, _pose(position), (0.0, 0.0, height), colour)
    marker.text = text
    return marker


def main() -> None:
    run(GoalCollectorNode)
